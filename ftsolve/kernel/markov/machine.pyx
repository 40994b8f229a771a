"""The rules of a dynamic module: what its gates do in one step, and which states need not be told apart.

Invariants: children come before their parents. Spare gates that may compete in one step stand next to each other, and
have the same `k`. With repair, triggers come before their dependents too.
"""

from libc.string cimport memset

from ftsolve.kernel.containers cimport NONE, push
from ftsolve.runtime.budget cimport Budget

KINDS = ("event", "coin", "vote", "pand", "por", "spare", "seq", "mutex", "wake")
MAX_COUNT = SAFE - 1  # the most phases of an event, and the most children of a spare gate


cdef class Machine:
    """`nodes` are described in `compile/dynamic/nodes.py`. Each of the `swaps` is a symmetry, as pairs of nodes."""

    def __init__(self, Budget budget, nodes, swaps=()):
        self.size = len(nodes)
        self.storage, self.links, self.swaps = Ints(budget), Ints(budget), Ints(budget)
        self.stack, self.marks = Ints(budget), Ints(budget)
        self.stack.reserve(self.size + 1)
        self.marks.zeroed(self.size)
        self.parts = <Part*>self.storage.zeroed(self.size * sizeof(Part))
        lists = [(node.children, node.triggers, node.wakers, node.rivals, node.needs) for node in nodes]
        self.links.reserve(sum([len(others) for each in lists for others in each]) + 1)
        cdef Part* part = self.parts
        for node, each in zip(nodes, lists):
            part.kind, part.k, part.conflicts = KINDS.index(node.kind), node.k, node.conflicts
            part.is_cold, part.is_repaired, part.is_output = node.is_cold, node.is_repaired, node.is_output
            part.is_restricted = any([nodes[other].kind in ("seq", "mutex") for other in node.needs])
            self.has_repair |= part.is_repaired
            for relation, others in enumerate(each):
                part.first[relation], part.count[relation] = self.links.at + self.links.size, len(others)
                for other in others:
                    push(self.links, other)
            part += 1
        for pairs in swaps:
            push(self.swaps, len(pairs))
            for left, right in sorted(pairs, reverse=True):
                push(self.swaps, left)
                push(self.swaps, right)

    cdef bint is_active(self, const u8* state, u32 node) noexcept nogil:
        cdef Part* part = self.parts + node
        cdef u32 i
        for i in range(part.count[WAKERS]):
            if state[part.first[WAKERS][i]] == FAILED:
                return True
        return not part.count[WAKERS]

    cdef bint update(self, const u8* old, u8* state) noexcept nogil:
        """Updates the gates after one event has changed. Returns False if that breaks a restriction."""
        cdef u32 node, i, failed, safe, batch = NONE
        cdef Part* part
        cdef u32* children
        cdef u8 left, right
        cdef bint lasting = not self.has_repair
        for node in range(self.size):
            part = self.parts + node
            if lasting and (state[node] >= SAFE or part.kind == EVENT):
                continue
            children = part.first[CHILDREN]
            if part.kind == VOTE or part.kind == MUTEX:
                failed = safe = 0
                for i in range(part.count[CHILDREN]):
                    failed += state[children[i]] == FAILED
                    safe += state[children[i]] == SAFE
                if part.kind == MUTEX:
                    if failed > 1:
                        return False
                elif failed >= part.k:
                    state[node] = FAILED
                else:
                    state[node] = SAFE if lasting and part.count[CHILDREN] - safe < part.k else WORKING
            elif part.kind == PAND:  # It has two children, as has a POR, and `k` says that a tie does not count.
                left, right = state[children[0]], state[children[1]]
                if lasting and (left == SAFE or right == SAFE):
                    state[node] = SAFE
                elif right != FAILED:
                    state[node] = WORKING
                elif left != FAILED:
                    state[node] = SAFE
                elif old[node] == WORKING:
                    state[node] = SAFE if part.k and old[children[0]] != FAILED else FAILED
            elif part.kind == POR:
                left, right = state[children[0]], state[children[1]]
                if left != FAILED:
                    state[node] = SAFE if right == FAILED or lasting and left == SAFE else WORKING
                elif right != FAILED:
                    state[node] = FAILED
                elif old[node] == WORKING:
                    state[node] = SAFE if part.k else FAILED
            elif part.kind == SPARE:
                if part.k != batch:
                    batch = part.k
                    self.claim(state, node)
            elif part.kind == SEQ:
                for i in range(1, part.count[CHILDREN]):
                    if state[children[i]] == FAILED != old[children[i]] and state[children[i - 1]] != FAILED:
                        return False
            elif part.kind == COIN:
                if state[children[0]] != FAILED:
                    state[node] = SAFE if lasting and state[children[0]] == SAFE else WORKING
            elif part.kind == EVENT and not part.k:  # Under repair it is down only while a trigger is.
                failed = 0
                for i in range(part.count[TRIGGERS]):
                    failed += state[part.first[TRIGGERS][i]] == FAILED
                if not failed:
                    state[node] = WORKING
        self.wake(state)
        return True

    cdef u32 wanted(self, const u8* state, u32 gate) noexcept nogil:
        """Returns the position of the child that a spare gate should use now, or FAILED if it has none."""
        cdef Part* part = self.parts + gate
        cdef u32 position, i, child, rival
        for position in range(0 if self.has_repair else state[gate], part.count[CHILDREN]):
            child = part.first[CHILDREN][position]
            if state[child] == FAILED:
                continue
            if position == state[gate]:
                return position
            for i in range(part.count[RIVALS]):
                rival = part.first[RIVALS][i]
                if state[rival] != FAILED and self.parts[rival].first[CHILDREN][state[rival]] == child:
                    # Gates that have the same primary all use it.
                    if position or state[rival]:
                        break
            else:
                return position
        return FAILED

    cdef void claim(self, u8* state, u32 first) noexcept nogil:
        """Moves the spare gates of one batch to the children that they want. `pick` decides between rivals."""
        cdef u32 gate, position, count, i, j, end = first
        cdef u32* movers = self.stack.at
        cdef bint compete
        while end < self.size and self.parts[end].kind == SPARE and self.parts[end].k == self.parts[first].k:
            end += 1
        while True:
            count = 0
            for gate in range(first, end):
                position = self.wanted(state, gate)
                if position != state[gate]:
                    movers[count] = gate
                    count += 1
            if not count:
                return
            compete = False
            for i in range(count):
                for j in range(self.parts[movers[i]].count[RIVALS] if count > 1 else 0):
                    gate = self.parts[movers[i]].first[RIVALS][j]
                    compete |= first <= gate < end and self.wanted(state, gate) != state[gate]
            gate = movers[0]
            if compete:
                gate = movers[self.pick % count]
                self.pick, self.ways = self.pick // count, min(self.ways * count, <u64>NONE)
            state[gate] = self.wanted(state, gate)

    cdef void wake(self, u8* state) noexcept nogil:
        """A WAKE node is FAILED once an active gate uses the spare `k`. With repair, only for as long as it does."""
        cdef u32 node, i, gate, first = self.size
        cdef Part* part
        cdef bint changed = True
        while first and self.parts[first - 1].kind == WAKE:
            first -= 1
        if self.has_repair:
            memset(state + first, WORKING, self.size - first)
        while changed:
            changed = False
            for node in range(first, self.size):
                part = self.parts + node
                for i in range(part.count[CHILDREN] if state[node] != FAILED else 0):
                    gate = part.first[CHILDREN][i]
                    if state[gate] != FAILED and self.parts[gate].first[CHILDREN][state[gate]] == part.k:
                        if self.is_active(state, gate):
                            state[node], changed = FAILED, True

    cdef void forget(self, u8* state) noexcept nogil:
        """Marks as failed every node that can no longer affect an output, so that such states become one."""
        if self.has_repair:
            return
        cdef u8* matters = <u8*>self.marks.at
        cdef u32* pending = self.stack.at
        cdef u32 node, i, other, count = 0
        cdef Part* part
        for node in range(self.size):
            matters[node] = self.parts[node].is_output
            if matters[node] and state[node] < SAFE:
                pending[count] = node
                count += 1
        while count:
            count -= 1
            part = self.parts + pending[count]
            for i in range(part.count[NEEDS]):
                other = part.first[NEEDS][i]
                if not matters[other]:
                    matters[other] = True
                    if state[other] < SAFE:
                        pending[count] = other
                        count += 1
        for node in range(self.size):
            if not matters[node]:
                state[node] = FAILED

    cdef void sort(self, u8* state) noexcept nogil:
        """Applies symmetries while one makes the state smaller, read from its last node down.

        That may leave two images of one state apart, which costs time but no accuracy.
        """
        cdef bint changed = True
        cdef u32* swap
        cdef u32 i, count
        while changed:
            changed, swap = False, self.swaps.at
            while swap < self.swaps.at + self.swaps.size:
                count, i = 2 * swap[0], 0
                swap += 1
                while i < count and state[swap[i]] == state[swap[i + 1]]:
                    i += 2
                if i < count and state[swap[i]] > state[swap[i + 1]]:
                    changed = True
                    while i < count:
                        state[swap[i]], state[swap[i + 1]] = state[swap[i + 1]], state[swap[i]]
                        i += 2
                swap += count
