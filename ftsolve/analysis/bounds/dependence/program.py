"""Hailperin's linear program: the greatest expected value of a function of some events, given only their marginals.

The unknowns are the probabilities of the events' joint states. There are too many to list, so the program is solved by
column generation: it starts with a few states, and adds those whose value exceeds their price under the current dual
solution.

Any prices give an upper bound by Lagrangian duality, and that bound is computed here. So it holds whatever the solver's
tolerances are, and whenever the search ends. The solver's own optimum only tells whether the bound is attained.
"""

from collections.abc import Callable, Iterator, Sequence
from math import fsum, inf
from typing import NamedTuple, Protocol

import highspy
import numpy as np

from ftsolve.laws.domains import Numbers
from ftsolve.laws.inputs import Ends
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run

TARGET_GAP = 1e-10  # the search ends when the bound is within this of the solver's optimum, relatively
ATTAINED_GAP = 1e-8  # a bound within this of it counts as attained
ROUNDING = 2e-15  # the relative rounding error allowed for in the terms of a bound
MAX_COST = 1e7  # larger costs are cut to this, to keep the program well scaled
NEARLY_CERTAIN = 0.99  # above this, 1 - p has lost digits
BYTES_PER_ENTRY = 64  # about what the solver needs for an entry of the matrix


class StateValues(Protocol):
    """A value for each state of the events. A state is an array of 0 and 1, and `size` is the work of one `choose`."""

    size: int

    def value_of(self, state: Numbers) -> float: ...
    def choose(self, prices: Numbers, state: Numbers) -> None:
        """Writes to `state` the state with the greatest value less the prices of the events that occur in it."""


class Optimum(NamedTuple):
    bound: float
    attained: bool


