"""Rewrites a model so that every top has its probability given that some components have failed.

A failure raises the chance of each common cause that could explain it. The causes are taken in order, and an
*explanation* lists those that were the first to fail some of the components. Explanations exclude each other, so each
becomes an exclusive event with its conditional probability. A cause that comes after its components are explained
keeps its own probability. If no explanation holds, every component has failed by itself.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ftsolve.formats.common import limits
from ftsolve.formats.flags import drop_flag
from ftsolve.laws.rate_groups import ON_THE_RATE, with_rate_groups_expanded
from ftsolve.model import (
    Call,
    CommonCause,
    Connective,
    Formula,
    Law,
    Model,
    ModelError,
    Parameter,
    Place,
    names_in,
    usage,
)
from ftsolve.model.common_causes import cause_laws, expand_group

MAX_MEMBERS = 12
_TOGETHER = "name all the members that have failed at once, with --failed or in one case"
Causes = dict[str, frozenset[str]]
"""The common causes, each with the failed components that it could explain."""


class _Explanation(NamedTuple):
    causes: tuple[str, ...]
    free: tuple[str, ...]
    """The causes of which it says nothing."""
    factors: tuple[Law, ...]
    """Their product is its probability before the condition."""


def condition_causes(model: Model, failed: Mapping[str, Place]) -> None:
    """The components themselves are left for the caller to set to true."""
    members, before = usage.group_members(model), set(model.gates)
    for name, place in failed.items():
        if model.dynamics:
            raise ModelError(f"in a dynamic tree it matters when '{name}' failed; set it to true for time 0", place)
        if name in model.gates:
            raise ModelError(f"'{name}' is a gate, or shares a cause with an earlier failure; {_TOGETHER}", place)
        is_other = name in model.parameters or name in members.values()
        if name in model.initiators or is_other and name not in members and name not in model.events:
            raise ModelError(f"'{name}' is no basic event, and only one of those can be found failed", place)
    own = {name: name for name in failed}
    causes = {cause: frozenset(failed.keys() & each) for cause, each in model.shared_causes.items()}
    for group in [group for group in model.common_causes if not failed.keys().isdisjoint(group.members)]:
        _dissolve(model, group)
        for member in filter(failed.__contains__, group.members):
            own[member], *shared = names_in(model.gates.pop(member))
            causes |= {cause: causes.get(cause, frozenset()) | {member} for cause in shared}
            model.events[member] = 1.0
    for linked in _linked({cause: each for cause, each in causes.items() if each}):
        _condition(model, linked, own, failed[min(next(iter(linked.values())))])
    _drop_unused(model, model.gates.keys() - before, {own[name] for name in failed} - failed.keys())


def _dissolve(model: Model, group: CommonCause) -> None:
    """Puts the group's events and gates in its place."""
    model.common_causes.remove(group)
    if group.model in ON_THE_RATE:
        expanded = with_rate_groups_expanded(replace(model, common_causes=[group]))
        model.gates, model.events, model.parameters = expanded.gates, expanded.events, expanded.parameters
        model.places, model.parameter_places = expanded.places, expanded.parameter_places
    elif len(group.members) > MAX_MEMBERS and group.model != "beta-factor":
        raise limits.exceeded("members in the group of a failed event", MAX_MEMBERS, model.place_of(group.name))
    else:
        expand_group(model, group, cause_laws(model, group))


def _linked(causes: Causes) -> Iterator[Causes]:
    """Sets of causes that have no component in common are conditioned apart."""
    neighbours: dict[str, set[str]] = {}
    for each in causes.values():
        for name in each:
            neighbours.setdefault(name, set()).update(each)
    while causes:
        reach = usage.reachable(next(iter(causes.values())), neighbours)
        yield {cause: each for cause, each in causes.items() if each <= reach}
        causes = {cause: each for cause, each in causes.items() if not each <= reach}


