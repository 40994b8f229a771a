"""Divides a file into blocks: a header, and the rows under it. Each row records which of its cells were used."""

import re
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from ftsolve.formats.common import checks
from ftsolve.formats.common.numerals import StoredNumber
from ftsolve.formats.common.source import Source
from ftsolve.formats.tables import delimited
from ftsolve.formats.tables.columns import (
    QUANTITIES,
    VALUES,
    TableColumn,
    column_of,
    continues_header,
    header_of,
    is_cafta,
)
from ftsolve.formats.tables.units import Unit, unit_of
from ftsolve.formats.tables.workbook import UNCALCULATED, require_calculated, worksheets
from ftsolve.model import ModelError, Notice, Place

PLACEHOLDERS = {"-", "--", "–", "—", "n/a", "na", "n.a.", "none"}
"""What people type in a cell that they mean to leave empty."""
_LAW_WORDS = {"exponential", "exp", "rate", "constant", "fixed", "point", "probability", "demand", "on demand"}


class TableRow:
    """A row, and what became of its cells. `accounting.py` names every cell that no reader has marked as used."""

    __slots__ = ("cells", "hidden", "place", "reasons", "used")

    def __init__(self, cells: list[str], place: Place, hidden: bool = False) -> None:
        self.cells, self.place, self.hidden = cells, place, hidden
        self.used: set[int] = set()
        self.reasons: dict[int, str] = {}
        """Why a cell is not used, by its column, where a reader can tell."""

    def cell(self, index: int | None) -> str:
        """The text of a cell. Looking at it does not count as using it."""
        return self.cells[index] if index is not None and index < len(self.cells) else ""

    def use(self, index: int | None) -> str:
        """The text of a cell, which the caller puts into the model or names in a message of its own."""
        if index is not None:
            self.used.add(index)
        require_calculated(text := self.cell(index), self.place)
        return text

    def use_all(self) -> None:
        """For a row that a message names as a whole."""
        self.used.update(range(len(self.cells)))


class Grid(NamedTuple):
    """The rows of a sheet or a text that are not empty."""

    rows: list[TableRow]
    split_at_commas: bool = False
    hidden_columns: Sequence[range] = ()


class TableBlock(NamedTuple):
    """A header and the rows under it."""

    columns: list[TableColumn]
    rows: list[TableRow]
    place: Place
    titles: list[TableRow]
    """The rows of text above the header."""
    other_rows: list[TableRow]
    """The rows that give no value to a name, and are read already: those of units, gates and settings."""
    hidden_columns: Sequence[range] = ()

    def indices(self, *roles: str) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.role in roles]

    def index_of(self, role: str) -> int | None:
        return next(iter(self.indices(role)), None)

    def name_column(self, known: Container[str]) -> int:
        """The column of names. Of several, such as `ID` and `Component`, it is the one with the most known names."""
        indices = sorted(self.indices("name"), key=lambda index: self.columns[index].rank)
        if len(indices) == 1:
            return indices[0]
        found = {index: [row.cell(index) for row in self.rows if row.cell(index) in known] for index in indices}
        if self.columns[indices[0]].is_preferred and found[indices[0]]:
            return indices[0]
        best, second = sorted(indices, key=lambda index: -len(found[index]))[:2]
        if len(found[best]) == len(found[second]) and found[best] != found[second]:
            first, other = self.columns[best].title, self.columns[second].title
            raise ModelError(f"both '{first}' and '{other}' hold names of the model; call one 'event'", self.place)
        return best

    def doubt_about_thousands(self) -> Notice | None:
        """Between semicolons or tabs, `2.000` is a decimal only if some other number shows that points mean that."""
        quantities = self.indices(*QUANTITIES)
        cells = [(row, cell) for row in self.rows for cell in map(row.cell, quantities) if "." in cell]
        typed = [(row, cell) for row, cell in cells if not isinstance(cell, StoredNumber) and re.match(r"\d", cell)]
        if not typed or not all(re.match(r"[1-9]\d{0,2}\.\d{3}(?![\d.,eE%])", cell) for _, cell in typed):
            return None
        row, digits = typed[0][0], typed[0][1][: typed[0][1].index(".") + 4]
        whole = digits.replace(".", "")
        return Notice(f"'{digits}' may be {whole} or a decimal; write {whole} or {digits}0", row.place)

    def label_in(self, row: TableRow, descriptions: list[int]) -> str:
        """The row's description on one line, less the apostrophe that keeps a spreadsheet from running it."""
        for index in sorted(descriptions, key=lambda index: not self.columns[index].is_preferred):
            if row.cell(index) != UNCALCULATED and (text := row.use(index)):
                return " ".join(re.sub(r"^'(?=[=+@-])", "", text).split())
        return ""


