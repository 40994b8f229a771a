"""Reads the quantities of a row: each cell's number or law, and the unit that belongs to it."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ftsolve.formats.common import checks
from ftsolve.formats.common.numerals import StoredNumber, leading_number, plain_signs
from ftsolve.formats.expressions import parse_typed_law
from ftsolve.formats.tables.columns import QUANTITIES, TIMES, TableColumn
from ftsolve.formats.tables.rows import PLACEHOLDERS, TableBlock, TableRow
from ftsolve.formats.tables.units import Unit, share_of_rate, unit_of
from ftsolve.formats.tables.workbook import require_calculated
from ftsolve.model import Law, ModelError, Parameter, did_you_mean, usage
from ftsolve.model.units import unit_in_law_hint

PERIODS = {"daily": "1 day", "weekly": "1 week", "monthly": "1 month", "quarterly": "3 months"}
PERIODS |= dict.fromkeys(("yearly", "annual", "annually"), "1 year")
_RATES = ("rate", "repair rate", "frequency")


class CellQuantity(NamedTuple):
    """The number or law in one cell, and its unit."""

    law: Law
    unit: Unit | None
    column: TableColumn
    position: int
    """The index of its cell in the row."""
    unit_position: int | None = None
    """The index of the cell that gave it its unit, if another cell did."""


class QuantityReader:
    """Reads the cells of one block that hold numbers or laws."""

    def __init__(self, block: TableBlock, parameters: Collection[str], decimal_commas: bool) -> None:
        self._columns, self._parameters, self._decimal_commas = block.columns, parameters, decimal_commas
        self._quantity_columns = block.indices(*QUANTITIES)
        self._columns_called_unit = block.indices("unit")
        self._unit_columns = [index for index in self._columns_called_unit if _holds_units(block, index)]

    def texts(self, row: TableRow) -> dict[int, str]:
        """The row's cells of quantities that are not empty, by their index."""
        return {index: text for index in self._quantity_columns if (text := row.cell(index))}

    def quantity(self, text: str, index: int) -> CellQuantity:
        column = self._columns[index]
        try:
            law, unit = self._law_and_unit(text, column.role)
        except ModelError as error:
            shown = checks.shortened(text)
            if error.message.startswith(f"'{shown}' may"):
                raise ModelError(error.message) from None
            raise ModelError(f"cannot read the {column.role} '{shown}': {error.message}") from None
        return CellQuantity(law, share_of_rate(unit, column.unit) or unit or column.unit, column, index)

    def setting(self, index: int, row: TableRow, is_time: bool) -> tuple[float, Unit | None]:
        """The mission time or the cutoff in a cell. It borrows its column, so only a title's unit of time counts."""
        text, title_unit = row.cell(index), self._columns[index].unit
        try:
            value, unit = self._law_and_unit(text, "mission time" if is_time else "probability")
        except ModelError:
            value, unit = -1.0, None
        for position in self._columns_called_unit if is_time else ():
            if (stated := unit_of(row.cell(position))) and stated.kind == "time" and unit in (None, stated):
                unit = stated
                row.use(position)
        if is_time and not unit and title_unit and title_unit.kind == "time":
            unit = title_unit
        if not isinstance(value, float) or value < 0 or (unit and not (is_time and unit.kind == "time")):
            wanted = "a number, or one with a unit of time" if is_time else "a plain number"
            raise ModelError(f"this setting takes {wanted}, not '{checks.shortened(text)}'")
        return value, unit

    def _law_and_unit(self, text: str, role: str) -> tuple[Law, Unit | None]:
        require_calculated(text)
        decimal_commas = self._decimal_commas and not isinstance(text, StoredNumber)
        # A parameter may be called `h` or `2y`, and then `0.1/h` is a division.
        if not (self._parameters and any(word in self._parameters for word in re.findall(r"[\w.]+", text))):
            typed = PERIODS.get(text.lower(), text) if role in TIMES else text
            if number := leading_number(plain_signs(typed), decimal_commas):
                value, rest = number
                if not rest:
                    return value, None
                if not rest[0].isdigit() and re.search(r"(?i)[a-df-z%]", rest) and (unit := unit_of(rest)):
                    return value, unit
            if text.lower() in PLACEHOLDERS:
                raise ModelError("that is no value; give one, or empty the cell")
        law = parse_typed_law(text, role, self._parameters)
        for term in usage.parts_of(law):
            if isinstance(term, Parameter) and term.name not in self._parameters:
                hint = unit_in_law_hint(term.name) or did_you_mean(term.name, self._parameters)
                raise ModelError(f"'{term.name}' is neither a number nor a parameter{hint}")
        return law, None

    def with_units(self, quantities: list[CellQuantity], row: TableRow) -> list[CellQuantity]:
        """Give each unit in a column of units to the quantities that it is meant for."""
        for index in self._unit_columns:
            text = row.cell(index)
            if not text or text.lower() in PLACEHOLDERS:
                continue
            unit = _unit_in_column(text)
            if unit is None:
                if any(quantity.column.role in (*_RATES[:2], "mtbf", *TIMES) for quantity in quantities):
                    raise ModelError(f"unknown unit '{checks.shortened(text)}'; write one such as /h, /yr, FIT or days")
                continue
            owners = self._owners_of_unit(quantities, index, unit, text)
            quantities = [
                _with_unit(quantity, unit, text, index) if quantity in owners else quantity for quantity in quantities
            ]
        return quantities

    def _owners_of_unit(self, quantities: list[CellQuantity], index: int, unit: Unit, text: str) -> list[CellQuantity]:
        """The quantities that a unit in column `index` belongs to, judged by the title, the position and the unit."""
        quantities = [quantity for quantity in quantities if quantity.column.role != "error factor"]
        if owner := self._columns[index].unit_for:
            roles = ("mtbf", *TIMES) if owner == "time" else (owner,)
            return [quantity for quantity in quantities if quantity.column.role in roles] or (
                [quantity for quantity in quantities if quantity.column.role == "rate"] if owner == "time" else []
            )
        before = [quantity for quantity in quantities if quantity.position == index - 1]
        if len(self._unit_columns) > 1 and index - 1 in self._quantity_columns:
            return before
        if unit.kind != "time":
            rates = [quantity for quantity in quantities if quantity.column.role in _RATES]
            others = [quantity for quantity in quantities if quantity.column.role not in (*_RATES, "mtbf", *TIMES)]
            if unit.kind == "probability":
                return others or [quantity for quantity in rates if quantity.column.role == "rate"]
            if len(rates) > 1 and before and any(quantity.position > index for quantity in rates):
                return before
            return rates or others or [quantity for quantity in quantities if quantity.column.role == "mtbf"]
        timed = [quantity for quantity in quantities if quantity.column.role in (*_RATES, "mtbf", "value", *TIMES)]
        bare = [quantity for quantity in timed if not quantity.unit] or (timed if len(timed) == 1 else [])
        if len(bare) < 2 or unit.base == "hours":
            return bare
        if before and before[0] == bare[0]:
            return before
        titles = checks.some_of(quantity.column.title for quantity in bare)
        raise ModelError(f"the unit '{text}' may be that of any of {titles}; write each unit in its title or its cell")


def _unit_in_column(text: str) -> Unit | None:
    """A column `unit` may name a unit of the plant, such as A, D or 1, so those are not read as units of time."""
    return None if text.lower() in ("a", "d", "s", "w") or text.isdigit() else unit_of(text)


def _holds_units(block: TableBlock, index: int) -> bool:
    texts = {row.cell(index) for row in block.rows} - {""}
    return not texts or any(_unit_in_column(text) or re.search(r"(?i)/|\bper\b|\^|[a-z]-1$", text) for text in texts)


def _with_unit(quantity: CellQuantity, unit: Unit, text: str, position: int) -> CellQuantity:
    if unit.kind == "time" and quantity.column.role in _RATES:
        unit = unit.inverse()
    if both := share_of_rate(quantity.unit, unit) or share_of_rate(unit, quantity.column.unit):
        return quantity._replace(unit=both, unit_position=position)
    if quantity.unit not in (None, unit):
        raise ModelError(f"the unit '{text}' is not the one that '{quantity.column.title}' or its cell has; keep one")
    return quantity._replace(unit=unit, unit_position=position)
