"""Solves a chain over time by uniformisation.

With a clock that ticks faster than any state is left, the chain at time t is its state after n ticks, where n has a
Poisson distribution. Only positive numbers are multiplied and added, so tiny results keep their digits. The sum ends
when the rest of the Poisson weights is below `TAIL` times the smallest result.
"""

from libc.math cimport INFINITY, exp, fabs, lgamma, log, sqrt
from libc.string cimport memcpy, memset

from ftsolve.kernel.containers cimport NONE, Ints, extend, u32
from ftsolve.kernel.markov.chain cimport FORK, Chain, ChainEdge, ChainFork, edges_of, fork_at, state_at

cdef double TAIL = 1e-15
cdef double GONE = 1e-60  # Once no more than this can still move, later ticks change nothing.
cdef double STEADY = 4e-16  # Nor do they once no entry changes by more than this share in a tick.
cdef double SLACK = 1.02  # The clock is a little faster than it must be, so that the ticks cannot oscillate.

cdef struct Transition:
    u32 source, target
    double rate

cdef struct Poisson:
    double mean, weight, total
    bint is_done


cdef class Process:
    """A chain with numbers for its labels. Coins are multiplied out, and of each choice it takes the first order."""

    cdef Chain chain
    cdef Ints moves, vectors, sums, clocks
    cdef double* start
    cdef double* exits
    cdef double* now
    cdef double* later
    cdef const double* values
    cdef readonly double speed

    def __init__(self, Chain chain):
        self.chain = chain
        self.moves, self.vectors = Ints(chain.budget), Ints(chain.budget)
        self.sums, self.clocks = Ints(chain.budget), Ints(chain.budget)

    cdef int load(self, const double* values) except -1 nogil:
        cdef size_t size = self.chain.size, width = size + self.chain.forks.size // 3
        cdef u32 state, i
        cdef ChainEdge* edge
        self.start = <double*>self.vectors.zeroed(4 * width * sizeof(double))
        self.exits, self.now, self.later = self.start + width, self.start + 2 * width, self.start + 3 * width
        self.values, self.moves.size, self.speed = values, 0, 0
        self.spread(NONE, self.chain.start, 1)
        for state in range(size):
            for i in range(state_at(self.chain, state).count):
                edge = edges_of(self.chain, state) + i
                self.spread(state, edge.target, values[edge.label])
            self.speed = max(self.speed, SLACK * self.exits[state])
        return 0

    cdef int spread(self, u32 source, u32 target, double rate) except -1 nogil:
        cdef ChainFork* fork
        if rate == 0 or target == source:
            return 0
        if target & FORK:
            fork = fork_at(self.chain, target)
            if fork.label == NONE:
                return self.spread(source, self.chain.branches.at[fork.first], rate)
            self.spread(source, self.chain.branches.at[fork.first], rate * self.values[fork.label])
            self.spread(source, self.chain.branches.at[fork.first + 1], rate * self.values[fork.label + 1])
        elif source == NONE:
            self.start[target] += rate
        else:
            self.exits[source] += rate
            (<Transition*>extend(self.moves, 4))[0] = Transition(source, target, rate)
        return 0

    def generator(self, const double[::1] values, double[:, ::1] rates, double[::1] start, long long[::1] outcomes):
        """Fills in the rates between states, the chances at time 0, and each state's outcome."""
        self.load(&values[0])
        cdef size_t i
        cdef Transition* moves = <Transition*>self.moves.at
        for i in range(self.moves.size // 4):
            rates[moves[i].source, moves[i].target] += moves[i].rate
        for i in range(self.chain.size):
            start[i], outcomes[i] = self.start[i], state_at(self.chain, i).outcome

    def solve(self, const double[:, ::1] values, const double[:, ::1] times, double[:, :, ::1] found, double most):
        """Each row of `values` has a row of `times`, and a block of `found`, which starts as zeros.

        For each time that has the chance of each outcome, and then the frequencies with which the first output fails
        and is repaired. Returns the rows that were given up after `most` ticks.
        """
        cdef size_t row
        cdef bint is_cut
        stiff = []
        for row in range(values.shape[0]):
            self.load(&values[row, 0])
            with nogil:
                is_cut = self.run(&times[row, 0], times.shape[1], &found[row, 0, 0], found.shape[2], False, most)
            if is_cut:
                stiff.append(row)
        return stiff

    def chances(self, const double[::1] values, double time, double[::1] found, unsigned char[::1] is_open):
        """Adds the chance of each state to `found`, and marks those that are not expanded: nothing leaves them."""
        self.load(&values[0])
        with nogil:
            self.run(&time, 1, &found[0], self.chain.size, True, INFINITY)
        for state in range(self.chain.size):
            is_open[state] = state_at(self.chain, state).first == NONE

    def outcomes(self, long long[::1] found):
        for state in range(self.chain.size):
            found[state] = state_at(self.chain, state).outcome

    cdef int run(
        self, const double* times, size_t count, double* found, size_t width, bint by_state, double most
    ) except -1 nogil:
        cdef Poisson* clocks = <Poisson*>self.clocks.zeroed(count * sizeof(Poisson))
        cdef double* sums = <double*>self.sums.zeroed(width * sizeof(double))
        cdef size_t i, j, tick = 0, pending = count, reached = 0, before
        cdef double weight, least
        cdef bint is_last = False
        memcpy(self.now, self.start, self.chain.size * sizeof(double))
        for i in range(count):
            clocks[i].mean = self.speed * times[i] if self.speed else 0
        while pending:
            if tick > most:
                return 1
            if by_state:
                memcpy(sums, self.now, width * sizeof(double))
            else:
                self.observe(sums, width)
            before, reached = reached, 0
            for i in range(self.chain.size):
                reached += self.now[i] > 0
            for i in range(count):
                if clocks[i].is_done:
                    continue
                weight = _rest(clocks + i, tick) if is_last else _weigh(clocks + i, tick)
                if weight == 0 and tick < clocks[i].mean:
                    continue
                least = 1
                for j in range(width):
                    found[i * width + j] += weight * sums[j]
                    if 0 < found[i * width + j] < least:
                        least = found[i * width + j]
                # While the ticks still reach new states, an outcome that is 0 so far may not stay so.
                if is_last or weight == 0 or reached <= before and _tail(clocks + i, tick) <= TAIL * least:
                    clocks[i].is_done = True
                    pending -= 1
                    for j in range(width):
                        found[i * width + j] /= clocks[i].total
            if pending:
                is_last = self.advance()
                tick += 1
                if not tick & 255 or self.chain.size > 10000:
                    self.chain.budget.poll()
        return 0

    cdef void observe(self, double* sums, size_t width) noexcept nogil:
        cdef size_t i
        cdef u32 source
        cdef Transition* moves = <Transition*>self.moves.at
        memset(sums, 0, width * sizeof(double))
        for i in range(self.chain.size):
            sums[state_at(self.chain, i).outcome] += self.now[i]
        for i in range(self.moves.size // 4 if self.chain.outputs.size == 1 else 0):
            source = state_at(self.chain, moves[i].source).outcome
            if source != state_at(self.chain, moves[i].target).outcome:
                # The last two are the frequencies of leaving outcome 0 and outcome 1.
                sums[width - 2 + source] += self.now[moves[i].source] * moves[i].rate

    cdef bint advance(self) noexcept nogil:
        """Makes one tick. Returns whether later ones would change nothing."""
        cdef size_t i
        cdef Transition* moves = <Transition*>self.moves.at
        cdef double moving = 0, step = 1 / self.speed if self.speed else 0
        cdef double* now = self.now
        cdef double* later = self.later
        cdef bint is_steady = True
        for i in range(self.chain.size):
            later[i] = now[i] * (1 - self.exits[i] * step)
        for i in range(self.moves.size // 4):
            later[moves[i].target] += now[moves[i].source] * (moves[i].rate * step)
        for i in range(self.chain.size):
            if later[i] < 1e-305:  # Arithmetic on subnormal numbers is very slow.
                later[i] = 0
            is_steady &= fabs(later[i] - now[i]) <= STEADY * now[i]
            moving += later[i] if self.exits[i] else 0
        if moving < GONE:
            for i in range(self.chain.size):
                later[i] = 0 if self.exits[i] else later[i]
        self.now, self.later = later, now
        return is_steady or moving < GONE

    def extreme(self, const double[::1] values, double time, u32 outcome, bint greatest, double haste):
        """Returns a bound on the greatest or the least chance of an outcome, over all orders at the choices.

        Each choice is made as if the number of ticks to come were known. That can only widen the range, and less so
        as `haste` makes the clock faster. States that are not expanded count as the worst case.
        """
        self.load(&values[0])
        cdef Chain chain = self.chain
        cdef size_t size = chain.size, forks = chain.forks.size // 3, state, i, tick = 0, reached = 0, before
        cdef double* now = self.now
        cdef double* later = self.later
        cdef double speed = 0, found = 0, weight, value
        cdef ChainEdge* edge
        cdef ChainFork* fork
        cdef bint is_last = False
        for state in range(size):
            self.exits[state] = 0
            for i in range(state_at(chain, state).count):
                self.exits[state] += values[edges_of(chain, state)[i].label]
            speed = max(speed, SLACK * haste * self.exits[state])
            now[state] = greatest if state_at(chain, state).first == NONE else state_at(chain, state).outcome == outcome
        cdef Poisson clock = Poisson(speed * time if speed else 0, 0, 0, False)
        with nogil:
            while True:
                for state in range(forks):
                    fork = fork_at(chain, FORK | state)
                    value = now[_place(chain.branches.at[fork.first], size)]
                    for i in range(1, fork.count):
                        weight = now[_place(chain.branches.at[fork.first + i], size)]
                        if fork.label != NONE:
                            value = values[fork.label] * value + values[fork.label + 1] * weight
                        elif (weight > value) == greatest:
                            value = weight
                    now[size + state] = value
                weight = _rest(&clock, tick) if is_last else _weigh(&clock, tick)
                found += weight * now[_place(chain.start, size)]
                if is_last or tick >= clock.mean and (weight == 0 or found and _tail(&clock, tick) <= TAIL * found):
                    break
                is_last = True
                for state in range(size):
                    value = now[state] * (1 - self.exits[state] / speed) if speed else now[state]
                    for i in range(state_at(chain, state).count if speed else 0):
                        edge = edges_of(chain, state) + i
                        value += values[edge.label] / speed * now[_place(edge.target, size)]
                    later[state] = value if value > 1e-305 else 0
                    is_last &= fabs(value - now[state]) <= STEADY * value + 1e-305
                now, later = later, now
                tick += 1
                if not tick & 255 or size > 10000:
                    chain.budget.poll()
        return found / clock.total


cdef inline size_t _place(u32 target, size_t states) noexcept nogil:
    return states + (target ^ FORK) if target & FORK else target


cdef inline double _weigh(Poisson* clock, size_t tick) noexcept nogil:
    """Returns the chance of just so many ticks. It must be called for each tick in turn."""
    if clock.weight:
        clock.weight *= clock.mean / tick
    elif not tick:
        clock.weight = exp(-clock.mean) if clock.mean < 650 else 0
    elif clock.mean - 40 * sqrt(clock.mean) < tick < clock.mean:
        clock.weight = tick * log(clock.mean) - clock.mean - lgamma(tick + 1)
        clock.weight = exp(clock.weight) if clock.weight > -650 else 0
    clock.total += clock.weight
    return clock.weight


cdef inline double _tail(Poisson* clock, size_t tick) noexcept nogil:
    """Returns a bound on the chance of more ticks than these."""
    return clock.weight * clock.mean / (tick + 1 - clock.mean) if tick + 1 > clock.mean else 1


cdef double _rest(Poisson* clock, size_t tick) noexcept nogil:
    """Returns the chance of this many ticks or more, in place of `_weigh` for all of them."""
    cdef double rest = 0
    if not clock.total:
        clock.total = 1
        return 1
    while True:
        rest += _weigh(clock, tick)
        if _tail(clock, tick) <= TAIL * rest:
            return rest
        tick += 1
