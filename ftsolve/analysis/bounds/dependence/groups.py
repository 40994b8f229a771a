"""Resolves the patterns of --dependent to groups of events."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from ftsolve.model import Connective, Model, ModelError, Place, did_you_mean, usage
from ftsolve.model.turns import turn_of

_PLACE = Place("--dependent")


def dependent_groups(model: Model, patterns: Sequence[str]) -> dict[str, int]:
    """Returns the number of each dependent event's group. The model's common causes must already be expanded.

    Each pattern makes one group. The name of a common-cause group, or of a member, stands for the events that fail it.
    """
    events = {name: (name,) for name in [*model.events, *usage.undefined_names(model)]}
    meanings: dict[str, tuple[object, ...]] = dict(events)
    for group in model.common_causes:
        gates = {member: model.gates.get(member) for member in group.members}
        causes = {member: gate.arguments for member, gate in gates.items() if isinstance(gate, Connective)}
        meanings |= causes | {group.name: tuple(cause for member_causes in causes.values() for cause in member_causes)}
    meanings |= dict.fromkeys(model.houses, ())
    exclusive = {name: member for member in usage.exclusive_events(model) for name in (member, turn_of(member))}
    meanings |= {name: (name,) for name in exclusive.values() if name not in model.houses}
    found: dict[str, int] = {}
    patterns = list(dict.fromkeys(patterns))
    for number, pattern in enumerate(patterns):
        for item in [pattern] if pattern in meanings else map(str.strip, pattern.split(",")):
            names = [item] if item in meanings else [name for name in meanings if fnmatchcase(name, item)]
            if not names:
                raise ModelError(f"'{item}' matches no basic event{did_you_mean(item, sorted(meanings))}", _PLACE)
            for event in (str(event) for name in names for event in meanings[name]):
                if event in exclusive:
                    raise ModelError(f"'{exclusive[event]}' is exclusive, which already says how it depends", _PLACE)
                if found.setdefault(event, number) != number:
                    raise ModelError(
                        f"'{event}' is in both '{patterns[found[event]]}' and '{pattern}', but the groups are "
                        "independent of each other; join the patterns with a comma",
                        _PLACE,
                    )
    return found
