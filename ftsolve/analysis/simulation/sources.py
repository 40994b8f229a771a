"""The sources of samples. Each numbers its units of work, and a unit gives the same result wherever it is made."""

from math import e
from typing import NamedTuple

import numpy as np

from ftsolve.analysis.simulation.plan import TILE, Plan, Runner
from ftsolve.analysis.simulation.sums import Floats, Indices, Lists, RootSum, seed_of
from ftsolve.kernel.simulation.sampler import Sampler
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget

MAX_SELECTION_WEIGHT = e / (e - 1)
"""The most by which the sum of the selectors' probabilities exceeds the probability that one of them holds."""


class Workload(NamedTuple):
    """What all the sources of one simulation evaluate."""

    whole: RootSum
    cutsets: Lists
    variants: tuple[Lists, Lists]
    cover: float = 0.0
    """How many times its gains a sample's value may be, and count in the mixture. With 0, all of it counts there."""

    def sampler(self, budget: Budget) -> Sampler:
        sampler = self.whole.sampler(budget, self.cutsets)
        sampler.set_variants(*self.variants)
        return sampler

    @property
    def cost(self) -> int:
        """That of one tile, without the variants."""
        return self.whole.logic.cost + 2 * len(self.cutsets.indices) + tuning.SAMPLING_TILE_OVERHEAD

    def cost_of(self, variants: Indices) -> int:
        entries = sum(int(np.diff(lists.starts)[variants].sum()) for lists in self.variants)
        return self.cost + tuning.SAMPLING_VARIANT_COST * entries

    def ratio_bounds(self) -> Floats:
        """For each variant, the most by which its likelihood ratio and weights raise a sample's value, and lower it.

        Both are shares of that value. A variant that makes the impossible possible has no bound.
        """
        (starts, variables, shifts), (root_starts, roots, reweights) = self.variants
        p, q, count = self.whole.p[variables], self.whole.q[variables], len(starts) - 1
        owners, root_owners = (np.repeat(np.arange(count), np.diff(each)) for each in (starts, root_starts))
        with np.errstate(all="ignore"):
            changes = np.maximum([shifts / p, -shifts / q], -1.0)
            reweighted = np.log1p(np.maximum(reweights / self.whole.weights[roots], -1.0))
            logs = np.zeros((2, count))
            for side, extreme in zip(logs, (np.maximum, np.minimum), strict=True):
                extreme.at(side, root_owners, reweighted)
                np.add.at(side, owners, np.log1p(extreme(*changes)))
            return np.abs(np.expm1(logs)).T


class CutsetMixture(NamedTuple):
    """Its unit of work is a tile, and each sample is an independent observation."""

    workload: Workload
    seed: int
    unit: float
    """The scale of the sums, which keeps the squares of a rare sum within the range of a double."""

    def cost(self, variants: Indices) -> int:
        return self.workload.cost_of(variants)

    @property
    def memory(self) -> int:
        return 64 * self.workload.cost

    def made(self, numbers: range, variants: Indices, budget: Budget) -> Floats:
        """Returns a row for the sum and for each variant: the total of the observations, of their squares, and of 1."""
        sums, workload = np.zeros((1 + len(variants), 3)), self.workload
        seed = seed_of(self.seed, numbers.start)
        workload.sampler(budget).sample(seed, len(numbers), workload.cover, self.unit, variants, sums)
        sums[:, 2] = TILE * len(numbers)
        return sums


class Splitting(NamedTuple):
    """Its unit of work is a run of one stratum, which is one observation."""

    workload: Workload
    seed: int
    plan: Plan
    pilot_estimate: float
    inverted: Indices
    """The variables that the plan has replaced by their complements."""

    @property
    def unit(self) -> float:
        return self.pilot_estimate * self.workload.whole.total_weight

    @property
    def one_hit(self) -> float:
        """What one independent sample of a run may add to it, in that unit."""
        return MAX_SELECTION_WEIGHT * tuning.SPLITTING_SAMPLES_PER_INDEPENDENT / (self.plan.tiles * TILE)

    def cost(self, variants: Indices) -> int:
        return self.plan.cost + self.plan.tiles * self.workload.cost_of(variants)

    @property
    def memory(self) -> int:
        return self.plan.memory + 64 * self.workload.cost

    def made(self, numbers: range, variants: Indices, budget: Budget) -> Floats:
        runner, sampler = Runner(self.plan, budget), self.workload.sampler(budget)
        sums = np.zeros((1 + len(variants), 3))
        for number in numbers:
            own = np.zeros_like(sums)
            if estimate := runner.run(seed_of(self.seed, number)):
                for tile in range(self.plan.tiles):
                    sampler.weigh(runner.population.rows_of(tile), self.inverted, self.workload.cover, variants, own)
            values = own[:, 0] * (estimate / self.pilot_estimate / (self.plan.tiles * TILE))
            sums += np.column_stack([values, values * values, np.ones_like(values)])
        return sums


Source = CutsetMixture | Splitting
