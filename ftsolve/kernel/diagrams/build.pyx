"""The bottom-up walk that builds a diagram for each gate of a circuit from those of its arguments.

The exact, truncated and rounded BDDs and the bottom-up ZBDD differ only in how they apply one argument to a gate. The
walk can stop between any two arguments and resume later, which lets several variable orders race.

Invariant: `edges` holds every diagram that is still needed and no other, so it is the root set of garbage collection.
"""

from libc.stdlib cimport qsort

from ftsolve.kernel.containers cimport pair, u64
from ftsolve.kernel.diagrams.diagram cimport TRUE, level_of

from ftsolve.runtime import tuning

cdef u32 MIN_COLLECTED = tuning.DIAGRAM_MIN_NODES_TO_COLLECT


cdef class Build:
    """The base of the builders. Node n has `sides` edges, from `edges[sides * n]` on."""

    cdef int start(self, Diagram diagram, Circuit circuit, roots, u32 sides) except -1:
        self.diagram, self.circuit, self.sides = diagram, circuit, sides
        self.uses, self.edges, self.queue = circuit.uses(roots), Ints(circuit.budget), Ints(circuit.budget)
        self.edges.fill(sides * circuit.nodes, 0)
        self.gate, self.collect_at = circuit.variables, MIN_COLLECTED
        return 0

    cdef int begin_gate(self) except -1 nogil:
        """Queues the gate's arguments, the deepest first.

        Each argument then tends to lie above the result so far, where combining the two costs only its own size.
        """
        cdef u32 i, first = self.circuit.starts.at[self.gate], count = self.circuit.starts.at[self.gate + 1] - first
        cdef u32 literal
        cdef u64* queue = <u64*>self.queue.zeroed(8 * count)
        for i in range(count):
            literal = self.circuit.literals.at[first + i]
            queue[i] = pair(~level_of(self.diagram, self.edges.at[self.sides * (literal >> 1)]), literal)
        qsort(queue, count, 8, _ascending)
        for i in range(self.sides):
            self.edges.at[self.sides * self.gate + i] = TRUE
        return 0

    cdef int apply_argument(self, u32 literal) except -1 nogil:
        """Combines one argument with the current gate's diagram. Returns false if the work ran out first."""
        with gil:
            raise NotImplementedError

    cdef int collect_garbage(self) except -1:
        """Collects, and schedules the next collection for just before the unique table would have to grow."""
        with nogil:
            self.diagram.collect(self.edges)
        self.collect_at = max(MIN_COLLECTED, self.diagram.table_mask // 2 - self.diagram.table_mask // 16)
        return 0

    cdef int run(self) except -1:
        """Continues from where it stopped. Returns true when every gate is built, and false if the work ran out."""
        cdef u32* uses = self.uses.at
        cdef u32* starts = self.circuit.starts.at
        cdef u32 literal, i
        with nogil:
            while self.gate < self.circuit.nodes:
                while uses[self.gate] and self.argument < starts[self.gate + 1] - starts[self.gate]:
                    if not self.argument:
                        self.begin_gate()
                    literal = <u32>(<u64*>self.queue.at)[self.argument]
                    if not self.apply_argument(literal):
                        return False
                    self.argument += 1
                    assert uses[literal >> 1], "a diagram is freed only after its last use"
                    uses[literal >> 1] -= 1
                    if not uses[literal >> 1]:
                        for i in range(self.sides):
                            self.edges.at[self.sides * (literal >> 1) + i] = 0
                    if self.diagram.size > self.collect_at:
                        with gil:
                            self.collect_garbage()
                self.gate, self.argument = self.gate + 1, 0
        return True


cdef int _ascending(const void* a, const void* b) noexcept nogil:
    return ((<u64*>a)[0] > (<u64*>b)[0]) - ((<u64*>a)[0] < (<u64*>b)[0])
