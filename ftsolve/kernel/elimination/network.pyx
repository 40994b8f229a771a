"""A circuit as a tensor network, which variable elimination contracts. Its indices are *wires*, its factors *links*.

A *value* wire carries the truth value of a shared node to each of its users. A *conjunction* wire gathers the arguments
of a gate, and ends at one link that hands the result on. However those arguments are split between two tables, the wire
needs only one bit: the AND of the arguments on the far side from its end. So wide gates need not be split.

A link joins an argument's wire to its gate's conjunction wire, perhaps with a negation, or the end of a conjunction to
the gate's value wire. A link with one wire either reads a variable that nothing else uses, or says that the root is
true.

Invariants: a link has at most two wires, which differ. Links are numbered in the dependency order of their gates.
"""

from ftsolve.kernel.containers cimport NONE, extend, push


cdef class Network:
    def __init__(self, Circuit circuit, u32 root, bint with_complement, selectors=()):
        """The root must be a gate. With `with_complement`, its probabilities of being false and true are both computed.

        The `selectors` are variables that several gates use. They are not summed out, so there is a result for each of
        their settings.
        """
        self.circuit, self.budget, self.root, self.with_complement = circuit, circuit.budget, root, with_complement
        self.ends, self.links, self.pins, self.conjunctions, self.support = [Ints(self.budget) for _ in range(5)]
        self.wire_nodes, self.first_links, self.sources = [Ints(self.budget) for _ in range(3)]
        cdef Ints uses = circuit.uses([root]), wire = Ints(self.budget)
        cdef u32 gate, child, literal, i, gate_wire = NONE
        wire.fill(circuit.nodes, NONE)
        for gate in range(circuit.variables, circuit.nodes):
            if not uses.at[gate]:
                continue
            wire.at[gate] = gate_wire = self.new_wire(gate, True)
            for i in range(circuit.starts.at[gate], circuit.starts.at[gate + 1]):
                literal = circuit.literals.at[i]
                child = literal >> 1
                if wire.at[child] == NONE:
                    push(self.support, child)
                    if uses.at[child] > 1:
                        wire.at[child] = self.new_wire(child, False)
                elif uses.at[child] == 1:
                    self.sources.at[wire.at[child]] = self.size
                self.link(gate_wire, wire.at[child], literal & 1, child if child < circuit.variables else NONE)
            if uses.at[gate] > 1:
                wire.at[gate] = self.new_wire(gate, False)
                self.sources.at[gate_wire] = self.sources.at[wire.at[gate]] = self.size
                self.link(wire.at[gate], gate_wire, 0, NONE)
        assert gate_wire != NONE, "the root is a gate"
        selector_wires = [wire.at[<u32>variable] for variable in selectors]
        self.kept = Ints(self.budget, [gate_wire] * with_complement + selector_wires)
        self.outcomes = 1 << self.kept.size
        for i in range(self.kept.size):
            assert self.kept.at[i] != NONE
            self.pins.at[self.kept.at[i]] += 1
        if not with_complement:
            self.sources.at[gate_wire] = self.size
            self.link(gate_wire, NONE, root & 1, NONE)

    cdef u32 new_wire(self, u32 node, bint conjunction) except? 0:
        push(self.pins, 0)
        push(self.conjunctions, conjunction)
        push(self.wire_nodes, node)
        push(self.first_links, self.size)
        push(self.sources, NONE)
        self.wires += 1
        return self.wires - 1

    cdef int link(self, u32 first, u32 second, u32 negated, u32 variable) except -1:
        assert first < self.wires and (second < self.wires or second == NONE) and first != second
        push(self.ends, first)
        push(self.ends, second)
        (<Link*>extend(self.links, 2))[0] = Link(negated, variable)
        self.pins.at[first] += 1
        if second != NONE:
            self.pins.at[second] += 1
        self.size += 1
        return 0

    def variables(self):
        """Returns the variables below the root."""
        return self.support.tolist()
