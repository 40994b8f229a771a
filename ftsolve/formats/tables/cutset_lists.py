"""Reads a list of cutsets as a model: its top is their OR."""

import re
from itertools import takewhile

from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.tables.columns import VALUES, TableColumn, column_of, header_of
from ftsolve.formats.tables.gates import literal_of, normalised_type, whole_k
from ftsolve.formats.tables.list_marks import CUTSET_TITLE, ORDER_TITLES, heads_cutsets
from ftsolve.formats.tables.rows import PLACEHOLDERS, Grid, TableBlock, TableRow
from ftsolve.model import Connective, Formula, ModelError, Notice, names_in

_SEPARATORS = r"[&*,;\n·∧]|\s(?:AND|and)\s"
_COUNTERS = ("no", "no.", "nr", "#", "id", "rank", "number")


def take_cutsets(grids: list[Grid]) -> TableBlock | None:
    """Remove the first list of cutsets from the rows, and return it. It ends at the header of another table."""
    for grid in grids:
        starts = [index for index, row in enumerate(grid.rows[:50]) if heads_cutsets(row.cells)]
        if starts:
            start = max(starts, key=lambda index: sum(map(bool, grid.rows[index].cells)))  # The others are titles.
            header = grid.rows[start]
            rows = list(takewhile(lambda row: not header_of(row.cells), grid.rows[start + 1 :]))
            del grid.rows[start : start + 1 + len(rows)]
            return TableBlock(_columns(header.cells, rows), [], header.place, [], rows)
    return None


def _columns(titles: list[str], rows: list[TableRow]) -> list[TableColumn]:
    """Events have the role `inputs`. A column `cutset` holds them only if no other does, and else tells rows apart."""
    columns = []
    for title in titles:
        word, role = normalised_type(title), column_of(title).role
        if re.fullmatch(CUTSET_TITLE, word):
            role = "cutset"
        elif word in (*_COUNTERS, *ORDER_TITLES, "initiator"):
            role = "counter" if word in _COUNTERS else "order" if word in ORDER_TITLES else word
        elif role == "name":
            role = "inputs"
        columns.append(TableColumn(title, role))
    if not any(column.role == "inputs" for column in columns):
        last = max(index for index, column in enumerate(columns) if column.role == "cutset")
        columns[last] = columns[last]._replace(role="inputs")
    columns += [TableColumn("")] * (max((len(row.cells) for row in rows), default=0) - len(columns))
    for index in range(1, len(columns)):
        if not columns[index].title and columns[index - 1].role == "inputs":
            columns[index] = TableColumn("", "inputs")
    return columns


def define_top(block: TableBlock, definitions: Definitions) -> None:
    """Add the OR of the cutsets to the model; or one for each name in a column `top`."""
    model, by_top = definitions.model, _cutsets(block)
    if not by_top:
        raise ModelError("this list of cutsets is empty", block.place)
    names = {name for cutsets in by_top.values() for cutset in cutsets for name in names_in(cutset)}
    for top, cutsets in by_top.items():
        top = top or "TOP"
        while top in names:
            top += "_"
        definitions.gate(top, Connective("or", tuple(cutsets)), block.place)
    initiators = (row.cell(block.index_of("initiator")) for row in block.other_rows)
    for initiator in dict.fromkeys(filter(None, initiators)):
        definitions.initiator(initiator, None, block.place)
    message = f"the top is the OR of {sum(map(len, by_top.values())):,} cutsets; any that were cut off are not in it"
    model.notes.append(Notice(message, block.place))


def _listed(block: TableBlock) -> list[tuple[TableRow, list[Formula]]]:
    """The first row and the events of each cutset.

    Where no row has several events, a row goes on with the cutset above if it has that one's number, or has none.
    """
    rows, inputs, order = block.other_rows, block.indices("inputs"), block.index_of("order")
    number, top = block.index_of("cutset" if block.indices("cutset") else "counter"), block.index_of("top")
    cells = [[text for text in map(row.use, inputs) if text] for row in rows]
    has_lists = any(len(texts) > 1 or any(re.search(_SEPARATORS, text) for text in texts) for texts in cells)
    numbers = [row.cell(number) for row in rows]
    goes_on = [
        number is not None and not has_lists and index > 0 and numbers[index] in ("", numbers[index - 1])
        for index in range(len(rows))
    ]
    # Where anything else parts the names, a space belongs to them.
    is_parted = has_lists or any(goes_on) or all(row.cell(order) == "1" for row in rows)
    found: list[tuple[TableRow, list[Formula]]] = []
    for row, texts, is_continued in zip(rows, cells, goes_on, strict=True):
        if not (texts or row.cell(order) or row.cell(number).isdigit()):
            continue  # A total or a footnote, which a warning will name.
        row.used.update(block.indices("cutset", "counter", "order", "top"))
        row.reasons |= dict.fromkeys(block.indices(*VALUES), "the values of the events come from a table of their own")
        if not (is_continued and found and row.cell(top) in ("", found[-1][0].cell(top))):
            found.append((row, []))
        found[-1][1].extend(event for text in texts for event in _events(text, is_parted))
    return found


def _cutsets(block: TableBlock) -> dict[str, list[Formula]]:
    """The cutsets of each top."""
    rows, order, top = block.other_rows, block.index_of("order"), block.index_of("top")
    for index in block.indices("model"):
        if len({row.cell(index) for row in rows}) == 1:
            block.columns[index] = block.columns[index]._replace(role="remark")
    by_top: dict[str, list[Formula]] = {}
    for row, events in _listed(block):
        count = whole_k(row.cell(order))
        if count and count != str(len(events)):
            message = f"this cutset has the order {checks.shortened(count)}, but lists {len(events)} events"
            raise ModelError(f"{message}; part them with &", row.place)
        if not (events or count):
            raise ModelError("this cutset has no events", row.place)
        events += filter(None, [row.use(block.index_of("initiator"))])
        by_top.setdefault(row.cell(top), []).append(Connective("and", tuple(events)) if events else True)
    return by_top


def _events(cell: str, is_parted: bool) -> list[Formula]:
    text = re.sub(r"^'(?=[=+@-])|^\{|\}$", "", cell)
    names = map(str.strip, re.split(_SEPARATORS, text) if is_parted else re.findall(r"\[[^]]*\]|\S+", text))
    return [literal_of(name, ()) for name in names if name and name.lower() not in PLACEHOLDERS]
