"""The cells of an .xlsx workbook, as text."""

import io
import re
import warnings
from decimal import Decimal
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

from ftsolve.formats.common import limits
from ftsolve.formats.common.numerals import StoredNumber
from ftsolve.formats.common.source import Source, clean_characters
from ftsolve.formats.tables.units import unit_of
from ftsolve.model import ModelError, Place
from ftsolve.runtime.notices import GLOBAL_SETTINGS

UNCALCULATED = "a formula without a saved value"
_RECALCULATE = "open the workbook in a spreadsheet, let it calculate, and save it"


class Worksheet(NamedTuple):
    title: str
    rows: list[list[str]]
    hidden: bool
    hidden_rows: set[int]
    hidden_columns: list[range]
    """Hidden rows and columns are numbered from 1."""


def require_calculated(text: str, place: Place | None = None) -> None:
    if text == UNCALCULATED:
        raise ModelError(f"a cell holds {UNCALCULATED}; {_RECALCULATE}" if place else _RECALCULATE, place)


def worksheets(source: Source) -> list[Worksheet]:
    """The sheets of a workbook. A formula gives the value that was saved with it."""
    import zipfile

    place = Place(source.file)
    try:
        with zipfile.ZipFile(io.BytesIO(source.workbook)) as archive:
            _check_archive(archive, place)
            books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
            awaits_calculation = any(re.search(rb"fullCalcOnLoad=.[1t]", markup) for markup in books)
        with GLOBAL_SETTINGS, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles, which hold no data.
            return _Book(source, awaits_calculation).worksheets()
    except (ModelError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes its own code raise.
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise ModelError(f"not a readable .xlsx workbook ({cause}); save it as .xlsx or .csv", place) from None


def _check_archive(archive: Any, place: Place) -> None:
    """Refuse a workbook that would unpack or expand without bound."""
    if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
        raise limits.exceeded("bytes in the unpacked workbook", limits.FILE_BYTES, place)
    for member in archive.infolist():
        if b"<!ENTITY" in archive.read(member).replace(b"\0", b""):
            raise ModelError("XML entities are not accepted, and this workbook declares one", place)


class _Book:
    def __init__(self, source: Source, awaits_calculation: bool) -> None:
        """A workbook that `awaits_calculation` asks whoever opens it to work out all its formulas."""
        self._source, self._awaits_calculation = source, awaits_calculation
        self._cells = 0
        self._with_formulas: Any = None

    def worksheets(self) -> list[Worksheet]:
        found = []
        for sheet in self._opened(values_only=True).worksheets:
            # In read-only mode openpyxl does not tell what is hidden or merged, so the markup is searched.
            with sheet._get_source() as part:
                markup = part.read()
            rows = self._rows(sheet, has_formulas=bool(re.search(rb"[<:]f[ >/]", markup)))
            for area in _attributes(markup, "mergeCell", "ref"):
                self._fill_down(rows, area["ref"])
            hidden_rows = {int(row.get("r", 0)) for row in _attributes(markup, "row", 'hidden="[1t]')}
            hidden_columns = [
                range(int(span["min"]), int(span["max"]) + 1) for span in _attributes(markup, "col", 'hidden="[1t]')
            ]
            found.append(Worksheet(sheet.title, rows, sheet.sheet_state != "visible", hidden_rows, hidden_columns))
        return found

    def _opened(self, values_only: bool) -> Any:
        import openpyxl

        book = openpyxl.load_workbook(io.BytesIO(self._source.workbook), read_only=True, data_only=values_only)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs state a size that leaves rows out.
        return book

    def _rows(self, sheet: Any, has_formulas: bool) -> list[list[str]]:
        formulas: Any = repeat(repeat(None))
        if has_formulas:
            self._with_formulas = self._with_formulas or self._opened(values_only=False)
            formulas = self._with_formulas[sheet.title].iter_rows(values_only=True)
        rows = []
        for cells, row_formulas in zip(sheet.iter_rows(), formulas, strict=False):
            self._count_cells(len(cells) + 1)
            rows.append(list(map(_text, cells, row_formulas, repeat(self._awaits_calculation))))
        return rows

    def _fill_down(self, rows: list[list[str]], area: str) -> None:
        """Copy a cell that is merged over several rows into each of them."""
        from openpyxl.utils import range_boundaries

        column, first, _, last = range_boundaries(area)
        if column and first and first <= len(rows) and column <= len(rows[first - 1]):
            for row in rows[first:last]:
                self._count_cells(column)
                row += [""] * (column - len(row))
                row[column - 1] = rows[first - 1][column - 1]

    def _count_cells(self, cells: int) -> None:
        self._cells += cells
        if self._cells > limits.TABLE_CELLS:
            raise limits.exceeded("cells in the workbook", limits.TABLE_CELLS, Place(self._source.file))


def _attributes(markup: bytes, tag: str, mark: str) -> list[dict[str, str]]:
    """The attributes of each element with this tag whose attributes match the pattern `mark`."""
    if not re.search(mark.encode(), markup):
        return []
    elements = (found.decode() for found in re.findall(rf"<(?:\w{{1,9}}:)?{tag}( [^<>]*)>".encode(), markup))
    return [dict(re.findall(r' (\w+)="([^"]*)"', element)) for element in elements if re.search(mark, element)]


def _text(cell: Any, formula: object, awaits_calculation: bool) -> str:
    """A cell as text. `formula` is what was typed in it, if the sheet has formulas."""
    value = cell.value
    if value is None:
        # A script wrote the workbook, and no spreadsheet has opened it since.
        return UNCALCULATED if formula is not None and cell.data_type == "n" else ""
    if type(value) in (float, int):
        if awaits_calculation and value == 0 and formula not in (None, 0):
            return UNCALCULATED  # Some programs save a 0 with every formula.
        return StoredNumber(_number_text(value, cell.number_format or ""))
    if hasattr(value, "isoformat"):
        return f"the date {value}"  # `2024-01-02` alone would read as a subtraction.
    text = re.sub(r"_x(00[01][0-9A-F]|005F)_", lambda escape: chr(int(escape[1], 16)), str(value))
    return clean_characters(text).strip()


def _number_text(value: float, number_format: str) -> str:
    """A number as the sheet shows it, but never rounded. It may be a name, such as 007 or 1.10."""
    if re.fullmatch(r"0{1,20}(\.0{1,20})?", number_format):
        shown = f"{value:0{len(number_format)}.{len(number_format.partition('.')[2])}f}"
        if float(shown) == value:
            return shown
    shift, unit = _shown_with(number_format)
    return (str(Decimal(repr(value)).scaleb(shift)) if shift else repr(value).removesuffix(".0")) + unit


@lru_cache(maxsize=256)
def _shown_with(number_format: str) -> tuple[int, str]:
    """The power of ten and the unit with which a format shows a number: 0.05 is 5%, also under the title `Q (%)`."""
    parts = re.findall(r'"([^"]*)"|\\(.)|(.)', number_format.partition(";")[0])
    if any(code == "%" for _, _, code in parts):
        return 2, "%"
    literal = "".join(quoted + escaped for quoted, escaped, _ in parts).strip()
    return 0, f" {literal}" if unit_of(literal) else ""
