"""Simulates a dynamic module by walking its chain, of which only the edges that some walk takes are built.

Each event draws a life, and ages at the speed of its label: 1 while active, its dormancy while dormant,
and not at all while a restriction blocks it. So its law need not be exponential.

To see rare outcomes, a walk takes one of several *tilts*, each of which makes more first lives end within the horizon,
and more coins fall heads. Its weight is that under the mixture of all the tilts. The first tilt changes nothing, so no
weight exceeds one over its share.
"""

from libc.math cimport INFINITY, exp, log

from ftsolve.kernel.containers cimport NONE, Ints, Map, entry, lookup, next_random, pair, u32, u64
from ftsolve.kernel.markov.chain cimport FORK, LABELS, REPAIR, Chain, ChainFork, fork_at, state_at
from ftsolve.kernel.markov.machine cimport COIN


class OrderMatters(Exception):
    """A walk came to a choice between orders."""


cdef inline double _uniform(u64* seed) noexcept nogil:
    return ((next_random(seed) >> 11) + 0.5) / 9007199254740992.0


cdef double _life(const double* ages, const double* chances, size_t count, double chance) noexcept nogil:
    """Inverts a table of the chance of failure by each age. Both are logarithms, and it is linear between them."""
    cdef size_t low = 0, high = count - 1, middle
    chance = log(chance)
    if chance > chances[high]:
        return INFINITY
    if chance <= chances[0]:
        return 0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if chances[middle] < chance else (low, middle)
    if chances[low] == -INFINITY:
        return exp(ages[high])
    return exp(ages[low] + (ages[high] - ages[low]) * (chance - chances[low]) / (chances[high] - chances[low]))


cdef class Histories:
    """Each event of the chain must have one phase.

    `speeds` has a number for each label. `lives` has each node's table over the `ages`. Each row of `tilts` has for
    each node the chance of a first life within the table, or of heads at the first toss.
    """

    cdef readonly Chain chain
    cdef Map taken
    cdef Ints memory, random, labels
    cdef const double[::1] speeds, ages
    cdef const double[:, ::1] lives, tilts
    cdef double* left  # the rest of each event's life or repair, or 0 for a coin that will fall heads
    cdef double* ratios  # for each tilt, how much likelier it makes this walk
    cdef u64 seed

    def __init__(self, Chain chain, speeds, ages, lives, tilts):
        self.chain, self.speeds, self.ages, self.lives, self.tilts = chain, speeds, ages, lives, tilts
        self.taken, self.memory = Map(chain.budget), Ints(chain.budget)
        self.taken.clear(16)
        self.left = <double*>self.memory.zeroed((chain.machine.size + len(tilts)) * sizeof(double))
        self.ratios = self.left + chain.machine.size
        self.random = Ints(chain.budget, [node for node in range(chain.machine.size) if tilts[0, node]])
        self.labels = Ints(chain.budget, self.random.tolist())

    def walk(self, double horizon, size_t count, u64 seed, const double[::1] shares, double[::1] merits):
        """Returns, for each outcome, the sum of the weights of the walks that end in it.

        The tilts are taken in these `shares`. Each gets in `merits` its part of the weights of walks that fail.
        """
        cdef size_t done, level, levels = shares.shape[0]
        cdef double total
        cdef u32 state
        self.seed, sums = seed, {}
        for done in range(count):
            level, total = 0, _uniform(&self.seed) - shares[0]
            while total > 0 and level + 1 < levels:
                level += 1
                total -= shares[level]
            self.draw(level)
            state, total = self.follow(horizon), 0
            for level in range(levels):
                total += shares[level] * self.ratios[level]
            outcome = self.chain.outcomes[state_at(self.chain, state).outcome]
            sums[outcome] = sums.get(outcome, 0.0) + 1 / total
            for level in range(levels if outcome else 0):
                merits[level] += shares[level] * self.ratios[level] / total / total
            if not done & 255:
                self.chain.budget.poll()
        return sums

    cdef void draw(self, size_t level) noexcept nogil:
        cdef size_t i, other, levels = self.tilts.shape[0]
        cdef u32 node
        cdef double chance, scale, number
        cdef bint is_early
        for other in range(levels):
            self.ratios[other] = 1
        for i in range(self.random.size):
            node = self.random.at[i]
            chance, number = self.tilts[0, node], _uniform(&self.seed)
            is_early = number < self.tilts[level, node]
            scale = 1 / (chance if is_early else 1 - chance)
            for other in range(1, levels):
                self.ratios[other] *= scale * (self.tilts[other, node] if is_early else 1 - self.tilts[other, node])
            if not is_early:
                self.left[node] = INFINITY
            elif self.chain.machine.parts[node].kind == COIN:
                self.left[node] = 0
            else:
                self.left[node] = self.life(node, chance * number / self.tilts[level, node])

    cdef double life(self, u32 node, double chance) noexcept nogil:
        return _life(&self.ages[0], &self.lives[node, 0], self.ages.shape[0], chance)

    cdef u32 follow(self, double horizon) except? 0xFFFFFFFFu:
        """Returns the state at the horizon."""
        cdef Chain chain = self.chain
        cdef u32 target = chain.start, state, node, i, count, label = 0, steps = 0
        cdef u32* labels = self.labels.at
        cdef double wait, soonest
        cdef ChainFork* fork
        while True:
            while target & FORK:
                fork = fork_at(chain, target)
                if fork.label == NONE:
                    raise OrderMatters
                node = fork.label // LABELS
                target = chain.branches.at[fork.first + (self.left[node] != 0 or not self.tilts[0, node])]
                self.left[node] = _uniform(&self.seed) >= self.speeds[fork.label]
            state, count, soonest = target, 0, INFINITY
            chain.enter(state)
            for i in range(self.random.size):
                node = self.random.at[i]
                labels[count] = chain.label_of(node) if self.left[node] < INFINITY else NONE
                if labels[count] != NONE:
                    wait = self.left[node] / self.speeds[labels[count]]
                    if wait < soonest:
                        soonest, label = wait, labels[count]
                    count += 1
            horizon -= soonest
            if horizon < 0:
                return state
            for i in range(count):
                node = labels[i] // LABELS
                self.left[node] = max(self.left[node] - soonest * self.speeds[labels[i]], 0.0)
            node = label // LABELS
            target = lookup(self.taken, pair(state, node))
            if target == NONE:
                target = chain.target_of(node)
                if target == NONE:  # A restriction forbids this repair.
                    target = state
                entry(self.taken, pair(state, node)).value = target
            if label % LABELS == REPAIR and target != state:
                self.left[node] = self.life(node, _uniform(&self.seed))
            else:
                self.left[node] = -log(_uniform(&self.seed))  # This is its repair, at the speed of the repair rate.
            steps += 1
            if not steps & 4095:
                chain.budget.poll()
