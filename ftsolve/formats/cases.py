"""What-if cases: from a table `case,name,value`, from a sweep, or from Python."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ftsolve.formats.common import checks
from ftsolve.formats.common.numerals import split_number
from ftsolve.formats.common.source import Source, clean_characters, open_source
from ftsolve.model import FtsolveWarning, ModelError, Notice, Place
from ftsolve.runtime.notices import issue

BASE = "base"
MAX_CASES = 100_000
_DELIMITERS = ",;\t|"
_TITLES = {
    "case": "case cases casename scenario",
    "name": "name event basicevent eventname parameter gate",
    "value": "value newvalue setting",
}
_ROLES = {title: role for role, titles in _TITLES.items() for title in titles.split()}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "source", "reason"}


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
        values = _rejoined(text.split(","), 0)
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


def _rejoined(cells: Sequence[str], first: int) -> list[str]:
    """Join the cells of a law that was split at a comma between its brackets. Cells before `first` stay apart."""
    joined, depth = list(cells[:first]), 0
    for cell in cells[first:]:
        joined.append(f"{joined.pop()}, {cell.strip()}" if depth > 0 else cell.strip())
        depth = max(depth, 0) + cell.count("(") + cell.count("[") - cell.count(")") - cell.count("]")
    return joined


def read_cases(source: Source) -> list[Case]:
    """The rows of one case need not be together. An empty cell `case` goes on with the case above."""
    cases: dict[str, dict[str, CaseSetting]] = {}
    spellings: dict[str, str] = {}
    for notice in source.notices:
        _warn(notice)
    for rows, split_at_commas in _grids(source):
        for case, setting in _entries(rows, split_at_commas):
            other = spellings.setdefault(
                unicodedata.normalize("NFKC", " ".join(case.split())).casefold().rstrip("."), case
            )
            if other != case:
                raise ModelError(
                    f"'{case}' and '{other}' may be one case or two; spell them alike, or apart", setting.place
                )
            first = cases.setdefault(case, {}).setdefault(setting.name, setting)
            if first.value != setting.value:
                message = f"the case '{case}' gives '{setting.name}' another value at {first.place}"
                raise ModelError(message, setting.place)
    if not cases:
        raise ModelError(
            "no cases were found: a row must name the columns case, name and value, and others follow it",
            Place(source.file),
        )
    return [Case(name, list(settings.values())) for name, settings in cases.items()]


_Row = tuple[Place, list[str]]


def _grids(source: Source) -> Iterator[tuple[list[_Row], bool]]:
    """The rows of each sheet or of the text, and whether they were split at commas."""
    from ftsolve.formats.tables import delimited, rows

    if source.workbook:
        for grid in rows.read_grids(source):
            if not any(_header(row.cells) for row in grid.rows):
                for row in grid.rows[:1]:
                    _warn(Notice("this sheet has no columns case, name and value, and is not read", row.place))
                continue
            for row in [row for row in grid.rows if row.hidden][:1]:
                _warn(Notice("hidden rows are read too", row.place))
            yield [(row.place, row.cells) for row in grid.rows], False
        return
    for line in source.text.split("\n"):
        for mark in _DELIMITERS:
            if _header(next(csv.reader([line[:10_000]], delimiter=mark, skipinitialspace=True), [])):
                records = delimited.records(source, mark)
                yield [(Place(source.file, number), cells) for number, cells in records if any(cells)], mark == ","
                return


def _word(title: str) -> str:
    return re.sub(r"[\W_]", "", title.lower())


def _header(cells: Sequence[str]) -> dict[str, int] | None:
    """The column of each role, if the row is a header. The role's own name wins over a synonym, and `#name` loses."""
    words = list(map(_word, cells))
    worst_first = sorted(range(len(cells)), key=lambda i: (not cells[i].startswith("#"), words[i] in _TITLES, -i))
    found = {_ROLES[words[index]]: index for index in worst_first if words[index] in _ROLES}
    return found if len(found) == len(_TITLES) else None


def _entries(rows: Iterable[_Row], split_at_commas: bool) -> Iterator[tuple[str, CaseSetting]]:
    """The name of each row's case, and its setting."""
    columns, titles, case = None, [""], ""
    unread: set[int] = set()
    for place, cells in rows:
        if header := _header(cells):
            columns, titles, unread = header, cells, _unread_columns(cells, header, place)
            continue
        if columns is None:
            if sum(map(bool, cells)) >= len(_TITLES) or any(_is_value(cell) for cell in cells[1:]):
                _warn(Notice("this row is above the header, and is not read", place))
            continue
        cells = _rejoined(cells, columns["value"]) if split_at_commas else cells
        _check_width(cells, titles, columns["value"], split_at_commas, place)
        cells = [*cells, *[""] * len(titles)]
        for index in sorted(index for index in unread if cells[index]):
            unread.remove(index)
            column = f"the column '{titles[index]}'" if titles[index] else f"column {index + 1}, which has no title,"
            _warn(Notice(f"{column} is not read; start its title with # if it is only a remark", place))
        own, name, value = (cells[columns[role]] for role in _TITLES)
        case = own or case
        if case.lower() == BASE and not (name or value):
            continue
        for role, cell in (("case", case), ("name", name), ("value", value)):
            if not cell:
                raise ModelError(f"the row has no {role}", place)
        yield case, CaseSetting(name, value if split_at_commas else _with_point(value), place)


def _is_value(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)true|false|\d[\d.,e%+-]*", cell))


def _check_width(cells: Sequence[str], titles: Sequence[str], value: int, split_at_commas: bool, place: Place) -> None:
    """Refuse a row whose value may have fallen apart at a decimal comma, as an unquoted `0,02` does."""
    if any(cell and not title for cell, title in zip_longest(cells[value:], titles[value:])):
        raise ModelError("the row has more cells than the header; write numbers with a decimal point", place)
    whole, rest, *_ = *cells[value:], "", ""
    if split_at_commas and whole.isdigit() and re.fullmatch(r"\d+([eE][+-]?\d+)? ?%?", rest):
        # A column such as `#hours` holds whole numbers of its own, but one called `notes` rarely does.
        holds_numbers = _word(titles[value + 1]) not in _REMARKS and len(cells) == len(titles)
        if not (holds_numbers and re.fullmatch(r"0|[1-9]\d*", rest)):
            raise split_number(whole, rest, place)


def _unread_columns(titles: Sequence[str], columns: Mapping[str, int], place: Place) -> set[int]:
    """The columns that have no role and are no remarks. A second column for one role is an error."""
    others = {index for index, title in enumerate(titles) if index not in columns.values() and title[:1] != "#"}
    for index, title in enumerate(titles):
        if (index in others and _word(title) in _TITLES) or (index == columns["value"] and "%" in title):
            raise ModelError(f"the column '{title}' is ambiguous; keep one each of case, name and value", place)
    return {index for index in others if _word(titles[index]) not in _REMARKS}


def _with_point(value: str) -> str:
    """Turn a decimal comma into a point. `1,000` may be a thousand, so it stays, and is refused later."""
    is_decimal = re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)? ?%?", value) and not re.fullmatch(r"[1-9]\d*,\d{3}", value)
    return value.replace(",", ".") if is_decimal else value


def _warn(notice: Notice) -> None:
    issue(FtsolveWarning(str(notice)))
