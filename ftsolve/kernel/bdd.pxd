from ftsolve.kernel.diagram cimport Diagram, find
from ftsolve.kernel.memory cimport NONE, Ints, u32, u64


cdef class Bdd(Diagram):
    cdef Ints order, stack
    cdef u64 max_work
    cdef u32 conjoin(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil


cdef inline u32 decision(Bdd bdd, u32 level, u32 low, u32 high) except? 0xFFFFFFFEu nogil:
    """A low edge is never complemented, so a plain edge is false while no event occurs."""
    if low == high:
        return low
    return find(bdd, level, low ^ (low & 1), high ^ (low & 1)) | low & 1
