"""The node store under BDDs and ZBDDs: an array of nodes, a unique table, an operation cache and garbage collection.

An *edge* is twice a node's number, plus one if complemented. Node 0 is the terminal, so edge 0 is false and edge 1 is
true. Levels count from 0 at the top, and the terminal lies below the last. The unique table finds a node by its fields,
and the cache remembers recent results, but may forget any. Garbage collection marks and compacts.

Invariants: no two nodes are equal. A node's children have greater levels and smaller numbers than it has, so a plain
loop over the array is a bottom-up walk. A collection renumbers the nodes: only the edges passed to it stay valid.
"""

from ftsolve.kernel.containers cimport prefetch
from ftsolve.kernel.fixed_tuning cimport POLL_STEPS

from ftsolve.runtime import tuning

cdef u32 MAX_SPARE_CACHE = tuning.DIAGRAM_MAX_SPARE_CACHE


cdef class Diagram:
    def __init__(self, Budget budget, u32 levels):
        self.budget, self.levels, self.size = budget, levels, 1
        self.store, self.table, self.cache = Ints(budget), Ints(budget), Ints(budget)
        self.rebuild(1)
        self.nodes[0] = Node(levels, 0, 0)

    cdef int rebuild(self, size_t room) except -1 nogil:
        """Rebuilds the unique table with room for at least `room` nodes, and empties the cache."""
        cdef size_t slots = 1024
        cdef u32 n, i, hashed
        while slots <= 2 * room:
            slots *= 2
        if slots >> 31:
            self.budget.out_of_memory()
        self.store.reserve(3 * (slots // 2 + 1))
        self.nodes = <Node*>self.store.at
        self.table.fill(slots, 0)
        self.reset_cache(max(slots // 4, min(<size_t>self.cache_mask + 1, <size_t>MAX_SPARE_CACHE)))
        self.table_mask = slots - 1
        cdef u32* table = self.table.at
        cdef Node* node
        for n in range(1, self.size):
            if n + 16 < self.size:
                node = self.nodes + n + 16
                prefetch(table + (node_hash(node.level, node.low, node.high) & self.table_mask))
            node = self.nodes + n
            hashed = node_hash(node.level, node.low, node.high)
            i = hashed & self.table_mask
            while table[i]:
                i = (i + 1) & self.table_mask
            table[i] = hashed & ~self.table_mask | n
            if n % POLL_STEPS == 0:
                self.budget.poll()
        return 0

    cdef int reset_cache(self, size_t entries) except -1 nogil:
        """Empties the cache and resizes it. `entries` is a power of two, and each entry has four words."""
        assert entries and not entries & (entries - 1)
        self.cache.fill(4 * entries, 0)
        self.cache_mask, self.work_at_reset = entries - 1, self.work
        return 0

    cdef int checkpoint(self) except -1 nogil:
        """Polls the budget, and enlarges the cache if much work has made few nodes: it then forgets too soon."""
        if self.work - self.work_at_reset > 4 * <u64>self.cache_mask and self.cache_mask + 1 < MAX_SPARE_CACHE:
            self.reset_cache(min(4 * (self.cache_mask + 1), <u32>MAX_SPARE_CACHE))
        return self.budget.poll()

    cdef int collect(self, Ints roots) except -1 nogil:
        """Frees the nodes that the roots do not reach, and replaces each root by its new edge."""
        cdef u32* number = self.table.at  # each node's new edge; the table can hold it, as it is rebuilt below
        cdef u32 n, kept = 1
        cdef Node node
        self.table.fill(self.size, 0)
        _mark(self, roots, number)
        number[0] = 0
        for n in range(1, self.size):
            if number[n]:
                node = self.nodes[n]
                number[n] = 2 * kept
                self.nodes[kept] = Node(
                    node.level, number[node.low >> 1] | node.low & 1, number[node.high >> 1] | node.high & 1)
                kept += 1
        for n in range(roots.size):
            roots.at[n] = number[roots.at[n] >> 1] | roots.at[n] & 1
        assert kept <= self.size
        self.size = kept
        return self.rebuild(kept + kept // 2)

    cdef Ints reachable(self, roots):
        """Returns, for each node, whether the roots reach it."""
        cdef Ints marks = Ints(self.budget)
        marks.fill(self.size, 0)
        _mark(self, Ints(self.budget, roots), marks.at)
        return marks


cdef void _mark(Diagram d, Ints roots, u32* marks) noexcept nogil:
    cdef u32 n
    for n in range(roots.size):
        marks[roots.at[n] >> 1] = 1
    for n in reversed(range(1, d.size)):
        if marks[n]:
            marks[d.nodes[n].low >> 1] = marks[d.nodes[n].high >> 1] = 1
