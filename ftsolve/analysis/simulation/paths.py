"""A path gives the variables' probabilities at each position, from 0, where the top is common, to 1, the model."""

from array import array
from collections.abc import Sequence
from math import exp, expm1, log, log1p
from typing import NamedTuple

from ftsolve.compile.reduced import Core
from ftsolve.logic.modules import Module
from ftsolve.logic.polarity import signed_literals

Probabilities = tuple[Sequence[float], Sequence[float]]
"""Each variable's p, and each one's q."""


class Problem(NamedTuple):
    """The logic and probabilities to simulate. A variable that occurs only negated is replaced by its complement."""

    logic: Module
    p: list[float]
    q: list[float]
    mixed: list[int]
    """The variables that occur with both signs."""
    complemented: set[int]
    """The variables that were replaced."""


def problem_of(core: Core) -> Problem:
    logic = core.logic
    signed = signed_literals(logic.roots, logic.arguments)
    negated = [variable for variable in range(len(logic.variables)) if 2 * variable + 1 in signed]
    complemented = {variable for variable in negated if 2 * variable not in signed}
    p, q = list(core.p), list(core.q)
    for variable in complemented:
        p[variable], q[variable] = q[variable], p[variable]
    if complemented:
        *gates, roots = ([a ^ (a >> 1 in complemented) for a in literals] for literals in [*logic.gates, logic.roots])
        logic = Module(logic.variables, gates, roots)
    return Problem(logic, p, q, [variable for variable in negated if variable not in complemented], complemented)


class PowerPath:
    """Raises each probability to the power of the position. For a mixed variable it raises the odds, which start even.

    A non-coherent top may be rare even at position 0. With `relaxed`, the path therefore starts at -1, where a switch
    for each mixed variable makes both of its literals true. The probability of the switches falls to 0 at position 0.
    """

    def __init__(self, problem: Problem, relaxed: bool = False) -> None:
        self.problem = problem
        self.mixed = {variable for variable in problem.mixed if problem.p[variable] and problem.q[variable]}
        self.relaxed = sorted(self.mixed) if relaxed else []
        self._logs = [_log(p, q) for p, q in zip(problem.p, problem.q, strict=True)]
        for variable in self.mixed:
            self._logs[variable] -= _log(problem.q[variable], problem.p[variable])

    def at(self, position: float) -> Probabilities:
        """Returns the probabilities of the variables at this position, followed by those of the switches."""
        p, q = array("d", self.problem.p), array("d", self.problem.q)
        for variable, logarithm in enumerate(self._logs if position < 1 else ()):
            if p[variable] and q[variable]:
                power = self._scaled(logarithm, max(position, 0.0))
                if variable in self.mixed:
                    odds = exp(-abs(power))
                    rarer, commoner = odds / (1 + odds), 1 / (1 + odds)
                    p[variable], q[variable] = (rarer, commoner) if power < 0 else (commoner, rarer)
                else:
                    p[variable], q[variable] = exp(power), -expm1(power)
        switch_p = max(-position, 0.0)
        return p + array("d", [switch_p] * len(self.relaxed)), q + array("d", [1 - switch_p] * len(self.relaxed))

    def _scaled(self, logarithm: float, position: float) -> float:
        return logarithm * position


class FloorPath(PowerPath):
    """Raises each probability to a common floor, which sinks as the position grows.

    This favours short cutsets, whereas the power path favours failure modes with many cutsets.
    """

    def __init__(self, problem: Problem, relaxed: bool = False) -> None:
        super().__init__(problem, relaxed)
        self._max_log = max(map(abs, self._logs))

    def _scaled(self, logarithm: float, position: float) -> float:
        floor = self._max_log * position
        return min(max(logarithm, -floor), floor)


def _log(p: float, q: float) -> float:
    """Returns log p to full precision, or 0 for a variable that is certain either way."""
    return 0.0 if not (p and q) else log(p) if p < q else log1p(-q)
