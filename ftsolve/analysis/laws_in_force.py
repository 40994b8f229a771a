"""The law that each name of a model ended up with, after all its files and settings."""

from collections.abc import Iterator
from typing import NamedTuple

from ftsolve.formats import format_law
from ftsolve.model import Model, Place, usage


class LawRow(NamedTuple):
    model: str
    name: str
    kind: str
    law: str
    """The law in the native syntax and the model's unit of time. It is empty where there is none."""
    source: str
    """The file and line, or the option, that gave it."""


def list_laws(model: Model) -> list[LawRow]:
    """Returns a row for each event, initiator and parameter."""
    return [LawRow(model.name, *row) for row in _rows(model)]


def _rows(model: Model) -> Iterator[tuple[str, str, str, str]]:
    for name, law in model.events.items():
        yield name, "event", format_law(law), _source(model.place_of(name))
    for name in usage.undefined_names(model):
        yield name, "event", "", ""
    for group in model.common_causes:
        laws = f"{format_law(group.total)}, in the {group.model} group {group.name}"
        place = _source(model.place_of(group.name))
        yield from ((name, "event", laws, place) for name in group.members if name in model.places)
    for name, state in model.houses.items():
        yield name, "house event", str(state).lower(), _source(model.place_of(name))
    for name, frequency in model.initiators.items():
        text, place = ("", "") if frequency is None else (format_law(frequency), _source(model.place_of(name)))
        yield name, "initiator", text, place
    for name, law in model.parameters.items():
        yield name, "parameter", format_law(law), _source(model.parameter_places.get(name) or model.place_of(""))


def _source(place: Place) -> str:
    """A spreadsheet would take a leading dash for a formula."""
    return f"option {place}" if place.file.startswith("--") else str(place)
