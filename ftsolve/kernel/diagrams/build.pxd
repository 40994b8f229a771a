from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.containers cimport Ints, u32
from ftsolve.kernel.diagrams.diagram cimport Diagram


cdef class Build:
    cdef readonly Diagram diagram
    cdef readonly Circuit circuit
    cdef readonly u32 gate, argument  # the gate being built, and how many of its arguments are applied
    cdef Ints edges  # the diagrams of each node
    cdef Ints uses  # how many uses of each node are still to come
    cdef Ints queue  # the current gate's arguments in the order in which they are applied, as the low halves of u64s
    cdef u32 collect_at  # the size of the diagram at which garbage is next collected
    cdef u32 sides  # the number of diagrams for each node
    cdef int start(self, Diagram diagram, Circuit circuit, roots, u32 sides) except -1
    cdef int begin_gate(self) except -1 nogil
    cdef int apply_argument(self, u32 literal) except -1 nogil
    cdef int collect_garbage(self) except -1
    cdef int run(self) except -1
