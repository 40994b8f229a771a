"""Rudell's sifting: reorders a BDD by moving each variable in turn to the level where the diagram is smallest.

A variable moves by swaps of adjacent levels, which change only the nodes of those two. Sifting works on a copy with
reference counts, so that the main store needs none. Each swap builds the small unique table that it needs.

Invariants: a swap keeps the number and the function of every live node, so no edge above it changes. `size` counts the
live nodes, and each of them is in the list of its variable.
"""

cimport cython

from ftsolve.kernel.containers cimport NONE, Map, entry, extend, pair, push, u32, u64
from ftsolve.kernel.diagrams.diagram cimport unique_node
from ftsolve.runtime.budget cimport Budget

from ftsolve.runtime import tuning

cdef long MAX_DISTANCE = tuning.SIFTING_MAX_DISTANCE
cdef u32 STEPS_PER_OPERATION = tuning.SIFTING_STEPS_PER_BDD_STEP, GROWTH_DIVISOR = tuning.SIFTING_GROWTH_DIVISOR


cdef struct CountedNode:
    u32 variable, low, high, references
    u32 next  # in the variable's list, or in the free list


@cython.final
cdef class _Sifter:
    cdef Budget budget
    cdef Ints store, order
    cdef Ints first  # the first node in each variable's list, or 0
    cdef Ints moving  # the nodes that the current swap rewrites
    cdef Map unique
    cdef CountedNode* nodes
    cdef u32 free, size
    cdef u64 work

    def __init__(self, Bdd bdd, Ints roots):
        self.budget, self.order, self.unique, self.size = bdd.budget, bdd.order, Map(bdd.budget), bdd.size
        self.store, self.first, self.moving = Ints(bdd.budget), Ints(bdd.budget), Ints(bdd.budget)
        self.first.fill(max(bdd.order.tolist()) + 1, 0)
        self.nodes = <CountedNode*>extend(self.store, 5 * bdd.size)
        self.nodes[0] = CountedNode(NONE, 0, 0, 1, 0)
        cdef u32 n
        for n in range(1, bdd.size):
            self.place(n, self.order.at[bdd.nodes[n].level], bdd.nodes[n].low, bdd.nodes[n].high)
        for n in range(roots.size):
            self.nodes[roots.at[n] >> 1].references += 1

    cdef inline void enlist(self, u32 n, u32 variable) noexcept:
        self.nodes[n].variable, self.nodes[n].next = variable, self.first.at[variable]
        self.first.at[variable] = n

    cdef inline void place(self, u32 n, u32 variable, u32 low, u32 high) noexcept:
        self.nodes[n] = CountedNode(variable, low, high, 0, 0)
        self.enlist(n, variable)
        self.nodes[low >> 1].references += 1
        self.nodes[high >> 1].references += 1

    cdef inline u32 add_reference(self, u32 variable, u32 low, u32 high) except? 0xFFFFFFFEu:
        """Returns the edge for this decision, making its node if need be, and counts one more reference to it."""
        cdef u32 edge = low, flip = low & 1
        if low != high:
            slot = entry(self.unique, pair(low ^ flip, high ^ flip))
            if slot.value == NONE:
                if self.free:
                    slot.value, self.free = self.free, self.nodes[self.free].next
                else:
                    slot.value = self.store.size // 5
                    extend(self.store, 5)
                    self.nodes = <CountedNode*>self.store.at
                self.place(slot.value, variable, low ^ flip, high ^ flip)
                self.size += 1
            edge = 2 * slot.value | flip
        self.nodes[edge >> 1].references += 1
        return edge

    cdef int swap(self, u32 level) except -1:
        """Exchanges the variable x of this level with the variable y of the next.

        A node of x with no child of y stays as it is. Any other becomes a node of y, whose children are nodes of x.
        """
        cdef u32 x = self.order.at[level], y = self.order.at[level + 1], n = self.first.at[x], i, low, high, staying = 0
        cdef CountedNode node, a, b
        assert level + 1 < self.order.size
        self.order.at[level], self.order.at[level + 1] = y, x
        self.moving.size = self.first.at[x] = 0
        while n:
            node = self.nodes[n]
            if self.nodes[node.low >> 1].variable == y or self.nodes[node.high >> 1].variable == y:
                push(self.moving, n)
            else:
                self.enlist(n, x)
                staying += 1
            n = node.next
        self.work += 1 + staying + 4 * self.moving.size
        if not self.moving.size:
            return 0
        self.unique.clear(staying + self.moving.size)
        n = self.first.at[x]
        while n:
            entry(self.unique, pair(self.nodes[n].low, self.nodes[n].high)).value = n
            n = self.nodes[n].next
        for i in range(self.moving.size):
            n = self.moving.at[i]
            node = self.nodes[n]
            a, b = self.cofactors(node.low, y), self.cofactors(node.high, y)
            low, high = self.add_reference(x, a.low, b.low), self.add_reference(x, a.high, b.high)
            self.nodes[node.low >> 1].references -= 1
            self.nodes[node.high >> 1].references -= 1
            self.nodes[n].low, self.nodes[n].high = low, high
        n, self.first.at[y] = self.first.at[y], 0
        while n:
            node = self.nodes[n]
            if node.references:
                self.enlist(n, y)
            else:  # its children live on under the new nodes
                self.nodes[node.low >> 1].references -= 1
                self.nodes[node.high >> 1].references -= 1
                self.nodes[n].next, self.free = self.free, n
                self.size -= 1
            n = node.next
        for i in range(self.moving.size):
            self.enlist(self.moving.at[i], y)
        return 0

    cdef inline CountedNode cofactors(self, u32 edge, u32 variable) noexcept:
        cdef CountedNode node = self.nodes[edge >> 1]
        if node.variable == variable:
            node.low, node.high = node.low ^ (edge & 1), node.high ^ (edge & 1)
        else:
            node.low = node.high = edge
        return node

    cdef u32 count(self, u32 variable) noexcept:
        cdef u32 n = self.first.at[variable], total = 0
        while n:
            n, total = self.nodes[n].next, total + 1
        return total

    cdef int sift_variable(self, u32 variable) except -1:
        """Moves the variable towards the nearer end, then towards the other, then to the best level seen."""
        cdef long level = 0, best_level, start, step, last = self.order.size - 1
        cdef u32 best = self.size
        cdef int _
        while self.order.at[level] != variable:
            level += 1
        best_level = start = level
        step = 1 if 2 * level > last else -1
        for _ in range(2):
            while 0 <= level + step <= last and abs(level + step - start) <= MAX_DISTANCE:
                self.swap(min(level, level + step))
                level += step
                if self.size < best:
                    best, best_level = self.size, level
                elif (level - start) * step > 0 and self.size > best + best // GROWTH_DIVISOR:
                    break
                if level & 15 == 0:
                    self.budget.poll()
            step = -step
        while level != best_level:
            step = 1 if level < best_level else -1
            self.swap(min(level, level + step))
            level += step
        return 0

    cdef int write_back(self, Bdd bdd, Ints roots) except -1:
        """Replaces the diagram's nodes by those of the copy, and the roots by their new edges."""
        cdef u32 level, n
        cdef CountedNode node
        bdd.size, bdd.work = 1, bdd.work + self.work // STEPS_PER_OPERATION
        bdd.rebuild(self.size + self.size // 2)
        self.nodes[0].references = 0  # from here on the field holds the node's new edge
        for level in reversed(range(self.order.size)):
            n = self.first.at[self.order.at[level]]
            while n:
                node = self.nodes[n]
                self.nodes[n].references = unique_node(bdd, level, self.new_edge(node.low), self.new_edge(node.high))
                n = node.next
        assert bdd.size <= self.size, "the copy counted every live node"
        for n in range(roots.size):
            roots.at[n] = self.new_edge(roots.at[n])
        return 0

    cdef inline u32 new_edge(self, u32 edge) noexcept:
        return self.nodes[edge >> 1].references | edge & 1


cdef int sift(Bdd bdd, Ints roots) except -1:
    """Reorders a diagram that has just been collected, as far as its work allows, and updates the roots."""
    cdef _Sifter sifter = _Sifter(bdd, roots)
    by_size = sorted([(sifter.count(variable), variable) for variable in bdd.order.tolist()], reverse=True)
    for count, variable in by_size[:tuning.SIFTING_MAX_VARIABLES]:
        if count > 1 and bdd.work + sifter.work // STEPS_PER_OPERATION < bdd.max_work:
            sifter.sift_variable(variable)
    return sifter.write_back(bdd, roots)
