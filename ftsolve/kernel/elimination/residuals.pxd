cimport cython

from ftsolve.kernel.containers cimport Ints, Map, Slot, u32, u64
from ftsolve.kernel.elimination.join_tree cimport Cut
from ftsolve.kernel.elimination.network cimport Network

cdef enum:
    LANES = 4  # words of 64 rows that are simulated at once; together they are one plane of signals.h


cdef struct Signal:  # a bit for each row: whether a wire is true, is false, and can still affect an output
    u64 one[LANES]
    u64 zero[LANES]
    u64 observable[LANES]


@cython.final
cdef class Residuals:
    cdef Network network
    cdef Ints bits, turns
    cdef Ints roles, places  # for each wire, its flags and the first plane of its signal
    cdef Ints links, wires  # those that are simulated
    cdef Ints features  # what each bit of a residual says
    cdef Ints signal_store, plane_store
    cdef Ints keys, scratch  # the residual of each class, and of each row of a batch
    cdef Map classes  # from the hash of a residual to its class
    cdef u64 assumed
    cdef u32 words  # the length of a residual: one word for the row's assumed bits, and then its features
    cdef int assign_roles(self, Cut* cut, Cut* waiting, u32 waiting_count) except -1 nogil
    cdef int prepare(self, Cut* cut, Cut* waiting, u32 waiting_count) except -1 nogil
    cdef void simulate(self, Slot* rows, u32 count) noexcept nogil
    cdef u32 class_of(self, u64* key, u64 digest) except? 0 nogil
    cdef u32 classify(self, Slot* rows, size_t count, Ints numbers) except? 0 nogil
