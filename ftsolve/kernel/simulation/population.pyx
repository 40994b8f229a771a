"""Sequential Monte Carlo for rare tops: samples in which the top holds are led to ever lower probabilities.

A run starts at a level of probabilities where the top is common, and ends at the model's own. `start` draws the first
candidates; by itself, it is direct simulation. Each further level then takes three operations:

- `resample` makes the population from the candidates, with copies of each in proportion to its weight.
- `mutate` makes the copies differ, by Metropolis moves that keep the top true.
- `step` takes the samples to the next level, which makes them weighted candidates again.

If the levels are fixed beforehand, the product of the mean weights is an unbiased estimate of the top's probability.

Samples are bit-sliced: a *tile* is 512 samples, stored as one row of bits for each variable. Candidates are stored
transposed, so that copying one takes a few words.

Invariants: the top holds in every sample of the population, and in every candidate of positive weight. Results depend
on the seed alone, and not on the vector unit.
"""

from libc.math cimport INFINITY, exp, log
from libc.string cimport memcpy, memset

from ftsolve.kernel.containers cimport Ints, best_unit, next_random, u32, u64
from ftsolve.kernel.fixed_tuning cimport POLL_STEPS
from ftsolve.kernel.simulation.rows cimport (
    SAMPLES, Bernoulli, Generator, Instruction, Row, Unit,
    bernoulli_of, count_true, draw_row, invert, lowest_bit, new_rows, seed_generator, uniform, unit_for,
)
from ftsolve.runtime.budget cimport Budget

from ftsolve.runtime import tuning

cdef double MAX_SCATTERED = tuning.SCATTERED_MAX_PROBABILITY

UNITS = range(best_unit() + 1)


cdef class RowLogic:
    """A circuit as straight-line code over rows of bits: one instruction computes a gate in 512 samples.

    Only variables are negated, so one kind of instruction, target = a | b & c, does all the rest without a branch.
    `gates` has those four rows for each instruction. The rows are numbered in this order: the variables, false, true,
    the negation of each variable in `negated`, and the rows that instructions write.
    """

    cdef readonly u32 variables, rows, output
    cdef Ints gates, negated

    def __init__(self, Budget budget, u32 variables, negated, gates, u32 output):
        self.variables, self.output = variables, output
        self.negated, self.gates = Ints(budget, negated), Ints(budget, gates)
        self.rows = max(variables + 2 + len(negated), max(gates, default=0) + 1)
        assert output < self.rows and len(gates) % 4 == 0
        assert all([target >= variables + 2 + len(negated) for target in gates[::4]]), "no input is overwritten"

    def __len__(self):
        return self.gates.size // 4

    cdef Row* evaluate(self, Row* rows, const Unit* unit) noexcept nogil:
        """Runs the code on rows whose variables are set, and returns the output's row."""
        cdef Row* constants = rows + self.variables
        cdef size_t i
        memset(constants, 0, sizeof(Row))
        invert(constants + 1, constants)
        for i in range(self.negated.size):
            invert(constants + 2 + i, rows + self.negated.at[i])
        unit.evaluate(<Instruction*>self.gates.at, <Instruction*>(self.gates.at + self.gates.size), rows)
        return rows + self.output


cdef struct Marginal:  # one variable at one level
    double p, q
    Bernoulli draw
    Bernoulli survives  # for thinning: whether a failure remains after the step from the level before
    double log_weight  # for weighting: that of a sample in which the variable is true, relative to false
    bint thinned


