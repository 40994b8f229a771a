"""Samples a weighted sum of a circuit's roots, F, and on the same samples what many variants of it change.

Half of the samples are plain. In each of the others one listed cutset is forced, chosen by its mass: its probability
times its gain, which is the weight of the roots that it brings about. Let M be the sum of the masses, and G the sum of
the gains of the cutsets that hold in a sample. The sample then counts 1 / (1/2 + G / 2M) times. That is Karp and Luby's
estimator with a defensive half: it is unbiased for any list, and no sample counts more than twice.

A rare sum is split in two. The share min(1, cover * G / F) of each sample is *covered* by the list and estimated as
above. The rest is estimated from the samples of a splitting run, in which some root holds.

A variant gives new probabilities to some variables and new weights to some roots. Its difference from F is found in one
of two ways:

- By *propagation*. A variable's old and new values are coupled so that they differ with probability |p' - p|. The
  samples are conditioned on some variable differing, and only the gates whose rows change are computed again.
- By the *likelihood ratio*, which needs only samples in which some root holds, and so serves a sum that is split.

Invariants: between variants, every gate's row is the AND of its arguments' rows. Results depend on the seed alone, and
not on the vector unit.
"""

cimport cython
from libc.math cimport expm1, fabs, log1p
from libc.string cimport memcpy, memset

from ftsolve.kernel.containers cimport NONE, Ints, best_unit, u32, u64
from ftsolve.kernel.fixed_tuning cimport POLL_STEPS
from ftsolve.kernel.simulation.rows cimport (
    SAMPLES, Bernoulli, Generator, Row,
    bernoulli_of, draw_row, invert, lowest_bit, new_rows, seed_generator, uniform, unit_for,
)
from ftsolve.runtime.budget cimport Budget

from ftsolve.runtime import tuning

cdef double MAX_SCATTERED = tuning.SCATTERED_MAX_PROBABILITY


cdef struct Coupling:  # how one variable of a variant is drawn for both its old and its new probability
    Bernoulli differs
    Bernoulli differs_first  # the same where no earlier variable differs, given that one of the rest will
    Bernoulli adjusted  # where the two agree, the stored row is thinned by this, or else widened by it
    bint thinned


