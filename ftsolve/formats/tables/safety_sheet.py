"""Reads a sheet of safety instrumented functions, which has a row for each subsystem."""

import re
from collections.abc import Iterator

from ftsolve.formats.common import checks
from ftsolve.formats.common.numerals import shows_decimal_comma
from ftsolve.formats.common.source import Source
from ftsolve.formats.tables import accounting, delimited
from ftsolve.formats.tables.columns import QUANTITIES
from ftsolve.formats.tables.laws import converted
from ftsolve.formats.tables.quantities import CellQuantity, QuantityReader
from ftsolve.formats.tables.rows import PLACEHOLDERS, Grid, TableBlock, TableRow
from ftsolve.formats.tables.safety_columns import (
    INTERVALS,
    KINDS,
    RATES,
    SHARES,
    SheetColumn,
    may_name_voting,
    sheet_header,
    unit_for,
)
from ftsolve.formats.tables.safety_model import SheetModel, SheetRow
from ftsolve.model import Law, Model, ModelError, Place, usage
from ftsolve.model.units import HOURS

MAX_CHANNELS = 64
IMPOSSIBLE_RATE, DOUBTFUL_RATE, DOUBTFUL_INTERVAL = 0.1, 1e-3, 100.0
"""In hours. A number without a unit beyond these is more likely in FIT, per year, or in months."""
_VOTING = r"(?i)(\d{1,4})[\s-]*(?:oo|o\.o\.?|out[\s-]*of|of|/)[\s-]*(\d{1,4})"
_NO_SUBSYSTEM = r"(?i)#|(?:sub|grand |sif )?totals?\b|sum\b|overall\b"
_YES, _NO = ("yes", "y", "true", "x", "1", "staggered", "✓"), ("", "no", "n", "false", "0", "simultaneous")


def read_sheet(source: Source, grids: list[Grid], time_unit: str) -> Model | None:
    """Returns None if the table is no such sheet."""
    unread: list[TableRow] = []
    blocks = [block for grid in grids for block in _blocks(grid, unread)]
    if not blocks:
        return None
    builder = SheetModel(source, time_unit)
    for block, columns in blocks:
        _BlockReader(block, columns, builder, unread).read()
    data = [row for row in unread if any(re.fullmatch(rf"{_VOTING}|[\d.,]+[eE]-\d+", cell) for cell in row.cells)]
    if data:
        message = "these rows are not read, since no header that is understood stands above"
        builder.definitions.warn(f"{message}: {accounting.first_cells(data)}", data[0].place)
    builder.model.notes += accounting.headings_note([row for row in unread if row not in data])
    return builder.finished()


def _blocks(grid: Grid, unread: list[TableRow]) -> Iterator[tuple[TableBlock, list[SheetColumn]]]:
    """Yields each header with the rows under it. The rows above the first go to `unread`."""
    found: list[tuple[TableBlock, list[SheetColumn]]] = []
    rows: list[TableRow] = []
    before, index = rows, 0
    while index < len(grid.rows):
        row, pair = grid.rows[index], grid.rows[index : index + 2]
        columns, height = _header(pair) if any(may_name_voting(one.cells) for one in pair) else (None, 0)
        if columns:
            rows = []
            found.append((TableBlock([], rows, row.place, [], [], grid.hidden_columns), columns))
        else:
            rows.append(row)
        index += height or 1
    unread += before
    for block, columns in found:
        if block.rows and _take_units(block.rows[0], columns):
            del block.rows[0]
        block.columns.extend(column.as_table_column() for column in columns)
        for row in block.rows if grid.split_at_commas else ():
            if any("(" in cell or "[" in cell for cell in row.cells):
                row.cells = delimited.rejoin_laws(row.cells, block.columns)
            delimited.check_commas(row.cells, block.columns, len(row.cells) == len(columns), row.place)
        if not grid.split_at_commas and (doubt := block.doubt_about_thousands()):
            raise ModelError(doubt.message, doubt.place)
        yield block, columns


