"""What a common-cause group stands for: an independent event for each set of members that can fail together."""

from itertools import combinations
from math import comb

from ftsolve.model.errors import ModelError
from ftsolve.model.formulas import Connective
from ftsolve.model.laws import Call, Law, Parameter
from ftsolve.model.model import CommonCause, Model


def cause_laws(model: Model, group: CommonCause) -> dict[int, Law]:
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


def expand_group(model: Model, group: CommonCause, laws: dict[int, Law]) -> None:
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