cdef class Level:
    """The variables' probabilities at one level, and how samples get there from the level `before`.

    A variable makes that step in one of two ways. *Thinning* repairs each of its failures with a fixed probability,
    which is sound only where a repair cannot make the top true. *Weighting* leaves the samples as they are, and
    multiplies each one's weight by the likelihood ratio of its value.
    """

    cdef readonly u32 variables
    cdef Ints store
    cdef Marginal* marginals
    cdef double log_weight  # that of a sample in which every weighted variable is false

    def __init__(self, Budget budget, p, q, Level before=None, thinned=()):
        cdef Marginal* now
        cdef Marginal* then
        cdef u32 v
        self.variables, self.store = len(p), Ints(budget)
        self.marginals = <Marginal*>self.store.zeroed(sizeof(Marginal) * self.variables)
        for v in thinned:
            self.marginals[v].thinned = True
        for v in range(self.variables):
            now = self.marginals + v
            now.p, now.q = p[v], q[v]
            now.draw = bernoulli_of(now.p, now.q, MAX_SCATTERED)
            then = now if before is None else before.marginals + v
            if now.p == then.p and now.q == then.q:
                now.thinned = False
            elif now.thinned:
                assert now.p <= then.p * (1 + 1e-15), "thinning only lowers a probability"
                now.survives = bernoulli_of(min(now.p / then.p, 1), max(1 - now.p / then.p, 0), MAX_SCATTERED)
            else:
                assert min(now.p, now.q, then.p, then.q) > 0, "weights need both values to be possible"
                now.log_weight = log(now.p / then.p) - log(now.q / then.q)
                self.log_weight += log(now.q / then.q)