def _header(rows: list[TableRow]) -> tuple[list[SheetColumn] | None, int]:
    """The columns of a header that starts at the first of the rows, and the number of rows that it takes."""
    alone, below = sheet_header(rows[0].cells), rows[-1].cells
    if len(rows) == 1 or any(re.fullmatch(_VOTING, cell) for cell in (*rows[0].cells, *below)):
        return alone, bool(alone)
    both, lower = sheet_header(below, rows[0].cells), sheet_header(below)
    if not both or both[: len(lower or ())] == lower and len(both) == len(lower or ()):
        return alone, bool(alone)
    if sum(bool(column.field) for column in both) > sum(bool(column.field) for column in alone or ()):
        # A title in the first cell is no group of columns, and must not lend them a unit.
        return (both, 2) if any(rows[0].cells[1:]) else (alone, bool(alone))
    return alone, bool(alone)


def _take_units(row: TableRow, columns: list[SheetColumn]) -> bool:
    """If the row holds the units of the titles above it, gives them to the columns and returns True."""
    cells = zip(row.cells, columns, strict=False)
    filled = {i: cell for i, (cell, column) in enumerate(cells) if cell.strip("[(-)]") and cell != column.title}
    units = {
        index: unit_for(columns[index].field, cell) for index, cell in filled.items() if columns[index].field in KINDS
    }
    if not units or any(re.fullmatch(_VOTING, cell) for cell in row.cells) or not any(units.values()):
        return False
    if not all(re.search(r"(?i)[a-df-z%]", filled[index]) for index in units):
        return False
    for index, unit in units.items():
        title = columns[index].title
        if unit is None:
            raise ModelError(f"'{checks.shortened(filled[index])}' is no unit for the column '{title}'", row.place)
        if columns[index].unit not in (None, unit):
            raise ModelError(f"the column '{title}' has two units; keep one", row.place)
        columns[index] = columns[index]._replace(unit=unit)
    return True


