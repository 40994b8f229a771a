"""Tables with fixed columns, such as cases and schedules: as text or a workbook, under any of their usual titles."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ftsolve.formats.common.numerals import leading_number, plain_signs, split_number
from ftsolve.formats.common.source import Source
from ftsolve.model import FtsolveWarning, ModelError, Notice, Place
from ftsolve.runtime.notices import issue

_DELIMITERS = ",;\t|"
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "source", "reason"}
_UNIT_IN_TITLE = r"(.+?)\s*(?:[(\[](.*)[)\]]|((?:/|\bper ).*))"
_Row = tuple[Place, list[str]]


class Record(NamedTuple):
    """A row. Its cells, and the units that their titles state, are keyed by role."""

    place: Place
    cells: Mapping[str, str]
    units: Mapping[str, str]

    def text(self, role: str) -> str:
        if not self.cells[role]:
            raise ModelError(f"the row has no {role}", self.place)
        return self.cells[role]

    def names(self, role: str) -> list[str]:
        """The cell as a list, parted by commas, semicolons, ampersands or line ends."""
        return list(dict.fromkeys(filter(None, map(str.strip, re.split(r"[,;&\n]", self.cells[role])))))

    def measure(self, role: str) -> tuple[float, str]:
        """The cell's number, which is not negative, and its own unit or else that of its column."""
        try:
            found = leading_number(plain_signs(self.text(role)))
        except ModelError as error:
            raise ModelError(error.message, self.place) from None
        if found is None or found[0] < 0:
            raise ModelError(f"the {role} '{self.cells[role]}' is not a number of 0 or more", self.place)
        return found[0], found[1] or self.units.get(role, "")

    def yearly(self, role: str) -> float:
        """The cell as a frequency per year, which it is unless it states another unit."""
        from ftsolve.formats.tables.units import unit_of

        number, written = self.measure(role)
        unit = unit_of(written) if written else None
        if written and not (unit and unit.kind == "rate"):
            raise ModelError(f"'{written}' is no unit of a frequency; write one such as /yr", self.place)
        return number * unit.factor("years") if unit else number


