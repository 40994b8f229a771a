"""A sampled model: what stands in for the tape past exact reach, and the estimator that answers questions on it."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from ftsolve.analysis.methods.figure import Accuracy, Figure, sum_of_figures
from ftsolve.analysis.simulation.rounds import Simulation, Widths
from ftsolve.analysis.simulation.sums import Floats, RootSum, SampledLogic, Shift
from ftsolve.analysis.simulation.tally import Estimates
from ftsolve.analysis.simulation.workers import Workers
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.collapsed import Collapsed, collapsed
from ftsolve.compile.reduced import QUICK_EFFORT
from ftsolve.compile.targets import Target
from ftsolve.kernel.tape.precise import differences
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.inputs import Point
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget
from ftsolve.runtime.limits import Stop
from ftsolve.runtime.run import Run


class NewInputs(NamedTuple):
    """New values for some inputs."""

    inputs: Sequence[int]
    sides: Floats
    """For each input, p and q."""

    def applied(self, point: Point) -> Point:
        p, q = list(point.p), list(point.q)
        for index, (new_p, new_q) in zip(self.inputs, self.sides.tolist(), strict=True):
            p[index], q[index] = new_p, new_q
        return Point(point.time, p, q)


class SampledModel:
    """One target as a sum to simulate, at any values of its inputs. It can be pickled."""

    def __init__(self, parts: Collapsed) -> None:
        self.parts, self.logic = parts, SampledLogic(parts.logic)
        self._sum_of_variables = parts.tape.total([p for _, p in parts.pairs])

    def outputs(self, is_frequency: bool) -> list[int]:
        """The tape nodes from whose values `RootSum.of` makes the sum."""
        pairs = self.parts.pairs
        return [*(p for _, p in pairs), *(q for q, _ in pairs), *self.parts.weights[is_frequency]]

    def at(self, point: Point, is_frequency: bool = False) -> RootSum:
        return RootSum.of(self.logic, np.array(self.parts.tape.evaluate(point.p, point.q, self.outputs(is_frequency))))

    def slopes(self, point: Point) -> Floats:
        """For each input, the derivative of its variable's probability. No two variables share an input."""
        slopes = np.empty(self.parts.tape.inputs)
        differences(self.parts.tape, np.array(point.p[: len(slopes)]), self._sum_of_variables, slopes)
        return slopes

    def shifts(self, point: Point, changes: Sequence[NewInputs]) -> list[tuple[Shift, float]]:
        """What each change does to the variables and the roots, and what it adds to the known part."""
        base, slopes, found = self.at(point), self.slopes(point), []
        for change in changes:
            variables = [self.parts.variable_of.get(index) for index in change.inputs]
            if None in variables or len(set(variables)) < len(variables):
                new = self.at(change.applied(point))
                moves = np.where(base.p < base.q, new.p - base.p, base.q - new.q), new.weights - base.weights
                shift = Shift(*({i: float(move[i]) for i in np.flatnonzero(move).tolist()} for move in moves))
                found.append((shift, new.known - base.known))
            else:  # A variable is linear in each of its events, which saves a pass over the tape.
                steps = [
                    float(slopes[i] * (p - point.p[i] if point.p[i] < point.q[i] else point.q[i] - q))
                    for i, (p, q) in zip(change.inputs, change.sides.tolist(), strict=True)
                ]
                found.append((Shift({v or 0: step for v, step in zip(variables, steps, strict=True) if step}), 0.0))
        return found


def figure_of(estimates: Estimates, entry: int, stream: int) -> Figure:
    """A figure without any error is exact: no root can hold, or the variant reaches none."""
    value, stderr, low, high = (float(column[entry]) for column in estimates)
    if not stderr:
        return Figure.of(value)
    return Figure("simulation", value, None, None, stderr, low, high, streams=frozenset([stream]))


