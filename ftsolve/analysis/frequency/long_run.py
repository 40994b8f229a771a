"""A top's unavailability and failure frequency in the long run.

A law without tests is taken at a time so late that it has settled. Tests never settle, but repeat: with them the long
run is the mean over one cycle of all the tests, late enough for each cycle to be like the last.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ftsolve.analysis.frequency.counting import FailureCounter
from ftsolve.analysis.time.curves import Curves
from ftsolve.analysis.time.pieces import Cutter
from ftsolve.analysis.time.quadrature import FIRST_CUTS, WEIGHTS, settled_panels
from ftsolve.compile.built import BuiltModel
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.program import LawProgram, LawStep
from ftsolve.laws.registry import TESTED_LAWS, definition_of, is_failure_law
from ftsolve.model import TIME, Call, Law, Model, ModelError, Parameter, usage
from ftsolve.model.errors import listed

FOREVER = 1e100
MAX_TESTS_IN_A_CYCLE = 20_000
MAX_DOUBLINGS = 17
"""Of the time that tested components are given to settle. Later on, a time has too few digits left for its phase."""
SETTLED = 1e-9
_PHASES = np.arange(1, 33) * (math.sqrt(5) - 1) / 2 % 1
"""Shares of a cycle. They are irrational, so that none falls on a test."""
_CYCLIC = ("sin", "cos", "tan", "mod", "floor", "ceil")
_INSTEAD = "use --average over a span that you choose"


def aged(model: Model) -> Model:
    """A copy in which every law but the periodic tests has run for ever at time 0."""

    def is_time(law: Law | None) -> bool:
        for _ in model.parameters:  # The parameters may form a cycle, which is reported later.
            if not isinstance(law, Parameter):
                break
            law = model.parameters.get(law.name)
        return law == TIME

    def later(law: Law) -> Law:
        if law == TIME:
            return Call("add", (TIME, FOREVER))
        if not isinstance(law, Call):
            return law
        if law.function in TESTED_LAWS and is_time(law.arguments[-1]):
            return Call(law.function, (*map(later, law.arguments[:-1]), TIME))
        return Call(law.function, tuple(map(later, law.arguments)))

    copy = usage.copy_of(model)
    usage.replace_laws(copy, later)
    return copy


class LongRun:
    """The long run of some inputs of a model that is `aged`."""

    def __init__(self, built: BuiltModel, inputs: Sequence[int]) -> None:
        self._built, self._program = built, built.data.point_program(inputs)
        _require_settling_laws(self._program)
        self._evaluation = Evaluation(self._program)
        self._evaluation.at(0.0)
        steps, timed = self._program.steps, self._program.timed
        self._tests = [step for step, t in zip(steps, timed, strict=True) if t and step.function in TESTED_LAWS]
        self._warn_of_lasting_failures()
        self._cycle = self._common_period() if self._tests else 0.0
        self._start = self._settled_time() if self._tests else 0.0

    @property
    def instants(self) -> list[float]:
        """Some times that stand for the long run."""
        return list(dict.fromkeys((self._start + self._cycle * _PHASES).tolist()))

    def figures(self, root: int) -> tuple[float, float]:
        """The probability of a formula over the inputs, and the rate at which it comes to hold."""
        counter, run = FailureCounter(self._built, root), self._built.run
        compiled, start, end = counter.compiled, self._start, self._start + self._cycle
        curve = Curves(counter.program, compiled, compiled.values)
        if not self._cycle:
            return float(curve.at(np.zeros(1))[0, 0]), float(counter.frequencies(np.zeros(1))[0])
        with run.stage("integrating"):
            panels = settled_panels(curve, Cutter(counter.program, run, start, end).pieces(), FIRST_CUTS)
            down = math.fsum(values[0] @ WEIGHTS @ (ends - starts) for (starts, ends), values, _ in panels)
            [failures] = counter.failures(start, np.array([end])).tolist()
        return min(down / self._cycle, 1.0), failures / self._cycle

    def _warn_of_lasting_failures(self) -> None:
        program, lasts = self._program, list[bool]()
        for step, timed, (_, q) in zip(program.steps, program.timed, self._evaluation.values, strict=True):
            has_failed = timed and is_failure_law(step.function) and step.function not in TESTED_LAWS and q == 0
            lasts.append(has_failed or any(lasts[index] for index in step.arguments))
        if names := [self._built.inputs[result.input].name for result in program.results if lasts[result.step]]:
            self._built.run.warn(f"nothing repairs {listed(names)}: such a failure lasts through the long run")

    def _arguments(self, step: LawStep) -> list[float]:
        return [self._evaluation.values[index][0] for index in step.arguments]

    def _common_period(self) -> float:
        """The time after which all the tests repeat."""
        periods = {
            float(one) for step in self._tests for one in definition_of(step.function).periods(self._arguments(step))
        }
        shortest = min(periods)
        ratios = {period: Fraction(period / shortest).limit_denominator(MAX_TESTS_IN_A_CYCLE) for period in periods}
        tests = math.lcm(*(ratio.numerator for ratio in ratios.values()))
        fits = all(math.isclose(ratio * shortest, period, rel_tol=1e-12) for period, ratio in ratios.items())
        if not fits or tests > MAX_TESTS_IN_A_CYCLE:
            shown = listed(f"{period:g}" for period in sorted(periods)).replace("'", "")
            message = f"the test intervals {shown} do not repeat together within {MAX_TESTS_IN_A_CYCLE:,} tests"
            raise ModelError(f"{message}; round them, or {_INSTEAD}", self._tests[0].owner.place)
        return tests * shortest

    def _settled_time(self) -> float:
        """A time at which every component has been tested, and from which each cycle is like the one before."""
        for cycles in (2**doubling for doubling in range(MAX_DOUBLINGS)):
            now, later = ((count + _PHASES) * self._cycle for count in (cycles, 2 * cycles))
            first = [np.array(p) for p, _ in self._evaluation.at(now)]
            untested = [s for s in self._tests if not np.all(definition_of(s.function).stage(self._arguments(s)))]
            pairs = zip(self._program.results, first, self._evaluation.at(later), strict=True)
            moving = [result for result, p, (then, _) in pairs if np.max(np.abs(then - p)) > SETTLED * np.max(p)]
            if not (owners := [one.owner for one in untested] + [one.owner for one in moving]):
                return float(now.min())
        message = f"{owners[0].description} does not settle within {cycles:,} cycles of the tests; {_INSTEAD}"
        raise ModelError(message, owners[0].place)


def _require_settling_laws(program: LawProgram) -> None:
    """Time may only be the age in a failure law. Any other formula of it need have no limit, and hides its repairs."""
    steps, faults = program.steps, []
    bare: list[bool] = []
    for step, timed in zip(steps, program.timed, strict=True):
        is_law = is_failure_law(step.function)
        bare.append(step.function == "time" or (not is_law and any(bare[index] for index in step.arguments)))
        drifts = is_law and any(program.timed[index] for index in step.arguments[:-1])
        is_off_schedule = step.function in TESTED_LAWS and timed and steps[step.arguments[-1]].function != "time"
        if drifts or is_off_schedule or (bare[-1] and step.function in _CYCLIC):
            faults.append(step.owner)
    for owner in faults + [result.owner for result in program.results if bare[result.step]]:
        message = f"{owner.description} is a formula of time, so its long run is not known; {_INSTEAD}"
        raise ModelError(message, owner.place)
