"""A maintenance plan: a table of outages, cut into the stretches in which nothing changes."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from ftsolve.formats import cases
from ftsolve.formats.cases import BASE, Case, CaseSetting
from ftsolve.formats.common import checks
from ftsolve.formats.common.source import Source, open_source
from ftsolve.formats.forms import Form, Record
from ftsolve.formats.operations.dates import dates_of, is_date
from ftsolve.model import ModelError
from ftsolve.model.units import HOURS, SPELLINGS

FORM = Form(
    {
        "case": f"{cases.FORM.titles['case']} outage activity task workorder job",
        "name": f"{cases.FORM.titles['name']} component equipment",
        "value": f"{cases.FORM.titles['value']} state status",
        "start": "start from begin starttime startdate starts",
        "end": "end to until finish stop endtime enddate finishtime finishdate ends",
    },
    number="value",
    measured=("start", "end"),
)
_DAY_NUMBERS = 30_000, 70_000
"""A spreadsheet stores the dates from 1982 to 2091 as these numbers."""
Moment = float | datetime
"""A number of hours, or a date."""


class Stretch(NamedTuple):
    start: Moment
    end: Moment
    hours: float
    name: str
    """The outages that are under way, joined by ` + `."""
    state: int
    """0 for the base, and otherwise the number of its configuration, from 1."""


class Schedule(NamedTuple):
    stretches: list[Stretch]
    configurations: list[Case]
    """Each set of settings that occurs, once."""


class _Outage(NamedTuple):
    case: str
    setting: CaseSetting


def read_schedule(table: str | Source) -> Schedule:
    """An empty `case` goes on with the one above, and then so may `start` and `end`."""
    records = _filled_down(FORM.read(open_source(table), "outages"))
    moments = _moments(records)
    changes: dict[Moment, list[int]] = {}
    outages = []
    for index, (record, start, end) in enumerate(zip(records, moments[::2], moments[1::2], strict=True)):
        if _hours(start, end) <= 0:
            times = f"its end, {moment_text(end)}, is not after its start, {moment_text(start)}"
            raise ModelError(f"the outage '{record.text('case')}' takes no time: {times}", record.place)
        outages.append(
            _Outage(record.text("case"), CaseSetting(record.text("name"), record.text("value"), record.place))
        )
        changes.setdefault(start, []).append(index)
        changes.setdefault(end, []).append(index)
    schedule = Schedule([], [])
    states: dict[frozenset[tuple[str, object]], int] = {frozenset(): 0}
    under_way: set[int] = set()
    for start, end in pairwise(sorted(changes)):
        under_way.symmetric_difference_update(changes[start])
        current = [outages[index] for index in sorted(under_way)]
        name, settings = " + ".join(dict.fromkeys(outage.case for outage in current)) or BASE, _joined(current)
        state = states.setdefault(frozenset((one.name, _meaning(one)) for one in settings), len(states))
        if state > len(schedule.configurations):
            schedule.configurations.append(Case(name, settings))
        if schedule.stretches and schedule.stretches[-1][3:] == (name, state):
            start = schedule.stretches.pop().start
        schedule.stretches.append(Stretch(start, end, _hours(start, end), name, state))
    return schedule


def _filled_down(records: list[Record]) -> list[Record]:
    filled = records[:1]
    for record in records[1:]:
        if not record.cells["case"]:
            roles = ("case",) if record.cells["start"] or record.cells["end"] else ("case", "start", "end")
            record = record._replace(cells={**record.cells, **{role: filled[-1].cells[role] for role in roles}})
        filled.append(record)
    return filled


def _moments(records: Sequence[Record]) -> Sequence[Moment]:
    """The start and the end of each row in turn. They are all dates, or all hours."""
    cells = [(record, role) for record in records for role in ("start", "end")]
    if any(is_date(record.text(role)) for record, role in cells):
        return dates_of([(record.text(role), record.place) for record, role in cells])
    measures = [record.measure(role) for record, role in cells]
    if all(not unit and _DAY_NUMBERS[0] <= number <= _DAY_NUMBERS[1] for number, unit in measures):
        message = (
            "these times may be hours, or a spreadsheet's day numbers; format them as dates, or title them start (h)"
        )
        raise ModelError(message, records[0].place)
    hours = []
    for (record, role), (number, unit) in zip(cells, measures, strict=True):
        if unit and unit.lower() not in SPELLINGS:
            message = f"the {role} '{record.cells[role]}' is neither a date nor a time: '{unit}' is no unit of time"
            raise ModelError(message, record.place)
        hours.append(float(f"{number * HOURS[SPELLINGS[unit.lower() or 'h']]:.15g}"))
    return hours


def _hours(start: Moment, end: Moment) -> float:
    if isinstance(start, datetime) and isinstance(end, datetime):
        return (end - start).total_seconds() / 3600
    assert isinstance(start, float) and isinstance(end, float)
    return end - start


def moment_text(moment: Moment) -> str:
    if isinstance(moment, datetime):
        return moment.isoformat(" ", "seconds" if moment.second else "minutes")
    return f"{moment:.10g} h"


def _meaning(setting: CaseSetting) -> object:
    return checks.TRUTHS.get(str(setting.value).lower(), setting.value)


def _joined(outages: Sequence[_Outage]) -> list[CaseSetting]:
    first: dict[str, _Outage] = {}
    for outage in outages:
        other = first.setdefault(outage.setting.name, outage)
        if other is not outage and _meaning(other.setting) != _meaning(outage.setting):
            message = f"'{other.case}', at {other.setting.place}, gives '{other.setting.name}' another value meanwhile"
            raise ModelError(message, outage.setting.place)
    return [outage.setting for outage in first.values()]
