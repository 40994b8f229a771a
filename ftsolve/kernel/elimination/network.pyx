"""A circuit as wires and two-ended links: what elimination plans on and contracts.

A *value* wire carries a shared node's truth value to each of its users. A *conjunction* wire gathers a gate's
arguments and ends at one link, which hands the result on. However a gate's arguments are spread over the tree, a cut
through that wire needs one bit: the AND of the arguments on the far side from its end. So wide gates need no splitting.

A link says that its first wire equals its second, or the negation. With no second wire, the first is a variable,
or it is the root and true.
"""

from ftsolve.kernel.containers cimport NONE, extend, push


cdef class Network:
    def __init__(self, Circuit circuit, u32 root, bint both, selectors=()):
        """For a root that is a gate. With `both` its wire stays open; without, only its being true is counted.

        The wires of the `selectors` stay open too. They are variables that several of the root's gates use.
        """
        self.circuit, self.budget, self.root, self.both = circuit, circuit.budget, root, both
        self.ends, self.links, self.pins, self.conjunctions, self.support = [Ints(self.budget) for _ in range(5)]
        self.wire_nodes, self.first_links, self.sources = [Ints(self.budget) for _ in range(3)]
        cdef Ints uses = circuit.uses([root]), wire = Ints(self.budget)
        cdef u32 gate, child, literal, i, gathered = NONE
        wire.fill(circuit.nodes, NONE)
        for gate in range(circuit.variables, circuit.nodes):
            if not uses.at[gate]:
                continue
            wire.at[gate] = gathered = self.new_wire(gate, True)
            for i in range(circuit.starts.at[gate], circuit.starts.at[gate + 1]):
                literal = circuit.literals.at[i]
                child = literal >> 1
                if wire.at[child] == NONE:
                    push(self.support, child)
                    if uses.at[child] > 1:
                        wire.at[child] = self.new_wire(child, False)
                elif uses.at[child] == 1:
                    self.sources.at[wire.at[child]] = self.size
                self.link(gathered, wire.at[child], literal & 1, child if child < circuit.variables else NONE)
            if uses.at[gate] > 1:
                wire.at[gate] = self.new_wire(gate, False)
                self.sources.at[gathered] = self.sources.at[wire.at[gate]] = self.size
                self.link(wire.at[gate], gathered, 0, NONE)
        assert gathered != NONE, "the root is a gate"
        self.kept = Ints(self.budget, [gathered] * both + [wire.at[<u32>variable] for variable in selectors])
        self.outcomes = 1 << self.kept.size
        for i in range(self.kept.size):
            assert self.kept.at[i] != NONE
            self.pins.at[self.kept.at[i]] += 1
        if not both:
            self.sources.at[gathered] = self.size
            self.link(gathered, NONE, root & 1, NONE)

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
        """The variables that the root's gates use."""
        return self.support.tolist()
