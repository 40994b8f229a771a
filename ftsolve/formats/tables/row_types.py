"""What a column `type` or `distribution` says about a row of values."""

import re

from ftsolve.formats.tables.columns import POINT_VALUES, column_of
from ftsolve.formats.tables.laws import TableEntry
from ftsolve.formats.tables.quantities import CellQuantity
from ftsolve.formats.tables.rows import TableRow
from ftsolve.model import Call

INITIATOR = ("initiator", "initiatingevent", "initiating", "ie")
PARAMETER = ("parameter", "param")
_EVENT: tuple[str, ...] = ("basic", "basicevent", "be", "b", "event")
_EVENT += ("undeveloped", "undevelopedevent", "primary", "primaryevent")
_EVENT += ("leaf", "house", "houseevent", "condition", "conditional", "conditioning", "conditioningevent", "transfer")
_KINDS = {"event": _EVENT, "initiator": (*INITIATOR, "event"), "parameter": PARAMETER}
_NO_DISTRIBUTION = ("point", "pointvalue", "constant", "fixed", "p")
_CONFIRMED_BY = {
    "error factor": ("lognormal", "l", "ln"),
    "repair rate": ("repairable",),
    "test interval": ("tested", "periodictest"),
    "rate": ("exponential", "exp", "expon"),
    "probability": ("demand", "ondemand"),
}
"""The words that only repeat what a row with this role says anyway."""


def type_word(text: str) -> str:
    return re.sub(r"[\s_'-]", "", text.lower())


def with_type(quantity: CellQuantity, row: TableRow, type_columns: list[int]) -> CellQuantity:
    """The row's main number, completed by a type that names a quantity: `rate`, `FIT`, `λDU` or `median`."""
    for index in type_columns:
        text, column = row.cell(index), quantity.column
        said = column_of("rate" if text.lower() in _CONFIRMED_BY["rate"] else text)
        if said.role not in POINT_VALUES or column.role not in POINT_VALUES:
            continue
        if said.role == "value":  # `mean` or `median`
            agrees = column.is_median == said.is_median or (said.is_median and "mean" not in column.title.lower())
            agrees &= not (said.is_median and column.role == "mtbf")
        else:
            agrees = column.role in ("value", said.role)
        if agrees and (said.unit is None or quantity.unit in (None, said.unit)):
            row.use(index)
            column = column._replace(
                role=said.role if column.role == "value" else column.role,
                is_median=column.is_median or said.is_median,
                is_undetected=column.is_undetected or said.is_undetected,
            )
            quantity = quantity._replace(column=column, unit=quantity.unit or said.unit)
    return quantity


def confirms(text: str, entry: TableEntry) -> bool:
    """Whether a type says only what the entry is already, as `basic event` does, or `lognormal` beside an EF."""
    word = type_word(text)
    if word in _KINDS[entry.kind] or (word in _NO_DISTRIBUTION and "error factor" not in entry.quantities):
        return True
    return any(
        word == role
        or word in _CONFIRMED_BY.get(role, ())
        or (isinstance(quantity.law, Call) and word == type_word(quantity.law.function))
        for role, quantity in entry.quantities.items()
    )
