"""Finds the inputs that the kernel can draw by itself: a lognormal of their own, or an exponential law of one.

Most uncertain data is of these two kinds. The rest stays with the evaluator of laws, which would give the same values.
"""

from collections import Counter
from math import exp
from typing import NamedTuple

from ftsolve.analysis.montecarlo.functions import InputLaws
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.families.lognormal import DEFINITIONS, Lognormal
from ftsolve.laws.program import LawProgram, Result
from ftsolve.laws.registry import DISTRIBUTIONS

FURTHEST_NORMAL = 14
"""The kernel draws no standard normal that is further from 0."""


class LognormalInput(NamedTuple):
    """Its draw is scale * exp(mu + sigma * normal)."""

    input: int
    is_event: bool
    owner: str
    key: str
    sigma: float
    mu: float
    scale: float
    time: float | None = None
    """It is set if the draw is the rate of an exponential law, and is that law's time."""

    @property
    def may_overflow(self) -> bool:
        """Overflow is an error, and the evaluator is the one to say where it arose."""
        exponent = self.mu + FURTHEST_NORMAL * self.sigma
        return not (exponent < 700 and self.scale * exp(exponent) < 1e300)


def split_lognormals(laws: InputLaws, error_factor: float | None) -> tuple[list[LognormalInput], InputLaws]:
    """Returns the inputs that the kernel can draw, and the laws of the others. The laws must have one instant."""
    [instant], program = laws.instants, laws.program
    finder, spread = _LognormalFinder(program, instant), set(laws.spread)
    lognormals, others = [], []
    for index, result in enumerate(program.results):
        found = finder.around_point(result, error_factor) if index in spread else finder.of_law(result)
        if found is None or found.may_overflow:
            others.append(index)
        else:
            lognormals.append(found)
    return lognormals, laws._replace(
        program=_only(program, [program.results[index] for index in others]),
        spread=[position for position, index in enumerate(others) if index in spread],
    )


class _LognormalFinder:
    def __init__(self, program: LawProgram, instant: float | None) -> None:
        evaluation = Evaluation(program)
        evaluation.at(instant)
        self._steps, self._values = program.steps, [p for p, _ in evaluation.values]
        self._uncertain = program.downstream_of(*DISTRIBUTIONS)
        self._uses = Counter(index for step in program.steps for index in step.arguments)
        self._uses.update(result.step for result in program.results)

    def around_point(self, result: Result, error_factor: float | None) -> LognormalInput | None:
        if (point := self._values[result.step]) in (0, 1):
            return None
        shape = map(float, Lognormal().shape(point, error_factor))
        return LognormalInput(result.input, result.is_event, result.owner.description, result.spread_key, *shape)

    def of_law(self, result: Result) -> LognormalInput | None:
        """Returns None for a draw with several uses too, since the kernel would repeat it for each."""
        index, time = result.step, None
        if self._steps[index].function == "exponential" and self._uses[index] == 1:
            index, when = self._steps[index].arguments
            if self._uncertain[when]:
                return None
            time = float(self._values[when])
        step = self._steps[index]
        if step.function not in DEFINITIONS or self._uses[index] > 1 or any(self._uncertain[i] for i in step.arguments):
            return None
        sigma, mu, scale = map(float, DEFINITIONS[step.function].shape(*[self._values[i] for i in step.arguments]))
        return LognormalInput(result.input, result.is_event, result.owner.description, step.key, sigma, mu, scale, time)


def _only(program: LawProgram, results: list[Result]) -> LawProgram:
    """Returns the program with only the steps that these results need."""
    needed = {result.step for result in results}
    for index in reversed(range(len(program.steps))):
        if index in needed:
            needed.update(program.steps[index].arguments)
    number = {old: new for new, old in enumerate(sorted(needed))}
    steps = [program.steps[index] for index in number]
    return LawProgram(
        [step._replace(arguments=tuple([number[index] for index in step.arguments])) for step in steps],
        [result._replace(step=number[result.step]) for result in results],
        [program.timed[index] for index in number],
    )
