from ftsolve.kernel.containers cimport NONE, Ints, hash_of, pair, u32, u64
from ftsolve.kernel.diagrams.diagram cimport Diagram, Node, unique_node


cdef struct Frame:  # one level of the recursion of an operation on f and g
    u32 f, g, level
    u32 f_high, g_high  # the operands of the high branch, which is computed second
    u32 low  # the result of the low branch, or NONE until it is known
    u32 cost_left  # used only by a truncated BDD


cdef class Bdd(Diagram):
    cdef Ints order, stack
    cdef u64 max_work
    cdef u32 conjoin(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil
    cdef int implies(self, u32 f, u32 g) except -1 nogil


cdef inline u32 decision(Bdd bdd, u32 level, u32 low, u32 high) except? 0xFFFFFFFEu nogil:
    """Returns the edge for "if the level's variable then high, else low", in canonical form."""
    if low == high:
        return low
    return unique_node(bdd, level, low ^ (low & 1), high ^ (low & 1)) | low & 1


cdef inline u32* cache_entry(Bdd bdd, u32 f, u32 g) noexcept nogil:
    return bdd.cache.at + 4 * <size_t>(hash_of(pair(f, g)) & bdd.cache_mask)


cdef inline (u32, u32) descend(Bdd bdd, Frame* frame, u32 f, u32 g) noexcept nogil:
    """Splits both operands on their top variable. Returns the low cofactors, and leaves the high ones in the frame."""
    cdef Node a = bdd.nodes[f >> 1], b = bdd.nodes[g >> 1]
    frame[0] = Frame(f, g, min(a.level, b.level), f, g, NONE, 0)
    if a.level == frame.level:
        frame.f_high, f = a.high ^ (f & 1), a.low ^ (f & 1)
    if b.level == frame.level:
        frame.g_high, g = b.high ^ (g & 1), b.low ^ (g & 1)
    return f, g
