"""Gathers what a table says about a model's names, and names what it says to no effect."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ftsolve.formats.common import checks
from ftsolve.formats.common.numerals import shows_decimal_comma
from ftsolve.formats.overrides import Assigner
from ftsolve.formats.tables.columns import FIGURES, VALUES, column_of, is_cafta
from ftsolve.formats.tables.figures import PERIODS, PLACEHOLDERS, Figure, FigureReader
from ftsolve.formats.tables.laws import Datum, Kind, by_role
from ftsolve.formats.tables.rows import Contents, TableBlock, TableRow, unread_notices
from ftsolve.formats.unused import NAMED_SINGLY
from ftsolve.model import Model, ModelError, Notice, Place, did_you_mean

_COMPARISONS = 100_000
"""At most so many rows get a warning each, within so many comparisons: the search for a nearest name is slow."""

_UNIT_IN_A_TITLE = (
    r"(?i:\bper +(?:year|annum|day|month|million|10|1e)|/ ?y(?:ea)?r\b|\bin (?:%|percent|years|days))|\bFITs?\b|FPMH"
)
_PLAIN_MODELS = {"point", "pointvalue", "constant", "fixed", "none", "exponential", "exp", "probability", "rate", "p"}


class _Stray(NamedTuple):
    name: str
    place: Place


class DataReader:
    """Reads one file. Warnings go to the model."""

    def __init__(self, contents: Contents, model: Model, assigner: Assigner) -> None:
        self._contents, self._model, self._assigner = contents, model, assigner
        self._strays: list[_Stray] = []
        self._empty: list[_Stray] = []
        self._said: set[str] = set()
        self._groups: dict[str, list[str]] = {}
        texts = (
            row.cell(index) for block in contents.blocks for index in block.indices(*FIGURES) for row in block.rows
        )
        self._decimal_commas = any(map(shows_decimal_comma, texts))

    def data(self) -> list[Datum]:
        contents, model = self._contents, self._model
        found = [datum for block in contents.blocks for datum in self._of_block(block)]
        model.notices += [*contents.source.notices, *unread_notices(contents, self._assigner)]
        for label, members in self._groups.items():
            model.groups[label] = tuple(dict.fromkeys((*model.groups.get(label, ()), *members)))
        if self._empty:
            names = checks.some_of(row.name for row in self._empty)
            self._warn(f"the table gives no value for {names}", self._empty[0].place)
        if not (contents.has_gates or any(block.rows for block in contents.blocks)):
            self._warn("the table has no rows", Place(contents.source.file))
        self._warn_of_strays()
        return found

    def _warn(self, message: str, place: Place) -> None:
        """Once for a file, at the first row."""
        if message not in self._said:
            self._said.add(message)
            self._model.notices.append(Notice(message, place))

    def _of_block(self, block: TableBlock) -> Iterator[Datum]:
        names, model = block.name_column(self._assigner), self._model
        reader = FigureReader(block, model.parameters, self._decimal_commas)
        values, cafta = set(block.indices(*VALUES)), is_cafta(block.columns)
        labels = sorted(block.indices("description"), key=lambda index: not block.columns[index].first_choice)
        model_column, groups = block.index_of("model"), block.indices("group")
        used: list[tuple[TableRow, Datum]] = []
        developed: list[_Stray] = []
        for row in block.rows:
            name, texts = row.cell(names), reader.texts(row)
            if cafta:
                texts = _cafta_texts(texts, block, row.cell(model_column))
            known = name in self._assigner
            if known and (label := next(filter(None, map(row.cell, labels)), "")):
                label = " ".join(re.sub(r"^'(?=[=+@-])", "", label).split())
                model.labels[self._assigner.plain_name(name)] = label
            if known and groups:
                self._join_groups(name, [row.cell(index) for index in groups])
            elif name and values.isdisjoint(texts) and any(map(row.cell, groups)):
                self._strays.append(_Stray(name, row.place))
            if values.isdisjoint(texts):
                if values or not groups:
                    self._without_value(name, known, row, bool(values))
                if known and name not in model.gates and not cafta:
                    used.append((row, Datum(name, "event", {}, row.place)))
            elif not name:
                raise ModelError("this row has a value but no event", row.place)
            elif not known:
                self._strays.append(_Stray(name, row.place))
            elif cafta and name in model.gates:  # CAFTA keeps the row of an event that has become a gate.
                developed.append(_Stray(name, row.place))
            else:
                try:
                    datum = self._datum(name, texts, row, block, reader)
                except ModelError as error:
                    raise ModelError(error.message, row.place) from None
                used.append((row, datum))
                yield datum
        if used:
            self._name_the_unused(block, used, {names, *groups, *reader.unit_columns})
        if developed:
            gates = checks.some_of(row.name for row in developed)
            self._warn(f"these are gates in the model, so their values are not used: {gates}", developed[0].place)
        if cafta:
            message = "this is CAFTA's event table: 'Prob' is the value, which 'C', 'FACTOR' and 'RATE' only led to"
            model.notes.append(Notice(message, block.place))

    def _join_groups(self, name: str, cells: list[str]) -> None:
        """Semicolons part the groups of one event."""
        if self._assigner.kind_of(name) == "event" and name not in self._model.gates:
            for label in (label.strip() for cell in cells for label in cell.split(";")):
                if label and label.lower() not in PLACEHOLDERS:
                    self._groups.setdefault(label, []).append(self._assigner.plain_name(name))

    def _without_value(self, name: str, known: bool, row: TableRow, could_have_one: bool) -> None:
        if known and not self._contents.has_gates:
            self._empty.append(_Stray(name, row.place))
        elif not known and could_have_one:
            first, *rest = re.split(r"[,;\t| ]+", name)
            if first in self._assigner and any(word[:1].isdigit() for word in rest):
                self._warn("this row is not read: its separator is not the header's", row.place)

    def _datum(self, name: str, texts: dict[int, str], row: TableRow, block: TableBlock, reader: FigureReader) -> Datum:
        kind: Kind = self._assigner.kind_of(name)
        columns = block.columns
        values = {index: text for index, text in texts.items() if columns[index].role in VALUES}
        if len(values) > 1:
            values = {index: text for index, text in values.items() if text.lower() not in PLACEHOLDERS} or values
        if len(values) == 1:
            ((index, text),) = values.items()
            if columns[index].role in ("probability", "value") and text.lower() in checks.TRUTHS:
                return Datum(name, kind, {}, row.place, checks.TRUTHS[text.lower()])
        figures = self._without_zeros([*self._readable(values, row, block, reader)])
        if columns[figures[0].position].role == "value":
            figures[0] = _by_type(figures[0], [row.cell(index) for index in block.indices("type", "model")])
        if kind == "event" and any(one.column.role in ("rate", "mtbf", "value") for one in figures):
            for index, text in texts.items():
                if index not in values and columns[index].role not in VALUES and text.lower() not in PLACEHOLDERS:
                    figure = reader.figure(text, index)
                    if figure.law == 0 and figure.column.role != "first test":
                        self._warn(f"a 0 in the column '{figure.column.title}' is taken as an empty cell", row.place)
                    else:
                        figures.append(figure)
        found = by_role(name, kind, reader.with_units(figures, row), lambda message: self._warn(message, row.place))
        if "rate" not in found and kind == "event":
            found = {role: figure for role, figure in found.items() if role in VALUES}
        if "error factor" in found and any(one.law == 0 for role, one in found.items() if role != "error factor"):
            self._warn(f"'{name}' is 0, so its error factor has no effect", row.place)
        return Datum(name, kind, found, row.place)

    def _readable(
        self, texts: dict[int, str], row: TableRow, block: TableBlock, reader: FigureReader
    ) -> Iterator[Figure]:
        """Beside a column with a plain name, one with another name may hold anything."""
        has_plain = any(
            block.columns[index].first_choice and block.columns[index].role in VALUES[:3] for index in texts
        )
        for index, text in texts.items():
            try:
                yield reader.figure(text, index)
            except ModelError:
                if block.columns[index].first_choice or not has_plain:
                    raise
                self._warn(f"the column '{block.columns[index].title}' has text, which is not used", row.place)

    @staticmethod
    def _without_zeros(figures: list[Figure]) -> list[Figure]:
        """Programs write 0 in the columns that do not apply."""
        centres = [figure for figure in figures if figure.column.role in VALUES[:4]]
        if len(centres) < 2:
            return figures
        kept = [figure for figure in centres if figure.law != 0] or centres[:1]
        return [figure for figure in figures if figure in kept or figure not in centres]

    def _name_the_unused(self, block: TableBlock, used: list[tuple[TableRow, Datum]], read: set[int]) -> None:
        unused: dict[int, Place] = {}
        counted: set[int] = set()
        roles = [column.role for column in block.columns]
        for row, datum in used:
            taken = {figure.position for figure in datum.figures.values()}
            counted |= taken
            for index, cell in enumerate(row.cells):
                is_new = cell and index not in read and index not in taken and index not in unused
                if is_new and _carries_meaning(cell, roles[index] if index < len(roles) else "", datum):
                    unused[index] = row.place
        for index, place in unused.items():
            title = block.columns[index].title if index < len(roles) else ""
            what = f"the column '{checks.shortened(title)}'" if title else f"column {index + 1}, which has no title,"
            why = " where a row has no rate" if title and roles[index] in FIGURES else ""
            if re.match(r"(?i)(?:tau|τ)\b", title):
                why = ": it may be a repair time or a test interval, so call it 'MTTR' or 'test interval'"
            self._warn(f"{what} is not used{why}; start its title with # if it is only a remark", place)
        if hidden := [datum for row, datum in used if row.hidden and (datum.figures or datum.state is not None)]:
            names = checks.some_of(datum.name for datum in hidden)
            self._warn(f"a hidden sheet or row gives the value of {names}", hidden[0].place)
        if unseen := [index for index in sorted(counted) if any(index + 1 in span for span in block.hidden_columns)]:
            self._warn(
                f"hidden columns are used: {checks.some_of(block.columns[i].title for i in unseen)}", block.place
            )
        if any(
            not figure.unit for _, datum in used for role, figure in datum.figures.items() if role != "error factor"
        ):
            remarks = [*block.titles, *(row for row in block.rows if not any(row.cells[1:]))]
            for row in remarks:
                if unit := re.search(_UNIT_IN_A_TITLE, " ".join(row.cells)):
                    self._warn(f"'{unit[0]}' in this row is not applied; put a unit in its column's title", row.place)

    def _warn_of_strays(self) -> None:
        rows, source = self._strays, self._model.source
        known = self._assigner.known_names() if rows else []
        named = max(1, min(NAMED_SINGLY, _COMPARISONS // (len(known) + 1)))
        unused = {
            (place, name): Notice(f"'{name}' is not an event of {source}{did_you_mean(name, known)}", place)
            for name, place in rows[:named]
        }
        if rest := rows[named:]:
            message = f"more rows match no event of {source}: {checks.some_of(row.name for row in rest)}"
            unused |= dict.fromkeys(((place, name) for name, place in rest), Notice(message, rest[0].place))
        self._model.unused |= unused
        self._model.notices += dict.fromkeys(unused.values())


def _carries_meaning(cell: str, role: str, datum: Datum) -> bool:
    if role == "model":
        word = re.sub(r"[\s_-]", "", cell.lower())
        fits = {"error factor": ("lognormal", "l", "ln"), "repair rate": ("repairable",), "test interval": ("tested",)}
        return word not in _PLAIN_MODELS and not any(word in fits.get(given, ()) for given in datum.figures)
    if role in ("", "k", "top") or (role in FIGURES and role not in VALUES):
        is_figure = re.match(r"[<>~+-]? ?[.,]?\d", cell) or cell.lower() in PERIODS
        return bool(is_figure) and not (role and re.fullmatch(r"0[0.,]*(?:[eE].\d+)?", cell))
    return role == "unit"


def _by_type(figure: Figure, types: list[str]) -> Figure:
    """A column `value` holds what a column `type` says."""
    for text in types:
        said = column_of("rate" if text.lower() in ("exponential", "exp") else text)
        if said.role in VALUES[:4]:
            return figure._replace(column=figure.column._replace(role=said.role), unit=figure.unit or said.unit)
    return figure


def _cafta_texts(texts: dict[int, str], block: TableBlock, distribution: str) -> dict[int, str]:
    """-1 is no data, and the second parameter is an error factor only for a lognormal."""
    roles = {block.columns[index].role: index for index in texts}
    if "probability" not in roles or re.fullmatch(r"-1(?:[.,]0*)?(?:[eE]\+?0+)?", texts[roles["probability"]]):
        return {}
    return texts if distribution.upper() in ("L", "LOGNORMAL") else {roles["probability"]: texts[roles["probability"]]}
