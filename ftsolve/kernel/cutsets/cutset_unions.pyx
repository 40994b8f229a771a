"""The probability that some cutset with one of the given events holds: the numerator of the Fussell-Vesely importance.

The union of a family's cutsets is the Boolean function U(node) = U(low) | event & U(high). The union of those with a
marked event is W(node) = W(low) | event & W(high), with U(high) in place of W(high) at a marked level. U is built once
as a BDD, and W for each choice of events.

Invariant: the BDD has its variables in the family's order, so each step is one OR below a new node.
"""

from ftsolve.kernel.containers cimport Ints, push, u32
from ftsolve.kernel.cutsets.zbdd cimport EMPTY_SET, Zbdd
from ftsolve.kernel.diagrams.bdd cimport Bdd, decision
from ftsolve.kernel.diagrams.diagram cimport FALSE, TRUE, Node

from ftsolve.runtime import tuning

cdef u32 SPARE_NODES = tuning.CUTSET_UNIONS_SPARE_NODES


cdef class CutsetUnions(Bdd):
    cdef Ints outline  # the family's nodes, children first, with this diagram's levels; the first two are the terminals
    cdef Ints unions  # U of each of those nodes, and last the condition that `require` sets
    cdef u32 root, kept  # `kept` is the size of the diagram after the last garbage collection

    def __init__(self, Zbdd zbdd, u32 family, u32 levels, dict level_of):
        """`level_of` maps each level of the family to a level of this BDD, and must keep their order."""
        Bdd.__init__(self, zbdd.budget, range(levels))
        cdef u32 root = zbdd.kept.at[family], n
        cdef Ints reached = zbdd.reachable([root]), places = Ints(self.budget)
        cdef Node node
        self.outline, self.unions = Ints(self.budget), Ints(self.budget, [FALSE, TRUE])
        self.outline.fill(6, 0)
        places.fill(2 * zbdd.size, 0)
        places.at[EMPTY_SET] = 1
        for n in range(1, zbdd.size):
            if reached.at[n]:
                node = zbdd.nodes[n]
                node = Node(level_of[node.level], places.at[node.low], places.at[node.high])
                places.at[2 * n] = self.unions.size
                push(self.outline, node.level)
                push(self.outline, node.low)
                push(self.outline, node.high)
                push(self.unions, self.union_node(node.level, self.unions.at[node.low], self.unions.at[node.high]))
        self.root = places.at[root]
        push(self.unions, TRUE)

    cdef inline u32 union_node(self, u32 level, u32 low, u32 high) except? 0xFFFFFFFEu nogil:
        """Returns the edge of low | event & high."""
        return decision(self, level, low, self.conjoin(low ^ 1, high ^ 1) ^ 1)

    def variable(self, u32 level):
        return decision(self, level, FALSE, TRUE)

    def conjunction(self, edges):
        """Returns the edge of the AND of these edges. It is valid until `probabilities` is next called."""
        cdef u32 result = TRUE
        for edge in edges:
            result = self.conjoin(result, edge)
        return result

    def require(self, u32 condition):
        """Makes `probabilities` count only the states in which this edge is true."""
        self.unions.at[self.unions.size - 1] = condition

    def probabilities(self, marked, points):
        """Returns the probability of W for the `marked` levels at each point.

        A point is the lists p and q, by level.
        """
        cdef Ints marks = Ints(self.budget), marked_unions = Ints(self.budget)
        cdef Node* outline = <Node*>self.outline.at
        cdef u32 n, high, count = self.unions.size - 1
        if self.size > 2 * self.kept + SPARE_NODES:
            self.collect(self.unions)
            self.kept = self.size
        marks.fill(self.levels, False)
        for n in marked:
            marks.at[n] = True
        marked_unions.fill(count, FALSE)
        with nogil:
            for n in range(2, count):
                high = (self.unions.at if marks.at[outline[n].level] else marked_unions.at)[outline[n].high]
                marked_unions.at[n] = self.union_node(outline[n].level, marked_unions.at[outline[n].low], high)
            high = self.conjoin(marked_unions.at[self.root], self.unions.at[count])
        cdef Ints reached = self.reachable([high])
        return [self.probability(high, reached, p, q) for p, q in points]

    cdef double probability(self, u32 root, Ints reached, list p, list q) except -1:
        """Returns the root's probability. That of each complement is computed too, so that nothing is subtracted."""
        cdef Ints value_store = Ints(self.budget), branch_store = Ints(self.budget)
        cdef double* value = <double*>value_store.zeroed(16 * <size_t>self.size)
        cdef double* branch = <double*>branch_store.zeroed(16 * <size_t>self.levels + 16)
        cdef u32 n, side
        cdef Node node
        for n in range(self.levels):
            branch[2 * n], branch[2 * n + 1] = q[n], p[n]
        value[FALSE], value[TRUE] = 0, 1
        for n in range(1, self.size):
            if reached.at[n]:
                node = self.nodes[n]
                for side in range(2):
                    value[2 * n + side] = (branch[2 * node.level] * value[node.low ^ side]
                                           + branch[2 * node.level + 1] * value[node.high ^ side])
        self.budget.poll()
        return value[root]
