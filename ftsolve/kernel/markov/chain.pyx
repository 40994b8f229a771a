"""The states that a dynamic module can reach, and the edges between them. It grows on demand.

An edge is one failure, phase or repair. It has a label in place of a rate, so that one chain serves any rates. What
follows in no time is a graph of *forks*: coins, and choices between orders that end differently.

Invariants: a fork's branches are states or earlier forks. `slots` is a hash table of all `keys`, at most half full, and
`targets` has the state or fork that each key leads to.
"""

from libc.string cimport memcmp, memcpy

from ftsolve.kernel.containers cimport NONE, Slot, entry, extend, hash_of, push
from ftsolve.kernel.markov.machine cimport CHILDREN, COIN, EVENT, FAILED, SAFE, TRIGGERS, WORKING, Part

LABELS_PER_NODE = LABELS


cdef class Chain:
    """An *outcome* says which `outputs` have failed, as bits. States refer to `outcomes` by position."""

    def __init__(self, Budget budget, Machine machine, outputs):
        self.machine, self.budget, self.words = machine, budget, (machine.size + 3) // 4
        self.keys, self.targets, self.slots, self.states = Ints(budget), Ints(budget), Ints(budget), Ints(budget)
        self.edges, self.forks, self.branches, self.held = Ints(budget), Ints(budget), Ints(budget), Ints(budget)
        self.scratch, self.outputs = Ints(budget), Ints(budget, outputs)
        self.outcome_of, self.outcomes = Map(budget), []
        self.outcome_of.clear(16)
        self.slots.fill(64, NONE)
        cdef u32 node, depth = 3
        for node in range(machine.size):
            depth += machine.parts[node].kind == COIN or machine.parts[node].count[TRIGGERS] > 0
        self.scratch.fill(<size_t>depth * self.words, 0)
        self.step(0, 0, WORKING)
        self.start = self.fork(NONE, 0)

    @property
    def is_complete(self):
        return self.expanded == self.size

    @property
    def edge_count(self):
        return self.edges.size // 2

    def explore(self, size_t most):
        """Expands states in the order of their discovery, until all are expanded or there are more than `most`."""
        cdef u32 index = 0
        with nogil:
            while index < self.size <= most:
                self.expand_state(index)
                index += 1

    def expand(self, indices):
        for index in indices:
            self.expand_state(index)

    cdef u8* level(self, u32 depth) noexcept nogil:
        """Returns room for a state. Each step in no time takes the next level."""
        return <u8*>(self.scratch.at + <size_t>depth * self.words)

    cdef u32* slot(self, const u32* key) noexcept nogil:
        cdef u64 mixed = 0
        cdef size_t i, mask = self.slots.size - 1
        for i in range(self.words):
            mixed = (mixed ^ key[i] ^ mixed >> 29) * 0x9E3779B97F4A7C15ULL
        i = hash_of(mixed) & mask
        while self.slots.at[i] != NONE:
            if not memcmp(self.keys.at + <size_t>self.slots.at[i] * self.words, key, 4 * self.words):
                break
            i = (i + 1) & mask
        return self.slots.at + i

    cdef int remember(self, const u8* state, u32 target) except -1 nogil:
        cdef size_t i
        if 2 * self.targets.size >= self.slots.size:
            self.slots.fill(2 * self.slots.size, NONE)
            for i in range(self.targets.size):
                self.slot(self.keys.at + i * self.words)[0] = i
        memcpy(extend(self.keys, self.words), state, 4 * self.words)
        push(self.targets, target)
        self.slot(<const u32*>state)[0] = self.targets.size - 1
        if not self.targets.size & 1023:
            self.budget.poll()
        return 0

    cdef u32 fork(self, u32 label, size_t first) except? 0xFFFFFFFFu nogil:
        """Takes the targets from `first` on off `held`, and returns one that stands for them, or NONE for none."""
        cdef u32* targets = self.held.at + first
        cdef size_t i, j, count = 0
        for i in range(self.held.size - first):
            for j in range(count):
                if targets[j] == targets[i]:
                    break
            else:
                targets[count] = targets[i]
                count += 1
        self.held.size = first
        if count < 2:
            return targets[0] if count else NONE
        self.has_choices |= label == NONE
        (<ChainFork*>extend(self.forks, 3))[0] = ChainFork(label, self.branches.size, count)
        memcpy(extend(self.branches, count), targets, 4 * count)
        return FORK | <u32>(self.forks.size // 3 - 1)

    cdef int step(self, u32 depth, u32 node, u8 value) except -1 nogil:
        """Changes one node of the state at this level, and pushes on `held` each target that this may lead to."""
        cdef u8* old = self.level(depth)
        cdef u8* state = self.level(depth + 1)
        cdef u64 pick = 0, ways = 1
        cdef bint is_allowed
        while pick < ways:
            memcpy(state, old, 4 * self.words)
            state[node] = value
            self.machine.pick, self.machine.ways = pick, 1
            is_allowed = self.machine.update(old, state)
            pick, ways = pick + 1, max(ways, self.machine.ways)
            if is_allowed:
                push(self.held, self.settle(depth + 1))
            if not pick & 1023:
                self.budget.poll()
        return 0

    cdef u32 settle(self, u32 depth) except? 0xFFFFFFFFu nogil:
        """Tosses the coins and fires the dependencies that are pending in the state at this level."""
        cdef u8* state = self.level(depth)
        self.machine.forget(state)
        self.machine.sort(state)
        cdef u32 node, label = NONE, target = self.slot(<u32*>state)[0]
        if target != NONE:
            return self.targets.at[target]
        cdef size_t first = self.held.size, middle
        cdef u64 once = 0, twice = 0
        cdef Part* parts = self.machine.parts
        for node in range(self.machine.size):
            if parts[node].kind == COIN and state[node] == WORKING and state[parts[node].first[CHILDREN][0]] == FAILED:
                label = LABELS * node
                self.step(depth, node, FAILED)
                push(self.held, self.fork(NONE, first))
                middle = self.held.size
                self.step(depth, node, SAFE)
                push(self.held, self.fork(NONE, middle))
                break
            if _is_pending(parts + node, state, node):
                twice |= once & parts[node].conflicts
                once |= parts[node].conflicts
        else:
            # A dependency that meets no other at any gate where order matters can go first without a choice.
            for node in range(self.machine.size):
                if self.held.size == first and not parts[node].conflicts & twice:
                    if _is_pending(parts + node, state, node):
                        self.step(depth, node, FAILED)
            for node in range(self.machine.size if self.held.size == first else 0):
                if parts[node].conflicts & twice and _is_pending(parts + node, state, node):
                    self.step(depth, node, FAILED)
        target = self.fork(label, first)
        if target == NONE:
            target = self.new_state(state)
        self.remember(state, target)
        return target

    cdef u32 new_state(self, const u8* state) except? 0xFFFFFFFFu nogil:
        cdef u64 outcome = 0
        cdef u32 i
        for i in range(self.outputs.size):
            outcome |= <u64>(state[self.outputs.at[i]] == FAILED) << i
        cdef Slot* found = entry(self.outcome_of, outcome)
        if found.value == NONE:
            found.value = self.outcome_of.size - 1
            with gil:
                self.outcomes.append(outcome)
        if self.size == FORK - 1 or self.edges.size >= NONE:
            self.budget.out_of_memory()
        (<ChainState*>extend(self.states, 4))[0] = ChainState(self.targets.size, found.value, NONE, 0)
        self.size += 1
        return self.size - 1

    cdef void enter(self, u32 index) noexcept nogil:
        """Makes a state the one that `label_of` and `target_of` are about."""
        memcpy(self.level(0), self.keys.at + <size_t>state_at(self, index).key * self.words, 4 * self.words)
        self.held.size = 0

    cdef u32 label_of(self, u32 node) noexcept nogil:
        """Returns the label of a node's edge, or NONE. An event waits while a restriction forbids its failure."""
        cdef Part* part = self.machine.parts + node
        cdef u8* state = self.level(0)
        cdef u8* trial = self.level(1)
        if part.kind != EVENT or not part.k:
            return NONE
        if state[node] == FAILED:
            return LABELS * node + REPAIR if part.is_repaired else NONE
        cdef bint is_active = self.machine.is_active(state, node)
        if not is_active and part.is_cold:
            return NONE
        if part.is_restricted:
            memcpy(trial, state, self.machine.size)
            trial[node], self.machine.pick, self.machine.ways = FAILED, 0, 1
            if not self.machine.update(state, trial):
                return NONE
        return LABELS * node + (ACTIVE if is_active else DORMANT)

    cdef u32 target_of(self, u32 node) except? 0xFFFFFFFFu nogil:
        """Returns where an event's next phase, failure or repair leads."""
        cdef u8 phase = self.level(0)[node]
        if phase == FAILED:
            self.step(0, node, WORKING)
        else:
            self.step(0, node, FAILED if phase + 1 == self.machine.parts[node].k else phase + 1)
        return self.fork(NONE, 0)

    cdef int expand_state(self, u32 index) except -1 nogil:
        if state_at(self, index).first != NONE:
            return 0
        self.enter(index)
        cdef u32 node, label, target, first = self.edges.size // 2
        for node in range(self.machine.size):
            label = self.label_of(node)
            target = NONE if label == NONE else self.target_of(node)
            if target != NONE:
                (<ChainEdge*>extend(self.edges, 2))[0] = ChainEdge(target, label)
        state_at(self, index).first, state_at(self, index).count = first, self.edges.size // 2 - first
        self.expanded += 1
        return 0


cdef inline bint _is_pending(Part* part, const u8* state, u32 node) noexcept nogil:
    cdef u32 i
    for i in range(part.count[TRIGGERS] if state[node] != FAILED else 0):
        if state[part.first[TRIGGERS][i]] == FAILED:
            return True
    return False
