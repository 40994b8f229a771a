"""Finds the state of a BDD's upper variables with the greatest value, less a price for each event that occurs in it.

This is the pricing step of column generation (see analysis/bounds/dependence/program.py). The diagram is cut off below
the upper variables, and each edge that crosses the cut is a leaf with a given value. A state is a path from the root to
a leaf, so the best state is a longest path, which one pass from the leaves up finds.

Invariant: in the copy made here, leaves come first, children precede their parents, and the root is last.
"""

cimport cython

from ftsolve.kernel.containers cimport NONE, Ints, extend, u32
from ftsolve.kernel.diagrams.bdd cimport Bdd
from ftsolve.kernel.diagrams.diagram cimport Node


@cython.final
cdef class BestStates:
    cdef Ints node_store, value_store
    cdef Node* nodes  # a child is an index of `values`
    cdef double* values  # those of the leaves, and then the length of the longest path from each node
    cdef u32 first  # the index of the first node in `values`
    cdef readonly u32 size
    cdef readonly list leaves

    def __init__(self, Bdd bdd, u32 root, flipped):
        """`flipped` has an entry for each upper level: true if the level's event is that its variable is false."""
        cdef Ints index = Ints(bdd.budget), flips = Ints(bdd.budget, flipped)
        cdef u32 edge, side, depth = flips.size
        cdef Node node
        index.fill(2 * bdd.size, NONE)
        index.at[root] = 0
        self.leaves, self.node_store, self.value_store = [], Ints(bdd.budget), Ints(bdd.budget)
        for edge in reversed(range(2 * bdd.size)):
            node = bdd.nodes[edge >> 1]
            if index.at[edge] == NONE:
                continue
            if edge < 2 or node.level >= depth:
                index.at[edge] = len(self.leaves)
                self.leaves.append(edge)
            else:
                index.at[node.low ^ (edge & 1)] = index.at[node.high ^ (edge & 1)] = 0
        self.size = self.first = len(self.leaves)
        for edge in range(2, 2 * bdd.size):
            node = bdd.nodes[edge >> 1]
            if index.at[edge] != NONE and node.level < depth:
                if flips.at[node.level]:
                    node.low, node.high = node.high, node.low
                side = edge & 1
                (<Node*>extend(self.node_store, 3))[0] = Node(
                    node.level, index.at[node.low ^ side], index.at[node.high ^ side])
                index.at[edge] = self.size
                self.size += 1
        assert index.at[root] == self.size - 1
        self.nodes = <Node*>self.node_store.at
        self.values = <double*>self.value_store.zeroed(sizeof(double) * self.size)

    def set_values(self, leaf_values):
        """Sets the value of each of the `leaves`."""
        cdef u32 leaf
        for leaf, value in enumerate(leaf_values):
            self.values[leaf] = value

    def value_of(self, const unsigned char[::1] state):
        """Returns the value of the leaf to which the state leads."""
        cdef u32 at = self.size - 1
        cdef Node node
        while at >= self.first:
            node = self.nodes[at - self.first]
            at = node.high if state[node.level] else node.low
        return self.values[at]

    def choose(self, const double[::1] prices, unsigned char[::1] state):
        """Writes the best state to `state`.

        On its own, an event would occur just if its price is negative. A path is charged only where it departs from
        that choice, so the levels that it skips cost nothing.
        """
        cdef u32 at
        cdef Node node
        cdef double* values = self.values
        with nogil:
            for at in range(self.first, self.size):
                node = self.nodes[at - self.first]
                values[at] = max(values[node.low] + min(prices[node.level], 0),
                                 values[node.high] - max(prices[node.level], 0))
            for at in range(prices.shape[0]):
                state[at] = prices[at] < 0
            at = self.size - 1
            while at >= self.first:
                node = self.nodes[at - self.first]
                state[node.level] = values[at] > values[node.low] + min(prices[node.level], 0)
                at = node.high if state[node.level] else node.low
