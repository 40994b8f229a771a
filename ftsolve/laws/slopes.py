"""The derivatives of laws by a parameter.

Differences of fourth order are taken on each side of the parameter's value. A result counts only where both sides and
two lengths of step agree, so a jump or a corner in a law gives NaN. Where the parameter moves the law too little for
differences to show, as `x` does in `0.01 + x` at 1e-15, the chain rule gives the derivative.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import isnan, nan

import numpy as np

from ftsolve.laws.definition import Definition
from ftsolve.laws.domains import Numbers, Pair, complement
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.inputs import Input
from ftsolve.laws.program import LawProgram, LawStep, law_program
from ftsolve.laws.registry import definition_of
from ftsolve.model import Call, Model, Parameter
from ftsolve.runtime.run import Run

STENCIL = np.array([48.0, -36.0, 16.0, -3.0]) / 12
"""The weights of f(x + k h) - f(x) in the derivative, for k = 1 to 4."""
AGREEMENT = 1e-7
"""The relative difference up to which two estimates count as equal."""
ROUNDING = 4e-15
"""The rounding error of such a weighted sum, relative to the law's value."""


def slopes(model: Model, name: str, inputs: Sequence[Input], time: float | None, run: Run) -> tuple[float, list[float]]:
    """Returns the parameter's value, and the derivative of each input by it."""
    shifted = replace(model, parameters=model.parameters | {name: Call("add", (model.parameters[name], nan))})
    program = law_program(shifted, dict(enumerate([Input(name, Parameter(name), False), *inputs])), run)
    x = float(_Shifted(program, np.float64(0)).unchecked_at(time or 0.0)[0][0])
    lengths = abs(x) * 8.0 ** -np.arange(3, 10) if x else 8.0 ** -np.arange(3, 18)
    differences = _Differences(program, lengths, time or 0.0)
    by_step = {step: differences.slope(step) for step in {result.step for result in program.results[1:]}}
    return x, [by_step[result.step] for result in program.results[1:]]


def _is_offset(step: LawStep) -> bool:
    """The number NaN, which no model can hold, marks the place where the parameter is shifted."""
    return step.function == "number" and isnan(step.number)


class _Shifted(Evaluation):
    """Evaluates the laws with each of the offsets added to the parameter."""

    def __init__(self, program: LawProgram, offsets: Numbers) -> None:
        super().__init__(program)
        self._offsets = offsets

    def _step(self, step: LawStep) -> Pair:
        return (self._offsets, None) if _is_offset(step) else super()._step(step)


class _Differences:
    """Holds the laws' values at the parameter's own value, and at 1 to 4 steps of each length to either side."""

    def __init__(self, program: LawProgram, lengths: Numbers, time: float) -> None:
        self._program = program
        self._steps = np.stack([lengths, -lengths], axis=1)
        evaluation = _Shifted(program, np.append(0.0, self._steps[:, :, None] * np.arange(1, 5)))
        evaluation.unchecked_at(time)
        self._values = evaluation.values

    def slope(self, step: int) -> float:
        """The derivative of one step of the program, or NaN if it has none that can be found."""
        pair = self._values[step]
        near_one = pair[1] is not None and np.ravel(pair[0])[0] > 0.5  # Then the digits are in the complement.
        centre, around = self._split(-complement(pair) if near_one else pair[0])
        with np.errstate(all="ignore"):
            estimates = (around - centre) @ STENCIL / self._steps
            noise = ROUNDING * np.fmax.reduce(np.abs(around), axis=(1, 2), initial=abs(centre)) / self._steps[:, 0]
        for level in range(len(self._steps) - 1):
            both = estimates[level : level + 2]
            both = both[:, np.isfinite(both).all(axis=0)]  # At the end of its range a law has one side only.
            if both.size and np.ptp(both) <= (tolerance := AGREEMENT * np.abs(both).max()) + noise[level + 1]:
                estimate = float(both[0].mean())
                return estimate if noise[level] <= tolerance else self._below_the_noise(step, estimate, noise[level])
        return nan

    def _split(self, values: Numbers) -> tuple[Numbers, Numbers]:
        """Returns the value at the centre, and the others by length, side and number of steps."""
        values = np.broadcast_to(values, self._steps.size * 4 + 1)
        return values[0], values[1:].reshape(*self._steps.shape, 4)

    def _below_the_noise(self, step: int, estimate: float, noise: float) -> float:
        """The differences rule out a jump here, but may hide a corner, and are too coarse for the derivative."""
        centre, around = self._split(self._by_chain_rule.get(step, 0.0))
        changes = np.fmax.reduce(np.abs(around[:, :, 0] - centre), axis=1)
        # Across a corner the derivative changes by the same amount however short the step.
        is_smooth = changes[-1] <= max(AGREEMENT * abs(centre), changes[-2] / 2)
        return float(centre) if is_smooth and abs(centre - estimate) <= 16 * noise + AGREEMENT * abs(centre) else nan

    @cached_property
    def _by_chain_rule(self) -> dict[int, Numbers]:
        """The derivative of each step that depends on the parameter, at every offset."""
        derivatives: dict[int, Numbers] = {}
        with np.errstate(all="ignore"):
            for index, step in enumerate(self._program.steps):
                if _is_offset(step):
                    derivatives[index] = np.float64(1)
                elif not derivatives.keys().isdisjoint(step.arguments):
                    derivatives[index] = sum(
                        self._through(step, position, derivatives[argument])
                        for position, argument in enumerate(step.arguments)
                        if argument in derivatives
                    )
        return derivatives

    def _through(self, step: LawStep, position: int, inner: Numbers) -> Numbers:
        """One term of the chain rule. A zero outweighs what is undefined, as in the unused branch of an `ite`."""
        arguments = [self._values[argument][0] for argument in step.arguments]
        definition = definition_of(step.function)
        outer = definition.slope(position, arguments)
        if outer is None:
            outer = _central_difference(definition, position, arguments)
        return np.where((outer == 0) | (inner == 0), 0.0, outer * inner)


def _central_difference(definition: Definition, position: int, arguments: list[Numbers]) -> Numbers:
    """For a law that does not know its derivative. It is NaN where rounding blurs the difference."""
    length = 1e-4 * np.abs(arguments[position]) + 1e-100
    behind, ahead = (
        definition.unchecked(
            [(value + shift * (index == position), None) for index, value in enumerate(arguments)], None
        )[0]
        for shift in (-length, length)
    )
    is_resolved = (ahead == behind) | (ROUNDING * np.abs(ahead) <= 10 * AGREEMENT * np.abs(ahead - behind))
    return np.where(is_resolved, (ahead - behind) / (2 * length), nan)