class StatedTime(NamedTuple):
    """The mission time in a tree's table, as it was written."""

    value: float
    unit: Unit | None
    place: Place


class Contents(NamedTuple):
    """All that one file holds."""

    source: Source
    grids: list[Grid]
    blocks: list[TableBlock]
    unread: list[list[TableRow]]
    """Each run of rows that stands under no header."""
    has_gates: bool = False
    declared: Sequence[str] = ()
    """The events that a table with gates brings in, whether or not a gate uses them."""
    is_main: bool = False
    """It is the model's own file, and not one given with `--data`."""
    mission_time: StatedTime | None = None


def has_header(source: Source) -> bool:
    return delimited.delimiter_of(source.text) is not None


def read_grids(source: Source) -> list[Grid]:
    """A grid for each sheet of a workbook, or one for a text."""
    if source.workbook:
        grids = []
        for sheet in worksheets(source):
            file = f"{source.file}[{sheet.title}]"
            rows = [
                TableRow(cells, Place(file, line), sheet.hidden or line in sheet.hidden_rows)
                for line, cells in enumerate(sheet.rows, 1)
                if any(cells)
            ]
            grids.append(Grid(rows, hidden_columns=sheet.hidden_columns))
        return grids
    delimiter = delimited.delimiter_of(source.text)
    records = delimited.records(source, delimiter) if delimiter else ()
    return [
        Grid([TableRow(cells, Place(source.file, line)) for line, cells in records if any(cells)], delimiter == ",")
    ]


def contents_of(source: Source, grids: list[Grid], known: Container[str] = (), needs_header: bool = True) -> Contents:
    """Find the blocks. A row with a `known` name is never a header, even if that name is a title such as `item`."""
    contents = Contents(source, grids, [], [])
    for grid in grids:
        _split(grid.rows, contents, known, grid.hidden_columns)
        for block in contents.blocks if grid.split_at_commas else ():
            _mend_commas(block)
    for block in contents.blocks:
        _name_columns_by_their_cells(block)
    if needs_header and not contents.blocks:
        raise ModelError(
            "not a model, and no table header was found: one row must name the column 'event', "
            f"and 'probability', 'rate', 'MTBF', 'lower' and 'upper', or a gate's 'inputs'{_near_miss(contents)}",
            Place(source.file),
        )
    return contents


def _split(rows: Iterable[TableRow], contents: Contents, known: Container[str], hidden: Sequence[range] = ()) -> None:
    """Add the blocks of one grid to `contents`, and the runs of rows that stand under no header."""
    block: TableBlock | None = None
    unread: list[TableRow] = []
    names: list[int] = []
    above: list[str] = []
    for row in rows:
        upper, above = above, row.cells
        if block and not block.rows and _take_units(row, block, names):
            continue
        if block and not (block.rows or block.other_rows) and (columns := _both_halves(upper, row.cells)):
            block.columns[:], above = columns, []
            names = block.indices("name")
            _check_header(block)
        elif block and _is_entry(row, block, names, known):
            block.rows.append(row)
        elif columns := _header(row, upper, block, unread) or _header_without_names(row, block if known else None):
            block = TableBlock(columns, [], row.place, unread, [], hidden)
            names, unread = block.indices("name"), []
            _check_header(block)
            contents.blocks.append(block)
            contents.unread.append(block.titles)
        elif block and not (known and _is_other_header(row, names)):
            block.rows.append(row)
        else:
            block = None
            unread.append(row)
    contents.unread.append(unread)


def _both_halves(above: list[str], cells: list[str]) -> list[TableColumn] | None:
    return header_of(cells, above) if continues_header(above, cells) else None


def _header(
    row: TableRow, above: list[str], block: TableBlock | None, unread: list[TableRow]
) -> list[TableColumn] | None:
    """The columns, if the row is a header alone or with the one above. That one then leaves the list that holds it."""
    alone, holder = header_of(row.cells), block.rows if block else unread
    if not holder or holder[-1].cells is not above:
        return alone
    if not alone:
        both = None if block else _both_halves(above, row.cells)
    elif all(column_of(cell).role or not re.search(r"\d", cell) for cell in above):
        both = header_of(row.cells, above)
    else:
        return alone
    if not both or both[: len(alone or ())] == alone:
        return alone
    if all(column_of(cell).role for cell in above if cell):
        holder.pop()
    return both


