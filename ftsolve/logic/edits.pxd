from ftsolve.kernel.containers cimport NONE, Ints, push, u32
from ftsolve.logic.dag cimport Dag, arguments_of, arity


cdef class Edits:
    cdef Dag dag
    cdef Ints places, pool
    cdef u32 open_at  # the place of the list that was begun last
    cdef list applied(self, list roots)


cdef inline int begin(Edits edits, u32 gate) except -1:
    """Starts a new list of arguments for the gate. `add` appends to it until the next `begin`."""
    edits.places.at[gate] = edits.open_at = edits.pool.size
    return push(edits.pool, 0)


cdef inline int add(Edits edits, u32 literal) except -1:
    edits.pool.at[edits.open_at] += 1
    return push(edits.pool, literal)


cdef inline u32* edited(Edits edits, u32 gate, u32* count) noexcept:
    """Returns the gate's current arguments, and sets `count`. The pointer is valid until the next edit or new gate."""
    if gate < edits.places.size and edits.places.at[gate] != NONE:
        count[0] = edits.pool.at[edits.places.at[gate]]
        return edits.pool.at + edits.places.at[gate] + 1
    count[0] = arity(edits.dag, gate)
    return arguments_of(edits.dag, gate)
