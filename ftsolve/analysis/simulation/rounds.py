"""Samples in rounds until the confidence intervals are narrow enough.

A round's jobs depend only on the results before it, and each has its own seed. So the outcome is the same however the
jobs are distributed.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from math import ceil

import numpy as np
from numpy.typing import NDArray

from ftsolve.analysis.simulation.leading import leading_cutsets
from ftsolve.analysis.simulation.paths import problem_of
from ftsolve.analysis.simulation.pilot import Impossible
from ftsolve.analysis.simulation.plan import TILE
from ftsolve.analysis.simulation.sources import CutsetMixture, Source, Splitting, Workload
from ftsolve.analysis.simulation.strata import strata_of
from ftsolve.analysis.simulation.sums import NO_CUTSETS, Floats, Indices, RootSum, Shift, packed, seed_of
from ftsolve.analysis.simulation.tally import NORMAL_QUANTILE, Estimates, Tally, estimates_of, joint_errors
from ftsolve.analysis.simulation.workers import Workers
from ftsolve.compile.reduced import Core
from ftsolve.model import LimitError
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget

Job = tuple[Source, range]
Widths = Callable[[Estimates], Floats]
"""Gives the width that is wanted of each variant's interval, by what is known so far."""
NO_VARIANTS: Indices = np.empty(0, np.uint32)


class NoHit(LimitError):
    """Neither the mixture nor splitting has found a sample in which a root holds."""


