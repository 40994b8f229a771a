"""Common-cause groups, expanded: a member fails through any of the independent events that include it."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from math import comb

from ftsolve.laws.rate_groups import ON_THE_RATE, with_rate_groups_expanded
from ftsolve.model import Call, CommonCause, Connective, Law, Model, ModelError, Parameter, usage

MAX_EXPANDED = 8
"""The most members that are always expanded in full. Each one more makes solving at least four times as hard."""


def with_common_causes(model: Model, values_of: Iterable[str] | None = None) -> Model:
    """Returns the model with each member turned into a gate over events named like `[pump1 pump2]`.

    If only the values of some tops matter, `values_of` names them, and a large group gets far fewer events. An empty
    list stands for the default tops.
    """
    if not model.common_causes:
        return model
    groups, model = model.common_causes, with_rate_groups_expanded(model)
    model = replace(
        model,
        common_causes=groups,
        gates=dict(model.gates),
        events=dict(model.events),
        parameters=dict(model.parameters),
        places=dict(model.places),
        parameter_places=dict(model.parameter_places),
    )
    for group in (group for group in groups if group.model not in ON_THE_RATE):
        causes = _causes(model, group)
        large = group.model != "beta-factor" and len(group.members) > MAX_EXPANDED
        if values_of is not None and large and not _needs_events(model, group, values_of):
            from ftsolve.logic.failure_counts import add_by_counts

            add_by_counts(model, group, causes)
        else:
            _expand(model, group, causes)
    return model


def _needs_events(model: Model, group: CommonCause, tops: Iterable[str]) -> bool:
    """Tells whether the group's events must exist under their usual names, for a gate, a top or an exchange rule."""
    prefixes = tuple(f"[{member}{end}" for member in group.members for end in " ]")
    names = usage.defined_names(model).union(usage.used_names(model), tops, model.tops)
    return (
        any(name.startswith(prefixes) for name in names)
        or any(rule.sources for rule in model.substitutions)
        or not model.houses.keys().isdisjoint(group.members)
    )


def _causes(model: Model, group: CommonCause) -> dict[int, Law]:
    """Returns, for each number of members, the law of an event that fails just so many.

    All such events share that one object, so that it is evaluated once.
    """
    place = model.place_of(group.name)
    # As parameters, the total and the factors are drawn once for the whole group in a Monte-Carlo trial.
    laws = {f"[{group.name} factor {i + 1}]": law for i, law in enumerate(group.factors)}
    laws[f"[{group.name} total]"] = group.total
    model.parameters.update(laws)
    model.parameter_places.update(dict.fromkeys(laws, place))
    *factors, total = map(Parameter, laws)
    return {size: Call("mul", (share, total)) for size, share in _shares(group, list(factors)).items()}


def _expand(model: Model, group: CommonCause, laws: dict[int, Law]) -> None:
    """Adds an event for each set of members that can fail together, and makes each member the OR of its events."""
    place = model.place_of(group.name)
    causes: dict[str, list[str]] = {member: [] for member in group.members}
    for size, law in laws.items():
        for members in combinations(group.members, size):
            event = f"[{' '.join(members)}]"
            if event in model.events or event in model.gates:
                raise ModelError(f"'{event}' is defined, but the group '{group.name}' needs that name", place)
            model.events[event], model.places[event] = law, place
            for member in members:
                causes[member].append(event)
    for member, events in causes.items():
        if member not in model.houses:
            model.events.pop(member, None)
            model.gates[member] = Connective("or", tuple(events))


def _shares(group: CommonCause, factors: list[Law]) -> dict[int, Law]:
    """Returns, for each number of members, the fraction of the total that goes to one event which fails so many."""
    count = len(group.members)
    if group.model == "beta-factor":
        return {1: Call("sub", (1.0, factors[0])), count: factors[0]}
    if group.model == "phi-factor":
        return dict(enumerate(factors, 1))
    levels: list[Law]
    if group.model == "mgl":
        levels = [Call("mul", (*factors[:i], Call("sub", (1.0, factor)))) for i, factor in enumerate(factors)]
        levels.append(Call("mul", tuple(factors)))
    else:
        weighted = tuple(Call("mul", (float(size), alpha)) for size, alpha in enumerate(factors, 1))
        levels = [Call("div", (weight, Call("add", weighted))) for weight in weighted]
    return {size: Call("div", (level, float(comb(count - 1, size - 1)))) for size, level in enumerate(levels, 1)}
