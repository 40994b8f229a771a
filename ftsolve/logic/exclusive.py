"""Events that exclude each other, rewritten over independent ones, so that every method of solving can take them.

The members take turns. Each has an event of its own, its *turn*, and occurs if that does and no earlier turn did. The
turn's probability is the member's, divided by the chance that no earlier member has occurred.
"""

from collections.abc import Iterator, Mapping
from math import fsum

from ftsolve.model import Call, Connective, Law, Model, ModelError, Parameter, usage
from ftsolve.model.errors import listed
from ftsolve.model.turns import turn_of

ROUNDING = 1e-12
"""By this much the members' probabilities may add up to more than 1."""


def chains_of(model: Model) -> list[list[str]]:
    """The members of each group in the order of their turns, in a model that `with_exclusives` has rewritten."""
    rank = {name: index for index, name in enumerate(model.events)} if model.exclusives else {}
    chains = ([name for name in group if turn_of(name) in rank] for group in model.exclusives.values())
    return [sorted(chain, key=lambda name: rank[turn_of(name)]) for chain in chains if chain]


def with_exclusives(model: Model, for_cutsets: bool = False) -> Model:
    """Returns the model with each member turned into a gate. Cutsets need the members themselves, so theirs stay."""
    if not model.exclusives or chains_of(model):
        return model
    groups = dict(_random_members(model))
    if for_cutsets:
        return model
    model = usage.copy_of(model)
    for title, members in groups.items():
        laws: list[Law] = []
        for position, member in enumerate(members):
            turn, law = turn_of(member), model.events.pop(member)
            if not isinstance(law, float):  # As a parameter, it has one draw in its own turn and in the later ones.
                model.parameters[turn], model.parameter_places[turn] = law, model.place_of(member)
                law = Parameter(turn)
            model.events[turn], model.places[turn] = _given_none_of(laws, law), model.place_of(title)
            earlier = (Connective("not", (turn_of(other),)) for other in members[:position])
            model.gates[member] = Connective("and", (turn, *earlier))
            laws.append(law)
    return model


def _random_members(model: Model) -> Iterator[tuple[str, list[str]]]:
    """Each group's members that have a probability. Those that change with time come last, and so alter no other."""
    flags = usage.flagged_events(model)
    for title, group in model.exclusives.items():
        members = [name for name in group if name in model.events and name not in model.houses and name not in flags]
        numbers = {name: law for name in members if isinstance(law := model.events[name], float)}
        if (total := fsum(numbers.values())) > 1 + ROUNDING:
            message = f"{listed(numbers)} exclude each other, but their probabilities add up to {total:.15g}"
            raise ModelError(message, model.place_of(title))
        if len(members) > 1:
            members.sort(key=lambda name: (name not in numbers, usage.depends_on_time(model, model.events[name])))
            yield title, members


def _given_none_of(earlier: list[Law], law: Law) -> Law:
    rest = max(fsum([1.0, *(-other for other in earlier if isinstance(other, float))]), 0.0)
    if isinstance(law, float):
        # As the number 1 the turn would be folded into the logic, and its member would have no input.
        return Call("add", (1.0,)) if law >= rest > 0 else law / rest if rest else 0.0
    if not earlier:
        return law
    left = Call("sub", (rest, *(other for other in earlier if not isinstance(other, float))))
    # Where the members add up to 1, rounding may leave a little less than the last one needs.
    enough = Call("min", (law, Call("add", (left, ROUNDING))))
    return Call("div", (law, Call("max", (left, enough, 1e-300))))


def ruled_out(model: Model, houses: Mapping[str, bool]) -> list[str]:
    """The members that cannot occur because another is set to true. `houses` are the settings of a path or a phase."""
    states = {**usage.flagged_events(model), **model.houses, **houses}
    groups = (group for group in model.exclusives.values() if any(map(states.get, group)))
    return [name for group in groups for name in group if name not in states]
