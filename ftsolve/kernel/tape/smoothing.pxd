from ftsolve.kernel.containers cimport Ints, Map, u32
from ftsolve.kernel.tape.tape cimport Tape


cdef class Spans:
    cdef Tape tape
    cdef Ints nodes
    cdef Map spans, weights
    cdef u32 span(self, u32 first, u32 end) except? 0
    cdef u32 weight(self, u32 level, u32 side, u32 end) except? 0
