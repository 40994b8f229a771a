from ftsolve.kernel.containers cimport Ints, u32, u64


cdef struct Gate:
    u32 state  # 0 or 1, or NONE while unknown
    u32 first_use  # the first edge that has this node as its argument
    u32 start, end  # its own arguments are edges[start:end]
    u32 pending  # arguments not yet known to be true


cdef struct Argument:
    u32 literal, gate
    u32 next_use  # the next edge with the same node as its argument, or NONE


cdef class Propagator:
    cdef Ints cell_store, edge_store
    cdef Ints trail  # the nodes that have a value, in the order in which they got it
    cdef Gate* cells  # one for each node
    cdef Argument* edges
    cdef u32 nodes
    cdef u32 visited  # how many nodes of the trail have had their consequences drawn
    cdef u64 work  # edges followed so far
    cdef u32 add_gate(self, u32* literals, u32 count) except? 0 nogil
    cdef void remove_gates(self, u32 first) noexcept nogil
    cdef void drop_edge(self, u32 edge) noexcept nogil
    cdef bint assume(self, u32 literal) noexcept nogil
    cdef void undo(self, u32 trail_size) noexcept nogil


cdef inline bint holds(Propagator propagator, u32 literal) noexcept nogil:
    """Whether the literal is known to be true."""
    return propagator.cells[literal >> 1].state == (literal & 1) ^ 1