def _name_columns_by_their_cells(block: TableBlock) -> None:
    """A column whose title is not understood may hold nothing but units of rates, or the names of laws."""
    for index, column in enumerate(block.columns):
        if column.role or not column.title or is_cafta(block.columns):
            continue
        texts = {row.cell(index).lower() for row in block.rows} - {"", *PLACEHOLDERS}
        if texts <= _LAW_WORDS and not texts.isdisjoint(("exponential", "rate")):
            block.columns[index] = column._replace(role="model")
        elif all(unit_of(text) and not text[0].isdigit() for text in texts):
            kinds = {unit.kind for unit in map(unit_of, texts) if unit}
            if kinds - {"probability"} == {"rate"} and any(re.search("/|per|fit|fpmh", text) for text in texts):
                block.columns[index] = column._replace(role="unit")


def _is_entry(row: TableRow, block: TableBlock, names: list[int], known: Container[str]) -> bool:
    """The quick test that most rows pass: a known name, a number under a quantity's title, or a usual type of gate."""
    if any(row.cell(index) in known for index in names):
        return row.cells != [column.title for column in block.columns]
    return any(
        (cell[:1].isdigit() and column.role in QUANTITIES) or (column.role == "type" and cell.upper() in ("AND", "OR"))
        for cell, column in zip(row.cells, block.columns, strict=False)
    )


def _take_units(row: TableRow, block: TableBlock, names: list[int]) -> bool:
    """If the row holds the units of the titles above it, give them to the columns and return True."""
    filled = [(index, cell) for index, cell in enumerate(row.cells[: len(block.columns)]) if cell.strip("[(-)]")]
    filled = [(index, cell) for index, cell in filled if cell != block.columns[index].title]
    if any(index in names and column_of(cell).role != "unit" for index, cell in filled):
        return False
    units = {index: unit_of(cell) for index, cell in filled if block.columns[index].role in QUANTITIES}
    if not units or not all(unit and re.search(r"(?i)[a-df-z%]", row.cells[index]) for index, unit in units.items()):
        return False
    for index, unit in units.items():
        if block.columns[index].unit not in (None, unit):
            raise ModelError(f"the column '{block.columns[index].title}' has two units; keep one", row.place)
        block.columns[index] = block.columns[index]._replace(unit=unit)
    row.used = set(range(len(block.columns))) - {index for index, _ in filled} | {*units, *names}
    block.other_rows.append(row)
    return True


def _header_without_names(row: TableRow, block: TableBlock | None) -> list[TableColumn] | None:
    """The columns of a later header that has a heading in place of `event`: `Pumps,rate` under `event,probability`."""
    if not block or all(column_of(row.cell(index)).role not in VALUES for index in block.indices(*VALUES)):
        return None
    return header_of([block.columns[i].title if i in block.indices("name") else c for i, c in enumerate(row.cells)])


def _is_other_header(row: TableRow, names: list[int]) -> bool:
    """Whether the row is a header that is not understood, such as `event,how likely`. It ends the block above."""
    return sum(map(bool, row.cells)) > 1 and any(column_of(row.cell(index)).role == "name" for index in names)


def _check_header(block: TableBlock) -> None:
    roles = [column.role for column in block.columns if column.is_preferred and column.rank < 3]
    for role in ("name", *VALUES):
        if roles.count(role) > 1:
            raise ModelError(f"two columns both give the {'event' if role == 'name' else role}; keep one", block.place)


def _mend_commas(block: TableBlock) -> None:
    """In a table of commas, join the laws that fell apart, and refuse numbers that may have."""
    columns = block.columns
    for row in block.rows:
        if any("(" in cell or "[" in cell for cell in row.cells):
            row.cells = delimited.rejoin_laws(row.cells, columns)
    all_full = all(len(row.cells) == len(columns) for row in block.rows)
    quantities = block.indices(*QUANTITIES)
    for row in () if all_full and is_cafta(columns) else block.rows:
        if len(row.cells) > len(columns) or any(row.cell(index).isdigit() for index in quantities):
            delimited.check_commas(row.cells, columns, all_full, row.place)


def _near_miss(contents: Contents) -> str:
    """The end of the message about a missing header: the unknown titles of a row that is nearly one."""
    rows = [row.cells for run in contents.unread for row in run[:50]]
    rows += [re.split(r"[,;\t|]", line) for line in contents.source.text[:10_000].split("\n")]
    for cells in rows:
        columns = [column_of(cell.strip(' "')) for cell in cells]
        unknown = [column.title for column in columns if column.title and not column.role]
        if unknown and len(unknown) < len(columns) and any(column.role in ("name", *VALUES) for column in columns):
            return f"; not understood, as a name or in its unit: {checks.some_of(map(checks.shortened, unknown))}"
    return ""
