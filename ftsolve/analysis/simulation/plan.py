"""The plan of a simulation run, and the run itself. Fixing the levels beforehand makes its estimate unbiased."""

from collections.abc import Sequence
from math import exp, inf, log
from typing import NamedTuple

from ftsolve.analysis.simulation.code import Code
from ftsolve.analysis.simulation.paths import Probabilities
from ftsolve.kernel.simulation.population import Level, Population
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget

TILE = 512  # the samples in one row of bits


class Stage(NamedTuple):
    """One level: mutate at the previous level in so many `blocks`, then step to these probabilities."""

    blocks: int
    probabilities: Probabilities
    thinned: Sequence[int]
    """The variables that make the step by thinning. The others make it by weighting."""


class Plan(NamedTuple):
    """How to estimate P(goal & wanted)."""

    goal: Code
    first: Probabilities
    """The probabilities at the first level."""
    draws: int
    """How often the whole population is drawn there."""
    tiles: int
    """The size of the population, in tiles of 512 samples."""
    stages: Sequence[Stage] = ()
    relaxed: Sequence[int] = ()
    """The variables that have a switch in the code."""
    wanted: Code | None = None
    """A condition that is applied at the last level only. It excludes what the next stratum counts."""

    @property
    def memory(self) -> int:
        """Roughly the bytes that one `Runner` needs."""
        return self.goal.variables * (128 * self.tiles + 100 * len(self.stages) + 400) + 8 * len(self.goal.gates)

    @property
    def cost(self) -> int:
        """The cost of one run, in instructions."""
        evaluation, variables = self.goal.cost, self.goal.variables
        draw = tuning.SIMULATION_DRAW_COST * variables
        mutation = tuning.MUTATION_PASSES * sum(stage.blocks * evaluation + 3 * draw for stage in self.stages)
        steps = len(self.stages) * (evaluation + tuning.SIMULATION_STEP_COST * variables + 2 * TILE)
        return self.tiles * (self.draws * (evaluation + draw) + mutation + steps) + tuning.SIMULATION_RUN_OVERHEAD


class Runner:
    """A plan, loaded into the kernel."""

    def __init__(self, plan: Plan, budget: Budget) -> None:
        self._plan = plan
        self._goal = plan.goal.loaded(budget)
        self._wanted = plan.wanted.loaded(budget) if plan.wanted else None
        self._levels = [Level(budget, *plan.first)]
        for stage in plan.stages:
            self._levels.append(Level(budget, *stage.probabilities, self._levels[-1], stage.thinned))
        rows = max(self._goal.rows, self._wanted.rows if self._wanted is not None else 0)
        self.population = Population(budget, plan.goal.variables, rows, plan.tiles)

    def run(self, seed: int) -> float:
        """Returns one estimate. Unless it is 0, the population is left with samples given the event."""
        plan, population = self._plan, self.population
        population.seed(seed)
        hit_rate = population.start(self._goal, self._levels[0], plan.draws)
        if not hit_rate:
            return 0.0
        log_estimate = log(hit_rate)
        for stage, before, level in zip(plan.stages, self._levels, self._levels[1:], strict=False):
            population.resample()
            population.mutate(self._goal, before, stage.blocks, tuning.MUTATION_PASSES)
            if (log_estimate := log_estimate + population.step(self._goal, level)[0]) == -inf:
                return 0.0
        if self._wanted is not None:
            population.resample()
            if (log_estimate := log_estimate + population.step(self._wanted)[0]) == -inf:
                return 0.0
        population.resample()
        return exp(log_estimate)
