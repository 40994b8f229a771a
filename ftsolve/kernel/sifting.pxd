from ftsolve.kernel.bdd cimport Bdd
from ftsolve.kernel.memory cimport Ints


cdef int sift(Bdd bdd, Ints roots) except -1
