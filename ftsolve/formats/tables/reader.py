"""Reads the gates of a tree that is held as a table. The values are read afterwards, as those of any table are."""

import re
from collections.abc import Mapping

from ftsolve.formats.common import checks, gate_types
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.numerals import shows_decimal_comma
from ftsolve.formats.common.source import Source
from ftsolve.formats.tables import row_types
from ftsolve.formats.tables.columns import QUANTITIES, VALUES
from ftsolve.formats.tables.cutset_lists import define_top, take_cutsets
from ftsolve.formats.tables.gates import GateRows, is_gate_type, k_in_type, normalised_type, takes_k, unquoted, whole_k
from ftsolve.formats.tables.headerless import take_gates
from ftsolve.formats.tables.quantities import QuantityReader
from ftsolve.formats.tables.rows import (
    PLACEHOLDERS,
    Contents,
    Grid,
    StatedTime,
    TableBlock,
    TableRow,
    contents_of,
    read_grids,
)
from ftsolve.formats.tables.safety_sheet import read_sheet
from ftsolve.model import Model, ModelError, Place, usage

_SETTINGS = ("missiontime", "cutoff")
_LINK_TITLE = re.compile(r"(?i)input|child|arg|operand|parent|branch|(?:cause|event|node)\W?\d|\bin ?\d")
"""A table without one of these words has no gates."""
_CONDITION_TITLE = r"(?i)(?:inhibit\W?)?condition(?:ing|al)?(?:\W?event)?"
_SPREADSHEET_ERROR = r"#(?:REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)"
_TOP_MARKS, _NOT_TOP_MARKS = ("x", "yes", "y", "true"), ("no", "n", "false", "0")
_ANY_GATE = ("", "top", "topevent", "intermediate", "intermediateevent")
"""What a second column of types may call a gate. `normalised_type` leaves nothing of the word `gate`."""


def read_trees(sources: Mapping[int, Source], time_unit: str | None) -> tuple[dict[int, Model], dict[int, Contents]]:
    """The model of each table that holds gates, and the rows of values of every table, both keyed as `sources` is.

    Key 0 is the main file, which must hold gates or safety functions.
    """
    models, tables = {}, {}
    for index, source in sources.items():
        grids = read_grids(source)
        if index == 0 and (sheet := read_sheet(source, grids, time_unit or "hours")):
            models[index] = sheet
            continue
        tables[index] = Contents(source, grids, [], [], is_main=index == 0)
        if index and not any(_LINK_TITLE.search(" ".join(row.cells)) for grid in grids for row in grid.rows):
            continue
        contents, cutsets = (contents_of(source, grids), None) if index else _main_contents(source, grids)
        if index == 0 or any(map(_has_gate, filter(_is_linked, contents.blocks))):
            tree = _TreeReader(contents)
            blocks = [tree.read_block(block) for block in contents.blocks]
            if cutsets:
                define_top(cutsets, tree.definitions)
                blocks.append(cutsets)
            models[index] = tree.model()
            tables[index] = contents._replace(
                blocks=blocks,
                has_gates=True,
                is_main=index == 0,
                declared=tree.declared,
                mission_time=tree.mission_time,
            )
    return models, tables


def _main_contents(source: Source, grids: list[Grid]) -> tuple[Contents, TableBlock | None]:
    """The blocks of the model's own file, and its list of cutsets if that is where its logic stands."""
    contents = contents_of(source, grids, needs_header=False)
    if any(map(_has_gate, filter(_is_linked, contents.blocks))):
        return contents, None
    grids = read_grids(source)  # Finding the blocks has changed their rows.
    if cutsets := take_cutsets(grids):
        return contents_of(source, grids, needs_header=False), cutsets
    if any(map(_is_linked, contents.blocks)):
        return contents, None
    notices = list(source.notices)
    gates = take_gates(grids, notices)
    contents = contents_of(source._replace(notices=tuple(notices)), grids, needs_header=not gates)
    if not gates:
        message = "this table has no column 'inputs' or 'parent', so it is no tree; give it with --data, beside a model"
        raise ModelError(message, Place(source.file))
    return contents._replace(blocks=gates + contents.blocks), None