cdef class Population:
    """`tiles` times 512 samples. `rows` is the most rows that any logic used with it has."""

    cdef readonly u32 variables, tiles, size
    cdef Budget budget
    cdef Generator generator
    cdef u32 stride  # the rows of one tile: the variables, rounded up to a multiple of 64 for transposing
    cdef u32 work_rows
    cdef u64 since_poll
    cdef list stores  # the owners of the arrays below
    cdef Row* samples
    cdef Row* candidates
    cdef Row* work  # the tile at hand, followed by the other rows of the logic
    cdef Row* saved  # values of variables that may have to be put back
    cdef double* weights  # of the candidates
    cdef u32* parents  # the candidate that each sample is a copy of
    cdef u32* order  # a permutation of the variables, which `mutate` cuts into blocks

    def __init__(self, Budget budget, u32 variables, u32 rows, u32 tiles, int unit=best_unit()):
        if unit not in UNITS:
            raise ValueError(f"this processor has no vector unit {unit}")
        self.budget, self.variables, self.tiles, self.size = budget, variables, tiles, tiles * SAMPLES
        self.stride, self.work_rows, self.stores = (variables + 63) & ~63, rows, []
        self.generator.unit, self.generator.streams = unit_for(unit), new_rows(self.store(), 4)
        self.samples = new_rows(self.store(), <size_t>tiles * self.stride)
        self.candidates = new_rows(self.store(), <size_t>tiles * self.stride)
        self.work, self.saved = new_rows(self.store(), rows), new_rows(self.store(), variables)
        self.weights = <double*>self.store().zeroed(8 * self.size)
        self.parents, self.order = <u32*>self.store().zeroed(4 * self.size), <u32*>self.store().zeroed(4 * variables)
        self.seed(0)

    def seed(self, u64 seed):
        """Resets the random state, so that what follows depends on the seed alone."""
        cdef u32 i
        seed_generator(&self.generator, seed)
        for i in range(self.variables):
            self.order[i] = i

    def rows_of(self, u32 tile):
        """Returns a copy of one tile of the population: the row of each variable."""
        assert tile < self.tiles
        return (<char*>(self.samples + <size_t>tile * self.stride))[:sizeof(Row) * self.variables]

    def start(self, RowLogic logic, Level level, u32 draws, bint keep=True):
        """Draws each place of the population `draws` times, and returns the fraction of draws in which the top holds.

        With `keep`, each place's last hit becomes a candidate, whose weight is the number of its hits.
        """
        cdef u32 tile, _, v, w
        cdef u64 word, hits = 0
        cdef Row* holds
        self.check_fits(logic)
        with nogil:
            memset(self.weights, 0, 8 * self.size)
            for tile in range(self.tiles):
                for _ in range(draws):
                    self.draw(level)
                    holds = self.evaluate(logic)
                    w = count_true(holds)
                    hits += w
                    if not (w and keep):
                        continue
                    for w in range(8):
                        word = holds.word[w]
                        while word:
                            self.weights[tile * SAMPLES + 8 * lowest_bit(word) + w] += 1
                            word &= word - 1
                    for v in range(self.variables):
                        self.generator.unit.blend(self.work + v, self.saved + v, holds)
                    memcpy(self.saved, self.work, sizeof(Row) * self.variables)
                if keep:
                    self.store_candidates(tile, self.saved)
        return hits / (<double>self.size * draws)

    def step(self, RowLogic logic, Level level=None):
        """Makes candidates of the samples by moving them to the level, if one is given. The samples stay as they are.

        A candidate in which the logic is false has no weight. Returns the log of the mean weight, and the effective
        sample size as a fraction of the population.
        """
        cdef u32 tile, v, w, s
        cdef Row survives
        cdef Row* holds
        cdef double max_log_weight = -INFINITY, total = 0, squares = 0
        cdef bint moving = level is not None
        self.check_fits(logic)
        with nogil:
            for tile in range(self.tiles):
                self.load(tile)
                for v in range(self.variables if moving else 0):
                    if level.marginals[v].thinned:
                        draw_row(&survives, &level.marginals[v].survives, &self.generator)
                        for w in range(8):
                            self.work[v].word[w] &= survives.word[w]
                holds = self.evaluate(logic)
                for s in range(SAMPLES):
                    self.weights[tile * SAMPLES + s] = 0 if holds.word[s & 7] >> (s >> 3) & 1 else -INFINITY
                self.store_candidates(tile, self.work)
            if moving:
                self.add_log_weights(level)
            for s in range(self.size):
                max_log_weight = max(max_log_weight, self.weights[s])
            for s in range(self.size):
                self.weights[s] = exp(self.weights[s] - max_log_weight) if max_log_weight > -INFINITY else 0
                total += self.weights[s]
                squares += self.weights[s] * self.weights[s]
        if not total:
            return -INFINITY, 0.0
        log_mean = log(total / self.size) + max_log_weight + (level.log_weight if moving else 0)
        return log_mean, total * total / squares / self.size

    def resample(self):
        """Systematic resampling: each candidate gets its expected number of copies, rounded up or down."""
        cdef u32 s, tile, group, parent = 0, last = 0
        cdef double total = 0, reached = self.weights[0], offset = uniform(&self.generator)
        cdef u64* words
        cdef size_t tile_words = 8 * <size_t>self.stride
        for s in range(self.size):
            total += self.weights[s]
            last = s if self.weights[s] else last
        if not total:
            raise ValueError("no candidate has any weight")
        with nogil:
            for s in range(self.size):
                while reached <= (s + offset) * total / self.size and parent < last:
                    parent += 1
                    reached += self.weights[parent]
                assert self.weights[parent] > 0
                self.parents[s] = parent
            for tile in range(self.tiles):
                for group in range(self.stride // 64):
                    words = <u64*>self.samples + tile * tile_words + group * SAMPLES
                    for s in range(SAMPLES):
                        parent = self.parents[s * self.tiles + tile]  # spreads a parent's copies over the tiles
                        words[s] = (<u64*>self.candidates)[
                            parent // SAMPLES * tile_words + group * SAMPLES + parent % SAMPLES]
                    self.generator.unit.transpose(<Row*>words)

    def mutate(self, RowLogic logic, Level level, u32 blocks, u32 passes):
        """Redraws random blocks of variables, and accepts a block in each sample where the top still holds.

        One pass redraws every variable once. Returns the acceptance rate.
        """
        cdef u32 tile, _, block, i, j
        cdef u64 kept = 0, count = self.variables
        self.check_fits(logic)
        with nogil:
            for tile in range(self.tiles):
                self.load(tile)
                for _ in range(passes):
                    for i in range(1, count):
                        j = (next_random(&self.generator.state) >> 32) * (i + 1) >> 32
                        self.order[i], self.order[j] = self.order[j], self.order[i]
                    for block in range(blocks):
                        kept += self.redraw(logic, level, block * count // blocks, (block + 1) * count // blocks)
                memcpy(self.samples + <size_t>tile * self.stride, self.work, sizeof(Row) * count)
        return kept / (<double>self.size * passes * blocks)

    cdef u32 redraw(self, RowLogic logic, Level level, u32 first, u32 end) except? 0xFFFFFFFFu nogil:
        """Redraws the variables `order[first:end]` in the tile at hand.

        Returns the number of samples that accept them.
        """
        cdef u32 i, v
        for i in range(first, end):
            v = self.order[i]
            self.saved[i - first] = self.work[v]
            draw_row(self.work + v, &level.marginals[v].draw, &self.generator)
        cdef Row holds = self.evaluate(logic)[0]
        for i in range(first, end):
            self.generator.unit.blend(self.work + self.order[i], self.saved + i - first, &holds)
        return count_true(&holds)

    cdef void add_log_weights(self, Level level) noexcept nogil:
        """Adds the level's log likelihood ratio to each candidate's weight, eight variables at a time."""
        cdef double sums[256]
        cdef u32 first, bit, i, tile, s
        cdef const u64* words
        cdef double* weights
        cdef double term
        cdef bint weighted
        for first in range(0, self.variables, 8):
            sums[0], weighted = 0, False
            for bit in range(8):
                term = level.marginals[first + bit].log_weight if first + bit < self.variables else 0
                weighted |= term != 0
                for i in range(1 << bit):
                    sums[i + (1 << bit)] = sums[i] + term
            for tile in range(self.tiles if weighted else 0):
                words = <u64*>(self.candidates + <size_t>tile * self.stride + (first & ~63))
                weights = self.weights + tile * SAMPLES
                for s in range(SAMPLES):
                    weights[s] += sums[words[s] >> (first & 63) & 255]

    cdef void draw(self, Level level) noexcept nogil:
        """Fills the tile at hand with independent samples from the level."""
        cdef u32 v
        for v in range(self.variables):
            draw_row(self.work + v, &level.marginals[v].draw, &self.generator)

    cdef void load(self, u32 tile) noexcept nogil:
        """Makes a tile of the population the tile at hand."""
        memcpy(self.work, self.samples + <size_t>tile * self.stride, sizeof(Row) * self.variables)

    cdef void store_candidates(self, u32 tile, const Row* rows) noexcept nogil:
        """Stores these rows, transposed, as one tile of the candidates."""
        cdef Row* candidates = self.candidates + <size_t>tile * self.stride
        cdef u32 group
        memcpy(candidates, rows, sizeof(Row) * self.variables)
        memset(candidates + self.variables, 0, sizeof(Row) * (self.stride - self.variables))
        for group in range(self.stride // 64):
            self.generator.unit.transpose(candidates + 64 * group)

    cdef Row* evaluate(self, RowLogic logic) except NULL nogil:
        self.since_poll += logic.gates.size + self.variables
        if self.since_poll > POLL_STEPS:
            self.since_poll = 0
            self.budget.poll()
        return logic.evaluate(self.work, self.generator.unit)

    cdef int check_fits(self, RowLogic logic) except -1:
        if logic.variables != self.variables or logic.rows > self.work_rows:
            raise ValueError("the logic does not fit the population")
        return 0

    cdef Ints store(self):
        self.stores.append(Ints(self.budget))
        return self.stores[len(self.stores) - 1]


def row_counts(Population population, RowLogic logic):
    """Returns, for each row of the logic, the number of the population's samples in which it is true."""
    cdef Ints counts = Ints(population.budget)
    cdef u32 tile, row
    population.check_fits(logic)
    counts.fill(logic.rows, 0)
    with nogil:
        for tile in range(population.tiles):
            population.load(tile)
            population.evaluate(logic)
            for row in range(logic.rows):
                counts.at[row] += count_true(population.work + row)
    return counts.tolist()
