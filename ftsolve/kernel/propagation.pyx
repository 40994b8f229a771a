"""Unit propagation through a circuit, as in a SAT solver: a cheap proof that some values cannot hold together.

Four rules are applied until none adds a value. A true AND makes its arguments true. A false argument makes its gate
false. A gate whose arguments are all true is true. A false gate whose other arguments are all true makes the last one
false. A contradiction refutes the assumptions, but the lack of one proves nothing.

Invariants: a node has a value just when it is on the trail, so that any assumption can be undone. A gate's `pending`
counts its arguments that no visited node has made true. The circuit is changed only while the trail is empty.
"""

from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.containers cimport NONE, extend


cdef class Propagator:
    def __init__(self, Circuit circuit, u32 root):
        cdef Ints uses = circuit.uses([root])
        cdef u32* starts = circuit.starts.at
        cdef u32 node
        self.cell_store, self.edge_store, self.trail = [Ints(circuit.budget) for _ in range(3)]
        for node in range(circuit.nodes):
            self.add_gate(circuit.literals.at + starts[node], starts[node + 1] - starts[node] if uses.at[node] else 0)

    cdef u32 add_gate(self, u32* literals, u32 count) except? 0 nogil:
        """Adds an AND of the literals, and returns its literal."""
        cdef u32 i, first = self.edge_store.size // 3
        assert self.trail.size == 0, "gates are added while nothing is assumed"
        (<Gate*>extend(self.cell_store, 5))[0] = Gate(NONE, NONE, first, first + count, count)
        extend(self.edge_store, 3 * count)
        self.trail.reserve(self.nodes + 1)
        self.cells, self.edges = <Gate*>self.cell_store.at, <Argument*>self.edge_store.at
        for i in range(count):
            self.edges[first + i] = Argument(literals[i], self.nodes, self.cells[literals[i] >> 1].first_use)
            self.cells[literals[i] >> 1].first_use = first + i
        self.nodes += 1
        return 2 * self.nodes - 2

    cdef void remove_gates(self, u32 first) noexcept nogil:
        """Removes the nodes from `first` on, which must be the latest that `add_gate` made."""
        cdef u32 i
        while self.nodes > first:
            self.nodes -= 1
            for i in reversed(range(self.cells[self.nodes].start, self.cells[self.nodes].end)):
                self.cells[self.edges[i].literal >> 1].first_use = self.edges[i].next_use
            self.cell_store.size, self.edge_store.size = 5 * self.nodes, 3 * self.cells[self.nodes].start

    cdef void drop_edge(self, u32 edge) noexcept nogil:
        """Removes one argument from its gate. The gate's later arguments each move up by one place."""
        cdef Gate* gate = self.cells + self.edges[edge].gate
        cdef u32 i
        assert self.trail.size == 0, "arguments are dropped while nothing is assumed"
        _use_of(self, edge)[0] = self.edges[edge].next_use
        for i in range(edge + 1, gate.end):
            _use_of(self, i)[0] = i - 1
            self.edges[i - 1] = self.edges[i]
        gate.end -= 1
        gate.pending -= 1

    cdef bint assume(self, u32 literal) noexcept nogil:
        """Makes the literal true, with all that follows.

        Returns false on a contradiction; the caller must then `undo`.
        """
        cdef bint consistent = _set(self, literal)
        cdef Gate* cell
        cdef Gate* parent
        cdef Argument* edge
        cdef u32 i
        while consistent and self.visited < self.trail.size:
            cell = self.cells + self.trail.at[self.visited]
            self.visited += 1
            if cell.state:
                for i in range(cell.start, cell.end if cell.pending else cell.start):
                    consistent &= _set(self, self.edges[i].literal)
            elif cell.pending == 1:
                consistent &= _falsify_last(self, cell)
            i = cell.first_use
            while i != NONE:
                edge = self.edges + i
                parent = self.cells + edge.gate
                if cell.state == edge.literal & 1:
                    consistent &= _set(self, 2 * edge.gate + 1)
                else:
                    parent.pending -= 1
                    if not parent.pending:
                        consistent &= _set(self, 2 * edge.gate)
                    elif parent.pending == 1 and parent.state == 0:
                        consistent &= _falsify_last(self, parent)
                i = edge.next_use
                self.work += 1
        return consistent

    cdef void undo(self, u32 trail_size) noexcept nogil:
        """Forgets every value that was set since the trail had this size."""
        cdef Gate* cell
        cdef u32 i
        while self.trail.size > trail_size:
            self.trail.size -= 1
            cell = self.cells + self.trail.at[self.trail.size]
            i = cell.first_use if self.trail.size < self.visited else NONE
            while i != NONE:
                self.cells[self.edges[i].gate].pending += cell.state != self.edges[i].literal & 1
                i = self.edges[i].next_use
            cell.state = NONE
        self.visited = trail_size


cdef u32* _use_of(Propagator self, u32 edge) noexcept nogil:
    """Returns the pointer that leads to this edge in the list of its argument's uses."""
    cdef u32* use = &self.cells[self.edges[edge].literal >> 1].first_use
    while use[0] != edge:
        use = &self.edges[use[0]].next_use
    return use


cdef inline bint _set(Propagator self, u32 literal) noexcept nogil:
    """Makes the literal true if it is unknown. Returns false if it is already false."""
    cdef Gate* cell = self.cells + (literal >> 1)
    if cell.state == NONE:
        cell.state = (literal & 1) ^ 1
        self.trail.at[self.trail.size] = literal >> 1
        self.trail.size += 1
    return cell.state != literal & 1


cdef inline bint _falsify_last(Propagator self, Gate* gate) noexcept nogil:
    """For a false gate with one argument that is not yet true, makes that argument false."""
    cdef u32 i, literal
    for i in range(gate.start, gate.end):
        literal = self.edges[i].literal
        if self.cells[literal >> 1].state != (literal & 1) ^ 1:
            return _set(self, literal ^ 1)
    return False