class Estimator:
    """Simulates sums within a run's limits. Once a limit has been hit, each gets only its first round."""

    def __init__(self, run: Run, accuracy: Accuracy, stop: Stop) -> None:
        self.run, self.tolerance, self._seed, self._stop = run, accuracy.tolerance, accuracy.seed, stop
        self._workers = Workers(run.budget, run.cores, accuracy.scheduler, run.options.max_memory)

    def tell(self) -> None:
        """Warns if a limit has been hit."""
        self._stop.tell("these are the closest figures so far, and wider than the tolerance")

    def planned(self, whole: RootSum, shifts: Sequence[Shift] = (), tolerance: float | None = None) -> Simulation:
        """Returns a simulation that has made its first round. A second limit on the way there is raised."""
        while not self._stop.final:
            with self._stop.catching(), self.run.stage("planning a simulation"):
                simulation = Simulation(whole, shifts, tolerance or self.tolerance, self._seed, self._workers)
                simulation.plan()
                simulation.begin()
                return simulation
        assert self._stop.error
        raise self._stop.error

    def refined(self, simulation: Simulation, wanted: Widths | None = None) -> Estimates:
        if not self._stop.error:
            with self._stop.catching(interrupts=True), self.run.stage("simulating") as facts:
                simulation.refine(wanted)
                facts += simulation.summary
        return simulation.estimates

    def figure(self, whole: RootSum) -> Figure:
        if not len(whole.weights):
            return Figure.probability(whole.known)
        simulation = self.planned(whole)
        return figure_of(self.refined(simulation), 0, simulation.stream)

    def each_alone(self, sums: Sequence[RootSum], tolerance: float, may_split: bool = True) -> list[Figure]:
        """Simulates each sum with cutsets and samples of its own. After a limit, the last ones are missing."""
        found: list[Figure] = []
        if sums and not self._stop.error:
            cost = len(sums) * tuning.SIMULATION_JOB_COST
            job = partial(_alone, sums, tolerance, self._seed, may_split)
            memory = tuning.SIMULATION_BYTES_PER_INSTRUCTION * sums[0].logic.cost
            with (
                self._stop.catching(interrupts=True),
                self.run.stage("simulating alone") as facts,
                closing(self._workers.map(job, len(sums), cost, memory)) as figures,
            ):
                for figure in figures:
                    found.append(figure)
                    self.run.budget.check()
                facts.append(f"{len(sums):,} variants")
        return found

    def compared(self, model: SampledModel, point: Point, changes: Sequence[NewInputs]) -> list[Figure]:
        """Returns the model's figure, and then that under each change, with its `delta` from the first."""
        whole = model.at(point)
        if not len(whole.weights):
            base, *others = (self.figure(model.at(at)) for at in [point, *(one.applied(point) for one in changes)])
            return [base, *(figure._replace(delta=figure.minus(base)) for figure in others)]
        shifts = model.shifts(point, changes)
        known = np.array([added for _, added in shifts])

        def wanted(found: Estimates) -> Floats:
            # The base's own interval takes its share of the width, which it will meet in the end.
            taken = min(found.high[0] - found.low[0], self.tolerance * share * found.high[0])
            widths: Floats = self.tolerance * (found.low[0] + found.low[1:] + known) - taken
            return np.maximum(widths, 0.0)

        def finer(found: Estimates) -> Floats:
            return np.maximum(wanted(found) * share, self.tolerance * np.abs(found.value[1:]) / share)

        share = tuning.BASE_TOLERANCE_SHARE
        simulation = self.planned(whole, [shift for shift, _ in shifts], self.tolerance * share)
        estimates, left = self.refined(simulation, wanted), np.flatnonzero(simulation.unsettled).tolist()
        if len(left) < len(changes) <= tuning.SAMPLING_FEW_VARIANTS:  # A few can afford a closer look at their deltas.
            estimates = self.refined(simulation, finer)
        base, *deltas = (figure_of(estimates, entry, simulation.stream) for entry in range(1 + len(changes)))
        deltas = [sum_of_figures([delta, Figure.of(float(added))]) for delta, added in zip(deltas, known, strict=True)]
        figures = [_not_negative(sum_of_figures([base, delta]))._replace(delta=delta) for delta in deltas]
        for start in range(0, len(left), tuning.VARIANTS_ALONE_AT_ONCE):
            turn = left[start : start + tuning.VARIANTS_ALONE_AT_ONCE]
            sums = [] if self._stop.error else [model.at(changes[index].applied(point)) for index in turn]
            for index, figure in zip(turn, self.each_alone(sums, self.tolerance), strict=False):
                figures[index] = figure._replace(delta=figure.minus(base))
        return [base, *figures]

    def parts(self, whole: RootSum, shares: Sequence[Shift], is_rough: bool) -> list[tuple[Figure, bool]]:
        """Estimates parts of a sum in one pass, each given by its weights, and says whether each is within tolerance.

        If they may be `is_rough`, they take no more samples than the sum does.
        """
        simulation = self.planned(whole, shares, self.tolerance if is_rough else tuning.SIMULATION_MAX_TOLERANCE)
        simulation.may_add_samples = not is_rough
        estimates = self.refined(simulation, lambda found: self.tolerance * found.low[1:])
        figures = [figure_of(estimates, 1 + index, simulation.stream) for index in range(len(shares))]
        return list(zip(figures, (~simulation.unsettled).tolist(), strict=True))


class Sampling:
    """Makes the sampled models of one built model. All their simulations share one limit."""

    def __init__(self, built: BuiltModel, accuracy: Accuracy) -> None:
        self._built, self.accuracy, self._stop = built, accuracy, Stop(built.run)
        self.estimator = Estimator(built.run, accuracy, self._stop)

    def models(self, targets: Sequence[Target], tape: Tape | None = None) -> Iterator[SampledModel]:
        """Under `auto`, those of several targets that are quick to solve stay exact."""
        effort = QUICK_EFFORT if self.accuracy.method == "auto" and len(targets) > 1 else 0
        for target in targets:
            yield SampledModel(collapsed(self._built, target, self._stop, effort, tape))


def _alone(sums: Sequence[RootSum], tolerance: float, seed: int, may_split: bool, index: int, budget: Budget) -> Figure:
    return simulated_alone(sums[index], tolerance, seed, budget, may_split)


def simulated_alone(whole: RootSum, tolerance: float, seed: int, budget: Budget, may_split: bool = True) -> Figure:
    """A whole simulation on one core, for a job that is itself one of many.

    Unless it `may_split`, a rare sum gets only the first round of the mixture, and so has a distant upper end.
    """
    simulation = Simulation(whole, (), tolerance, seed, Workers(budget))
    simulation.plan(may_split)
    simulation.begin()
    if may_split or simulation.is_common:
        simulation.refine(insists=False)
    return figure_of(simulation.estimates, 0, simulation.stream)


def _not_negative(figure: Figure) -> Figure:
    if figure.ci_low is None or figure.ci_high is None:
        return figure
    return figure._replace(value=max(figure.value, 0.0), ci_low=max(figure.ci_low, 0), ci_high=max(figure.ci_high, 0))