class _BlockReader:
    def __init__(
        self, block: TableBlock, columns: list[SheetColumn], builder: SheetModel, headings: list[TableRow]
    ) -> None:
        self._block, self._columns, self._builder, self._headings = block, columns, builder, headings
        self._index: dict[str, int] = {}
        for index, column in enumerate(columns):
            first = self._index.setdefault(column.field, index)
            if column.field in ("sif", "subsystem") and first != index:
                block.columns[index] = block.columns[index]._replace(role="description")
            elif column.field and first != index:
                message = f"both '{columns[first].title}' and '{column.title}' give {column.field}; keep one"
                raise ModelError(message, block.place)
        quantities = block.indices(*QUANTITIES)
        decimal_commas = any(shows_decimal_comma(row.cell(index)) for row in block.rows for index in quantities)
        self._quantities = QuantityReader(block, (), decimal_commas)
        self._known: dict[tuple[type, str, int], CellQuantity] = {}
        self._laws: dict[CellQuantity, Law] = {}
        """A sheet repeats most of its numbers, so each is read and checked once."""
        self._doubtful: set[int] = set()

    def read(self) -> None:
        block, warn = self._block, self._builder.definitions.warn
        function = "" if "sif" in self._index else self._builder.model.name
        for row in block.rows:
            names = row.cell(0), self._text(row, "sif"), self._text(row, "subsystem")
            if not self._text(row, "voting") and any(re.match(_NO_SUBSYSTEM, name) for name in names):
                self._headings.append(row)
                row.use_all()
                continue
            function = self._text(row, "sif") or function
            try:
                self._read_row(row, function)
            except ModelError as error:
                raise ModelError(error.message, row.place) from None
        self._builder.model.notices += accounting.unused_cells(block)
        if hidden := [row for row in block.rows if row.hidden and self._text(row, "voting")]:
            warn(f"hidden rows are read like the others: {accounting.first_cells(hidden)}", hidden[0].place)
        used = [index for field, index in self._index.items() if field]
        if titles := [block.columns[i].title for i in used if any(i + 1 in span for span in block.hidden_columns)]:
            warn(f"hidden columns are used: {checks.some_of(titles)}", block.place)

    def _text(self, row: TableRow, field: str) -> str:
        text = row.use(self._index.get(field))
        return "" if text.lower() in PLACEHOLDERS else " ".join(text.split())

    def _read_row(self, row: TableRow, function: str) -> None:
        texts = {i: text for i, text in self._quantities.texts(row).items() if text.lower() not in PLACEHOLDERS}
        voting, name = self._text(row, "voting"), self._text(row, "subsystem")
        if not (voting or texts):
            if name:
                self._builder.definitions.warn(f"'{checks.shortened(name)}' has no data, and is left out", row.place)
            else:
                self._headings.append(row)
            return row.use_all()
        if not function:
            raise ModelError("this row names no function, and there is none above it to go on with")
        quantities = self._quantities.with_units([self._quantity(text, index) for index, text in texts.items()], row)
        values = {}
        for quantity in quantities:
            row.use(quantity.position)
            row.use(quantity.unit_position)
            if quantity not in self._laws:
                self._laws[quantity] = self._law(quantity, texts[quantity.position], row.place)
            values[self._columns[quantity.position].field] = self._laws[quantity]
        if (staggered := self._text(row, "staggered").lower()) not in (*_YES, *_NO):
            raise ModelError(f"staggered is '{checks.shortened(staggered)}'; write yes or no")
        label = self._block.label_in(row, self._block.indices("description"))
        self._builder.add(SheetRow(function, name, *_voting(voting), values, staggered in _YES, label, row.place))
        return None

    def _quantity(self, text: str, index: int) -> CellQuantity:
        if (key := (type(text), text, index)) not in self._known:
            try:
                self._known[key] = self._quantities.quantity(text, index)
            except ModelError as error:
                role = self._block.columns[index].role
                raise ModelError(error.message.replace(f"the {role}", self._columns[index].field, 1)) from None
        return self._known[key]

    def _law(self, quantity: CellQuantity, text: str, place: Place) -> Law:
        """The quantity in the model's unit of time, if its column can take it."""
        title, field, _ = self._columns[quantity.position]
        time_unit, kind, cell = self._builder.model.time_unit, KINDS[field], f"{field} is '{checks.shortened(text)}'"
        if quantity.unit and quantity.unit.kind != kind:
            raise ModelError(f"{cell}, whose unit is not that of a {'share' if field in SHARES else kind}")
        law = converted(quantity, time_unit)
        if not isinstance(law, float):
            if field in INTERVALS or usage.mentions_time(law):
                raise ModelError(f"{cell}; it must be a number" + " or a distribution" * (field not in INTERVALS))
            return law
        if law < 0 or (law == 0 and field == "test_interval"):
            raise ModelError(f"{cell}; it must be {'above 0' if field == 'test_interval' else '0 or more'}")
        if field in SHARES and law > 1:
            raise ModelError(
                f"{cell}, which is above 100%" + f"; for per cent write {law:g}%" * (not quantity.unit and law <= 100)
            )
        if not quantity.unit:
            hours, advice = HOURS[time_unit], f"write the unit in the title '{checks.shortened(title)}'"
            if field in RATES and law / hours >= IMPOSSIBLE_RATE:
                raise ModelError(f"{cell} per {time_unit[:-1]}, which is no failure rate; {advice}, such as FIT or /yr")
            is_doubtful = field in RATES and law / hours > DOUBTFUL_RATE
            is_doubtful |= field in INTERVALS and 0 < law * hours < DOUBTFUL_INTERVAL
            if is_doubtful and quantity.position not in self._doubtful:
                self._doubtful.add(quantity.position)
                unit = f"per {time_unit[:-1]}" if field in RATES else f"in {time_unit}"
                self._builder.definitions.warn(f"{cell}, and is taken {unit}; {advice}", place)
        return law


def _voting(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(_VOTING, text)):
        if not text:
            raise ModelError("the voting is missing; write it like 1oo1 or 2oo3")
        why = ", and a channel that diagnostics switch out is not modelled" * bool(re.fullmatch(f"{_VOTING} ?d", text))
        raise ModelError(f"cannot read the voting '{checks.shortened(text)}'{why}; write it like 1oo2 or 2oo3")
    needed, channels = int(found[1]), int(found[2])
    if not 1 <= needed <= channels:
        raise ModelError(f"the voting {text} is impossible: MooN needs M of its N channels, so M is from 1 to N")
    if channels > MAX_CHANNELS:
        raise ModelError(f"the voting {text} has more than the limit of {MAX_CHANNELS} channels")
    return needed, channels