class StateProgram:
    """Each event's probability lies between `low` and `high`, whose middle is at most 1/2.

    There is a row for each event, and a last one that makes the masses add up to 1. `bound` is valid at all times.
    """

    def __init__(self, values: StateValues, low: Numbers, high: Numbers, run: Run) -> None:
        self._values, self._low, self._high, self._run = values, low, high, run
        self._count, self._possible = len(high), high > 0
        self._units = np.where(self._possible, high, 1.0)
        rarity = np.floor(-np.log10(self._units) / 3)
        self._classes = [
            (~self._possible | (rarity > level), min(1.0, high[rarity == level].sum()))
            for level in np.unique(rarity[self._possible])
        ]
        """For each class of events of similar probability: which events are rarer, and the class's greatest mass."""
        self._known: set[bytes] = set()
        self._objective: list[float] = []
        self._entries, self._work = 0, 0.0
        self._empty_value = values.value_of(np.zeros(self._count, np.uint8))
        self.bound, self._rounding_error, self._best_prices = inf, 0.0, np.zeros(self._count + 1)
        self._solver = highspy.Highs()
        options = {"output_flag": False, "presolve": "off", "simplex_strategy": 4, "small_matrix_value": 1e-12}
        options |= {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        for name, value in options.items():
            self._solver.setOptionValue(name, value)
        # For scaling, a row is in units of its event's probability, and a column in units of its rarest event's.
        for least in [*low / self._units, 1.0]:
            self._solver.addRow(least, 1.0, 0, np.empty(0, np.int32), np.empty(0))

    def solve(self) -> Optimum:
        # The first columns allow two extreme distributions: events that occur together, and that exclude each other.
        middles = self._low + self._high
        nested = [middles >= level for level in np.unique(middles[self._possible])]
        for state in [np.zeros(self._count), *nested, *np.eye(self._count, dtype=np.uint8)[self._possible]]:
            self._add(state.astype(np.uint8))
        for state in self._candidates(np.append(np.zeros(self._count), self._empty_value)):
            self._add(state)
        value, scale = -inf, 0.0
        while self._work < tuning.PROGRAM_MAX_WORK:
            objective = np.array(self._objective)
            # If no coefficient is positive, the optimum may be far smaller than any of them, so it sets the scale.
            before, scale = scale, float(max(objective.max(), -value if value > -inf else -objective.min())) or 1.0
            if (solution := self._solved(np.maximum(objective / scale, -MAX_COST))) is None:
                break
            value, prices = float(objective @ solution[0]), solution[1] * scale / np.append(self._units, 1.0)
            columns = len(objective)
            for smoothing in tuning.PROGRAM_DUAL_SMOOTHING:
                for state in self._candidates(prices + smoothing * (self._best_prices - prices)):
                    if self._reduced_value(state, prices) * self._max_mass(state) > 0.1 * TARGET_GAP * scale:
                        self._add(state)
            if self._is_within(value, TARGET_GAP) or len(self._objective) == columns and before < 2 * scale and before:
                break
        bound = 0.0 if abs(self.bound) < self._rounding_error else self.bound
        return Optimum(bound, self._is_within(value, ATTAINED_GAP))

    def _is_within(self, value: float, gap: float) -> bool:
        return value > -inf and self.bound - value <= gap * abs(value) + self._rounding_error

    def _solved(self, costs: Numbers) -> tuple[Numbers, Numbers] | None:
        """Maximises over the columns so far. Returns each column's mass and each row's price, or None if HiGHS fails.

        HiGHS minimises, so the signs are reversed. A failed run is repeated once from a cold start.
        """
        solver = self._solver
        self._run.budget.require(BYTES_PER_ENTRY * self._entries)
        solver.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), -costs)
        for _ in range(2):
            self._run.budget.check()
            solver.setOptionValue("simplex_iteration_limit", 50 * self._count + 1000)
            solver.run()
            self._work += solver.getInfo().simplex_iteration_count * self._entries / 4
            if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = solver.getSolution()
                masses = np.array(solution.col_value)
                return np.where(masses > 1e-13, masses, 0.0), -np.array(solution.row_dual)
            solver.clearSolver()
        return None

    def _candidates(self, prices: Numbers) -> Iterator[Numbers]:
        """Yields the best state of each class at these prices, then prices those states out and repeats."""
        prices = prices.copy()
        for _ in range(tuning.PROGRAM_PRICING_REPEATS):
            states = [self._best(np.where(rarer, inf, prices[:-1])) for rarer, _ in self._classes]
            excesses = [self._reduced_value(state, prices) for state in states]
            self._note_bound(prices, excesses)
            yield from states
            for state in states:
                if state.any() and (excess := self._reduced_value(state, prices)) > 0:
                    increases = state * (self._max_mass(state) / self._units)
                    prices[:-1] += excess * increases / increases.sum()

    def _note_bound(self, prices: Numbers, excesses: list[float]) -> None:
        """Computes the Lagrangian bound at these prices, and keeps it if it is the best so far.

        A state's value exceeds its price by at most the excess of the class of its rarest event, and the states of a
        class have only so much mass.
        """
        terms = [*(prices[:-1] * np.where(prices[:-1] > 0, self._high, self._low)), prices[-1]]
        for_all = max(self._empty_value - prices[-1], 0.0)
        by_class = fsum(
            mass * max(excess - for_all, 0) for excess, (_, mass) in zip(excesses, self._classes, strict=True)
        )
        bound = fsum([*terms, min(for_all + by_class, max([self._empty_value - prices[-1], *excesses]))])
        rounding_error = ROUNDING * float(np.abs(terms).sum())
        if bound + rounding_error < self.bound + self._rounding_error:
            self.bound, self._rounding_error, self._best_prices = bound, rounding_error, prices.copy()

    def _best(self, prices: Numbers) -> Numbers:
        self._run.budget.check()
        self._work += self._values.size + tuning.PROGRAM_PRICING_OVERHEAD
        self._values.choose(prices, state := np.empty(self._count, np.uint8))
        return state

    def _reduced_value(self, state: Numbers, prices: Numbers) -> float:
        """Returns by how much the state's value exceeds its price."""
        return float(self._values.value_of(state) - prices[-1] - prices[:-1] @ state)

    def _max_mass(self, state: Numbers) -> float:
        """Returns the greatest probability that the state can have: that of its rarest event."""
        return float(self._high[state > 0].min(initial=1.0))

    def _add(self, state: Numbers) -> None:
        """Adds the state as a column, unless it is one already."""
        if (key := state.tobytes()) not in self._known:
            self._known.add(key)
            rows, max_mass = np.flatnonzero(np.append(state, 1)).astype(np.int32), self._max_mass(state)
            self._solver.addCol(0.0, 0.0, inf, len(rows), rows, max_mass / np.append(self._units, 1.0)[rows])
            self._objective.append(max_mass * self._values.value_of(state))
            self._entries += len(rows) + 4


class Marginals(NamedTuple):
    """The interval of each variable's probability or, where `flipped`, of its negation's, which is the smaller."""

    low: Numbers
    high: Numbers
    flipped: Numbers


def marginals_of(box: Sequence[Ends]) -> Marginals:
    (q_high, p_low), (q_low, p_high) = np.array(box).transpose(1, 2, 0)
    flipped = p_low + p_high > 1
    return Marginals(np.where(flipped, q_low, p_low), np.where(flipped, q_high, p_high), flipped)


def both_ends(greatest: Callable[[int, int], Optimum]) -> tuple[Ends, bool]:
    """Returns a module's range, and whether both ends are attained.

    `greatest(truth, sign)` bounds sign * P(the module has that truth value) from above. An end near 1 is computed again
    from the complement, so that its q keeps its digits.
    """
    ends, attained = [], True
    for sign in (-1, 1):
        found = greatest(1, sign)
        p = min(max(sign * found.bound, 0.0), 1.0) + 0.0
        q = 1 - p
        if p > NEARLY_CERTAIN and (other := greatest(0, -sign)).attained:
            q = min(max(-sign * other.bound, 0.0), 1.0) + 0.0
            p, found = 1 - q, other
        ends.append((q, p))
        attained &= found.attained
    return (ends[0], ends[1]), attained
