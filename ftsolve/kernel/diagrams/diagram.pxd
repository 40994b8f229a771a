from ftsolve.kernel.containers cimport Ints, extend, hash_of, pair, u32, u64
from ftsolve.kernel.fixed_tuning cimport POLL_NODE_STEPS
from ftsolve.runtime.budget cimport Budget

cdef enum:
    FALSE = 0
    TRUE = 1


cdef struct Node:
    u32 level, low, high  # `low` is the edge taken if the level's variable is false, and `high` if it is true


cdef class Diagram:
    cdef readonly Budget budget
    cdef readonly u32 levels, size  # `size` counts the nodes, garbage included
    cdef readonly u64 work  # the steps of all operations so far: those that the cache did not answer
    cdef u64 work_at_reset  # the same when the cache was last emptied
    cdef Ints store, table, cache  # the nodes, the unique table and the operation cache
    cdef Node* nodes
    cdef u32 table_mask, cache_mask
    cdef int rebuild(self, size_t room) except -1 nogil
    cdef int reset_cache(self, size_t entries) except -1 nogil
    cdef int checkpoint(self) except -1 nogil
    cdef int collect(self, Ints roots) except -1 nogil
    cdef Ints reachable(self, roots)


cdef inline u32 node_hash(u32 level, u32 low, u32 high) noexcept nogil:
    return hash_of(pair(low, high) + level * <u64>0x2545F4914F6CDD1DULL)


cdef inline u32 unique_node(Diagram d, u32 level, u32 low, u32 high) except 0 nogil:
    """Returns the edge to the node with these fields, and makes the node if there is none.

    A slot of the unique table holds a node's number in the bits of the mask, and part of its hash in the others. So
    most mismatches are seen without reading the node.
    """
    cdef u32 hashed = node_hash(level, low, high), mask = d.table_mask
    cdef u32 i = hashed & mask, tag = hashed & ~mask, slot = d.table.at[i]
    cdef Node* node
    assert low >> 1 < d.size and high >> 1 < d.size, "children come first"
    assert level < d.nodes[low >> 1].level and level < d.nodes[high >> 1].level, "levels are in order"
    while slot:
        if slot & ~mask == tag:
            node = d.nodes + (slot & mask)
            if node.low == low and node.high == high and node.level == level:
                return 2 * (slot & mask)
        i = (i + 1) & mask
        slot = d.table.at[i]
    d.table.at[i] = tag | d.size
    d.nodes[d.size] = Node(level, low, high)
    d.size += 1
    if 2 * d.size > mask:
        d.rebuild(d.size + 1)
    return 2 * d.size - 2


cdef inline u32 level_of(Diagram d, u32 edge) noexcept nogil:
    return d.nodes[edge >> 1].level


cdef inline int count_work(Diagram d) except -1 nogil:
    d.work += 1
    return d.checkpoint() if d.work % POLL_NODE_STEPS == 0 else 0
