cimport cython

from ftsolve.kernel.containers cimport Ints, u32, u64
from ftsolve.kernel.elimination.network cimport Network
from ftsolve.runtime.budget cimport Budget


cdef struct TreeNode:
    u32 child[2]  # NONE in a link
    u32 start, room, open  # its open wires' entries are pool[start:start + open]
    u32 width  # wires that the join touches
    u32 assumed  # how many of the open wires


cdef struct Cut:  # a step's open wires as elimination sees them, each a bit of a row's key
    u32* entries
    u32 count
    u64 open, conjunctions, assumed
    u32 first_turn, last_turn  # the step and all below it, as places in the post-order


@cython.final
cdef class JoinTree:
    cdef readonly Network network
    cdef readonly double price  # a guess at the rows that the joins will make
    cdef readonly u32 width
    cdef Budget budget
    cdef Ints store, pool, marks
    cdef TreeNode* steps
    cdef u32 count, stamp
    cdef u64 random
    cdef bint feasible
    cdef int set_wires(self, TreeNode* step, u32* wires, u32 count) except -1 nogil
    cdef int follow(self, Ints ranks) except -1
    cdef void mark_sources(self) noexcept
    cdef int try_rotation(self, TreeNode* top, double coldness) except -1 nogil
    cdef int list_joins(self, double least_width, Ints joins) except -1 nogil
    cdef u32 widest(self) noexcept nogil
    cdef void appraise(self) noexcept
    cdef double price_of(self, TreeNode* step) noexcept nogil
    cdef Ints post_order(self)


cdef inline bint is_assumed(Network network, u32 entry) noexcept nogil:
    """Whether an open wire is decided outside the step. An entry is twice the wire, plus one if its source is in."""
    return entry & 1 == network.conjunctions.at[entry >> 1]
