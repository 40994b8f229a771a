"""The derivatives of laws by the parameters that they use.

Differences of fourth order are taken on each side of a parameter's value. A result counts only where both sides and
two lengths of step agree, so a jump or a corner in a law gives NaN. Where the parameter moves the law too little for
differences to show, as `x` does in `0.01 + x` at 1e-15, the chain rule gives the derivative.

A model may have thousands of parameters, but few *shapes*: ways in which a law is computed from one of them, such as
"the rate of an exponential". All the uses of one shape are differentiated together, in arrays.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftsolve.laws.definition import Definition
from ftsolve.laws.domains import Numbers, Pair, complement
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.inputs import Input
from ftsolve.laws.program import LawProgram, LawStep, law_program
from ftsolve.laws.registry import definition_of
from ftsolve.model import Call, Law, Model
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run

STENCIL = np.array([48.0, -36.0, 16.0, -3.0]) / 12
"""The weights of f(x + k h) - f(x) in the derivative, for k = 1 to 4."""
AGREEMENT = 1e-7
"""The relative difference up to which two estimates count as equal."""
ROUNDING = 4e-15
"""The rounding error of such a weighted sum, relative to the law's value."""
MAX_NOISE = 1e-4
"""Where the chain rule fails too, differences still count if rounding can have changed them by at most this share."""

Shape = tuple[tuple[str, tuple[int, ...]], ...]
"""Functions with their arguments. 0 is the parameter, k the result of the k-th function, and -k the k-th constant."""


class _Mark(float):
    """A zero that is added to a parameter, so that its step can be found in a program."""

    name: str


class _Use(NamedTuple):
    """Of one parameter by the law of one input."""

    name: str
    input: int
    step: int
    constants: list[int]
    """The steps that the law needs besides, and that do not depend on this parameter."""


class Slope(NamedTuple):
    parameter: str
    value: float
    """The parameter's."""
    input: int
    slope: float
    """NaN if there is none that can be found."""


class Slopes:
    def __init__(self, model: Model, names: Iterable[str], inputs: Mapping[int, Input], run: Run) -> None:
        marked: dict[str, Law] = {}
        for name in names:
            (mark := _Mark()).name = name
            marked[name] = Call("add", (model.parameters[name], mark))
        self._model, self._items, self._run = replace(model, parameters=model.parameters | marked), inputs, run
        self._program = program = law_program(self._model, inputs, run)
        self._names = {index: name for index, step in enumerate(program.steps) if (name := _marked(program, step))}
        self._uses: dict[tuple[Shape, tuple[object, ...]], list[_Use]] = {}
        for result in program.results:
            run.budget.check()
            steps = _steps_below(program, [result.step])
            for step in filter(self._names.__contains__, steps):
                shape, constants = self._shape(step, steps)
                kinds = tuple([(program.steps[index].function, program.timed[index]) for index in (step, *constants)])
                self._uses.setdefault((shape, kinds), []).append(_Use(self._names[step], result.input, step, constants))
        uses = [use for alike in self._uses.values() for use in alike]
        self.inputs = sorted({use.input for use in uses})
        """Those whose laws use one of the parameters."""
        needed = _steps_below(program, [index for use in uses for index in (use.step, *use.constants)])
        self._evaluation = _Unmarked(program, needed)

    def _shape(self, parameter: int, steps: Sequence[int]) -> tuple[Shape, list[int]]:
        """How the last of the steps is computed from the parameter's step."""
        shape, constants, position = [], [], {parameter: 0}
        for index in steps:
            step = self._program.steps[index]
            if position.keys().isdisjoint(step.arguments):
                continue
            if index in self._names:
                position[index] = position[step.arguments[0]]
                continue
            arguments = []
            for argument in step.arguments:
                constants += [argument] * (argument not in position)
                arguments.append(position.get(argument, -len(constants)))
            shape.append((step.function, tuple(arguments)))
            position[index] = len(shape)
        return tuple(shape), constants

    def at(self, time: float) -> Iterator[Slope]:
        self._evaluation.unchecked_at(time)
        values = self._evaluation.values
        for (shape, _), alike in self._uses.items():
            # The steps are in proportion to the parameter, and one that is 0 needs a wider choice of them.
            for levels, is_zero in ((np.arange(3, 10), False), (np.arange(3, 18), True)):
                uses = [use for use in alike if (values[use.step][0] == 0) == is_zero]
                for start in range(0, len(uses), tuning.SLOPES_AT_ONCE):
                    self._run.budget.check()
                    chunk = uses[start : start + tuning.SLOPES_AT_ONCE]
                    x = np.array([values[use.step][0] for use in chunk], float)
                    lengths = np.outer(np.abs(x) + is_zero, 8.0**-levels)
                    columns = zip(*([values[index] for index in use.constants] for use in chunk), strict=True)
                    with np.errstate(all="ignore"):
                        slopes = _Differences(shape, x, list(columns), lengths).slopes()
                    for use, value, slope in zip(chunk, x.tolist(), slopes.tolist(), strict=True):
                        yield Slope(use.name, value, use.input, slope)

    def examples(self) -> Iterator[tuple[list[str], LawProgram, Callable[[LawStep], bool]]]:
        """For each shape: the parameters so used, the program of one such law, and which of its steps varies."""
        for uses in self._uses.values():

            def varies(step: LawStep, name: str = uses[0].name) -> bool:
                return isinstance(step.number, _Mark) and step.number.name == name

            program = law_program(self._model, {0: self._items[uses[0].input]}, self._run)
            yield [use.name for use in uses], program, varies


