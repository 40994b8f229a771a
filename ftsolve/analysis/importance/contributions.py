"""What importance factors are made of, in a form that adds up over the files of a plant and averages over time."""

from collections.abc import Mapping, Sequence
from math import fsum, isclose
from typing import NamedTuple

from ftsolve.analysis.methods.conditionals import Conditional, weighted_sum
from ftsolve.analysis.methods.figure import Figure, sum_of_figures, sum_or_none, weakest
from ftsolve.analysis.methods.sampling_errors import SamplingErrors, joined


class GroupEffect(NamedTuple):
    base: Figure
    failed: Figure
    """The top with all the group's events failed."""
    perfect: Figure
    difference: float
    """failed - perfect, computed apart so that it keeps its digits."""
    reduction: float
    """base - perfect, computed apart so that it keeps its digits."""


class Derivative(NamedTuple):
    """The derivative of the top by a parameter x. It is NaN where there is none."""

    parameter: float | None
    """The value of x. None where files or phases differ in it."""
    slope: float
    scaled_slope: float
    """x times the slope."""


class Contribution(NamedTuple):
    """What one target, or a whole plant, gives at one instant or as a mean."""

    value: float
    conditionals: Mapping[str, Conditional]
    """The top given each event, gate and formula, and given its negation."""
    errors: SamplingErrors | None = None
    method: str = "exact"
    """The label, unless it has errors."""
    kinds: Mapping[str, str] = {}
    """The column `kind` of the conditions that are not basic events."""
    groups: Mapping[str, GroupEffect] = {}
    parameters: Mapping[str, Derivative] = {}
    in_cutsets: Mapping[tuple[str, str], float] = {}
    """By the kind and name of an event or group: the part of the value in which a minimal cutset with it holds."""

    @property
    def figure(self) -> Figure:
        return self.errors.top if self.errors else Figure.of(self.value, self.method)


def sum_over_models(parts: Sequence[Contribution]) -> Contribution:
    """A model that lacks an event, a gate or a group counts unchanged on both sides of the condition."""
    names = dict.fromkeys(name for part in parts for name in part.conditionals)
    unchanged = [GroupEffect(part.figure, part.figure, part.figure, 0.0, 0.0) for part in parts]
    groups = {
        label: sum_of_effects([part.groups.get(label, same) for part, same in zip(parts, unchanged, strict=True)])
        for label in dict.fromkeys(label for part in parts for label in part.groups)
    }
    parameters = {}
    for name in dict.fromkeys(name for part in parts for name in part.parameters):
        values, slopes, scaled = zip(*(part.parameters[name] for part in parts if name in part.parameters), strict=True)
        is_shared = None not in values and all(isclose(value, values[0], rel_tol=1e-12) for value in values)
        parameters[name] = Derivative(values[0] if is_shared else None, fsum(slopes), fsum(scaled))
    return _weighted([1.0] * len(parts), parts)._replace(
        conditionals={name: _over_models(name, parts) for name in names}, groups=groups, parameters=parameters
    )


def _over_models(name: str, parts: Sequence[Contribution]) -> Conditional:
    each = [part.conditionals.get(name) or Conditional(0.0, 0.0, None, part.value, None, None) for part in parts]
    total = weighted_sum([1.0] * len(each), each)
    # Where a model leaves the event alone, its frequency counts in P(S | e), and so in dif.
    alone = fsum(part.value for part in parts if name not in part.conditionals)
    return total._replace(joint=total.joint + total.probability * alone)


def mean_over_time(weights: Sequence[float], parts: Sequence[Contribution]) -> Contribution:
    """A figure that is undefined at some instant has no mean. Groups are averaged before they join a contribution."""
    conditionals, parameters = {}, {}
    for name in parts[0].conditionals:
        columns = zip(*(part.conditionals[name] for part in parts), strict=True)
        probability, joint, *others = (sum_or_none(column, weights) for column in columns)
        conditionals[name] = Conditional(min(probability or 0.0, 1.0), joint or 0.0, *others)
    for name in parts[0].parameters:
        values, *slopes = zip(*(part.parameters[name] for part in parts), strict=True)
        value = values[0] if len(set(values)) == 1 else sum_or_none(values, weights)
        parameters[name] = Derivative(value, *(_dot(weights, column) for column in slopes))
    return _weighted(weights, parts)._replace(conditionals=conditionals, parameters=parameters)


def sum_of_effects(effects: Sequence[GroupEffect], weights: Sequence[float] | None = None) -> GroupEffect:
    weights = weights or [1.0] * len(effects)
    *figures, differences, reductions = zip(*effects, strict=True)
    base, failed, perfect = (sum_of_figures(list(map(Figure.scaled, column, weights))) for column in figures)
    return GroupEffect(base, failed, perfect, _dot(weights, differences), _dot(weights, reductions))


def _weighted(weights: Sequence[float], parts: Sequence[Contribution]) -> Contribution:
    """Returns the weighted sum of the fields that a sum and a mean treat alike."""
    scaled = [
        part._replace(value=weight * part.value, errors=part.errors and part.errors.scaled(weight))
        for weight, part in zip(weights, parts, strict=True)
    ]
    keys = {key for part in parts for key in part.in_cutsets}
    return Contribution(
        fsum(part.value for part in scaled),
        {},
        joined(scaled),
        weakest(part.method for part in parts),
        {name: kind for part in parts for name, kind in part.kinds.items()},
        in_cutsets={key: _dot(weights, [part.in_cutsets.get(key, 0.0) for part in parts]) for key in keys},
    )


def _dot(weights: Sequence[float], values: Sequence[float]) -> float:
    return fsum(weight * value for weight, value in zip(weights, values, strict=True))
