cimport cython

from ftsolve.kernel.containers cimport Ints, Map, Slot, u32, u64
from ftsolve.kernel.elimination.join_tree cimport Cut
from ftsolve.kernel.elimination.network cimport Network

cdef enum:
    LANES = 4  # words of 64 rows that are simulated at once


cdef struct Signal:  # a bit for each row
    u64 one[LANES]
    u64 zero[LANES]
    u64 watched[LANES]


@cython.final
cdef class Residuals:
    cdef Network network
    cdef Ints bits, turns, roles, places, links, wires, traits, signal_store, plane_store, keys, scratch
    cdef Map classes
    cdef u64 assumed
    cdef u32 words  # of a residual: the row's assumed bits, then its traits
    cdef int assign_roles(self, Cut* cut, Cut* waiting, u32 waiting_count) except -1 nogil
    cdef int prepare(self, Cut* cut, Cut* waiting, u32 waiting_count) except -1 nogil
    cdef void simulate(self, Slot* rows, u32 count) noexcept nogil
    cdef u32 number(self, u64* key, u64 digest) except? 0 nogil
    cdef u32 classify(self, Slot* rows, size_t count, Ints numbers) except? 0 nogil
