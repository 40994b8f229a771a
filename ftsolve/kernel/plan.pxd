from ftsolve.kernel.memory cimport Ints, u32, u64
from ftsolve.kernel.network cimport Network


cdef struct Step:
    u32 child[2]  # NONE in a link
    u32 start, room, open  # its open wires are pool[start:start + open]
    u32 width  # wires that the join touches


cdef class Plan:
    cdef readonly Network network
    cdef Ints store, pool, marks
    cdef Step* steps
    cdef u32 count, stamp
    cdef u64 random
    cdef bint feasible
    cdef int set_wires(self, Step* step, u32* wires, u32 count) except -1 nogil
    cdef int follow(self, Ints ranks) except -1
    cdef int try_rotation(self, Step* top, double* price, double coldness) except -1 nogil
    cdef Ints post_order(self)
