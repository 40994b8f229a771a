"""Warns of the rows and rules of a plant's data files that none of its models uses.

One table serves all the models of a plant, so a row that one model lacks is no fault while another has it.
"""

from collections.abc import Mapping, Sequence

from ftsolve.formats.common.checks import some_of
from ftsolve.model import Model, Notice, Place

Unused = Mapping[tuple[Place, str], Notice]
"""As `Model.unused`. Several names may share one warning."""

NAMED_SINGLY = 10
"""So many unused names of a file get a warning each. The rest share one."""


def own_notices(model: Model) -> list[Notice]:
    """The model's warnings, less those about unused data, which `unused_by_all` gives for the whole plant."""
    about_unused = set(model.unused.values())
    return [notice for notice in model.notices if notice not in about_unused]


def unused_by_all(plant: Sequence[Unused]) -> list[Notice]:
    """The warnings about the names that every model lacks. `plant` has the `unused` of each model."""
    if len(plant) < 2:
        return list(dict.fromkeys(notice for unused in plant for notice in unused.values()))
    by_file: dict[str, list[tuple[Place, str]]] = {}
    for place, name in plant[0]:
        if all((place, name) in unused for unused in plant):
            by_file.setdefault(place.file, []).append((place, name))
    notices = []
    for rows in by_file.values():
        for place, name in rows[:NAMED_SINGLY]:
            hint = next(filter(None, (_spelling_hint(unused[place, name]) for unused in plant)), "")
            notices.append(Notice(f"'{name}' is not used by any of the {len(plant)} models{hint}", place))
        if rest := rows[NAMED_SINGLY:]:
            names = some_of(name for _, name in rest)
            notices.append(Notice(f"more names are not used by any of the {len(plant)} models: {names}", rest[0][0]))
    return notices


def _spelling_hint(notice: Notice) -> str:
    """The end of the message that offers a similar name, if it has one."""
    return "".join(notice.message.partition("; did you mean")[1:])
