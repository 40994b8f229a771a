"""A module of the gate DAG as flat arrays, which is how every engine reads it.

It is an and-inverter graph whose gates may have any number of arguments. Every gate is an AND, and an OR is the
negation of an AND of negations. A *literal* refers to a node: it is twice the node's number, plus one if negated. So
`literal >> 1` is the node, and `literal ^ 1` the negation.

Invariant: a gate comes after its arguments, so a plain loop over the nodes is a bottom-up walk.
"""

from ftsolve.kernel.containers cimport push


cdef class Circuit:
    """The nodes below `variables` are the variables, and the gates follow them.

    The arguments of node n are `literals[starts[n]:starts[n + 1]]`.
    """

    def __init__(self, Budget budget, u32 variables, gates):
        self.budget, self.variables, self.nodes = budget, variables, variables + len(gates)
        self.starts, self.literals = Ints(budget), Ints(budget)
        self.starts.fill(variables + 1, 0)
        for arguments in gates:
            for literal in arguments:
                assert literal >> 1 < self.starts.size - 1, "an argument comes before its gate"
                push(self.literals, literal)
            push(self.starts, self.literals.size)

    cdef Ints uses(self, roots):
        """Counts how often each node is used, by the roots and by the gates below them. Other nodes get 0."""
        cdef Ints count = Ints(self.budget)
        cdef u32 gate = self.nodes, i
        count.fill(self.nodes, 0)
        for root in roots:
            count.at[root >> 1] += 1
        while gate > self.variables:
            gate -= 1
            if count.at[gate]:
                for i in range(self.starts.at[gate], self.starts.at[gate + 1]):
                    count.at[self.literals.at[i] >> 1] += 1
        return count
