"""An approximate BDD of a circuit, with a proven bound on the probability that the two differ.

Each edge's probability is kept as the diagram grows. Where the recursion of an AND reaches operands f and g, it may
round the result instead of descending. Rounding to false is wrong at most as often as the rarer operand is true.
Rounding to one operand is wrong at most as often as the other is false. It rounds wherever that error, times the
probability of the path that led there, is within the gate's threshold.

Invariant: every result comes with bounds on its errors in both directions, which do not depend on the path. So a cached
result is valid on any path. The root can be wrong only where some gate is, so each gate's error counts once, however
many gates use it.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.containers cimport NONE, Ints, hash_of, pair, u32, u64
from ftsolve.kernel.diagrams.bdd cimport Bdd, Frame, decision, descend
from ftsolve.kernel.diagrams.build cimport Build
from ftsolve.kernel.diagrams.diagram cimport FALSE, TRUE, Node, count_work


cdef struct Error:
    double lost, gained  # the probabilities that the result is wrongly false, and wrongly true


cdef struct CacheEntry:
    u32 f, g, result
    u32 threshold  # the leading 32 bits of a double, since a float lacks the range
    Error error


cdef struct Descent:  # one level of the recursion
    Frame split
    double threshold  # the gate's threshold, divided by the probability of the path so far
    Error low  # the error of the low branch


cdef class RoundedBuild(Build):
    """`thresholds` has, for each node of the circuit, the error that one rounding may cause."""

    cdef readonly Bdd bdd
    cdef Ints probability_store, branch_store, step_store, error_store
    cdef double* probability  # of each edge
    cdef double* branch  # each level's q and p
    cdef Error* errors  # of each gate
    cdef list thresholds
    cdef double threshold
    cdef u32 root
    cdef u32 evaluated  # the number of nodes whose probability is known

    def __init__(self, Circuit circuit, u32 root, order, p, q, thresholds):
        self.bdd, self.root, self.thresholds = Bdd(circuit.budget, order), root, list(thresholds)
        self.probability_store, self.branch_store = Ints(circuit.budget), Ints(circuit.budget)
        self.step_store, self.error_store = Ints(circuit.budget), Ints(circuit.budget)
        self.branch = <double*>self.branch_store.zeroed(16 * len(order))
        self.errors = <Error*>self.error_store.zeroed(sizeof(Error) * circuit.nodes)
        self.step_store.zeroed(sizeof(Descent) * (len(order) + 2))
        self.start(self.bdd, circuit, [root], 1)
        for level, variable in enumerate(order):
            self.branch[2 * <u32>level], self.branch[2 * <u32>level + 1] = q[variable], p[variable]
            self.edges.at[<u32>variable] = decision(self.bdd, level, FALSE, TRUE)
        self.evaluate_new_nodes()

    def finish(self, u64 max_work=<u64>-1):
        """Returns the root's approximate probability, and each node's own errors (lost, gained).

        It returns None if the work ran out.
        """
        self.bdd.max_work = max_work
        if not self.run():
            return None
        errors = [(self.errors[node].lost, self.errors[node].gained) for node in range(self.circuit.nodes)]
        return self.probability[self.edges.at[self.root >> 1] ^ (self.root & 1)], errors

    cdef int begin_gate(self) except -1 nogil:
        with gil:
            self.threshold = self.thresholds[self.gate]
        return Build.begin_gate(self)

    cdef int apply_argument(self, u32 literal) except -1 nogil:
        cdef Error error
        cdef u32 result = self.conjoin(self.edges.at[self.gate], self.edges.at[literal >> 1] ^ (literal & 1), &error)
        if result != NONE:
            self.edges.at[self.gate] = result
            self.errors[self.gate].lost += error.lost
            self.errors[self.gate].gained += error.gained
        return result != NONE

    cdef int collect_garbage(self) except -1:
        Build.collect_garbage(self)
        self.evaluated = 0
        return self.evaluate_new_nodes()

    cdef inline int evaluate_new_nodes(self) except -1 nogil:
        cdef Node node
        cdef u32 side
        self.probability_store.reserve(4 * <size_t>self.bdd.size)
        self.probability = <double*>self.probability_store.at
        if not self.evaluated:
            self.probability[FALSE], self.probability[TRUE], self.evaluated = 0, 1, 1
        while self.evaluated < self.bdd.size:
            node = self.bdd.nodes[self.evaluated]
            for side in range(2):
                self.probability[2 * self.evaluated + side] = (
                    self.branch[2 * node.level] * self.probability[node.low ^ side]
                    + self.branch[2 * node.level + 1] * self.probability[node.high ^ side])
            self.evaluated += 1
        return 0

    cdef inline CacheEntry* cache_entry(self, u32 f, u32 g) noexcept nogil:
        return <CacheEntry*>self.bdd.cache.at + (hash_of(pair(f, g)) & self.bdd.cache_mask >> 1)

    cdef u32 conjoin(self, u32 f, u32 g, Error* error) except? 0xFFFFFFFEu nogil:
        """Returns f & g with rounding, and sets `error`. Returns NONE if the work ran out."""
        cdef Descent* bottom = <Descent*>self.step_store.at
        cdef Descent* step = bottom
        cdef CacheEntry* cached
        cdef u32 result
        cdef double threshold = self.threshold, to_false, to_operand, low, high
        while True:
            f, g = min(f, g), max(f, g)
            error[0] = Error(0, 0)
            if f == FALSE or f == g ^ 1:
                result = FALSE
            elif f == TRUE or f == g:
                result = g
            else:
                to_false = min(self.probability[f], self.probability[g])
                to_operand = min(self.probability[f ^ 1], self.probability[g ^ 1])
                cached = self.cache_entry(f, g)
                if to_false <= min(threshold, to_operand):
                    result, error.lost = FALSE, to_false
                elif to_operand <= threshold:
                    result, error.gained = g if self.probability[f ^ 1] == to_operand else f, to_operand
                elif cached.f == f and cached.g == g and (
                    cached.threshold <= _leading_bits(2 * threshold)  # it was computed nearly as finely
                    or cached.error.lost + cached.error.gained <= threshold
                ):
                    result, error[0] = cached.result, cached.error
                elif self.bdd.work >= self.bdd.max_work:
                    return NONE
                else:
                    count_work(self.bdd)
                    step += 1
                    assert step - bottom <= self.bdd.levels, "each step is a level deeper"
                    f, g = descend(self.bdd, &step.split, f, g)
                    step.threshold = threshold
                    threshold = _conditioned(threshold, self.branch[2 * step.split.level])
                    continue
            while step != bottom and step.split.low != NONE:
                result = decision(self.bdd, step.split.level, step.split.low, result)
                if self.evaluated < self.bdd.size:
                    self.evaluate_new_nodes()
                low, high = self.branch[2 * step.split.level], self.branch[2 * step.split.level + 1]
                error[0] = Error(low * step.low.lost + high * error.lost, low * step.low.gained + high * error.gained)
                self.cache_entry(step.split.f, step.split.g)[0] = CacheEntry(
                    step.split.f, step.split.g, result, _leading_bits(step.threshold), error[0])
                step -= 1
            if step == bottom:
                return result
            step.split.low, step.low, f, g = result, error[0], step.split.f_high, step.split.g_high
            threshold = _conditioned(step.threshold, self.branch[2 * step.split.level + 1])


cdef inline double _conditioned(double threshold, double branch) noexcept nogil:
    return threshold / branch if branch else INFINITY


cdef inline u32 _leading_bits(double value) noexcept nogil:
    """Returns the upper half of a non-negative double, which orders such numbers as the whole does, but coarsely."""
    cdef u64 bits
    memcpy(&bits, &value, 8)
    return bits >> 32
