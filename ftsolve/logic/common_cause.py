"""Common-cause groups, expanded: a member fails through any of the independent events that include it."""

from collections.abc import Iterable
from dataclasses import replace

from ftsolve.laws.rate_groups import ON_THE_RATE, with_rate_groups_expanded
from ftsolve.model import CommonCause, Model, usage
from ftsolve.model.common_causes import cause_laws, expand_group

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
        causes = cause_laws(model, group)
        large = group.model != "beta-factor" and len(group.members) > MAX_EXPANDED
        if values_of is not None and large and not _needs_events(model, group, values_of):
            from ftsolve.logic.failure_counts import add_by_counts

            add_by_counts(model, group, causes)
        else:
            expand_group(model, group, causes)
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