def _condition(model: Model, causes: Causes, own: Mapping[str, str], place: Place) -> None:
    components = frozenset[str]().union(*causes.values())
    given = f"given {' and '.join(sorted(components))}"
    alone = {name: _chance(model, own[name], place) for name in sorted(components)}
    chances = {cause: _chance(model, cause, place) for cause in causes}
    for name in usage.names_in_rules(model).intersection(causes):
        raise ModelError(f"a rule names the common cause '{name}', so no failure can be conditioned on it", place)
    explanations = _explanations(causes, chances, components, alone, place)
    total = Call("max", (Call("add", tuple(Call("mul", one.factors) for one in explanations)), 1e-300))
    model.parameters[whole := f"[chance of {' and '.join(alone)}]"], model.parameter_places[whole] = total, place
    events = {f"{' with '.join(one.causes)} {given}": one for one in explanations if one.causes}
    for name, one in events.items():
        model.events[name], model.places[name] = Call("div", (Call("mul", one.factors), Parameter(whole))), place
    if len(events) > 1:
        model.exclusives[title := f"exclusive [{', '.join(sorted(events))}]"] = tuple(sorted(events))
        model.places[title] = place
    for cause, chance in chances.items():
        ways: list[Formula] = [name for name, one in events.items() if cause in one.causes]
        if frees := tuple(name for name, one in events.items() if cause in one.free):
            model.events[again := f"{cause} as well"], model.places[again] = chance, place
            ways.append(Connective("and", (again, Connective("or", frees))))
        model.events.pop(cause, None)
        model.houses.pop(cause, None)
        drop_flag(model, cause)
        model.gates[cause] = Connective("or", tuple(ways))


def _chance(model: Model, event: str, place: Place) -> Law:
    """A law becomes a parameter, so that all its uses share one draw."""
    if event in model.gates:
        raise ModelError(f"the cause '{event}' is a gate, or explains an earlier failure; {_TOGETHER}", place)
    if event in usage.exclusive_events(model):
        raise ModelError(f"'{event}' is exclusive, so it cannot be among the causes of a failure", place)
    law = float(model.houses[event]) if event in model.houses else model.events.get(event)
    if law is None:
        advice = f"give it with --data, in a native file: p({event}) = ..."
        raise ModelError(
            f"this failure needs the probability of '{event}', which {model.source} lacks; {advice}", place
        )
    if isinstance(law, float):
        return law
    name = f"[chance of {event} alone]"
    model.parameters[name], model.parameter_places[name] = law, model.place_of(event)
    return Parameter(name)


def _explanations(
    causes: Causes, chances: Mapping[str, Law], components: frozenset[str], alone: Mapping[str, Law], place: Place
) -> Sequence[_Explanation]:
    """The widest causes come first, which leaves the fewest explanations."""
    partial = [(_Explanation((), (), ()), components)]
    for cause in sorted(causes, key=lambda cause: (-len(causes[cause]), -len(cause))):
        extended = []
        for (chosen, free, factors), left in partial:
            if left.isdisjoint(causes[cause]):
                extended.append((_Explanation(chosen, (*free, cause), factors), left))
                continue
            extended.append((_Explanation((*chosen, cause), free, (*factors, chances[cause])), left - causes[cause]))
            extended.append((_Explanation(chosen, free, (*factors, Call("sub", (1.0, chances[cause])))), left))
        if len(partial := extended) > limits.EXCLUSIVE_EVENTS:
            raise limits.exceeded("ways in which common causes explain these failures", limits.EXCLUSIVE_EVENTS, place)
    return [one._replace(factors=(*one.factors, *(alone[name] for name in sorted(left)))) for one, left in partial]


def _drop_unused(model: Model, gates: set[str], independent: set[str]) -> None:
    """A new gate that nothing uses would become a top. The failed members' `independent` events have served too."""
    while unused := gates - usage.used_names(model).keys() - {*model.tops}:
        gates = gates - unused
        for gate in unused:
            del model.gates[gate]
    for name in independent & usage.used_names(model).keys():
        raise ModelError(
            f"a gate names '{name}', so that member's failure cannot be conditioned on", model.place_of(name)
        )
    for name in independent:
        del model.events[name]
