"""Drops the rows of a table that the rest of the circuit would refute in a later join.

Unit propagation through the whole circuit finds what each value of one open wire implies for the others, as static
learning does in test generation. The implications of eight wires are combined in a table of 256 entries, so that a row
is checked with one look-up for each byte of its key.

Invariant: only rows that add nothing to the result are dropped. Between calls, the propagator has no assumption and no
added gate.
"""

from ftsolve.kernel.containers cimport push
from ftsolve.kernel.propagation cimport holds


cdef class Implications:
    def __init__(self, Network network, Ints bits, Ints turns):
        """`bits` has each wire's place in a key, and `turns` each link's place in the post-order."""
        self.network, self.bits, self.turns = network, bits, turns
        self.logic, self.arguments = Propagator(network.circuit, network.root), Ints(network.budget)

    cdef u32 literal_of(self, Cut* cut, u32 wire) except? 0 nogil:
        """Returns the literal that the wire's bit stands for in this cut.

        For a conjunction wire that is a new gate: the AND of the arguments on the far side of the cut from the wire's
        end.
        """
        cdef u32 node = self.network.wire_nodes.at[wire], i
        if not self.network.conjunctions.at[wire]:
            return 2 * node
        cdef u32* starts = self.network.circuit.starts.at
        cdef u32* turns = self.turns.at + self.network.first_links.at[wire]
        cdef bint ends_inside = cut.assumed >> self.bits.at[wire] & 1
        self.arguments.size = 0
        for i in range(starts[node + 1] - starts[node]):
            if (cut.first_turn <= turns[i] <= cut.last_turn) != ends_inside:
                push(self.arguments, self.network.circuit.literals.at[starts[node] + i])
        assert self.arguments.size <= starts[node + 1] - starts[node]
        return self.logic.add_gate(self.arguments.at, self.arguments.size)

    cdef Implied probe(self, u64 open, u32 literal) noexcept nogil:
        """Returns what the literal implies for the open wires."""
        cdef u32 mark = self.logic.trail.size, bit
        cdef Implied implied = Implied(open, open)  # no key meets this, which is right if the literal is impossible
        if self.logic.assume(literal):
            implied = Implied(0, 0)
            for bit in range(64):
                if open >> bit & 1:
                    implied.ones |= <u64>holds(self.logic, self.literals[bit]) << bit
                    implied.zeros |= <u64>holds(self.logic, self.literals[bit] ^ 1) << bit
        self.logic.undo(mark)
        return implied

    cdef int prepare(self, Cut* cut) except -1 nogil:
        """Fills the tables with which `admits` judges the rows of this cut."""
        cdef u32 first_added = self.logic.nodes, i, wire, bit, value, setting
        cdef Implied implied
        cdef Implied* settings
        assert self.logic.trail.size == 0
        for i in range(cut.count):
            wire = cut.entries[i] >> 1
            assert self.bits.at[wire] < 64 and cut.open >> self.bits.at[wire] & 1
            self.literals[self.bits.at[wire]] = self.literal_of(cut, wire)
        if not self.network.with_complement and not self.logic.assume(self.network.root):
            self.logic.undo(0)
        self.bytes = 0
        while self.bytes < 8 and cut.open >> 8 * self.bytes:
            settings = self.by_byte[self.bytes]
            settings[0] = Implied(0, 0)
            for i in range(8):
                bit = 8 * self.bytes + i
                for value in reversed(range(2)):
                    implied = Implied(0, 0)
                    if cut.open >> bit & 1:
                        implied = self.probe(cut.open, self.literals[bit] ^ value ^ 1)
                    for setting in range(1u << i):
                        settings[setting | value << i] = Implied(
                            settings[setting].ones | implied.ones, settings[setting].zeros | implied.zeros)
            self.bytes += 1
        self.logic.undo(0)
        self.logic.remove_gates(first_added)
        return 0
