"""The pilot: an adaptive splitting run along a path, which chooses the levels for the runs that follow.

Choosing levels from the samples biases an estimate, so the pilot's own is only a guide. It also records how often each
literal holds in its samples, from which `strata` tells whether a failure mode was lost on the way.
"""

from math import ceil, exp, log, sqrt
from typing import NamedTuple

from ftsolve.analysis.simulation.code import assembled, with_every_row
from ftsolve.analysis.simulation.paths import PowerPath, Probabilities
from ftsolve.analysis.simulation.plan import Plan, Stage
from ftsolve.kernel.simulation.population import Level, Population, row_counts
from ftsolve.logic.modules import Module
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget


class PilotResult(NamedTuple):
    plan: Plan
    estimate: float
    final_frequencies: dict[int, float]
    """For each literal below the goal, the fraction of the samples in which it holds at the last level."""
    least_frequencies: dict[int, float]
    """The same at the level where the literal was rarest."""


class Impossible(Exception):
    """The goal is false even when every literal that can be true is."""


def run_pilot(path: PowerPath, logic: Module, budget: Budget, seed: int) -> PilotResult | None:
    """Plans the estimation of the logic's root, the *goal*. Returns None if no sample reached the end of the path."""
    pilot = _Pilot(path, logic, budget, seed)
    start = pilot.find_start()
    if start is None and path.mixed:
        pilot = _Pilot(type(path)(path.problem, relaxed=True), logic, budget, seed)
        start = pilot.find_start()
    if start is None:
        if not pilot.hit_rate_at(pilot.origin):
            raise Impossible
        start = pilot.origin
    return pilot.descend(start)


class _Pilot:
    def __init__(self, path: PowerPath, logic: Module, budget: Budget, seed: int) -> None:
        self._path, self._budget = path, budget
        self.origin = -1.0 if path.relaxed else 0.0
        self._code = assembled(logic, logic.roots[0], path.relaxed)
        all_literals, self._row = with_every_row(logic, logic.roots[0], path.relaxed)
        self._goal, self._all_literals = self._code.loaded(budget), all_literals.loaded(budget)
        rows = max(self._goal.rows, self._all_literals.rows)
        self._population = Population(budget, all_literals.variables, rows, tuning.PILOT_TILES)
        self._population.seed(seed)

    def hit_rate_at(self, position: float) -> float:
        level = Level(self._budget, *self._path.at(position))
        return self._population.start(self._goal, level, tuning.PILOT_SEARCH_DRAWS, keep=False)

    def find_start(self) -> float | None:
        """Returns the latest position at which the goal is common enough to draw directly, or None."""
        if self._path.relaxed:
            ratio, count = tuning.PILOT_RELAXED_START_POSITIONS
            positions = [-(ratio**k) for k in reversed(range(count))]
        else:
            ratio, count = tuning.PILOT_START_POSITIONS
            positions = [ratio**k for k in range(count)] + [0]
        hit_rates = {}
        for position in positions:
            hit_rates[position] = self.hit_rate_at(position)
            if hit_rates[position] >= tuning.PILOT_GOOD_START:
                return position
        best = max(hit_rates.values())
        if best < tuning.PILOT_POOR_START:
            return None
        return next(position for position, hit_rate in hit_rates.items() if hit_rate >= best / 2)

    def descend(self, position: float) -> PilotResult | None:
        """Leads a population from this position to the end of the path, adapting the steps and blocks as it goes."""
        population, budget = self._population, self._budget
        probabilities = first = self._path.at(position)
        level = Level(budget, *first)
        draws = ceil(1 / max(self.hit_rate_at(position), tuning.PILOT_POOR_START))
        if not (hit_rate := population.start(self._goal, level, draws)):
            return None
        log_estimate, step, blocks = log(hit_rate), tuning.PILOT_FIRST_STEP, tuning.MUTATION_FIRST_BLOCKS
        stages: list[Stage] = []
        least = [population.size] * self._all_literals.rows
        while True:
            population.resample()
            acceptance = population.mutate(self._goal, level, blocks, tuning.MUTATION_PASSES)
            counts = row_counts(population, self._all_literals)
            least = list(map(min, least, counts))
            if position == 1:
                break
            # The log of the acceptance rate is roughly proportional to the size of a block.
            change = log(max(acceptance, 0.01)) / log(tuning.MUTATION_ACCEPTANCE)
            blocks = ceil(blocks * _clamped(change, *tuning.MUTATION_BLOCKS_CHANGE))
            blocks = min(blocks, tuning.MUTATION_MAX_BLOCKS, self._code.variables)
            while True:
                next_position = min(position + step, 0.0 if position < 0 else 1.0)
                stage = self._stage(blocks, probabilities, next_position, counts)
                after = Level(budget, *stage.probabilities, level, stage.thinned)
                log_mean_weight, effective = population.step(self._goal, after)
                loss = -log(max(effective, 1e-3))
                # The loss grows roughly as the square of the step.
                change = sqrt(tuning.PILOT_STEP_LOSS / max(loss, 1e-9))
                step = (next_position - position) * _clamped(change, *tuning.PILOT_STEP_CHANGE)
                if loss < tuning.PILOT_MAX_STEP_LOSS:
                    break
                if step < tuning.PILOT_MIN_STEP:
                    return None
            stages.append(stage)
            if len(stages) > tuning.PILOT_MAX_STAGES:
                return None
            position, probabilities, level = next_position, stage.probabilities, after
            log_estimate += log_mean_weight
            step = step if position else tuning.PILOT_STEP_AFTER_RELAXATION
        plan = Plan(self._code, first, draws, tuning.PILOT_TILES, stages, self._path.relaxed)
        return PilotResult(plan, exp(log_estimate), self._frequencies(counts), self._frequencies(least))

    def _frequencies(self, counts: list[int]) -> dict[int, float]:
        return {literal: counts[row] / self._population.size for literal, row in self._row.items()}

    def _stage(self, blocks: int, before: Probabilities, position: float, counts: list[int]) -> Stage:
        """Returns the stage to this position, choosing for each variable between thinning and weighting.

        Thinning loses the samples that needed the variable's failure. Weighting adds variance whether they needed it or
        not. The variable is thinned unless that is expected to lose more.
        """
        probabilities, size = self._path.at(position), self._population.size
        thinned = []
        for variable, (p, q, new_p, new_q) in enumerate(zip(*before, *probabilities, strict=True)):
            if new_p < p and variable not in self._path.mixed:
                frequency = counts[variable] / size
                if new_p and new_q < 2 * q:
                    needed = (frequency - p - tuning.THINNING_NOISE_DEVIATIONS * sqrt(p * q / size)) / q
                    if needed * (1 - new_p / p) > frequency * (1 - frequency) * log(p * new_q / (q * new_p)) ** 2:
                        continue
                thinned.append(variable)
        return Stage(blocks, probabilities, thinned)


def _clamped(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)
