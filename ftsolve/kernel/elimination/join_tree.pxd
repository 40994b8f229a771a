cimport cython

from ftsolve.kernel.containers cimport Ints, u32, u64
from ftsolve.kernel.elimination.network cimport Network
from ftsolve.runtime.budget cimport Budget


cdef struct TreeNode:
    u32 child[2]  # child[0] is NONE in a leaf
    u32 start, room, open  # the entries of its open wires are pool[start:start + open], with room for `room`
    u32 width  # the number of wires that are open in either child
    u32 assumed  # the number of its open wires that are assumed


cdef struct Cut:  # the open wires of a step, each of which is one bit of a row's key
    u32* entries
    u32 count
    u64 open, conjunctions, assumed  # masks of a key: all the open wires, and two kinds among them
    u32 first_turn, last_turn  # the range of the post-order that the step's subtree takes up


@cython.final
cdef class JoinTree:
    cdef readonly Network network
    cdef readonly double cost  # an estimate of the pairs of rows that the joins will multiply
    cdef readonly u32 width  # that of the widest join
    cdef Budget budget
    cdef Ints store, pool
    cdef Ints marks  # scratch space by wire; a mark is set if it equals `stamp`
    cdef TreeNode* steps
    cdef u32 count, stamp
    cdef u64 random
    cdef bint feasible  # false if min-fill gave up, and there is no tree
    cdef int set_wires(self, TreeNode* step, u32* wires, u32 count) except -1 nogil
    cdef int build_from_ranks(self, Ints ranks) except -1
    cdef void mark_sources(self) noexcept
    cdef int try_rotation(self, TreeNode* top, double inverse_temperature) except -1 nogil
    cdef int list_joins(self, double least_width, Ints joins) except -1 nogil
    cdef u32 widest(self) noexcept nogil
    cdef void update_cost(self) noexcept
    cdef double cost_of(self, TreeNode* step) noexcept nogil
    cdef Ints post_order(self)


cdef inline bint is_assumed(Network network, u32 entry) noexcept nogil:
    """Whether an open wire's value is decided outside the step, so that the step's table has to assume it.

    An entry is twice the wire, plus one if the wire's source is inside the step. A value wire is assumed where its
    source is outside. A conjunction wire is assumed where its end is inside, since its bit is then the AND of the
    arguments outside.
    """
    return entry & 1 == network.conjunctions.at[entry >> 1]
