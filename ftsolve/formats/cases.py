"""What-if cases: from a table `case,name,value`, from a sweep, or from Python."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ftsolve.formats.common import checks
from ftsolve.formats.common.source import Source, clean_characters, open_source
from ftsolve.formats.forms import Form, rejoined
from ftsolve.model import ModelError, Place

BASE = "base"
MAX_CASES = 100_000
FORM = Form(
    {
        "case": "case cases casename scenario",
        "name": "name event basicevent eventname parameter gate",
        "value": "value newvalue setting",
    },
    number="value",
)


class CaseSetting(NamedTuple):
    name: str
    value: str | float | bool
    place: Place


class Case(NamedTuple):
    name: str
    settings: list[CaseSetting]
    swept: bool = False
    """It comes from `--sweep`."""


def cases_of(
    table: Mapping[str, Mapping[str, str | float | bool]] | str | Source,
    sweeps: Mapping[str, Sequence[str | float | bool]],
) -> list[Case]:
    """The cases of a table, given as a mapping or as a path, and then one case for each value of each sweep."""
    if isinstance(table, str | Source):
        cases = read_cases(open_source(table))
    else:
        cases = [Case(name, _settings(settings, Place("cases"))) for name, settings in table.items()]
    for name, values in sweeps.items():
        if not values:
            raise ModelError(f"the sweep of '{name}' has no value", Place("--sweep"))
        for value in values:
            text = str(value).lower() if isinstance(value, bool) else str(value)
            cases.append(Case(f"{name}={text}", _settings({name: value}, Place("--sweep")), swept=True))
    if not 0 < len(cases) <= MAX_CASES:
        raise ModelError(f"give from 1 to {MAX_CASES:,} cases")
    seen = {BASE}
    for case in cases:
        place = case.settings[0].place if case.settings else None
        if case.name in seen:
            taken = "that of the unchanged model" if case.name == BASE else "given twice"
            raise ModelError(f"the name of the case '{case.name}' is {taken}", place)
        seen.add(case.name)
    return cases


def _settings(settings: Mapping[str, str | float | bool], place: Place) -> list[CaseSetting]:
    return [CaseSetting(clean_characters(name).strip(), value, place) for name, value in settings.items()]


def sweep_values(text: str) -> list[str]:
    """The values that `0.1,0.2` or `START:STOP:STEP` stands for."""
    place = Place("--sweep")
    if ":" not in text:
        values = rejoined(text.split(","), 0)
        if not all(values) or any(re.fullmatch(r"0\d+", value) for value in values):
            raise ModelError(f"in '{text}' a comma parts values; write 0.05 with a decimal point", place)
        return values
    try:
        start, stop, step = map(checks.finite_number, text.split(":"))
    except (ValueError, ModelError):
        raise ModelError(f"'{text}' is not START:STOP:STEP, in numbers", place) from None
    steps = (stop - start) / step * (1 + 1e-12) if step else -1
    if not 0 <= steps < MAX_CASES:
        raise ModelError(f"'{text}' must lead from START to STOP in at most {MAX_CASES:,} steps", place)
    numbers = (start + index * step for index in range(math.floor(steps) + 1))
    return [f"{0.0 if abs(number) < 1e-9 * abs(step) else number:.14g}" for number in numbers]


def read_cases(source: Source) -> list[Case]:
    """The rows of one case need not be together. An empty cell `case` goes on with the case above."""
    cases: dict[str, dict[str, CaseSetting]] = {}
    spellings: dict[str, str] = {}
    case = ""
    for record in FORM.read(source, "cases"):
        case = record.cells["case"] or case or record.text("case")
        if case.lower() == BASE and not (record.cells["name"] or record.cells["value"]):
            continue
        setting = CaseSetting(record.text("name"), record.text("value"), record.place)
        require_one_spelling(spellings, case, setting.place)
        first = cases.setdefault(case, {}).setdefault(setting.name, setting)
        if first.value != setting.value:
            message = f"the case '{case}' gives '{setting.name}' another value at {first.place}"
            raise ModelError(message, setting.place)
    if not cases:
        raise FORM.nothing_in(source, "cases")
    return [Case(name, list(settings.values())) for name, settings in cases.items()]


def require_one_spelling(spellings: dict[str, str], name: str, place: Place, kind: str = "case") -> None:
    """Refuses a name that differs from an earlier one only in letter case or spaces. It adds the name to the others."""
    other = spellings.setdefault(unicodedata.normalize("NFKC", " ".join(name.split())).casefold().rstrip("."), name)
    if other != name:
        raise ModelError(f"'{name}' and '{other}' may be one {kind} or two; spell them alike, or apart", place)