def _is_linked(block: TableBlock) -> bool:
    return bool(block.indices("inputs", "parent"))


def _has_gate(block: TableBlock) -> bool:
    types = _type_column(block)
    return any(is_gate_type(row.cell(types)) and not row.cell(types).isdigit() for row in block.rows)


class _Layout:
    """The indices of the columns that describe the tree, in one block."""

    def __init__(self, block: TableBlock, mentioned: set[str]) -> None:
        self.block = block
        self.type = _type_column(block)
        if self.type is not None:
            block.columns[self.type] = block.columns[self.type]._replace(role="type")
        self.name = block.name_column(mentioned)
        self.inputs = _input_columns(block)
        self.parent, self.top, self.k = (block.index_of(role) for role in ("parent", "top", "k"))
        self.types, self.descriptions = block.indices("type"), block.indices("description")
        self.values, self.quantities = block.indices(*VALUES), block.indices(*QUANTITIES)
        self.conditions = [i for i, column in enumerate(block.columns) if re.fullmatch(_CONDITION_TITLE, column.title)]
        self.has_links = bool(self.inputs) or self.parent is not None


class _TreeReader:
    """Builds the gates of one file, block by block, and declares its events."""

    def __init__(self, contents: Contents) -> None:
        self.declared: list[str] = []
        """The events that a row with a type brings in, whether or not a gate uses them."""
        self.mission_time: StatedTime | None = None
        self.definitions = Definitions(contents.source)
        self._model = self.definitions.model
        self._gates: dict[str, GateRows] = {}
        self._top_ranks: dict[str, float] = {}
        self._row_names: set[str] = set()
        self._last_name = ""
        self._cells_after_inputs: list[tuple[str, str, Place]] = []
        """Each gate's description that follows its inputs: with the quotes forgotten, it would be an input."""
        cells = [
            row.cell(i) for block in contents.blocks for i in block.indices("inputs", "parent") for row in block.rows
        ]
        words = (word.strip() for cell in cells for gap in (r"[,;\n]", r"[\s,;]") for word in re.split(gap, cell))
        self._mentioned = {*cells, *words} - {""}
        self._parents = {
            unquoted(name)
            for block in contents.blocks
            for row in block.rows
            for name in _parents(row.cell(block.index_of("parent")))
        }

    def read_block(self, block: TableBlock) -> TableBlock:
        """Read the rows of gates and settings, and return the block with only its rows of values still to read."""
        layout, self._last_name = _Layout(block, self._mentioned), ""
        value_rows: list[TableRow] = []
        for row in block.rows:
            try:
                (value_rows if self._read_row(row, layout) else block.other_rows).append(row)
            except ModelError as error:
                raise ModelError(error.message, row.place) from None
        columns = [
            column._replace(role="other name") if column.role == "name" and index != layout.name else column
            for index, column in enumerate(block.columns)
        ]
        return block._replace(columns=columns, rows=value_rows)

    def _read_row(self, row: TableRow, layout: _Layout) -> bool:
        """Returns True if the row is about an event, an initiator or a parameter, whose value is read later."""
        name, kind = unquoted(row.use(layout.name)), row.cell(layout.type)
        kind = "" if kind.lower() in PLACEHOLDERS else kind
        inputs = _input_cells(row, layout)
        if inputs and not name:
            self._continue_gate(kind, inputs)
            return False
        if not inputs and normalised_type(kind) in _SETTINGS:
            self._read_setting(normalised_type(row.use(layout.type)), row, layout)
            return False
        self._last_name = name
        if not name:
            return True
        self._link(name, row, layout)
        has_gate_type = layout.has_links and is_gate_type(kind) and normalised_type(kind) != "transfer"
        if inputs or has_gate_type or name in self._parents:
            self._read_gate(name, kind, inputs, row, layout)
            return False
        gate_types.refuse_dynamic(name, kind if layout.has_links else "")
        row.cells[layout.name] = self._declare(name, kind, row, layout)
        return True

    def _gate(self, name: str, kind: str, place: Place) -> GateRows:
        gate = self._gates.setdefault(name, GateRows(name, place))
        if kind and gate.type and normalised_type(kind) != normalised_type(gate.type):
            raise ModelError(f"'{name}' is defined twice; first as {gate.type} at {gate.place}")
        if kind and not gate.type:
            gate.type, gate.place = kind, place
        return gate

    def _read_gate(self, name: str, kind: str, inputs: list[str], row: TableRow, layout: _Layout) -> None:
        gate = self._gate(name, kind, row.place)
        gate.one_name_a_cell = len(layout.block.indices("inputs")) > 1
        if normalised_type(gate.type) == "inhibit":
            gate.children += [unquoted(cell) for cell in _conditions(row, layout) if cell not in gate.children]
        gate.cells += [inputs] if inputs else []
        row.use(layout.type)
        row.used.update(index for index in layout.types if normalised_type(row.cell(index)) in _ANY_GATE)
        if takes_k(gate.type) and not gate.k:
            gate.k = row.cell(layout.k)
        if whole_k(row.cell(layout.k)) == (whole_k(gate.k) or k_in_type(gate.type)):
            row.use(layout.k)
        for text in filter(None, map(row.cell, layout.values)):
            if not re.match(r"[.,]?\d|a formula", text) and text.lower() not in PLACEHOLDERS:
                shown = checks.shortened(text)
                raise ModelError(f"gate '{name}' has '{shown}' as a value; put a list of inputs in quotes")
        row.reasons |= dict.fromkeys(layout.quantities, "a gate takes none, so give it in the row of each input")
        row.reasons |= dict.fromkeys(layout.values, "the value of a gate follows from its inputs")
        if label := layout.block.label_in(row, layout.descriptions):
            self._model.labels[name] = label
        if layout.inputs and layout.descriptions[:1] == [layout.inputs[-1] + 1]:
            self._cells_after_inputs.append((name, row.cell(layout.descriptions[0]), row.place))

    def _continue_gate(self, kind: str, inputs: list[str]) -> None:
        """A row of inputs without a name belongs to the gate of the row above."""
        gate = self._gates.get(self._last_name)
        if kind or gate is None or not gate.cells:
            raise ModelError("this row has inputs but no name")
        gate.cells[-1] += inputs

    def _link(self, name: str, row: TableRow, layout: _Layout) -> None:
        """Enter the row's name among the inputs of its parents, and among the tops."""
        self._row_names.add(name)
        for parent in _parents(row.use(layout.parent)):
            self._gate(unquoted(parent), "", row.place).children.append(name)
        mark = row.cell(layout.top).lower()
        if mark in _TOP_MARKS or re.fullmatch(r"[1-9]\d{0,8}", mark):
            rank = int(mark) if mark.isdigit() else 0
            if self._top_ranks.setdefault(name, rank) == rank:
                row.use(layout.top)
        elif mark in _NOT_TOP_MARKS and name not in self._top_ranks:
            row.use(layout.top)

    def _declare(self, name: str, kind: str, row: TableRow, layout: _Layout) -> str:
        """Declare an event, an initiator or a parameter. Returns the name under which `Assigner` will find it."""
        model, word = self._model, row_types.type_word(kind)
        if word in row_types.PARAMETER:
            if not any(map(row.cell, layout.values)):
                raise ModelError(f"parameter '{name}' has no value")
            model.parameters[name], model.parameter_places[name] = 0.0, row.place
            return f"param {name}"
        has_frequency = row.cell(layout.block.index_of("frequency")).strip("0.-")
        if (word in row_types.INITIATOR or (not word and has_frequency)) and name not in model.initiators:
            self.definitions.initiator(name, None, row.place)
        elif word:
            self.declared.append(name)
        return f"p({name})" if name in model.parameters else name

    def _read_setting(self, setting: str, row: TableRow, layout: _Layout) -> None:
        """Read a row whose type is `mission time` or `cutoff`."""
        index = next((index for index in (*layout.values, *layout.quantities) if row.cell(index)), None)
        if index is None:
            raise ModelError("this setting has no value")
        text = row.use(index)
        reader = QuantityReader(layout.block, (), shows_decimal_comma(text))
        value, unit = reader.setting(index, row, is_time=setting == "missiontime")
        if getattr(self._model, field := "cutoff" if setting == "cutoff" else "mission_time") is not None:
            raise ModelError("this setting is given twice")
        setattr(self._model, field, value)
        if setting == "missiontime":
            self.mission_time = StatedTime(value, unit, row.place)

    def model(self) -> Model:
        model, known = self._model, self._row_names | self._gates.keys()
        for name, gate in self._gates.items():
            try:
                self.definitions.gate(name, gate.formula(known, self.definitions), gate.place)
            except ModelError as error:
                raise ModelError(error.message, gate.place) from None
        model.tops = sorted(self._top_ranks, key=self._top_ranks.__getitem__)
        self._warn_of_slips(known)
        for name in self.declared:
            model.places.setdefault(name, Place(model.source))
        return model

    def _warn_of_slips(self, known: set[str]) -> None:
        """Warn of an input that slipped into the next column, and of one that misses its gate by letter case."""
        model, warn = self._model, self.definitions.warn
        for name, text, place in self._cells_after_inputs:
            if text in known and text != name:
                advice = "if that is an input, put the list in quotes"
                warn(f"the description of '{name}' is the name '{text}'; {advice}", place)
        used = usage.used_names(model)
        lacking = {name.casefold(): name for name in used if name not in known}
        for name in model.gates:
            if name not in used and name.casefold() in lacking:
                warn(f"the input '{lacking[name.casefold()]}' is not the gate '{name}'", model.place_of(name))


