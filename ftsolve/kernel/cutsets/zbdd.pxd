from libc.stdint cimport int64_t as i64

from ftsolve.kernel.containers cimport Ints, u32
from ftsolve.kernel.diagrams.diagram cimport Diagram

cdef enum:
    NOTHING = 0  # the family of no sets
    EMPTY_SET = 1  # the family of the empty set alone


cdef struct WeightRange:  # the least and the greatest weight of a family's sets
    i64 lightest, heaviest


cdef class Zbdd(Diagram):
    cdef Ints kept  # the edge of each handle
    cdef Ints weight_store, range_store
    cdef Ints limited_cache  # the cache of the operations that take a limit
    cdef i64* weights  # of each level
    cdef WeightRange* ranges  # of each node
    cdef int weigh_from(self, u32 first) except -1 nogil
    cdef u32 node(self, u32 level, u32 low, u32 high) except? 0xFFFFFFFEu nogil
    cdef u32 unite(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil
    cdef u32 difference(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil
    cdef u32 without(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil
    cdef u32 disjoint_product(self, u32 upper, u32 lower) except? 0xFFFFFFFEu nogil
    cdef u32 minimal_union(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil
    cdef u32 minimal_product(self, u32 f, u32 g, i64 limit) except? 0xFFFFFFFEu nogil
    cdef u32 within(self, u32 f, i64 limit) except? 0xFFFFFFFEu nogil
    cdef u32 keep(self, u32 edge) except? 0
