"""Makes runs in rounds until the confidence interval is narrow enough: in this process, in several, or on a cluster.

A round's size depends only on the results before it, and each run has its own seed. So the outcome is the same however
the runs are distributed.
"""

from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from functools import partial
from math import ceil, fsum, sqrt

from ftsolve.analysis.simulation.paths import problem_of
from ftsolve.analysis.simulation.pilot import Impossible
from ftsolve.analysis.simulation.strata import strata_of
from ftsolve.analysis.simulation.tally import NORMAL_QUANTILE, Confidence, Runs, Tally, interval_of, seed_of
from ftsolve.compile.reduced import CoreSum
from ftsolve.model import LimitError
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget
from ftsolve.runtime.forking import forked_map
from ftsolve.runtime.options import Options, job_count, memory_limit
from ftsolve.runtime.run import Run

Job = tuple[Runs, range]
Results = list[tuple[float, object]]


class NoHit(LimitError):
    """Neither direct simulation nor splitting has found a sample in which the top holds."""


class Simulation:
    """Estimates `offset` plus the weighted means of the tallies, a sum that is known not to exceed `ceiling`."""

    def __init__(self, run: Run, offset: float, ceiling: float, tallies: list[Tally], scheduler: str | None) -> None:
        self._run, self._scheduler = run, scheduler
        self._offset, self._ceiling, self.tallies = offset, ceiling, tallies

    @property
    def interval(self) -> Confidence:
        return interval_of(self._offset, self._ceiling, self.tallies)

    @property
    def is_blind(self) -> bool:
        """Whether some pilot found no sample in which its top holds."""
        return any(not tally.pilot_estimate for tally in self.tallies)

    def begin(self) -> None:
        """Makes the fewest runs that give an interval."""
        self._run_until([tuning.SIMULATION_FIRST_RUNS] * len(self.tallies), None)

    def refine(self, tolerance: float, min_runs: int = 0) -> None:
        """Makes runs until the interval's width is within `tolerance` of its lower end. It may raise `NoHit`."""
        tolerance = min(tolerance, tuning.SIMULATION_MAX_TOLERANCE)
        with self._run.stage("simulating") as facts:
            self._run_until([max(min_runs, _fewest_runs(tally)) for tally in self.tallies], self._scheduler)
            while not (interval := self.interval).within(tolerance):
                if any(map(_is_fruitless, self.tallies)):
                    raise NoHit("no sample made the top true")
                self._run_until(self._next_round(interval, tolerance), self._scheduler)
            for tally in self.tallies:
                facts.append(f"{len(tally.values):,} runs of {len(tally.runs.plan.stages) + 1} levels")

    def extend(self, counts: Sequence[int]) -> None:
        """Makes runs until each tally has its count."""
        with self._run.stage("simulating further"):
            self._run_until(counts, self._scheduler)

    def _next_round(self, interval: Confidence, tolerance: float) -> list[int]:
        """Returns how many runs each tally should have after the next round.

        By Neyman's allocation, that is proportional to the standard deviation of a run over the square root of its
        cost.
        """
        target_stderr = interval.value * tolerance / (2 * NORMAL_QUANTILE * (1 + tolerance / 2))
        spreads = [tally.stderr / target_stderr * sqrt(len(tally.values)) for tally in self.tallies]
        total_spread = fsum(spread * sqrt(tally.runs.cost) for spread, tally in zip(spreads, self.tallies, strict=True))
        counts = []
        for spread, tally in zip(spreads, self.tallies, strict=True):
            done, cost = len(tally.values), tally.runs.cost
            margin = tuning.SIMULATION_ROUND_MARGIN
            growth = tuning.SIMULATION_MAX_ROUND_GROWTH if tally.mean else tuning.SIMULATION_ROUND_GROWTH_WITHOUT_HIT
            wanted = max(margin * total_spread * spread / sqrt(cost), margin * done)
            counts.append(ceil(min(wanted, growth * done, done + tuning.SIMULATION_MAX_ROUND_COST // cost + 1)))
        return counts

    def _run_until(self, counts: Sequence[int], scheduler: str | None) -> None:
        owners, jobs = [], []
        for tally, count in zip(self.tallies, counts, strict=True):
            size = ceil(tuning.SIMULATION_JOB_COST / tally.runs.cost)
            for first in range(len(tally.values), count, size):
                owners.append(tally)
                jobs.append((tally.runs, range(first, min(first + size, count))))
        with closing(self._results(jobs, scheduler)) as results:
            for tally, made in zip(owners, results, strict=True):
                for value, measured in made:
                    tally.add(value, measured)
                self._run.budget.check()

    def _results(self, jobs: list[Job], scheduler: str | None) -> Generator[Results, None, None]:
        budget, options = self._run.budget, self._run.options
        if scheduler and jobs:
            from ftsolve.runtime.cluster import cluster_map

            return cluster_map(scheduler, partial(_run_job_on_cluster, jobs, options.max_memory), len(jobs), budget)
        fit_in_memory = (budget.memory - budget.used) // max((runs.plan.memory for runs, _ in jobs), default=1)
        worth_forking = sum(runs.cost * len(numbers) for runs, numbers in jobs) // (tuning.SIMULATION_JOB_COST // 2)
        if (workers := min(job_count(options), len(jobs), fit_in_memory, worth_forking)) > 1:
            return forked_map(partial(_run_job, jobs, budget), len(jobs), workers)
        return (_run_job(jobs, budget, index) for index in range(len(jobs)))


def simulation_of(core_sum: CoreSum, run: Run, seed: int, scheduler: str | None) -> Simulation:
    """Returns a simulation that is planned, but has made no run yet."""
    tallies = []
    with run.stage("planning a simulation"):
        for index, core in enumerate(core_sum.cores):
            with suppress(Impossible):
                strata = strata_of(problem_of(core), run.budget, seed_of(seed, index) >> 1)
                for number, (plan, pilot_estimate) in enumerate(strata):
                    tallies.append(Tally(Runs(plan, seed_of(seed, index, number)), core.scale, pilot_estimate))
    ceiling = core_sum.known + fsum(core.scale for core in core_sum.cores)
    return Simulation(run, core_sum.known, ceiling, tallies, scheduler)


def _fewest_runs(tally: Tally) -> int:
    return tuning.SIMULATION_FIRST_RUNS if tally.runs.plan.is_direct else tuning.SPLITTING_MIN_RUNS


def _is_fruitless(tally: Tally) -> bool:
    """Whether neither the pilot nor any run has had a hit, although the work allowed for that is spent."""
    spent = len(tally.values) * tally.runs.cost
    return not tally.pilot_estimate and not tally.mean and spent > tuning.SIMULATION_MAX_COST_WITHOUT_HIT


def _run_job(jobs: list[Job], budget: Budget, index: int) -> Results:
    runs, numbers = jobs[index]
    return runs.made(numbers, budget)


def _run_job_on_cluster(jobs: list[Job], max_memory: int | None, index: int) -> Results:
    return _run_job(jobs, Budget(memory_limit(Options(max_memory=max_memory))), index)
