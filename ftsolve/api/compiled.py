"""A top compiled once, to be evaluated at any probabilities of its events."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftsolve.analysis.methods.conditionals import by_phase, event_names, inputs_by_name
from ftsolve.analysis.study.study import Study
from ftsolve.api.arguments import checked
from ftsolve.api.studies import study_of
from ftsolve.compile.arrays import ArrayEvaluator
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled
from ftsolve.compile.targets import Target
from ftsolve.model import Model, ModelError, did_you_mean
from ftsolve.model.errors import listed
from ftsolve.model.times import Clock
from ftsolve.model.usage import copy_of
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run

if TYPE_CHECKING:
    from ftsolve.analysis.methods.sampled_arrays import SampledEvaluator

Array: TypeAlias = NDArray[np.float64]


class _BuiltTop(NamedTuple):
    built: BuiltModel
    target: Target
    inputs: dict[str, int]
    """The index of each event's input."""


class CompiledModel:
    """What `compile_model` gives. Each method takes the events' probabilities: one point, or a row for each of many.

    It can be pickled, and is not compiled again where it arrives.
    """

    def __init__(self, model: Model, study: Study, initiator: str | None, certain: Mapping[str, bool]) -> None:
        """`certain` is empty at first. A point at which the rules act differently gets a variant that knows why."""
        self._model, self._study, self._initiator, self._certain = model, study, initiator, certain
        self._times = Clock(model, study.points.times).times
        self._variants: dict[bytes, CompiledModel] = {}
        built, self._target, inputs = self._top = self._build(study.options)
        self._inputs = list(inputs.values())
        weights = [index for index in built.inputs_of([self._target]) if not built.inputs[index].is_event]
        self._weights = next(built.data.points(weights, self._times))
        compile = study.method.try_compile if study.method.may_sample else study.method.compile
        compilation = compile(built, [self._target], self._times)
        self._compiled: Compiled | None = compilation.compiled if compilation else None
        method = compilation.methods[0] if compilation else "simulation"
        if not self._compiled:
            sampling = study.method.sampling(built)
            self._sampled = next(sampling.models([self._target])), sampling.accuracy
        built.run.budget.allow(math.inf)  # The time limit holds for the compilation alone.
        self.top: str = self._target.top
        self.events: tuple[str, ...] = tuple(inputs)
        """The names, in the order of the arrays."""
        self.method: str = method
        """`exact`, `simulation`, or what stands for the top under a cutoff: `cutsets` or `rare-event`."""

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out what belongs to this process. Each of those is made again when it is first needed."""
        state = {name: value for name, value in vars(self).items() if name not in ("_top", "_evaluator")}
        state.pop("point_values", None)  # A pickled array would no longer be read-only.
        options = replace(self._study.options or Options(), stats=None)
        return state | {"_study": self._study._replace(options=options)}

    def _build(self, options: Options | None) -> _BuiltTop:
        model = self._model
        for_cutsets = self._study.method.is_approximation
        tops = self._study.subject.tops
        built = BuiltModel(model, Run(options), folded=(), certain=self._certain, for_cutsets=for_cutsets, tops=tops)
        targets = built.targets(tops)
        if len(names := dict.fromkeys(target.top for target in targets)) > 1:
            raise ModelError(f"top must name one of {listed(names)}", model.place_of(""))
        whole = Target(targets[0].top, tuple(term for target in targets for term in target.terms))
        target = _of_initiator(whole, self._initiator)
        if len(by_phase(built, target)) > 1:
            reason = f"under an alignment an event of '{target.top}' has a probability for each phase"
            raise ModelError(f"{reason}; compile top@phase", model.place_of(target.top))
        return _BuiltTop(built, target, inputs_by_name(built, target, event_names(built, target)))

    @property
    def _without_time_limit(self) -> Options:
        return replace(self._study.options or Options(), timeout=None)

    @cached_property
    def _top(self) -> _BuiltTop:
        return self._build(self._without_time_limit)

    @cached_property
    def _evaluator(self) -> "ArrayEvaluator | SampledEvaluator":
        if not self._compiled:
            from ftsolve.analysis.methods.sampled_arrays import SampledEvaluator

            return SampledEvaluator(*self._sampled, self._inputs, self._weights, self._without_time_limit)
        return ArrayEvaluator(self._compiled, self._inputs, self._weights, Run(self._without_time_limit))

    @cached_property
    def point_values(self) -> Array:
        """The model's own probabilities. It is read-only; change a copy."""
        inputs = [self._top.inputs[name] for name in self.events]
        values = np.array(next(self._top.built.data.points(inputs, self._times)).p)[inputs]
        values.flags.writeable = False
        return values

    def probability(self, p: ArrayLike) -> Any:
        """A float for one point, an array for many. It is the probability given the initiator, where there is one."""
        return self._values(False, p)

    def frequency(self, p: ArrayLike) -> Any:
        """The same for a top with initiators: its frequency, summed over them."""
        return self._values(True, p)

    def interval(self, p: ArrayLike, *, frequency: bool = False) -> Array:
        """The two ends of the 99% confidence interval of a simulated value, for each point. Else both are the value."""
        points, evaluator = self._points(p), self._evaluator
        if isinstance(evaluator, ArrayEvaluator):
            return np.stack([self._values(frequency, points)] * 2, axis=-1)
        rows = np.atleast_2d(points)
        found = np.array([evaluator.figure(self._output(frequency), point).ends for point in rows]).reshape(-1, 2)
        for changed, variant, own_points in self._under_other_rules(rows):
            found[changed] = variant.interval(own_points, frequency=frequency)
        return found.reshape(*points.shape[:-1], 2)

    def gradient(self, p: ArrayLike, *, frequency: bool = False) -> Array:
        """The derivative of the probability, or of the frequency, by each event's probability: its `mif`."""
        points = self._points(p)
        found: Array = self._evaluator.gradients(self._output(frequency), np.atleast_2d(points))
        for rows, variant, own_points in self._under_other_rules(np.atleast_2d(points)):
            slopes = dict(zip(variant.events, variant.gradient(own_points, frequency=frequency).T, strict=True))
            found[rows] = np.transpose([slopes.get(name, np.zeros(len(rows))) for name in self.events])
        return found.reshape(points.shape)

    def _values(self, frequency: bool, p: ArrayLike) -> float | Array:
        output, points = self._output(frequency), self._points(p)
        if points.ndim == 1:
            for _, variant, own_points in self._under_other_rules(points[None]):
                return variant._values(frequency, own_points[0])
            return self._evaluator.value(output, points)
        found: Array = self._evaluator.values(output, points)
        for rows, variant, own_points in self._under_other_rules(points):
            found[rows] = variant._values(frequency, own_points)
        return found

    def _under_other_rules(self, points: Array) -> "Iterator[tuple[NDArray[np.intp], CompiledModel, Array]]":
        """The rows in which a probability of 0 or 1 changes what the rules do, with a model and points for them."""
        if self._certain or not self._model.substitutions or not (rules := self._top.built.finder.rules):
            return
        columns = [column for column, name in enumerate(self.events) if name in rules.hypotheses.events]
        states = (points[:, columns] == 1).astype(np.int8) - (points[:, columns] == 0)
        marked = np.flatnonzero(states.any(axis=1))
        patterns, pattern_of = np.unique(states[marked], axis=0, return_inverse=True) if len(marked) else ((), marked)
        for index, pattern in enumerate(patterns):
            certain = {self.events[i]: bool(state > 0) for i, state in zip(columns, pattern, strict=True) if state}
            if rules.hypotheses.depend_on(certain):
                if (key := pattern.tobytes()) not in self._variants:
                    self._variants[key] = CompiledModel(self._model, self._study, self._initiator, certain)
                variant, rows = self._variants[key], marked[pattern_of.ravel() == index]
                given = dict(zip(self.events, points[rows].T, strict=True))
                own = [
                    given[name] if name in given else np.full(len(rows), variant.point_values[column])
                    for column, name in enumerate(variant.events)
                ]
                yield rows, variant, np.transpose(own)

    def _output(self, frequency: bool) -> int:
        terms = self._target.terms
        if frequency and terms[0].frequency is None:
            raise ModelError(f"'{self.top}' has no initiator with a frequency; use probability")
        if not frequency and any(term.initiator != terms[0].initiator for term in terms):
            raise ModelError(f"'{self.top}' has several initiators; use its frequency, or compile with one initiator")
        if not self._compiled:
            return frequency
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
    time: float | str | None = None,
    initiator: str | None = None,
    method: str = "exact",
    tolerance: float | None = None,
    cutoff: float | None = None,
    options: Options | None = None,
    seed: int | None = None,
) -> CompiledModel:
    """A gate, sequence or end state, by default the model's only top, solved once for all probabilities.

    `time` is the instant of `point_values`. `initiator` keeps the part of the top that follows that one.
    With `cutoff`, the top is replaced by the cutsets that pass it at the point values. Past exact reach, `method`
    `auto` gives a sampled model, which simulates each point to the `tolerance`.
    """
    tops, times = [] if top is None else [top], () if time is None else time
    study = study_of(tops, times=times, method=method, tolerance=tolerance, cutoff=cutoff, seed=seed, options=options)
    study.check(["compile_model"])
    return CompiledModel(copy_of(model), study, initiator, {})


def _of_initiator(target: Target, initiator: str | None) -> Target:
    parts = {part.initiator: part for part in target.by_initiator()}
    if initiator is None and len(target.summable()) > 1:
        raise ModelError(f"'{target.top}' has parts that do not add up; initiator must be one of {listed(parts)}")
    if initiator is not None and initiator not in parts:
        raise ModelError(f"'{target.top}' has no initiator '{initiator}'{did_you_mean(initiator, parts)}")
    return target if initiator is None else parts[initiator]
