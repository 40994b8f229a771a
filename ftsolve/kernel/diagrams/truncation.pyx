"""Truncated BDDs, which stop following a path once it has become too improbable (Jung, Han and Yang).

Each branch has an integer cost, a scaled -log of its probability, and each gate has a cutoff on the cost of a path.
Where the recursion of an AND exceeds the cutoff, a constant stands in for the result.

Invariant: the cache keeps with each result the cost that was left to spend, and the result is reused only on a path
with no more left. Lower and upper bounds hold whatever is reused, so they also accept a path of up to twice the
probability. Otherwise near ties would redo most of the work.
"""

from libc.stdint cimport int64_t as i64

from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.containers cimport NONE, Ints, u32, u64
from ftsolve.kernel.diagrams.bdd cimport Bdd, Frame, cache_entry, decision, descend
from ftsolve.kernel.diagrams.build cimport Build
from ftsolve.kernel.diagrams.diagram cimport FALSE, TRUE, count_work

cdef enum:
    COST_UNIT = 1 << 16  # the cost of halving a path's probability

cdef enum Rounding:
    DOWN, UP  # a truncated branch becomes false for a lower bound, and true for an upper bound
    ANY  # a truncated branch may have any value


cdef class TruncatedBuild(Build):
    """With `bounding`, each gate gets a lower BDD that implies it and an upper one that it implies.

    Without, each gate gets one BDD, which is right on every path whose cost is within the gate's cutoff. `dropped` says
    whether any branch was truncated.
    """

    cdef readonly Bdd bdd
    cdef readonly bint dropped
    cdef Ints costs, cutoffs
    cdef u32 root

    def __init__(self, Circuit circuit, u32 root, order, costs, cutoffs, bint bounding):
        """`costs` has the cost of each variable's low and high branch in turn. `cutoffs` has one for each node."""
        self.bdd, self.root, self.cutoffs = Bdd(circuit.budget, order), root, Ints(circuit.budget, cutoffs)
        self.costs = Ints(circuit.budget, [costs[2 * variable + side] for variable in order for side in (0, 1)])
        self.start(self.bdd, circuit, [root], 1 + bounding)
        for level, variable in enumerate(order):
            for side in range(self.sides):
                self.edges.at[<u32>(self.sides * variable + side)] = decision(self.bdd, level, FALSE, TRUE)

    def advance(self, u64 max_work):
        """Builds until `max_work` steps are spent in all. Returns whether every gate is built."""
        self.bdd.max_work = max_work
        return bool(self.run())

    def finish(self):
        """Returns a list of the root's edge or, with `bounding`, of its lower and its upper edge."""
        self.advance(<u64>-1)
        cdef Ints roots = Ints(self.bdd.budget, [self.edge(self.root, side) for side in range(self.sides)])
        self.bdd.collect(roots)
        return roots.tolist()

    cdef u32 edge(self, u32 literal, u32 side) noexcept nogil:
        """Returns a literal's lower (0) or upper (1) edge. A negation exchanges the two."""
        return self.edges.at[self.sides * (literal >> 1) + (side ^ (literal & 1)) % self.sides] ^ (literal & 1)

    cdef int apply_argument(self, u32 literal) except -1 nogil:
        cdef u32 side, result
        for side in range(self.sides):
            result = self.conjoin(self.edge(2 * self.gate, side), self.edge(literal, side),
                                  <Rounding>side if self.sides == 2 else ANY)
            if result == NONE:
                return False
            self.edges.at[self.sides * self.gate + side] = result
        return True

    cdef u32 conjoin(self, u32 f, u32 g, Rounding rounding) except? 0xFFFFFFFEu nogil:
        cdef Frame* bottom = <Frame*>self.bdd.stack.at
        cdef Frame* frame = bottom
        cdef u32* cached
        cdef u32 result
        cdef i64 cost_left = self.cutoffs.at[self.gate], slack = 0 if rounding == ANY else COST_UNIT
        while True:
            if (f < g) == (rounding == UP):  # the operands' order tells the two roundings apart in the cache
                f, g = g, f
            cached = cache_entry(self.bdd, f, g)
            if cost_left < 0 and rounding == ANY:
                # Only high branches have a cost here. Copying the low branch saves a node.
                result = frame.low
                self.dropped = True
            elif f == FALSE or g == FALSE or f == g ^ 1:
                result = FALSE
            elif f == TRUE or g == TRUE or f == g:
                result = max(f, g)
            elif cached[0] == f and cached[1] == g and cached[3] + slack >= cost_left:
                result = cached[2]
            elif cost_left < 0:
                result = rounding == UP
                self.dropped = True
            elif self.bdd.work >= self.bdd.max_work:
                return NONE
            else:
                count_work(self.bdd)
                frame += 1
                assert frame - bottom <= self.bdd.levels and cost_left >= 0
                f, g = descend(self.bdd, frame, f, g)
                frame.cost_left = cost_left
                cost_left -= self.costs.at[2 * frame.level]
                continue
            while frame != bottom and frame.low != NONE:
                result = decision(self.bdd, frame.level, frame.low, result)
                cached = cache_entry(self.bdd, frame.f, frame.g)
                cached[0], cached[1], cached[2], cached[3] = frame.f, frame.g, result, frame.cost_left
                frame -= 1
            if frame == bottom:
                return result
            frame.low, f, g = result, frame.f_high, frame.g_high
            cost_left = <i64>frame.cost_left - self.costs.at[2 * frame.level + 1]
