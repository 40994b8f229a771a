"""Names whatever a table holds that did not reach the model.

The readers mark each cell as they use it (`TableRow.use`). What is left is found here, so a column that no reader
knows, or a cell in a row where it has no meaning, cannot be dropped in silence.
"""

import re
from collections.abc import Container, Iterator

from ftsolve.formats.common import checks
from ftsolve.formats.tables.columns import QUANTITIES, REMARKS, TableColumn, column_of
from ftsolve.formats.tables.rows import PLACEHOLDERS, Contents, TableBlock, TableRow
from ftsolve.model import Notice

_NUMBER = r"[+-]?\.?\d[\d.,eE%+-]*"
_ZERO = r"0[0.,]*(?:[eE].\d+)?"
_ADVICE = {
    r"(?i)(?:tau|τ)\b": "it may be a repair time or a test interval, so call it 'MTTR' or 'test interval'",
    r"(?i)beta|β|ccf|common.cause": "a table holds no common causes, so give them in a native file, with ccf",
}
"""What to do about a column that is not understood, by the start of its title."""


def is_zero(text: str) -> bool:
    return bool(re.fullmatch(_ZERO, text))


def unused_cells(block: TableBlock) -> Iterator[Notice]:
    """One warning for each column that has unused cells, and for each reason. Remarks and placeholders get none."""
    left: dict[tuple[int, str], list[TableRow]] = {}
    columns = block.columns
    for row in (*block.other_rows, *block.rows):
        for index, cell in enumerate(row.cells):
            if cell and index not in row.used:
                role = columns[index].role if index < len(columns) else ""
                # Programs write 0 in the columns that do not apply to a row.
                if not (role in REMARKS or cell.lower() in PLACEHOLDERS or (role in QUANTITIES and is_zero(cell))):
                    left.setdefault((index, row.reasons.get(index, "") if role else ""), []).append(row)
    for (index, reason), rows in left.items():
        first = min(rows, key=lambda row: row.place)
        column = columns[index] if index < len(columns) else TableColumn("")
        title = checks.shortened(column.title)
        if column.role:
            more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
            what = f"the column '{title}' is not used for the cell '{checks.shortened(first.cell(index))}'{more}"
            yield Notice(f"{what}: {reason}" if reason else what, first.place)
        else:
            what = f"the column '{title}'" if title else f"column {index + 1}, which has no title,"
            advice = next((f": {text}" for start, text in _ADVICE.items() if re.match(start, title)), "")
            yield Notice(f"{what} is not used{advice}; start its title with # if it is only a remark", first.place)


def unread_rows(contents: Contents, known: Container[str]) -> tuple[list[Notice], list[TableRow]]:
    """Warnings for the rows under no header that look like data, and the other such rows, which are headings."""
    warnings, headings = [], []
    titles = {id(block.titles) for block in contents.blocks}
    for run in contents.unread:
        with_name = [row for row in run if any(cell in known for cell in row.cells)]
        with_number = [row for row in run if any(re.fullmatch(_NUMBER, cell) for cell in row.cells)]
        # A title above a header may well hold a year, or the name of the top.
        data = [row for row in run if _gives_a_number(row, known)] if id(run) in titles else with_name or with_number
        if data:
            message = f"these rows are not read, since no header that is understood stands above: {first_cells(data)}"
            warnings.append(Notice(message, data[0].place))
        named = set(data)
        headings += [row for row in run if row not in named]
    return warnings, headings


def _gives_a_number(row: TableRow, known: Container[str]) -> bool:
    """Whether a row above the header reads like `pump,0.1` or `Mission time,1 year`."""
    if any(cell in known for cell in row.cells):
        return any(re.fullmatch(_NUMBER, cell) for cell in row.cells)
    return any(cell[:1].isdigit() for cell in row.cells) and any(
        column_of(cell).role in QUANTITIES for cell in row.cells
    )


def headings_note(rows: list[TableRow]) -> list[Notice]:
    """The note that names the rows of text that were passed over. A comment or Excel's `sep=` line needs none."""
    rows = [row for row in rows if not row.cell(0).startswith(("#", "sep="))]
    return [Notice(f"these rows are taken as headings: {first_cells(rows)}", rows[0].place)] if rows else []


def first_cells(rows: list[TableRow]) -> str:
    return checks.some_of(checks.shortened(next(filter(None, row.cells))) for row in rows)
