"""How human errors depend on each other: by the level between two actions, or by the probability of a combination."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from ftsolve.formats.common.source import Source, open_source
from ftsolve.formats.forms import Form, Record
from ftsolve.model import ModelError, Place
from ftsolve.model.errors import listed

LEVELS = {"zero": 0.0, "low": 1 / 20, "moderate": 1 / 7, "high": 1 / 2, "complete": 1.0}
"""With the share d, the later action has the probability d + (1 - d) p, as in THERP."""
_OTHER_WORDS = {f"{level[0]}d": level for level in LEVELS} | {"none": "zero", "medium": "moderate"}
PAIRS = Form(
    {
        "event": "event hfe action later lateraction dependentevent name",
        "after": "after precedingevent preceding previous earlier earlieraction dependson",
        "level": "level dependence dependency dependencelevel dependencylevel",
    }
)
COMBINATIONS = Form(
    {
        "combination": "combination combo events hfes actions",
        "probability": "probability prob jointprobability jointhep jhep hep",
    },
    number="probability",
)


class HumanErrors(NamedTuple):
    after: Mapping[str, Mapping[str, float]]
    """For each later action, its share of dependence on each earlier one."""
    combinations: Mapping[frozenset[str], float]
    named: Mapping[str, Place]
    """The events that the table names."""
    patterns: Sequence[str]
    """Those of further human errors."""
    floor: float


def human_errors(table: str | Source | None, patterns: Sequence[str], floor: float | None) -> HumanErrors:
    if table is None and not patterns:
        raise ModelError("say which events are human errors, with --human or --dependence")
    after: dict[str, dict[str, float]] = {}
    combinations: dict[frozenset[str], float] = {}
    named: dict[str, Place] = {}
    if table is not None:
        source = open_source(table)
        forms = [form for form in (PAIRS, COMBINATIONS) if form.is_in(source)]
        if len(forms) != 1:
            raise ModelError(f"give either the columns {PAIRS.columns}, or {COMBINATIONS.columns}", Place(source.file))
        for record in forms[0].read(source, "dependences"):
            names = _add_pair(record, after) if forms[0] is PAIRS else _add_combination(record, combinations)
            named |= {name: record.place for name in names if name not in named}
    try:
        TopologicalSorter(after).prepare()
    except CycleError as error:
        cycle = error.args[1]
        raise ModelError(f"these actions come after themselves: {listed(cycle[1:])}", named[cycle[0]]) from None
    return HumanErrors(after, combinations, named, patterns, floor or 0.0)


def _add_pair(record: Record, after: dict[str, dict[str, float]]) -> list[str]:
    event, word = record.text("event"), record.text("level").lower().removesuffix(" dependence")
    share = LEVELS.get(_OTHER_WORDS.get(word, word))
    if share is None:
        raise ModelError(f"'{record.cells['level']}' is none of the levels {', '.join(LEVELS)}", record.place)
    earlier = record.names("after") or [record.text("after")]
    for name in earlier:
        if after.setdefault(event, {}).setdefault(name, share) != share:
            raise ModelError(f"'{event}' after '{name}' has another level above", record.place)
    return [event, *earlier]


def _add_combination(record: Record, combinations: dict[frozenset[str], float]) -> list[str]:
    names, (probability, unit) = record.names("combination"), record.measure("probability")
    if len(names) < 2:
        raise ModelError("a combination needs two or more events, as in a & b", record.place)
    if unit or probability > 1:
        raise ModelError(f"'{record.cells['probability']}' is no plain number from 0 to 1", record.place)
    if combinations.setdefault(frozenset(names), probability) != probability:
        raise ModelError("this combination has another probability above", record.place)
    return names
