from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.memory cimport Budget, Ints, u32


cdef struct Link:
    u32 negated
    u32 variable  # whose probability the link carries, or NONE
    u32 closes  # whether the second wire is a conjunction that ends here


cdef class Network:
    cdef readonly Budget budget
    cdef readonly u32 size, wires
    cdef Ints ends, links, pins, conjunctions
    cdef u32 output, root
    cdef bint both
    cdef Ints support
    cdef u32 new_wire(self, bint conjunction) except? 0
    cdef int link(self, u32 first, u32 second, u32 negated, u32 variable, bint closes) except -1
