"""A model from Python's mappings, with the checks that a file gets."""

from collections.abc import Mapping, Sequence

from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.source import Source, clean_characters
from ftsolve.formats.expressions import parse_formula, parse_law
from ftsolve.formats.measures import convert_measures
from ftsolve.model import Law, Model, ModelError, Place, usage


def model_of(
    name: str,
    gates: Mapping[str, str | bool],
    events: Mapping[str, str | float | bool],
    parameters: Mapping[str, str | float],
    tops: Sequence[str],
    mission_time: float | None,
) -> Model:
    """The model that the mappings define. An error's place is its key, as in `gates['top']`."""
    definitions = Definitions(Source(name, name, ""))
    for kind, mapping in (("gates", gates), ("events", events), ("parameters", parameters)):
        for key, value in mapping.items():
            place = Place(f"{kind}[{key!r}]")
            try:
                _define(definitions, kind, clean_characters(key), value, place)
            except ModelError as error:
                raise ModelError(error.message, place) from None
    model = definitions.model
    model.tops, model.mission_time = list(dict.fromkeys(map(clean_characters, tops))), mission_time
    if not all(isinstance(law, float) for law in (*model.events.values(), *model.parameters.values())):
        convert_measures(model)
    usage.check_references(model)
    return model


def _define(definitions: Definitions, kind: str, name: str, value: str | float | bool, place: Place) -> None:
    if not name.strip():
        raise ModelError("a name cannot be empty")
    if kind == "gates":
        definitions.gate(name, parse_formula(str(value), place.file), place)
    elif kind == "parameters":
        definitions.parameter(name, _law(value, place), place)
    elif (truth := checks.TRUTHS.get(str(value).strip().lower())) is not None:
        definitions.house(name, truth, place)
    else:
        definitions.event(name, _law(value, place), place)


def _law(value: str | float, place: Place) -> Law:
    return parse_law(value, place.file) if isinstance(value, str) else value
