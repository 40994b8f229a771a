"""Rows as a table for people."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TextIO

from ftsolve.output.records import Cell, Row

_ESCAPES = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Row]
    footer: Sequence[str] = ()
    digits: int = 7


def printable(text: str) -> str:
    """Spells out control characters, so that no name can steer the terminal."""
    return text.translate(_ESCAPES)


def cell_text(cell: Cell, digits: int = 7) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int):
        return f"{cell:,}"
    if isinstance(cell, float):
        text = f"{cell:.{digits}g}" if cell == 0 or 1e-3 <= abs(cell) < 10**digits else f"{cell:.{digits - 1}e}"
        return text if digits >= 7 else _short_exponent(text)
    return printable(cell)


def column_texts(cells: Sequence[Cell], digits: int = 7) -> list[str]:
    """The cells of one column, with all its figures in one notation, so that their points line up.

    Each figure keeps at least `digits` digits. Decimals are used where no figure then needs many more than that.
    """
    sizes = {abs(cell) for cell in cells if isinstance(cell, float) and cell and math.isfinite(cell)}
    rounded = [f"{size:.{digits}g}" for size in sizes]
    decimals = max((len(text.partition(".")[2]) for text in rounded), default=0)
    whole = max((len(text.partition(".")[0]) for text in rounded), default=1)
    is_decimal = min(sizes, default=1) >= 1e-3 and whole + decimals <= digits + 4 and "e" not in "".join(rounded)
    is_short = digits < 7 and all(f"{size:.{digits - 1}e}"[-2] == "0" for size in sizes)

    def text(cell: Cell) -> str:
        if not isinstance(cell, float) or not (cell or is_decimal):
            return cell_text(cell)
        if is_decimal:
            return f"{cell + 0.0:.{decimals}f}"
        return _short_exponent(f"{cell:.{digits - 1}e}") if is_short else f"{cell:.{digits - 1}e}"

    return list(map(text, cells))


def _short_exponent(text: str) -> str:
    """It saves room in wide tables."""
    return text.replace("e-0", "e-").replace("e+0", "e+")


def without(table: Table, unwanted: Sequence[str]) -> Table:
    """Returns the table without these columns."""
    kept = [index for index, column in enumerate(table.columns) if column not in unwanted]
    return table._replace(columns=[table.columns[i] for i in kept], rows=[[row[i] for i in kept] for row in table.rows])


def write_table(stream: TextIO, table: Table) -> None:
    """Writes the table without its empty columns.

    A model, top, time or initiator that is the same in all the rows of a long table becomes its heading.
    """
    values = {column: {row[index] for row in table.rows} for index, column in enumerate(table.columns)}
    empty = [column for column, found in values.items() if found <= {None, ""}]
    crowded = len(table.rows) > 1 or len(table.columns) - len(empty) > 6
    common = [
        c for c in ("model", "top", "time", "initiator") if crowded and c not in empty and len(values.get(c, ())) == 1
    ]
    if common:
        stream.write(", ".join(f"{column} {cell_text(next(iter(values[column])))}" for column in common) + "\n")
    table = without(table, empty + common)
    if table.rows:
        by_column = [column_texts(column, table.digits) for column in zip(*table.rows, strict=True)]
        cells = [list(line) for line in zip(*by_column, strict=True)]
        numeric = [not any(isinstance(value, str) for value in values[column]) for column in table.columns]
        (_write_fitted if stream.isatty() else _write_plain)(stream, table.columns, numeric, cells)
    stream.writelines(printable(line) + "\n" for line in table.footer)


def _write_plain(
    stream: TextIO, columns: Sequence[str], numeric: list[bool], cells: list[list[str]], gap: str = "  "
) -> None:
    """Writes aligned columns for a file or a pipe. Lines are never folded, and rich is not imported."""
    lines = [columns, *cells]
    widths = [max(len(line[index]) for line in lines) for index in range(len(columns))]
    for line in lines:
        padded = [t.rjust(w) if right else t.ljust(w) for t, w, right in zip(line, widths, numeric, strict=True)]
        stream.write(gap.join(padded).rstrip() + "\n")


def _write_fitted(stream: TextIO, columns: Sequence[str], numeric: list[bool], cells: list[list[str]]) -> None:
    """Folds text between words to fit the terminal. No name or number is cut; without room, the lines run long."""
    import rich.console
    import rich.table
    import rich.text

    console = rich.console.Console(file=stream)
    words = [max(len(word) for line in (columns, *cells) for word in line[i].split(" ")) for i in range(len(columns))]
    if sum(words) + 2 * (len(columns) - 1) > console.width or len(cells) > 2000:
        return _write_plain(stream, columns, numeric, cells, gap=" " if len(cells) <= 2000 else "  ")
    table = rich.table.Table(box=None, pad_edge=False, header_style="bold")
    for column, right, word in zip(columns, numeric, words, strict=True):
        table.add_column(column, justify="right" if right else "left", no_wrap=right, min_width=word, overflow="fold")
    for line in cells:
        table.add_row(*map(rich.text.Text, line))
    return console.print(table)
