"""Warns of tables that can be read, and yet probably do not say what their author meant."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ftsolve.formats.common import checks
from ftsolve.formats.tables.laws import TableEntry
from ftsolve.model import Model, Notice, Place, names_in, usage
from ftsolve.model.errors import listed

_IMPLAUSIBLE_RATE = 1.0
"""No part fails this often in an hour, while most rates in FIT are above it."""

Captions = Mapping[str, tuple[tuple[str, ...], Place]]
"""For each name, the texts that describe it in its row, and where that row is."""


def events_under_two_names(model: Model, captions: Captions) -> Iterator[Notice]:
    """Rows with one description and one value may be one event, which the model then counts as independent ones.

    Inputs of one gate are plainly meant to be several, as are the four like pumps of a vote.
    """
    alike: dict[object, list[str]] = {}
    for name, (texts, _) in captions.items():
        if not (name in model.gates or name in model.houses or name in model.initiators):
            alike.setdefault((tuple(text.casefold() for text in texts), model.events.get(name)), []).append(name)
    users: dict[str, set[str]] = {name: set() for names in alike.values() if len(names) > 1 for name in names}
    for gate, formula in model.gates.items() if users else ():
        for name in users.keys() & names_in(formula):
            users[name].add(gate)
    groups = [used for names in alike.values() if len(used := [name for name in names if users.get(name)]) > 1]
    if doubtful := [names for names in groups if not set.intersection(*map(users.__getitem__, names))]:
        texts, place = captions[doubtful[0][1]]
        others = f" (and so for {len(doubtful) - 1:,} more, such as {checks.some_of(doubtful[-1])})" * (
            len(doubtful) > 1
        )
        yield Notice(
            f"{checks.some_of(doubtful[0])} have one value and are all '{checks.shortened(texts[0])}'{others}; they "
            "count as independent, so give them one name if they are one event, and else different descriptions",
            place,
        )


def events_in_no_tree(model: Model, declared: Sequence[str]) -> Iterator[Notice]:
    used = {*usage.used_names(model), *model.tops} if declared else set()
    if loose := [name for name in dict.fromkeys(declared) if name not in used and name not in model.gates]:
        yield Notice(f"no gate uses {listed(loose)}", model.place_of(loose[0]))


def rates_like_fit(model: Model, entries: Iterable[TableEntry]) -> Iterator[Notice]:
    rates = ((entry, rate) for entry in entries if (rate := entry.quantities.get("rate")) and not rate.unit)
    high = [
        entry
        for entry, rate in rates
        if rate.column.role == "rate" and isinstance(rate.law, float) and rate.law >= _IMPLAUSIBLE_RATE
    ]
    if high and model.time_unit == "hours":
        yield Notice(
            f"the rate of {checks.some_of(entry.name for entry in high)} has no unit, and is taken as a failure an "
            "hour or more; write the unit in the column's title, such as FIT, /yr or /h",
            high[0].place,
        )