def _parents(cell: str) -> list[str]:
    return [] if cell.lower() in PLACEHOLDERS else [name.strip() for name in re.split(r"[,;\n]", cell) if name.strip()]


def _type_column(block: TableBlock) -> int | None:
    """The column with the most types of gates. `Gate` may hold names or types, and `Type` only `gate` or `event`."""
    indices = block.indices("type")
    if len(block.indices("name")) > 1 and block.indices("inputs", "parent"):
        indices += [index for index in block.indices("name") if block.columns[index].title.lower() == "gate"]
    counts = {index: sum(is_gate_type(row.cell(index)) for row in block.rows) for index in indices}
    indices = [index for index in indices if counts[index] or block.columns[index].role == "type"]
    return max(indices, key=counts.__getitem__, default=None)


def _input_columns(block: TableBlock) -> list[int]:
    """The columns of inputs, and those without a title that follow one."""
    found: list[int] = []
    for index, column in enumerate(block.columns):
        if column.role == "inputs" or (not column.title and found[-1:] == [index - 1]):
            found.append(index)
    return found


def _input_cells(row: TableRow, layout: _Layout) -> list[str]:
    """Where the inputs are the last column, they may run on past the end of the header."""
    width = len(layout.block.columns)
    beyond = range(width, len(row.cells)) if layout.inputs else range(0)
    if any(map(row.cell, beyond)) and layout.inputs[-1] != width - 1:
        raise ModelError(f"the row has {len(row.cells)} cells but the header has {width}; put the inputs in quotes")
    cells = [cell for cell in map(row.use, (*layout.inputs, *beyond)) if cell not in ("", "-", "–", "—", "n/a", "N/A")]
    for cell in cells:
        if cell[0] == "#" and re.fullmatch(_SPREADSHEET_ERROR, cell):
            raise ModelError(f"the input {cell} is the error of a formula; mend it in the spreadsheet")
    return cells


def _conditions(row: TableRow, layout: _Layout) -> list[str]:
    """The names in the column `condition` of an INHIBIT gate. A number there is left for a warning."""
    filled = (index for index in layout.conditions if row.cell(index).lower() not in ("", *PLACEHOLDERS))
    return [row.use(index) for index in filled if not re.fullmatch(r"0?[.,]\d+|[\d.,]+(?:[eE]-\d+|%)", row.cell(index))]
