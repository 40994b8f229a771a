from ftsolve.kernel.containers cimport Ints, Map, u32, u64
from ftsolve.kernel.markov.machine cimport Machine, u8
from ftsolve.runtime.budget cimport Budget

cdef extern from *:
    const u32 FORK "0x80000000u"  # marks a target as a fork, which takes no time, and not a state

cdef enum:  # An edge's label is LABELS times its node, plus one of these. A coin's first two are heads and tails.
    ACTIVE, DORMANT, REPAIR, LABELS

cdef struct ChainState:
    u32 key  # its place among the stored bytes
    u32 outcome
    u32 first, count  # Its edges. `first` is NONE until it is expanded.

cdef struct ChainEdge:
    u32 target, label

cdef struct ChainFork:
    u32 label  # That of a coin, whose two branches are heads and tails; or NONE for a choice of order.
    u32 first, count


cdef class Chain:
    cdef Machine machine
    cdef public Budget budget
    cdef Ints keys, targets, slots, states, edges, forks, branches, held, scratch, outputs
    cdef Map outcome_of
    cdef u32 words, start
    cdef readonly u32 size, expanded
    cdef readonly list outcomes
    cdef readonly bint has_choices
    cdef u8* level(self, u32 depth) noexcept nogil
    cdef u32* slot(self, const u32* key) noexcept nogil
    cdef int remember(self, const u8* state, u32 target) except -1 nogil
    cdef u32 fork(self, u32 label, size_t first) except? 0xFFFFFFFFu nogil
    cdef int step(self, u32 depth, u32 node, u8 value) except -1 nogil
    cdef u32 settle(self, u32 depth) except? 0xFFFFFFFFu nogil
    cdef u32 new_state(self, const u8* state) except? 0xFFFFFFFFu nogil
    cdef void enter(self, u32 index) noexcept nogil
    cdef u32 label_of(self, u32 node) noexcept nogil
    cdef u32 target_of(self, u32 node) except? 0xFFFFFFFFu nogil
    cdef int expand_state(self, u32 index) except -1 nogil


cdef inline ChainState* state_at(Chain chain, u32 index) noexcept nogil:
    return <ChainState*>chain.states.at + index


cdef inline ChainEdge* edges_of(Chain chain, u32 index) noexcept nogil:
    return <ChainEdge*>chain.edges.at + state_at(chain, index).first


cdef inline ChainFork* fork_at(Chain chain, u32 target) noexcept nogil:
    return <ChainFork*>chain.forks.at + (target ^ FORK)