class Simulation:
    """Estimates a sum, and on the same samples each variant's difference from it. `plan` comes before any round."""

    def __init__(self, whole: RootSum, shifts: Sequence[Shift], tolerance: float, seed: int, workers: Workers) -> None:
        self._whole, self._workers = whole, workers
        self._tolerance = min(tolerance, tuning.SIMULATION_MAX_TOLERANCE)
        self.stream = whole.stream(seed)
        self.workload = Workload(whole, NO_CUTSETS, packed(shifts))
        self._limits = np.zeros((1 + len(shifts), 2))
        self._limits[0, 0] = whole.total_weight
        self.workload.sampler(workers.budget).reaches(self._limits[1:])
        self.unsettled: NDArray[np.bool_] = self._limits[1:].sum(axis=1) > 0
        """The variants whose intervals are wider than is wanted."""
        self._active = np.flatnonzero(self.unsettled).astype(np.uint32)
        self.tallies: list[Tally] = []
        self.may_add_samples = True
        """Whether the variants may have more samples than the sum needs."""
        self.is_common = self.is_blind = False
        """The planning finds whether the mixture alone will do, and whether no sample has made a root true."""

    @property
    def estimates(self) -> Estimates:
        return estimates_of(self.tallies, self._whole.known, self._limits)

    @property
    def summary(self) -> list[str]:
        """For `--stats`."""
        return [f"{len(self.workload.cutsets.numbers):,} cutsets"] + [
            f"{tally.made:,} runs of {len(tally.source.plan.stages) + 1} levels"
            if isinstance(tally.source, Splitting)
            else f"{tally.made * TILE:,} samples"
            for tally in self.tallies
        ]

    def plan(self, may_split: bool = True) -> None:
        """Chooses the sources from trial samples, which are then set aside, since the choice would bias them."""
        whole, budget, workload = self._whole, self._workers.budget, self.workload
        value, mass = self._tried(workload, whole.total_weight), 0.0
        if whole.total_weight > 0 and value < tuning.SAMPLING_COMMON_SUM * whole.total_weight:
            workload = workload._replace(cutsets=leading_cutsets(whole, value, budget))
            if mass := workload.sampler(budget).mass:
                covered = self._tried(workload._replace(cover=tuning.SAMPLING_COVER), mass)
                value = max(value / 2, covered)
                if covered < tuning.SAMPLING_MIN_YIELD * mass:  # Most of these cutsets do not make their root true.
                    workload, mass = workload._replace(cutsets=NO_CUTSETS), 0.0
        tallies = []
        self.is_common = not whole.total_weight or self._is_common(workload, value)
        if may_split and not self.is_common:
            tallies = self._split(workload._replace(cover=tuning.SAMPLING_COVER), mass)
        self.is_blind = not (value or tallies) and bool(self._limits[0, 0])
        unit = value or whole.total_weight or 1.0
        mixture = CutsetMixture(workload, seed_of(self.stream, "mixture"), unit)
        self.tallies = tallies or [Tally(mixture, (2 if mass else 1) * self._limits / unit)]
        self.workload = self.tallies[0].source.workload

    def _tried(self, workload: Workload, unit: float) -> float:
        trial = CutsetMixture(workload, seed_of(self.stream, "trial", workload.cover), unit or 1.0)
        total, _, count = trial.made(range(tuning.SAMPLING_FIRST_TILES), NO_VARIANTS, self._workers.budget)[0]
        return float(total / count * unit)

    def _is_common(self, workload: Workload, value: float) -> bool:
        """Whether the mixture alone can vouch for what it has not seen, for less than splitting would cost."""
        splitting = tuning.SPLITTING_USUAL_COST[0] + tuning.SPLITTING_USUAL_COST[1] * self._whole.logic.cost
        samples = TILE * splitting / workload.cost * (tuning.SAMPLING_VARIANTS_WORTH if len(self._active) else 1)
        unseen = NORMAL_QUANTILE**2 * 2 * self._whole.total_weight / samples
        # At a finer tolerance, splitting too needs more than its fewest runs.
        return unseen < max(self._tolerance, tuning.SPLITTING_USUAL_TOLERANCE) * (value + self._whole.known) / 2

    def _split(self, workload: Workload, mass: float) -> list[Tally]:
        """Returns no tally if no pilot has reached the goal, or if no root can hold."""
        problem = problem_of(Core(self._whole.logic.selected, *self._whole.with_selectors()))
        try:
            strata = strata_of(problem, self._workers.budget, seed_of(self.stream, "pilot") >> 1)
        except Impossible:
            self._limits[0, 0] = 0.0
            return []
        inverted = np.array(sorted(problem.complemented), np.uint32)
        shares = np.vstack([np.eye(1, 2), np.where(self.unsettled[:, None], workload.ratio_bounds(), 0)])
        sources = [Splitting(workload, seed_of(self.stream, i), *stratum, inverted) for i, stratum in enumerate(strata)]
        tallies = [Tally(source, source.one_hit * shares) for source in sources]
        if tallies and mass:
            tallies.append(
                Tally(CutsetMixture(workload, seed_of(self.stream, "mixture"), mass), 2 * workload.cover * shares)
            )
        return tallies

    def begin(self) -> None:
        """Makes the fewest samples that give an interval."""
        first = tuning.SAMPLING_FIRST_TILES, tuning.SIMULATION_FIRST_RUNS
        self._sample_until([first[isinstance(tally.source, Splitting)] for tally in self.tallies], here=True)

    def refine(self, wanted: Widths | None = None, insists: bool = True) -> None:
        """Samples until the sum's interval is within the tolerance of its lower end.

        A variant takes part until its interval is as narrow as is `wanted`, or would need too many samples for that.
        If no sample is ever a hit, this gives up, and raises `NoHit` if it `insists`.
        """
        splitting = [tally for tally in self.tallies if isinstance(tally.source, Splitting)]
        uncovered = sum(tally.mean[0] + tally.errors.margins()[0, 0] for tally in splitting)
        is_slight = uncovered < tuning.SPLITTING_SLIGHT_SHARE * self.estimates.value[0]
        fewest = tuning.SPLITTING_MIN_RUNS_IF_SLIGHT if is_slight else tuning.SPLITTING_MIN_RUNS
        self._sample_until([fewest * (tally in splitting) for tally in self.tallies])
        while True:
            estimates = self.estimates
            widths = np.concatenate([[self._tolerance * estimates.low[0]], wanted(estimates) if wanted else []])
            growths = self._growths(estimates, widths)
            self.unsettled = growths[1:] > 1
            if growths[0] > 1:
                spent = sum(tally.made * tally.source.cost(NO_VARIANTS) for tally in self.tallies)
                if spent > tuning.SIMULATION_MAX_COST_WITHOUT_HIT and not any(t.sums[0, 0] for t in self.tallies):
                    if insists:
                        raise NoHit("no sample made the top true")
                    return
            else:
                growths[1:][self.unsettled & (growths[1:] > self._room(estimates))] = 1.0
            needy = self._active[growths[1:][self._active] > 1]
            if growths[0] == 1 and not len(needy):
                return
            if len(self._active) > tuning.SAMPLING_FEW_VARIANTS:  # A few cost little, and gain from every sample.
                self._active = needy[self._is_promising(estimates, growths)[needy]]
            entries = [0] if growths[0] > 1 else 1 + needy
            self._sample_until(self._next_round(entries, growths[entries].max()))

    def _growths(self, estimates: Estimates, widths: Floats) -> Floats:
        """For each entry, about how many times the samples so far it needs. That is 1 only if it needs no more."""
        errors, actual = joint_errors(self.tallies), estimates.high - estimates.low
        growths = np.where(actual <= widths, 1.0, np.inf)
        growth, now = tuning.SIMULATION_ROUND_MARGIN, errors.margins().sum(axis=0)
        # Where a limit cuts an interval short, as 0 does that of a rise, only part of its margins has to shrink.
        counted = np.clip(actual / np.where(now, now, 1), 0.5, 1.0) * tuning.SIMULATION_ROUND_MARGIN**0.5
        while growth < 1e6 and np.isinf(growths).any():
            growths[np.isinf(growths) & (counted * errors.margins(growth).sum(axis=0) <= widths)] = growth
            growth *= 1.2
        return growths

    def _room(self, estimates: Estimates) -> float:
        """How many times the samples so far the variants may have, once the sum itself needs no more."""
        first = self.tallies[0]
        if not self.may_add_samples:
            return 1.0
        if isinstance(first.source, Splitting):
            return tuning.SPLITTING_VARIANT_RUNS * max(1, (0.05 / self._tolerance) ** 2 / 4) / first.made
        rarity = 2 * self._whole.total_weight / max(estimates.value[0], 1e-300) if self._limits[0, 0] else 1.0
        wanted = tuning.SAMPLING_VARIANT_SAMPLES * max(1, 0.025 / self._tolerance)
        return float(max(wanted, min(20 * rarity / self._tolerance, 16 * wanted)) / (first.made * TILE))

    def _is_promising(self, estimates: Estimates, growths: Floats) -> NDArray[np.bool_]:
        """The variants that may yet be settled. While the sum itself is rough, so are the widths that are wanted."""
        if estimates.high[0] > 1.5 * estimates.low[0] or not self.may_add_samples:
            return np.ones(len(growths) - 1, bool)
        return growths[1:] <= tuning.SIMULATION_MAX_ROUND_GROWTH * max(self._room(estimates), float(growths[0]))

    def _next_round(self, entries: Sequence[int] | Indices, growth: float) -> list[int]:
        """Returns the units of work that each source should then have made. One with little of the error rests."""
        margins = np.array([tally.errors.margins().sum(axis=0)[entries] for tally in self.tallies])
        shares = (margins / np.maximum(margins.max(axis=0), 1e-308)).max(axis=1)
        costs = np.array([tally.made * tally.source.cost(self._active) for tally in self.tallies])
        # By Neyman's allocation, a source's work is proportional to its error times the root of what it has cost.
        factors = shares / np.sqrt(costs)
        factors *= growth * (shares * np.sqrt(costs)).sum() / max((shares * shares).sum(), 1e-308)
        most = tuning.SIMULATION_MAX_ROUND_GROWTH if len(self._active) < 2 else tuning.SAMPLING_VARIANT_ROUND_GROWTH
        factors = np.clip(np.nan_to_num(factors, nan=most), 1.0, most)
        factors[shares.argmax()] = max(factors[shares.argmax()], tuning.SIMULATION_ROUND_MARGIN)
        return [
            ceil(tally.made * min(factor, 1 + tuning.SIMULATION_MAX_ROUND_COST / cost))
            for tally, factor, cost in zip(self.tallies, factors, costs, strict=True)
        ]

    def _sample_until(self, counts: Sequence[int], here: bool = False) -> None:
        owners, jobs, active, work = [], [], self._active, 0
        for tally, count in zip(self.tallies, counts, strict=True):
            cost = tally.source.cost(active)
            size = ceil(tuning.SIMULATION_JOB_COST / cost)
            for first in range(tally.made, count, size):
                owners.append(tally)
                jobs.append((tally.source, range(first, min(first + size, count))))
                work += cost * len(jobs[-1][1])
        workers = self._workers._replace(scheduler=None) if here else self._workers
        memory, entries = max(tally.source.memory for tally in self.tallies), np.concatenate([[0], active + 1])
        with closing(workers.map(partial(_made, jobs, active), len(jobs), work, memory)) as results:
            for tally, (_, numbers), sums in zip(owners, jobs, results, strict=True):
                tally.made = numbers.stop
                tally.sums[entries] += sums
                workers.budget.check()


def _made(jobs: list[Job], variants: Indices, index: int, budget: Budget) -> Floats:
    source, numbers = jobs[index]
    return source.made(numbers, variants, budget)
