"""Rows as CSV or JSON, with every digit of each number. Both are written as the rows come."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import TextIO, TypeAlias

Cell: TypeAlias = str | float | int | bool | None
Row: TypeAlias = Sequence[Cell]

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_spreadsheet_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + text if text.startswith(FORMULA_STARTS) else text


def write_csv(stream: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    write_csv_rows(stream, [columns])
    write_csv_rows(stream, rows)


def write_csv_rows(stream: TextIO, rows: Iterable[Row]) -> None:
    import csv

    csv.writer(stream, lineterminator="\n").writerows([_csv_cell(cell) for cell in row] for row in rows)


def csv_line(row: Row) -> str:
    text = io.StringIO()
    write_csv_rows(text, [row])
    return text.getvalue().removesuffix("\n")


def write_json(stream: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    import json

    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    opening = "[\n  "
    for row in rows:
        stream.write(opening + encode(dict(zip(columns, map(_json_cell, row), strict=True))))
        opening = ",\n  "
    stream.write("[]\n" if opening.startswith("[") else "\n]\n")


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return as_spreadsheet_text(cell)
    return str(cell).lower() if isinstance(cell, bool) else cell


def _json_cell(cell: Cell) -> Cell:
    return str(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell
