"""Rows as an .xlsx workbook: numbers with every digit, and text that stays text."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from ftsolve.model import ModelError
from ftsolve.output.records import Cell, Row

# These are the limits of the file format.
SHEET_ROWS = 1_048_576
CELL_CHARACTERS = 32_767

_NEEDS_ESCAPE = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"


def is_workbook(path: str | None) -> bool:
    return (path or "").lower().endswith(".xlsx")


def write_workbook(stream: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    with filling_workbook(stream, columns) as add:
        add(rows)


@contextmanager
def filling_workbook(stream: TextIO, columns: Sequence[str]) -> Iterator[Callable[[Iterable[Row]], None]]:
    """Yields a function that adds rows. Once a sheet is full, they go on the next, under the same header."""
    from zipfile import ZIP_DEFLATED, ZipFile

    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook(write_only=True)
    sheet: Any = None
    room = 0

    def new_sheet() -> None:
        nonlocal sheet, room
        sheet, room = book.create_sheet(f"Sheet{len(book.worksheets) + 1}"), SHEET_ROWS - 1
        sheet.freeze_panes = "A2"
        for number in range(1, len(columns) + 1):
            sheet.column_dimensions[get_column_letter(number)].width = 18
        sheet.append([_filled(WriteOnlyCell(sheet), column) for column in columns])

    def add(rows: Iterable[Row]) -> None:
        nonlocal room
        for row in rows:
            if not room:
                new_sheet()
            sheet.append([None if value in (None, "") else _filled(WriteOnlyCell(sheet), value) for value in row])
            room -= 1

    try:
        new_sheet()
        yield add
        # After a failed write, `book.save` would leave its archive open, to fail again when it is collected.
        with ZipFile(stream.buffer, "w", ZIP_DEFLATED) as archive:
            ExcelWriter(book, archive).save()
    except BaseException:
        for unfinished in book.worksheets:  # Each has a temporary file, which a signal would leave behind.
            with suppress(Exception):
                unfinished.close()
            with suppress(Exception):
                unfinished._writer.cleanup()
        raise


def _filled(cell: Any, value: Cell) -> Any:
    """Puts the value into the cell. Left to itself, openpyxl takes `=A1` for a formula and rounds to 16 digits."""
    if isinstance(value, bool):
        cell.value = value
    elif isinstance(value, float) and math.isfinite(value):
        cell.value, cell.data_type = repr(float(value)), "n"
    elif isinstance(value, int) and abs(value) <= 2**53:
        cell.value = value
    else:
        text = re.sub(_NEEDS_ESCAPE, lambda found: f"_x{ord(found[0]):04X}_", str(value))
        if len(text) > CELL_CHARACTERS:
            raise ModelError(f"a cell of a workbook holds {CELL_CHARACTERS:,} characters, not {len(text):,}; write CSV")
        cell.value, cell.data_type = text, "s"
    return cell
