"""Redundancy removal: finds arguments of gates that have no effect on the root.

This is the search for untestable stuck-at-1 faults in test generation. For an argument to matter, it must be false
while its siblings are true, and the change of its gate must reach the root. Those conditions are assumed, and if unit
propagation refutes them, the argument can be dropped.

Invariant: the root keeps its function after each removal, although gates below it may not.
"""

cimport cython

from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.containers cimport NONE, Ints, push, u32, u64
from ftsolve.kernel.propagation cimport Propagator, holds

cdef enum:  # flags for how a node may change when the argument is dropped
    FALLS = 1
    RISES = 2
    ON_PATH = 4  # it lies on a path along which the change reaches the root


@cython.final
cdef class _Search:
    cdef Propagator logic
    cdef Ints changes, required
    cdef u32 top

    def __init__(self, Circuit circuit, u32 root):
        self.logic, self.top = Propagator(circuit, root), root >> 1
        self.changes, self.required = Ints(circuit.budget), Ints(circuit.budget)
        self.changes.fill(circuit.nodes, 0)

    cdef bint reaches_top(self, u32 start) noexcept nogil:
        """Marks how each gate may change when `start` turns true, and returns whether the root may.

        A gate cannot change if it has a false argument that does not.
        """
        cdef u32* changes = self.changes.at
        cdef u32 gate, i, literal, change
        changes[start] = RISES
        for gate in range(start + 1, self.top + 1):
            changes[gate] = 0
            for i in range(self.logic.cells[gate].start, self.logic.cells[gate].end):
                literal = self.logic.edges[i].literal
                change = changes[literal >> 1] if literal >> 1 >= start else 0
                if not change and holds(self.logic, literal ^ 1):
                    changes[gate] = 0
                    break
                changes[gate] |= (change >> 1 | change << 1) & (FALLS | RISES) if literal & 1 else change
        return changes[self.top]

    cdef int require_dominators(self, u32 start) except -1 nogil:
        """Requires what lets the change pass each *dominator*: a gate that lies on all of its paths to the root.

        The dominator's unaffected arguments must be true, and if it can change in only one direction, its old value is
        known.
        """
        cdef u32* changes = self.changes.at
        cdef u32 gate, i, literal, paths = 1
        cdef bint is_dominator
        assert changes[self.top], "the change reaches the top"
        changes[self.top] |= ON_PATH
        for gate in range(self.top, start, -1):
            if not changes[gate] & ON_PATH:
                continue
            paths -= 1
            is_dominator = not paths
            if is_dominator and changes[gate] != ON_PATH | FALLS | RISES:
                self.require(2 * gate + (changes[gate] == ON_PATH | RISES))
            for i in range(self.logic.cells[gate].start, self.logic.cells[gate].end):
                literal = self.logic.edges[i].literal
                if literal >> 1 >= start and changes[literal >> 1]:
                    paths += not changes[literal >> 1] & ON_PATH
                    changes[literal >> 1] |= ON_PATH
                elif is_dominator:
                    self.require(literal)
        return 0

    cdef int require(self, u32 literal) except -1 nogil:
        return 0 if holds(self.logic, literal) else push(self.required, literal)

    cdef bint may_matter(self, u32 gate, u32 edge) except -1 nogil:
        """Returns false if the argument is proven redundant. It leaves assumptions for the caller to undo."""
        cdef u32 i
        self.logic.work += self.logic.cells[self.top].end - self.logic.cells[gate].start  # for the passes over gates
        self.required.size = 0
        for i in range(self.logic.cells[gate].start, self.logic.cells[gate].end):
            self.require(self.logic.edges[i].literal ^ (i == edge))
        while self.required.size:
            for i in range(self.required.size):
                if not self.logic.assume(self.required.at[i]):
                    return False
            if not self.reaches_top(gate):
                return False
            self.required.size = 0
            self.require_dominators(gate)
        return True

    cdef int drop_all(self, u32 first_gate, u64 max_work) except -1 nogil:
        """Tests each argument, from the root down. A test sees the circuit without the arguments dropped before it."""
        cdef u32 gate, edge
        cdef bint needed
        for gate in reversed(range(first_gate, self.top + 1)):
            for edge in reversed(range(self.logic.cells[gate].start, self.logic.cells[gate].end)):
                if self.logic.work > max_work:
                    return 0
                assert self.logic.trail.size == 0
                needed = self.may_matter(gate, edge)
                self.logic.undo(0)
                if not needed:
                    self.logic.drop_edge(edge)
                self.changes.budget.poll()
        return 0


def needed_arguments(Circuit circuit, u32 root, u64 max_work):
    """Returns each gate's arguments without those proven redundant in `max_work` steps. A gate with none is true."""
    cdef _Search search = _Search(circuit, root)
    with nogil:
        search.drop_all(circuit.variables, max_work)
    return [
        [search.logic.edges[i].literal for i in range(search.logic.cells[gate].start, search.logic.cells[gate].end)]
        for gate in range(circuit.variables, circuit.nodes)
    ]
