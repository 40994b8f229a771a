from ftsolve.kernel.memory cimport Budget, Ints, u32


cdef class Circuit:
    cdef readonly Budget budget
    cdef readonly u32 variables, nodes
    cdef Ints starts, literals
    cdef Ints uses(self, roots)
