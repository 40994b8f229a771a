from ftsolve.kernel.containers cimport Ints, u32, u64

ctypedef unsigned char u8

cdef enum:  # A state has one byte for each node. Other values are an event's phase, or the child that a spare uses.
    WORKING = 0
    SAFE = 254  # It cannot fail: for good, or with repair until the order of its children changes.
    FAILED = 255

cdef enum:  # These are the kinds of node, in the order of `KINDS`.
    EVENT, COIN, VOTE, PAND, POR, SPARE, SEQ, MUTEX, WAKE

cdef enum:  # Each node has a list of other nodes for each of these relations.
    CHILDREN, TRIGGERS, WAKERS, RIVALS, NEEDS, RELATIONS

cdef struct Part:
    u32 kind, k
    bint is_cold, is_repaired, is_restricted, is_output
    u64 conflicts
    u32* first[RELATIONS]
    u32 count[RELATIONS]


cdef class Machine:
    cdef readonly u32 size
    cdef readonly bint has_repair
    cdef Part* parts
    cdef Ints storage, links, swaps, stack, marks
    cdef u64 pick, ways  # Which order of competing claims `update` is to take, and how many it has seen.
    cdef bint is_active(self, const u8* state, u32 node) noexcept nogil
    cdef bint update(self, const u8* old, u8* state) noexcept nogil
    cdef u32 wanted(self, const u8* state, u32 gate) noexcept nogil
    cdef void claim(self, u8* state, u32 first) noexcept nogil
    cdef void wake(self, u8* state) noexcept nogil
    cdef void forget(self, u8* state) noexcept nogil
    cdef void sort(self, u8* state) noexcept nogil
