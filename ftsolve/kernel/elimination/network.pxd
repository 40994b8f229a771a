from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.containers cimport Ints, u32
from ftsolve.runtime.budget cimport Budget


cdef struct Link:
    u32 negated
    u32 variable  # that the link reads, or NONE


cdef class Network:
    cdef readonly Budget budget
    cdef readonly u32 size, wires
    cdef Circuit circuit
    cdef Ints ends, links
    cdef Ints pins, conjunctions, wire_nodes
    cdef Ints first_links  # a conjunction's links follow each other as its gate's arguments do
    cdef Ints sources  # the link that decides a value wire or ends a conjunction; NONE for a variable's wire
    cdef u32 root
    cdef bint both
    cdef Ints support
    cdef Ints kept  # the wires that stay open, as the lowest bits of a key
    cdef readonly u32 outcomes  # their settings
    cdef u32 new_wire(self, u32 node, bint conjunction) except? 0
    cdef int link(self, u32 first, u32 second, u32 negated, u32 variable) except -1
