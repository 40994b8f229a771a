from ftsolve.kernel.containers cimport Ints, u32, u64
from ftsolve.kernel.elimination.join_tree cimport Cut
from ftsolve.kernel.elimination.network cimport Network
from ftsolve.kernel.propagation cimport Propagator


cdef struct Implied:  # the bits of a key that must be 1, and those that must be 0
    u64 ones, zeros


cdef class Implications:
    cdef Network network
    cdef Propagator logic
    cdef Ints bits, turns, arguments
    cdef u32 literals[64]  # the literal that each bit of a key stands for
    cdef Implied by_byte[8][256]  # what each value of each byte of a key implies
    cdef u32 bytes  # the number of bytes that have open wires
    cdef u32 literal_of(self, Cut* cut, u32 wire) except? 0 nogil
    cdef Implied probe(self, u64 open, u32 literal) noexcept nogil
    cdef int prepare(self, Cut* cut) except -1 nogil


cdef inline bint admits(Implications implications, u64 key) noexcept nogil:
    """Whether the key has every bit that its own bits imply."""
    cdef u64 ones = 0, zeros = 0
    cdef Implied* implied
    cdef u32 i
    for i in range(implications.bytes):
        implied = &implications.by_byte[i][key >> 8 * i & 255]
        ones |= implied.ones
        zeros |= implied.zeros
    return not (ones & ~key | zeros & key)
