"""Interval arithmetic on a BDD: bounds on its probability while that of each variable lies anywhere in an interval.

A node's probability is linear in its variable's, so its extremes are at the ends of the interval. Each node takes the
end that suits it, even if another node of the same variable takes the other.

Invariant: the bounds enclose the true range. They are attained where all nodes of each variable take the same end, as
they do when the function is monotone in every variable.
"""

cimport cython

from ftsolve.kernel.containers cimport Ints, u32
from ftsolve.kernel.diagrams.bdd cimport Bdd
from ftsolve.kernel.diagrams.diagram cimport TRUE, Node


cdef struct MinMax:
    double least, most


cdef struct Corners:
    double q_low, p_low, q_high, p_high  # q and p with p at the lower end, then at the upper


@cython.final
cdef class Enclosure:
    cdef Bdd bdd
    cdef Ints end_store, value_store, reach_store, slope_store
    cdef Corners* ends
    cdef MinMax* values  # for each edge
    cdef list order

    def __init__(self, Bdd bdd):
        self.bdd, self.order = bdd, bdd.variables()
        self.end_store, self.value_store, self.reach_store, self.slope_store = [Ints(bdd.budget) for _ in range(4)]
        self.ends = <Corners*>self.end_store.zeroed(sizeof(Corners) * bdd.levels)
        self.values = <MinMax*>self.value_store.zeroed(2 * sizeof(MinMax) * bdd.size)

    def evaluate(self, box):
        """Bounds every edge. `box` has ((q, p), (q, p)) for each variable: at the lower end of p, and at the upper."""
        cdef Corners* ends = self.ends
        cdef MinMax* values = self.values
        cdef MinMax low, high
        cdef Node node
        cdef Corners e
        cdef u32 edge, level
        for level, variable in enumerate(self.order):
            (ends[level].q_low, ends[level].p_low), (ends[level].q_high, ends[level].p_high) = box[variable]
        with nogil:
            values[TRUE] = MinMax(1, 1)
            for edge in range(2, 2 * self.bdd.size):
                node = self.bdd.nodes[edge >> 1]
                low, high, e = values[node.low ^ (edge & 1)], values[node.high ^ (edge & 1)], ends[node.level]
                values[edge] = MinMax(
                    min(e.q_low * low.least + e.p_low * high.least, e.q_high * low.least + e.p_high * high.least),
                    max(e.q_low * low.most + e.p_low * high.most, e.q_high * low.most + e.p_high * high.most))
            self.bdd.budget.poll()

    def range_of(self, u32 edge):
        """Returns the bounds on an edge's probability, in the box last evaluated."""
        assert edge < 2 * self.bdd.size and self.values[edge].least <= self.values[edge].most
        return self.values[edge].least, self.values[edge].most

    def slopes(self, u32 root):
        """Returns bounds on the root's derivative by each variable, in the box last evaluated.

        The derivative is a sum over the variable's nodes: P(reaching the node) * (P(high) - P(low)).
        """
        cdef MinMax* reach = <MinMax*>self.reach_store.zeroed(2 * sizeof(MinMax) * self.bdd.size)
        cdef MinMax* slope = <MinMax*>self.slope_store.zeroed(sizeof(MinMax) * self.bdd.levels)
        cdef MinMax* values = self.values
        cdef MinMax here
        cdef Node node
        cdef Corners e
        cdef double least, most
        cdef u32 edge, low, high, level
        with nogil:
            reach[root] = MinMax(1, 1)
            for edge in reversed(range(2, 2 * self.bdd.size)):
                here = reach[edge]
                if here.most == 0:
                    continue
                node = self.bdd.nodes[edge >> 1]
                low, high, e = node.low ^ (edge & 1), node.high ^ (edge & 1), self.ends[node.level]
                reach[low] = MinMax(reach[low].least + here.least * e.q_high, reach[low].most + here.most * e.q_low)
                reach[high] = MinMax(reach[high].least + here.least * e.p_low, reach[high].most + here.most * e.p_high)
                if values[edge].most > 0.5:  # near 1, the difference of the complements loses fewer digits
                    low, high = high ^ 1, low ^ 1
                least, most = values[high].least - values[low].most, values[high].most - values[low].least
                slope[node.level].least += least * (here.least if least > 0 else here.most)
                slope[node.level].most += most * (here.most if most > 0 else here.least)
        return {variable: (slope[level].least, slope[level].most) for level, variable in enumerate(self.order)}


def monotone_directions(Bdd bdd, u32 root, variables):
    """Maps each of the `variables` in which the root is monotone to 1 if it is increasing, or to -1 if decreasing.

    It is increasing in a variable if, at each of that variable's nodes, the low child implies the high one.
    """
    cdef Ints reached = Ints(bdd.budget), possible = Ints(bdd.budget)
    cdef u32 edge, low, high, level
    cdef Node node
    order = bdd.variables()
    reached.fill(2 * bdd.size, False)
    reached.at[root] = True
    possible.fill(2 * bdd.levels, False)
    for level, variable in enumerate(order):
        possible.at[2 * level] = possible.at[2 * level + 1] = variable in variables
    cdef u32* may = possible.at  # for each level: whether it may be increasing, and whether decreasing
    for edge in reversed(range(2, 2 * bdd.size)):
        if reached.at[edge]:
            node = bdd.nodes[edge >> 1]
            low, high = node.low ^ (edge & 1), node.high ^ (edge & 1)
            reached.at[low] = reached.at[high] = True
            may[2 * node.level] = may[2 * node.level] and bdd.implies(low, high)
            may[2 * node.level + 1] = may[2 * node.level + 1] and bdd.implies(high, low)
    return {variable: 1 if may[2 * level] else -1
            for level, variable in enumerate(order) if may[2 * level] or may[2 * level + 1]}
