"""Gives a header to a tree that has none: each row is a gate, its type and its inputs."""

from ftsolve.formats.common.numerals import split_number
from ftsolve.formats.tables.columns import TableColumn, column_of, header_of
from ftsolve.formats.tables.list_marks import type_position
from ftsolve.formats.tables.rows import Grid, TableBlock, TableRow
from ftsolve.model import Notice


def take_gates(grids: list[Grid], notices: list[Notice]) -> list[TableBlock]:
    """Remove such rows from the grids, up to the first header, and return them as blocks."""
    blocks = []
    for grid in grids:
        end = next((index for index, row in enumerate(grid.rows) if header_of(row.cells)), len(grid.rows))
        positions = {row: at for row in grid.rows[:end] if (at := type_position(row.cells)) is not None}
        if not positions:
            continue
        first, position = next(iter(positions.items()))
        start = grid.rows.index(first)
        if any(sum(map(bool, row.cells)) > 2 for row in grid.rows[:start]):
            continue  # That is a header which is not understood, or a gate with a slip in its type.
        rows = grid.rows[start:end]
        del grid.rows[start:end]
        is_event = {row: row not in positions and _has_a_value(row, grid.split_at_commas) for row in rows}
        events, gates = ([row for row in rows if is_event[row] == wanted] for wanted in (True, False))
        width = max(index for row in gates for index, cell in enumerate(row.cells) if cell) - 1
        titles = ["Name", "Type"][:: 1 if position else -1] + [f"Input {index + 1}" for index in range(width)]
        blocks.append(TableBlock(list(map(column_of, titles)), gates, first.place, [], []))
        if events:
            blocks.append(TableBlock(_value_columns(events, position), events, events[0].place, [], []))
            notices.append(Notice("without a header, the events' numbers are taken as probabilities", events[0].place))
    return blocks


def _has_a_value(row: TableRow, split_at_commas: bool) -> bool:
    """Whether the row is like `A,0.1` or `A,basic,0.1`."""
    numbers = [cell for cell in row.cells[1:] if cell.lstrip(".,")[:1].isdigit()]
    if split_at_commas and len(numbers) > 1 and numbers[0].isdigit():
        raise split_number(numbers[0], numbers[1], row.place)
    return bool(numbers and row.cell(0))


def _value_columns(events: list[TableRow], type_at: int) -> list[TableColumn]:
    """Move the events' cells into the order name, type and probability, and return those columns."""
    for row in events:
        cells = list(filter(None, row.cells))
        if cells[1].lstrip(".,")[:1].isdigit():
            row.cells = [cells[0], "", *cells[1:]]
        else:
            row.cells = cells if type_at else [cells[1], cells[0], *cells[2:]]
    return [column_of("Name"), column_of("Type"), column_of("Value")]