class Form(NamedTuple):
    titles: Mapping[str, str]
    """The titles of each role, in lower case and without spaces or punctuation."""
    number: str = ""
    """The role whose cells a decimal comma or the commas of a law may have split."""
    optional: Sequence[str] = ()
    measured: Sequence[str] = ()
    """The roles whose titles may end in a unit."""

    @property
    def columns(self) -> str:
        *first, last = (role for role in self.titles if role not in self.optional)
        return f"{', '.join(first)} and {last}"

    def read(self, source: Source, what: str) -> list[Record]:
        """Every row under a header. A cell that is not read gets a warning."""
        for notice in source.notices:
            _warn(notice)
        records = [record for rows, at_commas in self._grids(source) for record in self._records(rows, at_commas)]
        if not records:
            raise self.nothing_in(source, what)
        return records

    def is_in(self, source: Source) -> bool:
        """Whether some row is a header of this form."""
        from ftsolve.formats.tables.rows import read_grids

        if source.workbook:
            return any(self._header(row.cells) for grid in read_grids(source) for row in grid.rows)
        return next(self._grids(source), None) is not None

    def nothing_in(self, source: Source, what: str) -> ModelError:
        message = f"no {what} were found: a row must name the columns {self.columns}, and others follow it"
        return ModelError(message, Place(source.file))

    def _grids(self, source: Source) -> Iterator[tuple[list[_Row], bool]]:
        """The rows of each sheet or of the text, and whether they were split at commas."""
        from ftsolve.formats.tables import delimited, rows

        if source.workbook:
            for grid in rows.read_grids(source):
                if not any(self._header(row.cells) for row in grid.rows):
                    for row in grid.rows[:1]:
                        _warn(Notice(f"this sheet has no columns {self.columns}, and is not read", row.place))
                    continue
                for row in [row for row in grid.rows if row.hidden][:1]:
                    _warn(Notice("hidden rows are read too", row.place))
                yield [(row.place, row.cells) for row in grid.rows], False
            return
        for line in source.text.split("\n"):
            for mark in _DELIMITERS:
                if self._header(next(csv.reader([line[:10_000]], delimiter=mark, skipinitialspace=True), [])):
                    found = delimited.records(source, mark)
                    yield [(Place(source.file, number), cells) for number, cells in found if any(cells)], mark == ","
                    return

    def _role(self, title: str) -> tuple[str, str]:
        """The role that a title announces, if any, and the unit that it states."""
        word = _word(title)
        for role, titles in self.titles.items():
            if word and f" {word} " in f" {titles} ":
                return role, ""
        if self.measured and len(title) < 100 and (parts := re.fullmatch(_UNIT_IN_TITLE, title)):
            role = self._role(parts[1])[0]
            return (role, parts[2] or parts[3] or "") if role in self.measured else ("", "")
        return "", ""

    def _header(self, cells: Sequence[str]) -> dict[str, int] | None:
        """The column of each role, if the row is a header. A role's own name wins over a synonym, and `#name` loses."""
        roles = {index: role for index, cell in enumerate(cells) if (role := self._role(cell)[0])}
        worst_first = sorted(roles, key=lambda i: (not cells[i].startswith("#"), _word(cells[i]) in self.titles, -i))
        found = {roles[index]: index for index in worst_first}
        return found if all(role in found or role in self.optional for role in self.titles) else None

    def _records(self, rows: Iterable[_Row], at_commas: bool) -> Iterator[Record]:
        from ftsolve.formats.tables.workbook import require_calculated

        columns, titles = None, [""]
        unread: set[int] = set()
        units: dict[str, str] = {}
        for place, cells in rows:
            if header := self._header(cells):
                columns, titles, unread = header, cells, self._unread_columns(cells, header, place)
                units = {role: self._role(titles[index])[1] for role, index in header.items()}
                continue
            if columns is None:
                if sum(map(bool, cells)) >= len(self.titles) or any(_is_value(cell) for cell in cells[1:]):
                    _warn(Notice("this row is above the header, and is not read", place))
                continue
            if self.number:
                cells = rejoined(cells, columns[self.number]) if at_commas else cells
                self._check_width(cells, titles, columns, at_commas, place)
            elif any(cells[len(titles) :]):
                raise ModelError("the row has more cells than the header; put a list in quotes", place)
            cells = [*cells, *[""] * len(titles)]
            for index in sorted(index for index in unread if cells[index]):
                unread.remove(index)
                column = (
                    f"the column '{titles[index]}'" if titles[index] else f"column {index + 1}, which has no title,"
                )
                _warn(Notice(f"{column} is not read; start its title with # if it is only a remark", place))
            by_role = {role: cells[columns[role]] if role in columns else "" for role in self.titles}
            for cell in by_role.values():
                require_calculated(cell, place)
            if self.number and not at_commas:
                by_role[self.number] = _with_point(by_role[self.number])
            yield Record(place, by_role, units)

    def _check_width(
        self, cells: Sequence[str], titles: Sequence[str], columns: Mapping[str, int], at_commas: bool, place: Place
    ) -> None:
        """Refuse a row whose number may have fallen apart at a decimal comma, as an unquoted `0,02` does."""
        value = columns[self.number]
        if any(cell and not title for cell, title in zip_longest(cells[value:], titles[value:])):
            advice = "write numbers with a decimal point" + ", and put a list in quotes" * (self.number != "value")
            raise ModelError(f"the row has more cells than the header; {advice}", place)
        whole, rest, *_ = *cells[value:], "", ""
        if at_commas and value + 1 not in columns.values() and whole.isdigit():
            if not re.fullmatch(r"\d+([eE][+-]?\d+)? ?%?", rest):
                return
            # A column such as `#hours` holds whole numbers of its own, but one called `notes` rarely does.
            holds_numbers = _word(titles[value + 1]) not in _REMARKS and len(cells) == len(titles)
            if not (holds_numbers and re.fullmatch(r"0|[1-9]\d*", rest)):
                raise split_number(whole, rest, place)

    def _unread_columns(self, titles: Sequence[str], columns: Mapping[str, int], place: Place) -> set[int]:
        """The columns that have no role and are no remarks. A second column for one role is an error."""
        others = {index for index, title in enumerate(titles) if index not in columns.values() and title[:1] != "#"}
        for index, title in enumerate(titles):
            if (index in others and _word(title) in self.titles) or (
                index == columns.get(self.number) and "%" in title
            ):
                raise ModelError(f"the column '{title}' is ambiguous; keep one each of {self.columns}", place)
        return {index for index in others if _word(titles[index]) not in _REMARKS}


def rejoined(cells: Sequence[str], first: int) -> list[str]:
    """Join the cells of a law that was split at a comma between its brackets. Cells before `first` stay apart."""
    joined, depth = list(cells[:first]), 0
    for cell in cells[first:]:
        joined.append(f"{joined.pop()}, {cell.strip()}" if depth > 0 else cell.strip())
        depth = max(depth, 0) + cell.count("(") + cell.count("[") - cell.count(")") - cell.count("]")
    return joined


def _word(title: str) -> str:
    return re.sub(r"[\W_]", "", title.lower())


def _is_value(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)true|false|\d[\d.,e%+-]*", cell))


def _with_point(value: str) -> str:
    """Turn a decimal comma into a point. `1,000` may be a thousand, so it stays, and is refused later."""
    is_decimal = re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)? ?%?", value) and not re.fullmatch(r"[1-9]\d*,\d{3}", value)
    return value.replace(",", ".") if is_decimal else value


def _warn(notice: Notice) -> None:
    issue(FtsolveWarning(str(notice)))
