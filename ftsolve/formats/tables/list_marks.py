"""Tells the rows that start a list of gates or of cutsets. Neither has the header of other tables."""

import re
from collections.abc import Sequence

from ftsolve.formats.tables.columns import column_of
from ftsolve.formats.tables.gates import is_gate_type, normalised_type

CUTSET_TITLE = r"(?:(?:min|minimal|minimum)?cutsets?|mcs|cut)(?:no|nr|number|id|#)?\.?"
ORDER_TITLES = ("order", "size", "length")


def heads_cutsets(cells: Sequence[str]) -> bool:
    """Whether a row has the title `cutset`, or `events` beside `order` as the output of `cutsets` has."""
    words = {normalised_type(cell) for cell in cells if len(cell) < 40}
    is_of_cutsets = any(re.fullmatch(CUTSET_TITLE, word) for word in words) or {"events", "order"} <= words
    return is_of_cutsets and not any(column_of(cell).role in ("type", "parent") for cell in cells)


def type_position(cells: Sequence[str]) -> int | None:
    """Where the type stands, if a row is a gate's name and its type, in either order, and then its inputs."""
    if len(cells) < 3 or not all(cells[:3]):
        return None
    types = (index for index in (1, 0) if len(cells[index]) < 40 and is_gate_type(cells[index]))
    return next((index for index in types if not cells[index].strip().isdigit()), None)