def _marked(program: LawProgram, step: LawStep) -> str:
    """The name of the parameter whose value this step is, or else nothing."""
    last = program.steps[step.arguments[-1]].number if step.arguments else None
    return last.name if isinstance(last, _Mark) else ""


def _steps_below(program: LawProgram, roots: list[int]) -> list[int]:
    found, pending = set(), list(roots)
    while pending:
        if (index := pending.pop()) not in found:
            found.add(index)
            pending += program.steps[index].arguments
    return sorted(found)


class _Unmarked(Evaluation):
    """Evaluates only some steps. It passes over the marks, since adding one would lose the digits of 1 - p."""

    def __init__(self, program: LawProgram, steps: list[int]) -> None:
        super().__init__(program)
        self._pending = steps

    def _step(self, step: LawStep) -> Pair:
        return self.values[step.arguments[0]] if _marked(self._program, step) else super()._step(step)


class _Differences:
    """Holds a shape's values at the parameter's own value, and at 1 to 4 steps of each length to either side.

    Every array has a first axis for the uses, except that the laws take theirs flat.
    """

    def __init__(self, shape: Shape, x: Numbers, constants: Sequence[Sequence[Pair]], lengths: Numbers) -> None:
        self._shape, self._steps = shape, np.stack([lengths, -lengths], axis=2)
        offsets = np.hstack([np.zeros((len(x), 1)), (self._steps[..., None] * np.arange(1, 5)).reshape(len(x), -1)])
        self._width = offsets.shape[1]
        self._values: dict[int, Pair] = {0: ((x[:, None] + offsets).ravel(), None)}
        for number, pairs in enumerate(constants, 1):
            has_complement = any(q is not None for _, q in pairs)
            q = self._column([complement(pair) for pair in pairs]) if has_complement else None
            self._values[-number] = self._column([p for p, _ in pairs]), q
        for number, (function, arguments) in enumerate(shape, 1):
            self._values[number] = definition_of(function).apply([self._values[index] for index in arguments])

    def _column(self, numbers: list[Numbers]) -> Numbers:
        column = np.array(numbers, float)
        return column[0] if (column == column[0]).all() else column.repeat(self._width)

    def _split(self, values: Numbers) -> tuple[Numbers, Numbers]:
        """Returns the values at the centre, and the others by length, side and number of steps."""
        values = np.broadcast_to(values, len(self._steps) * self._width).reshape(-1, self._width)
        return values[:, 0], values[:, 1:].reshape(*self._steps.shape, 4)

    def slopes(self) -> Numbers:
        p, q = self._values[len(self._shape)]
        if q is not None:  # Near 1 the digits are in the complement.
            p = np.where((self._split(p)[0] > 0.5).repeat(self._width), -q, p)
        centre, around = self._split(p)
        estimates = (around - centre[:, None, None, None]) @ STENCIL / self._steps
        largest = np.fmax(np.fmax.reduce(np.abs(around), axis=(2, 3)), np.abs(centre)[:, None])
        noise = ROUNDING * largest / self._steps[:, :, 0]
        # Each length is compared with the next. At the end of its range a law has one side only.
        both = np.stack([estimates[:, :-1], estimates[:, 1:]], axis=2)
        has_side = np.isfinite(both).all(axis=2)
        both = np.where(has_side[:, :, None], both, np.nan)
        high, low = np.fmax.reduce(both, axis=(2, 3)), np.fmin.reduce(both, axis=(2, 3))
        tolerance = AGREEMENT * np.maximum(high, -low)
        agrees = high - low <= tolerance + noise[:, 1:]
        chosen = np.arange(len(agrees)), agrees.argmax(axis=1)
        estimate = (np.nansum(both[:, :, 0], axis=2) / has_side.sum(axis=2))[chosen]
        if (is_noisy := noise[chosen] > tolerance[chosen]).any():
            estimate = np.where(is_noisy, self._below_the_noise(estimate, noise[chosen]), estimate)
        return np.where(agrees[chosen], estimate, np.nan)

    def _below_the_noise(self, estimate: Numbers, noise: Numbers) -> Numbers:
        """The differences rule out a jump here, but may hide a corner, and give few digits of the derivative."""
        derivatives: dict[int, Numbers] = {0: np.float64(1)}
        for number, (function, arguments) in enumerate(self._shape, 1):
            values = [self._values[index][0] for index in arguments]
            derivatives[number] = sum(
                _through(definition_of(function), position, values, derivatives[index])
                for position, index in enumerate(arguments)
                if index >= 0
            )
        centre, around = self._split(derivatives[len(self._shape)])
        changes = np.fmax.reduce(np.abs(around[..., 0] - centre[:, None, None]), axis=2)
        # Across a corner the derivative changes by the same amount however short the step.
        is_smooth = changes[:, -1] <= np.fmax(AGREEMENT * np.abs(centre), changes[:, -2] / 2)
        agrees = np.abs(centre - estimate) <= 16 * noise + AGREEMENT * np.abs(centre)
        coarse = np.where(noise <= MAX_NOISE * np.abs(estimate), estimate, np.nan)
        return np.where(is_smooth & agrees, centre, coarse)


def _through(definition: Definition, position: int, arguments: list[Numbers], inner: Numbers) -> Numbers:
    """One term of the chain rule. A zero outweighs what is undefined, as in the unused branch of an `ite`."""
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
    return np.where(is_resolved, (ahead - behind) / (2 * length), np.nan)
