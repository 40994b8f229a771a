"""Finds the rows that only add up the rows above them."""

import math
import re
from collections.abc import Container
from contextlib import suppress
from typing import NamedTuple

from ftsolve.formats.common.numerals import StoredNumber, leading_number
from ftsolve.formats.tables.columns import POINT_VALUES, column_of
from ftsolve.formats.tables.rows import TableBlock, TableRow
from ftsolve.formats.tables.units import unit_of
from ftsolve.model import ModelError

_LABEL = re.compile(
    r"(?i)(?:(?:grand|sub|overall|system)\W?)?(?:totals?|sum|summe|gesamt|[Σ∑])(?![a-z])(.*)", re.DOTALL
)
_ROUNDING = 0.01


class SumRow(NamedTuple):
    row: TableRow
    agrees: bool
    """No number in it contradicts the rows above."""


def sum_rows(block: TableBlock, names: int, known: Container[str], decimal_commas: bool) -> list[SumRow]:
    """The rows without a known name that say `Total`, or that have no name and hold the sums of the rows above."""
    if all(row.cell(names) in known for row in block.rows):
        return []
    found, columns = [], block.indices(*POINT_VALUES)
    whole, part, count = [0.0] * len(columns), [0.0] * len(columns), 0
    for row in block.rows:
        name, numbers = row.cell(names), [_number(row.cell(index), decimal_commas) for index in columns]
        if name not in known and any(map(row.cell, columns)):
            stated = [(number, *sums) for number, *sums in zip(numbers, whole, part, strict=True) if number]
            matches = [any(math.isclose(number, s, rel_tol=_ROUNDING) for s in sums) for number, *sums in stated]
            if any(map(_is_label, [name] if name else row.cells)) or (not name and count > 1 and any(matches)):
                found.append(SumRow(row, any(matches) or not matches))
                part = [0.0] * len(columns)
                continue
        whole, part = ([a + b for a, b in zip(sums, numbers, strict=True)] for sums in (whole, part))
        count += any(numbers)
    return found


def _is_label(text: str) -> bool:
    """`Total FIT` is a label, while `Total loss of power` describes an event."""
    label = _LABEL.fullmatch(text)
    rest = label[1].strip(" :=") if label else ""
    return bool(label and (not rest or column_of(rest).role or unit_of(rest)))


def _number(text: str, decimal_commas: bool) -> float:
    with suppress(ModelError):
        return (leading_number(text, decimal_commas and not isinstance(text, StoredNumber)) or (0.0,))[0]
    return 0.0
