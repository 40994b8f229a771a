"""A top compiled once, to be evaluated at any probabilities of its events."""

import math
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftsolve.analysis.methods.conditionals import by_phase, event_names, inputs_by_name
from ftsolve.api.arguments import checked
from ftsolve.compile.arrays import ArrayEvaluator
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import compile_targets
from ftsolve.compile.targets import Target
from ftsolve.model import Model, ModelError, did_you_mean
from ftsolve.model.errors import listed
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run

Array: TypeAlias = NDArray[np.float64]


class CompiledModel:
    """What `compile_model` gives. Each method takes the events' probabilities: one point, or a row for each of many."""

    def __init__(self, built: BuiltModel, target: Target, time: float | None) -> None:
        self._built, self._target, self._times = built, target, [] if time is None else [time]
        inputs = inputs_by_name(built, target, event_names(built, target))
        self.top: str = target.top
        self.events: tuple[str, ...] = tuple(inputs)
        """The names, in the order of the arrays."""
        self._inputs = list(inputs.values())
        weights = [index for index in built.inputs_of([target]) if not built.inputs[index].is_event]
        fixed = next(built.data.points(weights, self._times))
        self._compiled = compile_targets(built, [target])
        self._evaluator = ArrayEvaluator(self._compiled, self._inputs, fixed, built.run)
        built.run.budget.allow(math.inf)  # the time limit is the compilation's

    @cached_property
    def point_values(self) -> Array:
        """The model's own probabilities. It is read-only; change a copy."""
        values = np.array(next(self._built.data.points(self._inputs, self._times)).p)[self._inputs]
        values.flags.writeable = False
        return values

    def probability(self, p: ArrayLike) -> Any:
        """A float for one point, an array for many. It is the probability given the initiator, where there is one."""
        return self._values(self._output(False), p)

    def frequency(self, p: ArrayLike) -> Any:
        """The same for a top with initiators: its frequency, summed over them."""
        return self._values(self._output(True), p)

    def gradient(self, p: ArrayLike, *, frequency: bool = False) -> Array:
        """The derivative of the probability, or of the frequency, by each event's probability: its `mif`."""
        points = self._points(p)
        found: Array = self._evaluator.gradients(self._output(frequency), np.atleast_2d(points))
        return found.reshape(points.shape)

    def _values(self, output: int, p: ArrayLike) -> float | Array:
        points = self._points(p)
        return self._evaluator.value(output, points) if points.ndim == 1 else self._evaluator.values(output, points)

    def _output(self, frequency: bool) -> int:
        terms = self._target.terms
        if frequency and terms[0].frequency is None:
            raise ModelError(f"'{self.top}' has no initiator with a frequency; use probability")
        if not frequency and any(term.initiator != terms[0].initiator for term in terms):
            raise ModelError(f"'{self.top}' has several initiators; use its frequency, or compile with one initiator")
        return (self._compiled.values if frequency else self._compiled.probabilities)[0]

    def _points(self, p: ArrayLike) -> Array:
        count = len(self.events)
        try:
            given = np.asarray(p)
            points = given.astype(np.float64, copy=False) if given.dtype.kind in "biufO" else None
        except (TypeError, ValueError):
            points = None
        if points is None:
            raise ModelError("p takes an array of real numbers")
        if points.ndim not in (1, 2) or points.shape[-1] != count:
            raise ModelError(f"p takes the shape ({count},) or (n, {count}), not {points.shape}")
        if points.size and not (points.min() >= 0 and points.max() <= 1):
            at = tuple(np.argwhere(~((points >= 0) & (points <= 1)))[0])
            raise ModelError(f"p of '{self.events[at[-1]]}' is {float(points[at])!r}, outside [0, 1]")
        return points


@checked()
def compile_model(
    model: Model,
    top: str | None = None,
    *,
    time: float | None = None,
    initiator: str | None = None,
    options: Options | None = None,
) -> CompiledModel:
    """A gate, sequence or end state, by default the model's only top, solved once for all probabilities.

    `time` is the instant of `point_values`. `initiator` keeps the part of the top that follows that one.
    """
    built = BuiltModel(model, Run(options), folded=())
    targets = built.targets([] if top is None else [top])
    if len(names := dict.fromkeys(target.top for target in targets)) > 1:
        raise ModelError(f"top must name one of {listed(names)}", model.place_of(""))
    target = _of_initiator(Target(targets[0].top, tuple(term for one in targets for term in one.terms)), initiator)
    if len(by_phase(built, target)) > 1:
        message = f"under an alignment an event of '{target.top}' has a probability for each phase; compile top@phase"
        raise ModelError(message, model.place_of(target.top))
    return CompiledModel(built, target, time)


def _of_initiator(target: Target, initiator: str | None) -> Target:
    parts = {part.initiator: part for part in target.by_initiator()}
    if initiator is None and len(target.summable()) > 1:
        raise ModelError(f"'{target.top}' has parts that do not add up; initiator must be one of {listed(parts)}")
    if initiator is not None and initiator not in parts:
        raise ModelError(f"'{target.top}' has no initiator '{initiator}'{did_you_mean(initiator, parts)}")
    return target if initiator is None else parts[initiator]
