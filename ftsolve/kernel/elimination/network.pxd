from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.containers cimport Ints, u32
from ftsolve.runtime.budget cimport Budget


cdef struct Link:
    u32 negated
    u32 variable  # the variable that the link reads, or NONE


cdef class Network:
    cdef readonly Budget budget
    cdef readonly u32 size, wires  # the number of links, and of wires
    cdef Circuit circuit
    cdef Ints ends  # each link's first and second wire; the second may be NONE
    cdef Ints links  # a Link for each
    cdef Ints pins  # for each wire, the number of links on it, plus one if it is kept
    cdef Ints conjunctions  # for each wire, whether it is a conjunction wire
    cdef Ints wire_nodes  # for each wire, its node in the circuit
    cdef Ints first_links  # for a conjunction wire, the link of its gate's first argument; the others follow in order
    cdef Ints sources  # the link that decides a value wire or ends a conjunction; NONE for a variable's wire
    cdef u32 root
    cdef bint with_complement
    cdef Ints support  # the variables below the root
    cdef Ints kept  # the wires that are never summed out; they are the lowest bits of a key
    cdef readonly u32 outcomes  # the number of settings of the kept wires
    cdef u32 new_wire(self, u32 node, bint conjunction) except? 0
    cdef int link(self, u32 first, u32 second, u32 negated, u32 variable) except -1
