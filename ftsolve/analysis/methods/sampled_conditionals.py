"""Conditionals past exact reach. Modules stay exact, and a sampled model gives the importance of each of them.

Each variable is one variant of the sum: it is set to its rarer value. The difference that this makes is the variable's
mif times the step in its probability, and the events within the variable get theirs by the chain rule.
"""

from collections.abc import Sequence
from contextlib import suppress
from math import prod

import numpy as np

from ftsolve.analysis.methods.conditionals import Conditional, Solution, of_all_events
from ftsolve.analysis.methods.figure import Accuracy, Figure
from ftsolve.analysis.methods.sampled import Estimator, SampledModel, figure_of
from ftsolve.analysis.methods.sampling_errors import EventError, SamplingErrors
from ftsolve.analysis.simulation.sums import Floats, RootSum, Shift
from ftsolve.analysis.simulation.tally import Estimates
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.collapsed import collapsed
from ftsolve.compile.engines.turns import OutOfReach
from ftsolve.compile.reduced import EXACT_EFFORT, QUICK_EFFORT
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point
from ftsolve.runtime import tuning
from ftsolve.runtime.limits import Stop


class ConditionalSampler:
    """Estimates what `of_all_events` gives exactly."""

    def __init__(self, built: BuiltModel, accuracy: Accuracy) -> None:
        self._built, self._is_auto, self._stop = built, accuracy.method == "auto", Stop(built.run)
        self._estimator, self._effort = Estimator(built.run, accuracy, self._stop), EXACT_EFFORT

    def __call__(self, target: Target, points: Sequence[Point], inputs: Sequence[int]) -> list[Solution]:
        if self._is_auto and not self._stop.error:
            with self._stop.catching(memory=False), suppress(OutOfReach):
                return of_all_events(self._built, target, points, inputs, self._effort)
            self._effort = max(self._effort // 2, QUICK_EFFORT)  # The next target is likely to be past reach too.
        model = SampledModel(collapsed(self._built, target, self._stop))
        if not model.parts.logic.gates:
            return of_all_events(self._built, target, points, inputs)
        found = [Conditioning(model, point, True, self._estimator, inputs).solution() for point in points]
        self._stop.tell("these are the estimates so far, and their intervals are wider than they would have been")
        return found


class Conditioning:
    """Simulates the conditionals of some inputs at one point."""

    def __init__(
        self, model: SampledModel, point: Point, is_frequency: bool, estimator: Estimator, inputs: Sequence[int]
    ) -> None:
        self._whole, self._estimator = model.at(point, is_frequency), estimator
        self._width = tuning.FACTOR_WIDTH_PER_TOLERANCE * estimator.tolerance
        self._p, self._q, self._slopes = np.array(point.p), np.array(point.q), model.slopes(point)
        self._inputs, variable_of = list(inputs), model.parts.variable_of
        self._events = np.array([index for index in inputs if index in variable_of], np.intp)
        self._variables = np.array([variable_of[index] for index in self._events.tolist()], np.intp)
        self._steps = np.where(self._whole.p <= self._whole.q, self._whole.q, -self._whole.p)
        # An event's mif is its variable's difference times its scale.
        self._scales = self._slopes[self._events] / self._steps[self._variables]

    def solution(self) -> Solution:
        (top, differences), inputs = self._simulated(), self._inputs
        value, stderr, below, above = (np.zeros(len(self._p)) for _ in range(4))
        events, scales, own = self._events, self._scales, Estimates(*(c[self._variables] for c in differences))
        value[events], stderr[events] = scales * own.value + 0.0, np.abs(scales) * own.stderr
        downwards, upwards = np.abs(scales) * (own.value - own.low), np.abs(scales) * (own.high - own.value)
        below[events], above[events] = np.where(scales > 0, [downwards, upwards], [upwards, downwards])
        p, q, ceiling = self._p, self._q, self._whole.known + self._whole.total_weight
        # No event causes more than the whole, and no conditional is 0 merely because the samples cannot tell.
        with np.errstate(all="ignore"):
            mif = np.clip(
                value, *(np.where(side, sign * top.value / side, sign * np.inf) for sign, side in ((-1, q), (1, p)))
            )
        below, above = np.maximum(below + mif - value, 0), np.maximum(above + value - mif, 0)
        least = min(top.stderr or 0.0, top.value) / 2
        given, given_not = (np.clip(top.value + side * mif, least, ceiling) for side in (q, -p))
        conditionals = np.column_stack([p, p * given, given, given_not, mif, p * mif])[inputs].tolist()
        errors = np.column_stack([p * stderr, p * below, p * above, q * below, q * above])[inputs].tolist()
        return Solution(
            top.value,
            dict(zip(inputs, map(Conditional._make, conditionals), strict=True)),
            SamplingErrors(
                top._replace(method="simulation"), dict(zip(inputs, map(EventError._make, errors), strict=True))
            ),
        )

    def _simulated(self) -> tuple[Figure, Estimates]:
        """Returns the top, and each variable's difference."""
        estimator, asked = self._estimator, set(self._variables.tolist())
        shifts = [Shift({v: step} if v in asked else {}) for v, step in enumerate(self._steps.tolist())]
        simulation = estimator.planned(self._whole, shifts, estimator.tolerance * tuning.BASE_TOLERANCE_SHARE)
        estimates = estimator.refined(simulation, lambda found: np.minimum(self._for_raw(found), self._for_cif(found)))
        top, differences = figure_of(estimates, 0, simulation.stream), Estimates(*(c[1:] for c in estimates))
        if top.value:
            self._settle_alone(top, estimates)
        return top, differences

    def _settle_alone(self, top: Figure, estimates: Estimates) -> None:
        """Where the common samples cannot tell a raw, the model is simulated with that variable set.

        The mixture alone gives its value and a lower end cheaply. An upper end needs splitting, for which there is
        time only with a few variables. Each time, those that look the most important go first.
        """
        value, stderr, low, high = (column[1:] for column in estimates)
        left = np.flatnonzero(high - low > self._for_raw(estimates))
        if not len(left):
            return
        ranks = np.maximum(value, guesses := np.clip(_if_independent(self._whole) * self._steps, low, high))
        value[left] = np.where(value[left], value[left], guesses[left])
        for may_split, (fewest, work) in ((False, tuning.RAW_BY_MIXTURE), (True, tuning.RAW_BY_SPLITTING)):
            most = max(fewest, work // self._whole.logic.cost)
            chosen = left[np.argsort(-ranks[left], kind="stable")][:most].tolist()
            sums = [_with_set(self._whole, variable, self._steps[variable] > 0) for variable in chosen]
            figures = self._estimator.each_alone(sums, self._width * tuning.RAW_ALONE_TOLERANCE_SHARE, may_split)
            for variable, figure in zip(chosen, figures, strict=False):
                delta = figure.minus(top)
                ends = np.clip(delta.ends, low[variable], high[variable])
                if ends[0] < ends[1] and ends[1] - ends[0] < high[variable] - low[variable]:
                    value[variable], stderr[variable] = np.clip(delta.value, *ends), delta.stderr or 0.0
                    low[variable], high[variable] = ends
            left, ranks = np.flatnonzero(high - low > self._for_raw(estimates)), value

    def _for_raw(self, found: Estimates) -> Floats:
        """The widths that put each raw within the tolerance, or else surely below the threshold of interest."""
        rises = self._q[self._events] * self._scales
        ends = np.sort([rises * column[1:][self._variables] for column in (found.low, found.high)], axis=0)
        is_low = ends[1] < (tuning.RAW_OF_INTEREST - 1) * found.low[0]
        widths = np.where(is_low, tuning.LOW_RAW_WIDTH_FACTOR * found.low[0], found.low[0] + np.maximum(ends[0], 0))
        return self._by_variable(self._width * widths, rises)

    def _for_cif(self, found: Estimates) -> Floats:
        """The widths that put each of the leading cif within the tolerance, and the others surely below those."""
        shares = self._p[self._events] * self._scales
        values, *ends = (
            np.abs(shares * column[1:][self._variables]) for column in (found.value, found.low, found.high)
        )
        last = np.sort(values)[-tuning.LEADING_EVENTS :].min(initial=np.inf)
        floor = max(last, tuning.LEADING_MIN_CIF * found.low[0])
        widths = np.where(
            np.maximum(*ends) < floor * (1 - self._width), np.inf, self._width * np.maximum(values, floor)
        )
        return self._by_variable(widths, shares)

    def _by_variable(self, widths: Floats, scales: Floats) -> Floats:
        least = np.full(len(self._steps), np.inf)
        with np.errstate(all="ignore"):
            np.minimum.at(least, self._variables, np.where(scales, widths / np.abs(scales), np.inf))
        return least


def _with_set(whole: RootSum, variable: int, state: bool) -> RootSum:
    p, q = whole.p.copy(), whole.q.copy()
    p[variable], q[variable] = state, not state
    return whole._replace(p=p, q=q)


def _if_independent(whole: RootSum) -> Floats:
    """Each variable's mif if the arguments of every gate were independent. It is only a guess."""
    logic = whole.logic.module
    chances = np.column_stack([whole.p, whole.q]).ravel().tolist()
    for arguments in logic.gates:
        chances += prod(chances[a] for a in arguments), min(sum(chances[a ^ 1] for a in arguments), 1.0)
    slopes = [0.0] * (len(chances) // 2)
    for root, weight in zip(logic.roots, whole.weights.tolist(), strict=True):
        slopes[root >> 1] += -weight if root & 1 else weight
    for gate in reversed(range(len(logic.variables), len(slopes))):
        arguments = logic.arguments(2 * gate)
        factors = [max(chances[a], 1e-100) for a in arguments]
        product = slopes[gate] * prod(factors)
        for argument, factor in zip(arguments, factors, strict=True):
            slopes[argument >> 1] += (-product if argument & 1 else product) / factor
    return np.array(slopes[: len(logic.variables)])
