from ftsolve.kernel.containers cimport Ints, u32
from ftsolve.runtime.budget cimport Budget


cdef class Dag:
    cdef readonly object check
    cdef Budget budget
    cdef u32 nodes, mark, steps
    cdef Ints starts, literals
    cdef Ints hashes, buckets  # each node's hash, and the hash table of the gates
    cdef Ints marks  # by literal: it is an argument of the gate being made if this equals `mark`
    cdef u32 conjoin(self, const u32* literals, size_t count) except? 0xFFFFFFFFu
    cdef u32 append(self, u32 hash) except 0
    cdef int rehash(self) except -1
    cdef int tick(self) except -1


cdef class Cone:
    cdef Ints uses, gates


cdef inline u32 arity(Dag dag, u32 node) noexcept:
    return dag.starts.at[node + 1] - dag.starts.at[node]


cdef inline u32* arguments_of(Dag dag, u32 node) noexcept:
    """Returns the node's arguments. The pointer is valid until the next gate is made."""
    return dag.literals.at + dag.starts.at[node]


cdef inline tuple argument_tuple(Dag dag, u32 node):
    cdef u32 i
    return tuple([dag.literals.at[i] for i in range(dag.starts.at[node], dag.starts.at[node + 1])])


cdef inline Ints filled(Dag dag, size_t size, u32 value):
    cdef Ints table = Ints(dag.budget)
    table.fill(size, value)
    return table
