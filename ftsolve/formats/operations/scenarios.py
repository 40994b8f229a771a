"""A table of fires or floods: how often each happens, which initiator it causes, and what it fails."""

from typing import NamedTuple

from ftsolve.formats.cases import require_one_spelling
from ftsolve.formats.common.source import Source, open_source
from ftsolve.formats.forms import Form
from ftsolve.model import ModelError, Place

TOTAL = "total"
FORM = Form(
    {
        "scenario": "scenario scenarioname scenarioid case fire flood zone compartment room",
        "frequency": "frequency freq scenariofrequency ignitionfrequency",
        "initiator": "initiator initiatingevent ie",
        "failed": "failed failedevents failures damage damaged targets events event",
    },
    number="frequency",
    measured=("frequency",),
)


class Scenario(NamedTuple):
    name: str
    frequency: float
    """Per year."""
    initiator: str
    failed: dict[str, Place]
    place: Place


def read_scenarios(table: str | Source) -> list[Scenario]:
    """Further rows of a scenario add to what it fails. They may leave its other cells empty."""
    from ftsolve.formats.tables.rows import PLACEHOLDERS

    scenarios: dict[str, Scenario] = {}
    spellings: dict[str, str] = {}
    name = ""
    for record in FORM.read(open_source(table), "scenarios"):
        name, place = record.cells["scenario"] or name or record.text("scenario"), record.place
        require_one_spelling(spellings, name, place, "scenario")
        if name.lower() == TOTAL:
            raise ModelError(f"the name '{name}' is that of the sum of the scenarios; remove or rename the row", place)
        if name not in scenarios:
            scenarios[name] = Scenario(name, record.yearly("frequency"), record.text("initiator"), {}, place)
        first = scenarios[name]
        frequency = record.yearly("frequency") if record.cells["frequency"] else first.frequency
        if frequency != first.frequency or record.cells["initiator"] not in ("", first.initiator):
            raise ModelError(f"the scenario '{name}' has another frequency or initiator at {first.place}", place)
        if record.cells["failed"].lower() not in PLACEHOLDERS:
            first.failed.update(dict.fromkeys(record.names("failed"), place))
    return list(scenarios.values())
