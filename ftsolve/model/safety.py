"""What a sheet of safety instrumented functions says besides its gates and events."""

import math
from collections.abc import Collection
from typing import NamedTuple

MAX_TESTS_IN_A_PERIOD = 1000
"""The most tests of the shortest interval that a common period is looked for in."""


class Subsystem(NamedTuple):
    """A row of the sheet. Its values are the model's parameters `<gate>.<column>`, so that settings reach them."""

    name: str
    gate: str
    needed: int
    channels: int
    is_staggered: bool = False
    defaults: tuple[str, ...] = ()
    """A phrase for each blank cell that has been given a value."""

    @property
    def voting(self) -> str:
        return f"{self.needed}oo{self.channels}"

    def parameter(self, column: str) -> str:
        return f"{self.gate}.{column}"


class MeanSpan(NamedTuple):
    start: float
    end: float
    is_whole: bool = True
    """False if the tests do not repeat together within the span, which then only comes close to their common period."""


def span_of_means(intervals: Collection[float], lifetimes: Collection[float]) -> MeanSpan:
    """The longest lifetime, or else the second common period of the tests: the first starts with no repair."""
    if lifetimes:
        return MeanSpan(0.0, max(lifetimes))
    from fractions import Fraction

    longest = max(intervals)
    most = max(1, int(MAX_TESTS_IN_A_PERIOD * min(intervals) / longest))
    ratios = {one: Fraction(longest / one).limit_denominator(most) for one in set(intervals) - {longest}}
    count = math.lcm(*(ratio.denominator for ratio in ratios.values()))
    is_whole = count <= most and all(math.isclose(ratio * one, longest, rel_tol=1e-9) for one, ratio in ratios.items())
    period = longest * (count if is_whole else most)
    return MeanSpan(period, 2 * period, is_whole)
