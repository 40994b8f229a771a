"""The numbers that laws work on, and the values that an argument may take."""

import sys
from typing import Any, NamedTuple, TypeAlias

from ftsolve.laws.vectors import is_row, within

Numbers: TypeAlias = Any
"""A NumPy float or an array of them. The arguments of a law broadcast against each other."""
Pair: TypeAlias = tuple[Numbers, Numbers]
"""A value and its complement. The complement is None where 1 - value is precise enough."""

_LARGEST = sys.float_info.max


class Domain(NamedTuple):
    """The values that an argument or a result may take, with the words for them in a message."""

    description: str
    lowest: float
    highest: float = _LARGEST
    closed: bool = True
    """Whether the ends belong to it, so that a Monte-Carlo draw beyond one may be clipped to it."""

    def holds(self, values: Numbers) -> Numbers:
        return (values >= self.lowest) & (values <= self.highest)

    def holds_all(self, values: Numbers) -> bool:
        if not values.ndim:
            return bool(self.lowest <= values <= self.highest)
        if is_row(values):
            return within(values, self.lowest, self.highest)
        return bool(self.lowest <= values.min() and values.max() <= self.highest)


ANY = Domain("finite", -_LARGEST)
CHANCE = Domain("in [0, 1]", 0.0, 1.0)
AMOUNT = Domain("0 or more", 0.0)
POSITIVE = Domain("above 0", 5e-324, closed=False)

RATE, REPAIR_RATE, TIME = {"failure rate": AMOUNT}, {"repair rate": AMOUNT}, {"time": AMOUNT}
"""Arguments that many laws have."""


def complement(pair: Pair) -> Numbers:
    return 1 - pair[0] if pair[1] is None else pair[1]
