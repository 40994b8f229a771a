"""Writes a model as a table: a row for each gate, parameter and event."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from ftsolve.formats.aralia.text import format_law, quoted
from ftsolve.formats.aralia.writer import names_with_line_breaks
from ftsolve.formats.common.conversion import Renamer, refuse, refuse_plant
from ftsolve.formats.common.flattening import flat_gates
from ftsolve.formats.common.named_laws import named_laws
from ftsolve.formats.tables.columns import column_of
from ftsolve.model import Call, Connective, Formula, Law, Model, Notice, Parameter, usage

COLUMNS = ("Name", "Type", "Inputs", "Value", "Top", "Description")
_TARGET = "a table"
_CELL_CHARACTERS = 30_000

Entries = list[str | float | None]


def write(model: Model) -> tuple[str, list[Notice]]:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for row in rows_of(model):
        # A leading apostrophe keeps a spreadsheet from running a description as a formula.
        writer.writerow([*row[:-1], re.sub(r"^(?=[=+@-])", "'", str(row[-1] or ""))])
    return text.getvalue(), []


def rows_of(model: Model) -> list[Entries]:
    """The rows under `COLUMNS`, for a CSV file or a workbook."""
    refuse_plant(model, _TARGET)
    refuse(model, _TARGET, "line breaks in names", names_with_line_breaks(model))
    parts = (part for _, law in named_laws(model) for part in usage.parts_of(law))
    lacking = (part.name for part in parts if isinstance(part, Parameter) and part.name not in model.parameters)
    refuse(model, _TARGET, "parameters that nothing defines", lacking)
    ranks = {top: rank for rank, top in enumerate(model.tops, 1)}

    def row(name: str, kind: str, inputs: str = "", value: str | float | None = None) -> Entries:
        if not kind:  # The inputs go on from the row above.
            return [None, None, inputs, None, None, None]
        if kind == "parameter":
            return [_name(name), kind, None, value, None, None]
        return [_name(name), kind, inputs, value, ranks.get(name), " ".join(model.labels.get(name, "").split())]

    rows = [row(name, kind, inputs) for name, kind, inputs in _gates(model)]
    rows += [row(name, "parameter", value=_value(law)) for name, law in model.parameters.items()]
    rows += [
        row(name, "initiator", value=None if law is None else _value(law)) for name, law in model.initiators.items()
    ]
    rows += [row(name, "house", value=str(state).lower()) for name, state in model.houses.items()]
    rows += [row(name, "basic", value=_value(law)) for name, law in model.events.items()]
    rows += [row(name, "basic") for name in usage.undefined_names(model)]
    settings = {"mission time": model.mission_time, "cutoff": model.cutoff}
    return rows + [[None, kind, None, value, None, None] for kind, value in settings.items() if value is not None]


def _gates(model: Model) -> Iterator[tuple[str, str, str]]:
    names = Renamer(model, str)
    for name, formula in model.gates.items():
        for gate, flat in flat_gates(name, formula, names.fresh):
            # A spreadsheet would make a date of 2/3.
            kind = f"{flat.k} of {len(flat.arguments)}" if flat.operator == "atleast" else flat.operator.upper()
            kind = "PARITY" if kind == "XOR" and len(flat.arguments) > 2 else kind
            first, *others = _in_cells(map(_input, flat.arguments))
            yield gate, kind, first
            yield from (("", "", cell) for cell in others)


def _in_cells(inputs: Iterable[str]) -> list[str]:
    """The list of inputs, in as many cells as a spreadsheet needs for it."""
    cells: list[list[str]] = [[]]
    length = 0
    for name in inputs:
        if cells[-1] and length + len(name) > _CELL_CHARACTERS:
            cells.append([])
            length = 0
        cells[-1].append(name)
        length += len(name) + 2
    return list(map(", ".join, cells))


def _name(name: str) -> str:
    """The name, in quotes if it could be taken for a formula, a number, a title or several inputs."""
    plain = re.fullmatch(r"(?=.*[^\W\d_eE])\w[\w./-]*|[^\W\d]\w*", name) and column_of(name).role != "name"
    return name if plain and name.lower() not in ("true", "false", "and", "or", "not", "n/a") else quoted(name)


def _input(literal: Formula) -> str:
    if isinstance(literal, Connective):
        return "~" + _input(literal.arguments[0])
    return _name(literal) if isinstance(literal, str) else str(literal).upper()


def _value(law: Law) -> str | float:
    if isinstance(law, float | int):
        return float(law)
    text = format_law(law)
    if isinstance(law, Call) and law.arguments and not re.match(r"\w+\(|\[", text):
        # As a function, arithmetic looks neither like a range nor like a spreadsheet's formula.
        return f"{law.function}({', '.join(map(format_law, law.arguments))})"
    return f"({text})" if text.lower() in ("'true'", "'false'", "na", "none") else text
