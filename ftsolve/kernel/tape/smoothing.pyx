"""Smoothing: multiplies a tape node by q + p for each variable that it does not depend on.

Such a factor is 1, so no value changes. But with it every product has either p or q of each variable, and the backward
pass then gives conditional probabilities as sums of non-negative terms, with no subtraction. The same factors are
needed over and over, so both classes here build them from shared partial products.

Invariant: a product has no variable twice, so the node that is smoothed must not depend on the variables added.
"""

from ftsolve.kernel.containers cimport NONE, entry, lookup, pair, push
from ftsolve.kernel.tape.tape cimport ONE


cdef class Spans:
    """The factors q + p for the ranges of levels that the edges of a diagram skip. Each is written only once."""

    def __init__(self, Tape tape, pairs):
        """`pairs` has each level's (q, p) nodes."""
        self.tape, self.spans, self.weights = tape, Map(tape.budget), Map(tape.budget)
        self.nodes = Ints(tape.budget, [node for q_and_p in pairs for node in q_and_p])

    cdef u32 span(self, u32 first, u32 end) except? 0:
        """Returns the node for the product of q + p over the levels from `first` up to, but not including, `end`.

        A new range is split at the multiple of the greatest power of two inside it, so that ranges share their parts.
        """
        assert first <= end <= self.nodes.size // 2
        if first == end:
            return ONE
        cdef u32 middle = first + 1, node = lookup(self.spans, pair(first, end))
        if node != NONE:
            return node
        if middle == end:
            node = self.tape.dot(self.nodes.at[2 * first], ONE, self.nodes.at[2 * first + 1], ONE)
        else:
            if lookup(self.spans, pair(middle, end)) == NONE:
                middle = end - 1
                while middle & (middle - 1) > first:
                    middle &= middle - 1
            node = self.tape.product(self.span(first, middle), self.span(middle, end))
        entry(self.spans, pair(first, end)).value = node
        return node

    cdef u32 weight(self, u32 level, u32 side, u32 end) except? 0:
        """Returns the node for the level's q (side 0) or p (side 1), times the span from the next level to `end`."""
        cdef u32 node = lookup(self.weights, pair(2 * level + side, end))
        if node == NONE:
            node = self.tape.product(self.nodes.at[2 * level + side], self.span(level + 1, end))
            entry(self.weights, pair(2 * level + side, end)).value = node
        return node


cdef class Smoother:
    """Makes roots smooth in all of the variables whose (q, p) nodes are in `pairs`.

    With `many_roots`, the factors are multiplied once, in a segment tree, so that a range of them takes few terms.
    """

    cdef Tape tape
    cdef object pairs
    cdef Ints tree  # entry i is the product of entries 2 i and 2 i + 1; the second half has the factors
    cdef Ints above_used  # scratch space: whether a variable of the support lies below an entry

    def __init__(self, Tape tape, pairs, bint many_roots):
        self.tape, self.pairs = tape, pairs
        cdef u32 node, q, p
        if many_roots and pairs:
            self.tree, self.above_used = Ints(tape.budget), Ints(tape.budget)
            self.tree.fill(len(pairs), ONE)
            self.above_used.fill(2 * len(pairs), False)
            for q, p in pairs:
                push(self.tree, tape.dot(q, ONE, p, ONE))
            for node in reversed(range(1, len(pairs))):
                self.tree.at[node] = tape.product(self.tree.at[2 * node], self.tree.at[2 * node + 1])

    def smoothed(self, u32 node, support):
        """Returns the node times q + p for each variable outside its `support`."""
        if self.tree is None:
            used = set(support)
            return self.tape.smoothed(node, [pair for index, pair in enumerate(self.pairs) if index not in used])
        cdef Ints marked = Ints(self.tape.budget)
        cdef u32* above_used = self.above_used.at
        cdef u32 place, i
        for place in support:
            place += self.tree.size // 2
            assert place < self.tree.size
            while place and not above_used[place]:
                above_used[place] = True
                push(marked, place)
                place >>= 1
        for i in range(marked.size):
            if marked.at[i] > 1 and not above_used[marked.at[i] ^ 1]:
                node = self.tape.product(node, self.tree.at[marked.at[i] ^ 1])
        for i in range(marked.size):
            above_used[marked.at[i]] = False
        return node if marked.size else self.tape.product(node, self.tree.at[1])