@cython.final
cdef class Sampler:
    """The arguments of node n are `literals[starts[n]:starts[n + 1]]`, as in a `Circuit`. No two roots are equal."""

    cdef Budget budget
    cdef Generator generator
    cdef list stores  # the owners of the arrays below
    cdef u32 variables, nodes
    cdef u64 since_poll
    cdef const u32[::1] starts, literals, roots
    cdef u32* user_starts
    cdef u32* users  # for each use of a node: twice the gate, plus one if the gate negates the node
    cdef u32* root_of  # by literal, or NONE
    cdef Row* rows

    cdef const double[::1] p, q
    cdef Bernoulli* draws
    cdef double* weights
    cdef double total_weight

    cdef const u32[::1] cutset_starts, cutset_literals
    cdef const double[::1] gains
    cdef double* masses  # cumulative
    cdef readonly double mass

    cdef const u32[::1] shift_starts, shifted, reweight_starts, reweighted
    cdef const double[::1] shifts, reweights
    cdef Coupling* couplings
    cdef double* chances  # for each variant, the probability that some variable differs
    cdef Row* sides  # the old and the new row of each variable of the variant at hand
    cdef u64* pending  # a bit for each gate that is to be computed again
    cdef u32* changed  # the nodes whose rows were replaced, with their former rows in `saved`
    cdef Row* saved
    cdef u32 changes

    # Each of these has a number for each sample of the tile at hand.
    cdef double value[SAMPLES]
    cdef double gain[SAMPLES]
    cdef double scale[SAMPLES]
    cdef double delta[SAMPLES]
    cdef Row touched  # the samples whose `delta` may not be 0

    def __init__(self, Budget budget, u32 variables, starts, literals, roots, cutsets, int unit=best_unit()):
        """`cutsets` has their starts, their literals of variables, and their gains."""
        cdef u32 gate, i, node
        self.budget, self.stores, self.variables, self.nodes = budget, [], variables, len(starts) - 1
        self.starts, self.literals, self.roots = starts, literals, roots
        self.cutset_starts, self.cutset_literals, self.gains = cutsets
        self.generator.unit, self.generator.streams = unit_for(unit), new_rows(self.store(), 4)
        self.rows = new_rows(self.store(), self.nodes)
        self.draws = <Bernoulli*>self.store().zeroed(sizeof(Bernoulli) * variables)
        self.weights = <double*>self.store().zeroed(8 * len(roots))
        self.masses = <double*>self.store().zeroed(8 * self.gains.shape[0])
        self.root_of = <u32*>self.store().zeroed(8 * <size_t>self.nodes)
        memset(self.root_of, 0xFF, 8 * <size_t>self.nodes)
        for i in range(self.roots.shape[0]):
            assert self.root_of[self.roots[i]] == NONE
            self.root_of[self.roots[i]] = i
        self.user_starts = <u32*>self.store().zeroed(4 * (<size_t>self.nodes + 2))
        self.users = <u32*>self.store().zeroed(4 * len(literals))
        for i in range(self.literals.shape[0]):
            self.user_starts[(self.literals[i] >> 1) + 2] += 1
        for node in range(self.nodes):
            self.user_starts[node + 2] += self.user_starts[node + 1]
        for gate in range(variables, self.nodes):
            for i in range(self.starts[gate], self.starts[gate + 1]):
                node = self.literals[i] >> 1
                self.users[self.user_starts[node + 1]] = 2 * gate + (self.literals[i] & 1)
                self.user_starts[node + 1] += 1

    def set_point(self, const double[::1] p, const double[::1] q, const double[::1] weights):
        """Gives the variables their probabilities and the roots their weights. Variants are set after it."""
        cdef u32 i, cutset, literal
        cdef double mass
        assert p.shape[0] == q.shape[0] == self.variables and weights.shape[0] == self.roots.shape[0]
        self.p, self.q, self.mass, self.total_weight = p, q, 0, 0
        for i in range(self.variables):
            self.draws[i] = bernoulli_of(p[i], q[i], MAX_SCATTERED)
        for i in range(weights.shape[0]):
            self.weights[i] = weights[i]
            self.total_weight += weights[i]
        for cutset in range(self.gains.shape[0]):
            mass = self.gains[cutset]
            for i in range(self.cutset_starts[cutset], self.cutset_starts[cutset + 1]):
                literal = self.cutset_literals[i]
                mass *= q[literal >> 1] if literal & 1 else p[literal >> 1]
            self.mass += mass
            self.masses[cutset] = self.mass

    def set_variants(self, shifts, reweights):
        """Each argument has where each variant starts, the variables or roots, and what is added to their numbers."""
        cdef u32 variant, i, most = 0
        cdef double size, log_none, lower, upper, p, q
        cdef Coupling* coupling
        self.shift_starts, self.shifted, self.shifts = shifts
        self.reweight_starts, self.reweighted, self.reweights = reweights
        self.couplings = <Coupling*>self.store().zeroed(sizeof(Coupling) * self.shifts.shape[0])
        self.chances = <double*>self.store().zeroed(8 * self.shift_starts.shape[0])
        for variant in range(self.shift_starts.shape[0] - 1):
            most, log_none = max(most, self.shift_starts[variant + 1] - self.shift_starts[variant]), 0
            i = self.shift_starts[variant + 1]
            while i > self.shift_starts[variant]:
                i -= 1
                coupling, size = self.couplings + i, min(fabs(self.shifts[i]), 1)
                assert size > 0
                log_none += log1p(-size)
                self.chances[variant] = size if i + 1 == self.shift_starts[variant + 1] else -expm1(log_none)
                coupling.differs, coupling.differs_first = _chance(size), _chance(size / self.chances[variant])
                # Both are true with the probability `lower`, and both false with `upper`.
                p, q = self.p[self.shifted[i]], self.q[self.shifted[i]]
                lower, upper = max(p + min(self.shifts[i], 0), 0), max(q - max(self.shifts[i], 0), 0)
                coupling.thinned = self.shifts[i] < 0
                if lower + upper and (p if coupling.thinned else q):
                    coupling.adjusted = _chance(lower / (lower + upper) / p if coupling.thinned
                                                else (lower / (lower + upper) - p) / q)
        self.sides, self.saved = new_rows(self.store(), 2 * most), new_rows(self.store(), self.nodes)
        self.pending = <u64*>self.store().zeroed(8 * (self.nodes // 64 + 1))
        self.changed = <u32*>self.store().zeroed(8 * <size_t>self.nodes)

    def reaches(self, double[:, ::1] out):
        """Writes, for each variant, the most by which propagation can raise F in a sample, and lower it."""
        cdef Ints store = Ints(self.budget)
        cdef u32* marks = <u32*>store.zeroed(8 * <size_t>self.nodes)  # by literal: the variant may make it true
        cdef u32 variant, i, literal, user, count, done, side
        for variant in range(self.shift_starts.shape[0] - 1):
            out[variant, 0] = out[variant, 1] = count = done = 0
            for i in range(self.shift_starts[variant], self.shift_starts[variant + 1]):
                self.changed[count] = 2 * self.shifted[i] + (self.shifts[i] < 0)
                count += 1
            while done < count:
                literal = self.changed[done]
                done += 1
                for side in range(2):
                    if self.root_of[literal ^ side] != NONE:
                        out[variant, side] += self.chances[variant] * self.weights[self.root_of[literal ^ side]]
                for i in range(self.user_starts[literal >> 1], self.user_starts[(literal >> 1) + 1]):
                    user = self.users[i] ^ (literal & 1)
                    if marks[user] != variant + 1:
                        marks[user], self.changed[count] = variant + 1, user
                        count += 1
            for i in range(self.reweight_starts[variant], self.reweight_starts[variant + 1]):
                out[variant, <u32>(self.reweights[i] < 0)] += fabs(self.reweights[i])
                for side in range(2 if count and self.reweights[i] > 0 else 0):
                    out[variant, side] += self.chances[variant] * self.reweights[i]
            self.count_steps(count)

    def sample(self, u64 seed, u32 tiles, double cover, double unit, const u32[::1] variants, double[:, ::1] sums):
        """Adds the samples of F, and their squares, to the first row of `sums`; those of the variants' differences to
        the others. They are in multiples of `unit`. Unless `cover` is 0, only the covered share counts.
        """
        cdef u32 _, s
        seed_generator(&self.generator, seed)
        with nogil:
            for _ in range(tiles):
                self.draw()
                self.evaluate()
                for s in range(SAMPLES):
                    self.scale[s] = (2 * self.mass / (self.mass + self.gain[s]) if self.mass else 1) / unit
                for s in range(SAMPLES if cover else 0):
                    self.scale[s] *= self.covered(s, cover)
                self.tally(cover != 0, variants, sums)

    def weigh(self, bytes rows, const u32[::1] inverted, double cover, const u32[::1] variants, double[:, ::1] sums):
        """The same for the share that is not covered, in one tile of a splitting run, with some variables inverted.

        That run has the goal that some root holds and is *selected*, which each is with its share of the total weight.
        The sums are in multiples of the total weight times that goal's probability.
        """
        cdef u32 i, s, w
        cdef u64 word
        assert len(rows) >= sizeof(Row) * self.variables
        memcpy(self.rows, <const char*>rows, sizeof(Row) * self.variables)
        with nogil:
            for i in range(inverted.shape[0]):
                invert(self.rows + inverted[i], self.rows + inverted[i])
            self.evaluate()
            memset(self.scale, 0, sizeof(self.scale))
            for i in range(self.roots.shape[0]):
                for w in range(8):
                    word = _word(self.rows, self.roots[i], w)
                    while word:
                        s = 64 * w + lowest_bit(word)
                        self.scale[s] += self.weights[i] * (1 - self.scale[s] / self.total_weight)
                        word &= word - 1
            for s in range(SAMPLES):
                self.scale[s] = (1 - self.covered(s, cover)) / self.scale[s] if self.scale[s] else 0
            self.tally(True, variants, sums)

    cdef inline double covered(self, u32 s, double cover) noexcept nogil:
        return min(cover * self.gain[s] / self.value[s], 1) if self.value[s] else 0

    cdef void draw(self) noexcept nogil:
        """Draws the variables, and forces a cutset in each sample of the upper four words."""
        cdef u32 v, s, i, cutset, count, literal
        cdef double place
        for v in range(self.variables):
            draw_row(self.rows + v, self.draws + v, &self.generator)
        for s in range(SAMPLES // 2, SAMPLES if self.mass else 0):
            place, cutset, count = uniform(&self.generator) * self.mass, 0, self.gains.shape[0]
            while count > 1:
                cutset += count // 2 if self.masses[cutset + count // 2 - 1] <= place else 0
                count -= count // 2
            for i in range(self.cutset_starts[cutset], self.cutset_starts[cutset + 1]):
                literal = self.cutset_literals[i]
                self.rows[literal >> 1].word[s >> 6] |= <u64>1 << (s & 63)
                self.rows[literal >> 1].word[s >> 6] ^= <u64>(literal & 1) << (s & 63)

    cdef int evaluate(self) except -1 nogil:
        """Computes the gates, and each sample's F and G."""
        cdef u32 i, w, cutset
        cdef Row holds
        self.generator.unit.conjoin(&self.starts[0], &self.literals[0], self.variables, self.nodes, self.rows)
        memset(self.value, 0, sizeof(self.value))
        memset(self.gain, 0, sizeof(self.gain))
        for i in range(self.roots.shape[0]):
            for w in range(8):
                _add(self.value + 64 * w, _word(self.rows, self.roots[i], w), self.weights[i])
        for cutset in range(self.gains.shape[0]):
            memset(&holds, 0xFF, sizeof(Row))
            for i in range(self.cutset_starts[cutset], self.cutset_starts[cutset + 1]):
                for w in range(8):
                    holds.word[w] &= _word(self.rows, self.cutset_literals[i], w)
            for w in range(8 if _any(&holds) else 0):
                _add(self.gain + 64 * w, holds.word[w], self.gains[cutset])
        return self.count_steps(self.literals.shape[0] + self.cutset_literals.shape[0] + SAMPLES)

    cdef int tally(self, bint by_ratio, const u32[::1] variants, double[:, ::1] sums) except -1 nogil:
        cdef u32 i, s, w
        cdef u64 word
        cdef double x, total = 0, squares = 0
        for s in range(SAMPLES):
            x = self.value[s] * self.scale[s]
            total, squares = total + x, squares + x * x
        sums[0, 0] += total
        sums[0, 1] += squares
        for i in range(variants.shape[0]):
            self.reweigh(variants[i])
            if by_ratio:
                self.apply_ratio(variants[i])
            elif self.chances[variants[i]]:
                self.apply_coupling(variants[i])
            total = squares = 0
            for w in range(8):
                word, self.touched.word[w] = self.touched.word[w], 0
                while word:
                    s = 64 * w + lowest_bit(word)
                    x, self.delta[s] = self.delta[s] * self.scale[s], 0
                    total, squares = total + x, squares + x * x
                    word &= word - 1
            sums[i + 1, 0] += total
            sums[i + 1, 1] += squares
        return 0

    cdef void reweigh(self, u32 variant) noexcept nogil:
        """Adds to `delta` what the variant's new weights alone change."""
        cdef u32 i, w
        for i in range(self.reweight_starts[variant], self.reweight_starts[variant + 1]):
            for w in range(8):
                self.add_delta(w, _word(self.rows, self.roots[self.reweighted[i]], w), self.reweights[i])

    cdef int apply_ratio(self, u32 variant) except -1 nogil:
        """Multiplies the reweighted F by the likelihood ratio. Only its excess over 1 is kept, for its digits."""
        cdef double excess[SAMPLES]
        cdef double factors[2]
        cdef double factor
        cdef u32 i, s, v
        if not self.chances[variant]:
            return 0
        memset(excess, 0, sizeof(excess))
        for i in range(self.shift_starts[variant], self.shift_starts[variant + 1]):
            v = self.shifted[i]
            factors[0] = -self.shifts[i] / self.q[v] if self.q[v] else 0
            factors[1] = self.shifts[i] / self.p[v] if self.p[v] else 0
            for s in range(SAMPLES):
                factor = factors[self.rows[v].word[s >> 6] >> (s & 63) & 1]
                excess[s] += factor * (1 + excess[s])
            self.count_steps(SAMPLES // 8)
        for s in range(SAMPLES):
            self.delta[s] += (self.value[s] + self.delta[s]) * excess[s]
        memset(&self.touched, 0xFF, sizeof(Row))
        return 0

    cdef int apply_coupling(self, u32 variant) except -1 nogil:
        """Adds to `delta` the reweighted F with the variant's probabilities, less that with the old ones."""
        cdef u32 i, w, side, first = self.shift_starts[variant], count = self.shift_starts[variant + 1] - first
        cdef Row agreed, differs, differs_first, adjusted
        cdef Coupling* coupling
        cdef u64 word
        memset(&agreed, 0xFF, sizeof(Row))
        for i in range(count):
            coupling, side = self.couplings + first + i, self.shifts[first + i] > 0
            if count == 1:  # Its one variable differs in every sample.
                memset(self.sides + side, 0xFF, sizeof(Row))
                memset(self.sides + (side ^ 1), 0, sizeof(Row))
                break
            draw_row(&differs, &coupling.differs, &self.generator)
            draw_row(&differs_first, &coupling.differs_first, &self.generator)
            draw_row(&adjusted, &coupling.adjusted, &self.generator)
            for w in range(8):
                differs.word[w] ^= (differs.word[w] ^ differs_first.word[w]) & agreed.word[w]
                agreed.word[w] &= ~differs.word[w]
                word = self.rows[self.shifted[first + i]].word[w]
                word = word & adjusted.word[w] if coupling.thinned else word | adjusted.word[w]
                self.sides[2 * i + side].word[w] = word | differs.word[w]
                self.sides[2 * i + (side ^ 1)].word[w] = word & ~differs.word[w]
        for side in range(2):
            for i in range(count):
                self.saved[self.changes] = self.rows[self.shifted[first + i]]
                self.rows[self.shifted[first + i]] = self.sides[2 * i + side]
                self.note_if_changed(self.shifted[first + i])
            if self.changes:
                self.propagate()
                self.collect(variant, self.chances[variant] if side else -self.chances[variant])
        return 0

    cdef inline void note_if_changed(self, u32 node) noexcept nogil:
        """The node's former row must be the next in `saved`."""
        cdef u32 i, w
        cdef u64 differs = 0
        for w in range(8):
            differs |= self.rows[node].word[w] ^ self.saved[self.changes].word[w]
        if differs:
            self.changed[self.changes] = node
            self.changes += 1
            for i in range(self.user_starts[node], self.user_starts[node + 1]):
                self.pending[self.users[i] >> 7] |= <u64>1 << (self.users[i] >> 1 & 63)

    cdef int propagate(self) except -1 nogil:
        """Computes the pending gates in their order, and with them those that they change."""
        cdef u32 at, gate
        for at in range(self.variables // 64, self.nodes // 64 + 1):
            while self.pending[at]:
                gate = 64 * at + lowest_bit(self.pending[at])
                self.pending[at] &= self.pending[at] - 1
                self.saved[self.changes] = self.rows[gate]
                self.generator.unit.conjoin(&self.starts[0], &self.literals[0], gate, gate + 1, self.rows)
                self.note_if_changed(gate)
        return self.count_steps(self.changes)

    cdef void collect(self, u32 variant, double factor) noexcept nogil:
        """Adds the changes of the roots to `delta`, by the variant's weights times a factor, and restores the rows."""
        cdef u32 i, w, node, literal, root, at, end = self.reweight_starts[variant + 1]
        cdef u64 flipped
        cdef double weight
        for i in range(self.changes):
            node = self.changed[i]
            for literal in range(2 * node, 2 * node + 2):
                root = self.root_of[literal]
                if root == NONE:
                    continue
                weight = self.weights[root]
                for at in range(self.reweight_starts[variant], end):
                    weight += self.reweights[at] if self.reweighted[at] == root else 0
                for w in range(8):
                    flipped = self.rows[node].word[w] ^ self.saved[i].word[w]
                    if flipped:
                        self.add_delta(w, flipped & _word(self.rows, literal, w), factor * weight)
                        self.add_delta(w, flipped & ~_word(self.rows, literal, w), -factor * weight)
            self.rows[node] = self.saved[i]
        self.changes = 0

    cdef inline void add_delta(self, u32 w, u64 word, double amount) noexcept nogil:
        self.touched.word[w] |= word
        _add(self.delta + 64 * w, word, amount)

    cdef inline int count_steps(self, size_t steps) except -1 nogil:
        self.since_poll += steps
        if self.since_poll > POLL_STEPS:
            self.since_poll = 0
            self.budget.poll()
        return 0

    cdef Ints store(self):
        self.stores.append(Ints(self.budget))
        return self.stores[len(self.stores) - 1]


cdef inline Bernoulli _chance(double p) noexcept nogil:
    p = min(max(p, 0), 1)
    return bernoulli_of(p, 1 - p, MAX_SCATTERED)


cdef inline u64 _word(const Row* rows, u32 literal, u32 w) noexcept nogil:
    return rows[literal >> 1].word[w] ^ -<u64>(literal & 1)


cdef inline bint _any(const Row* row) noexcept nogil:
    cdef u64 word = 0
    cdef u32 w
    for w in range(8):
        word |= row.word[w]
    return word != 0


cdef inline void _add(double* numbers, u64 word, double amount) noexcept nogil:
    """Adds the amount to those of 64 numbers whose bit is set."""
    while word:
        numbers[lowest_bit(word)] += amount
        word &= word - 1
