"""Estimates each variable's Birnbaum importance from the runs that estimate a core's probability.

A variable is *pivotal* in a sample if flipping it alone flips the top, and the probability of that is its importance.
Samples in which the top holds show a variable as pivotal in proportion to its own probability, so they say little about
a very reliable one. Fresh, unconditioned samples do not depend on that, but have fewer pivots. The two counts are
pooled, each weighted by the number of independent samples that it is worth.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftsolve.analysis.simulation.code import Code, assembled
from ftsolve.analysis.simulation.paths import Problem
from ftsolve.analysis.simulation.plan import TILE, Plan, Runner
from ftsolve.analysis.simulation.strata import Stratum
from ftsolve.analysis.simulation.tally import Runs, Tally, seed_of
from ftsolve.kernel.simulation.population import pivotal_counts
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class PivotRuns(Runs):
    """Runs that also count how often each variable is pivotal, given the top and in fresh samples."""

    top: Code
    variables: int

    def made(self, numbers: range, budget: Budget) -> list[tuple[float, object]]:
        top = self.top.loaded(budget)
        runner = Runner(self.plan, budget, top.rows)
        found: list[tuple[float, object]] = []
        for number in numbers:
            given_top = fresh = None
            if value := runner.run(seed_of(self.seed, number), keep=True):
                if self.plan.is_direct:
                    blocks = min(tuning.PIVOT_MUTATION_BLOCKS, self.variables)
                    runner.population.mutate(top, runner.levels[-1], blocks, 1)
                given_top = pivotal_counts(runner.population, top, self.variables)
            if not number % tuning.PIVOT_FRESH_EVERY:
                fresh = pivotal_counts(runner.population, top, self.variables, runner.levels[-1])
            found.append((value, (given_top, fresh)))
        return found

    @property
    def cost(self) -> int:
        return self.plan.cost + self.plan.tiles * self.variables * self.top.cost


@dataclass
class PivotTally(Tally):
    """Sums over the runs. Each array has a column for each variable, and two rows.

    The first row is for samples in which the variable's failure makes the top true, the second for those in which it
    makes the top false.
    """

    variables: int = 0
    fresh_samples: int = 0
    fresh: Floats = field(init=False)
    pivotal: Floats = field(init=False)
    """The part of each run's estimate in which the variable is pivotal, in multiples of `unit`."""
    squares: Floats = field(init=False)
    """The squares of those parts."""
    products: Floats = field(init=False)
    """The products of those parts with the run's estimate."""

    def __post_init__(self) -> None:
        self.fresh, self.pivotal, self.squares, self.products = np.zeros((4, 2, self.variables))

    @property
    def unit(self) -> float:
        """The scale of the sums, which keeps the squares for a rare top within the range of a double."""
        return self.pilot_estimate or 1.0

    @property
    def one_hit(self) -> float:
        """What one independent sample adds to the mean."""
        plan = self.runs.plan
        size = plan.tiles * TILE
        if plan.is_direct:
            hit_weight = 1 / plan.samples
        else:
            hit_weight = self.pilot_estimate * tuning.PIVOT_SAMPLES_PER_INDEPENDENT / size
        return max(hit_weight, self.mean / size) / len(self.values)

    def add(self, value: float, measured: object) -> None:
        super().add(value, measured)
        assert isinstance(measured, tuple)
        given_top, fresh = measured
        size, value = self.runs.plan.tiles * TILE, value / self.unit
        if given_top:
            contribution = np.array(given_top) * (value / size)
            self.pivotal += contribution
            self.squares += contribution * contribution
            self.products += contribution * value
        if fresh:
            self.fresh += fresh
            self.fresh_samples += size


class Pivots(NamedTuple):
    """For each variable of a core, the difference P(core | variable) - P(core | not variable), and its error."""

    probability: float
    """The probability of the core itself."""
    least: float
    """A floor of half a hit for conditional probabilities, so that none is 0 merely because no sample showed it."""
    difference: Floats
    stderr: Floats
    correlation: Floats
    """The correlation of the difference's error with that of the core's probability."""
    one_hit: Floats
    """The most that one more pivot would change the difference."""
    seen: NDArray[np.bool_]
    """Whether the variable was pivotal in any sample."""
    may_raise: NDArray[np.bool_]
    may_lower: NDArray[np.bool_]
    """Whether the logic allows the variable's failure to raise the core's probability, and to lower it."""


def pivot_tallies(problem: Problem, strata: Sequence[Stratum], weight: float, seed: int) -> list[PivotTally]:
    """Returns an empty tally for each stratum.

    With no stratum the core never holds, but an event of probability 0 may still be pivotal. A tally of weight 0 then
    collects fresh samples to show that.
    """
    logic, variables = problem.logic, len(problem.p)
    if not strata:
        strata, weight = [Stratum(Plan(assembled(logic, logic.roots[0]), (problem.p, problem.q), 1, 1), 1.0)], 0.0
    tallies = []
    for number, (plan, pilot_estimate) in enumerate(strata):
        if plan.is_direct and pilot_estimate:
            plan = plan._replace(draws=ceil(tuning.PIVOT_RUN_HITS / (pilot_estimate * TILE)))
        runs = PivotRuns(plan, seed_of(seed, number), assembled(logic, logic.roots[0], plan.relaxed), variables)
        tallies.append(PivotTally(runs, weight, pilot_estimate, variables=variables))
    return tallies


def pivots_of(problem: Problem, tallies: Sequence[PivotTally]) -> Pivots:
    """Pools the tallies of one core."""
    live = [tally for tally in tallies if tally.weight]
    p_and_q = np.array([problem.p, problem.q])
    fresh, fresh_samples = sum(tally.fresh for tally in tallies), sum(tally.fresh_samples for tally in tallies)
    probability = sum(tally.mean or tally.one_hit / 2 for tally in live)
    hit = max((tally.one_hit for tally in live), default=np.inf)
    # The counts and variances below are in units of one hit, so that both kinds of sample can be added.
    count, variance, covariance, core_variance = fresh + 0 * p_and_q, fresh + 0 * p_and_q, 0 * p_and_q, 0.0
    for tally in live:
        runs, scale, mean = len(tally.values), tally.unit / hit, tally.mean / tally.unit
        spread = scale * scale / (runs * (runs - 1))
        count += tally.pivotal * (scale / runs)
        variance += np.maximum(tally.squares - tally.pivotal**2 / runs, 0) * spread
        covariance += (tally.products - tally.pivotal * mean) * spread
        core_variance += sum((value / tally.unit - mean) ** 2 for value in tally.values) * spread
    per_count = 1 / (p_and_q / hit + fresh_samples)
    is_mixed = np.isin(np.arange(len(problem.p)), problem.mixed)
    per_count[1] *= is_mixed
    seen = count.any(axis=0)
    count[0, ~seen] = 0.5  # half a hit stands in for none
    difference = count[0] * per_count[0] - count[1] * per_count[1]
    stderr = np.hypot(*(np.sqrt(np.maximum(variance, ~seen / 2)) * per_count))
    correlation = (covariance[0] * per_count[0] - covariance[1] * per_count[1]) / np.where(stderr, stderr, 1)
    correlation = np.clip(correlation / (core_variance**0.5 or 1), -1, 1)
    complemented = np.isin(np.arange(len(problem.p)), list(problem.complemented))
    sign = np.where(complemented, -1, 1)
    return Pivots(
        probability,
        min(hit, probability) / 2,
        sign * difference,
        stderr,
        sign * correlation,
        per_count.max(axis=0),
        seen,
        ~complemented,
        is_mixed | complemented,
    )
