"""The range of a value, and the ways in which a law finds its own from those of its arguments."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from ftsolve.laws.domains import Numbers, Pair, complement


class Range(NamedTuple):
    low: tuple[float, float]
    """The least value, and its complement. `high` has the same for the greatest."""
    high: tuple[float, float]
    tight: bool = True
    """Whether the value can really reach both ends, provided that no interval was used twice."""

    @property
    def ends(self) -> tuple[float, float]:
        return self.low[0], self.high[0]

    @property
    def is_wide(self) -> bool:
        """Whether it holds more than a single value."""
        return self.low != self.high and not math.isnan(self.low[0])

    def holds(self, value: float) -> bool:
        return self.low[0] <= value <= self.high[0]


def loose(low: float, high: float) -> Range:
    """Returns a range that holds the value, but whose ends it may never reach."""
    return Range((low, 1 - low), (high, 1 - high), False)


ANYTHING = loose(-math.inf, math.inf)


def corners(
    apply: Callable[[Sequence[Pair]], Pair], arguments: Sequence[Range], points: int = 2, turns_at_zero: bool = False
) -> Range:
    """Returns the range of a function that is monotone in each argument while the others stay fixed.

    With `turns_at_zero` it may also turn where its first argument is 0. More than 2 `points` lay a grid over each
    interval.
    """
    axes = [np.array([arg.low, arg.high] if arg.is_wide else [arg.low]) for arg in arguments]
    if points > 2:
        axes = [np.linspace(axis[0], axis[-1], points if len(axis) > 1 else 1) for axis in axes]
    if turns_at_zero and arguments[0].holds(0):
        axes[0] = np.vstack([axes[0], (0.0, 1.0)])
    grid = np.indices([len(axis) for axis in axes]).reshape(len(axes), -1)
    pairs = [tuple(axis[at].T if len(axis) > 1 else axis[0]) for axis, at in zip(axes, grid, strict=True)]
    return spanned(apply(pairs), all(argument.tight for argument in arguments))


def spanned(pair: Pair, tight: bool) -> Range:
    """Returns the range from the least to the greatest of these values. If one is undefined, nothing is known."""
    values: Numbers = np.atleast_1d(pair[0])
    if np.isnan(values).any():
        return ANYTHING
    complements = np.atleast_1d(complement(pair))
    low, high = (float(values.min()), float(complements.max())), (float(values.max()), float(complements.min()))
    return Range(low, high, tight or low == high)


def hull(ranges: Sequence[Range]) -> Range:
    """Returns the smallest range that holds all of these."""
    ends = np.array([end for one in ranges for end in (one.low, one.high)])
    return spanned((ends[:, 0], ends[:, 1]), False)


class PanelRanges(NamedTuple):
    """The range of a value in each of many panels, which are short stretches of time.

    Both ends are NaN in a panel where the value is undefined throughout.
    """

    low: Numbers
    high: Numbers

    @property
    def varies(self) -> bool:
        return self.low is not self.high

    def holds(self, value: Numbers) -> Numbers:
        return (self.low <= value) & (value <= self.high)

    def unless(self, condition: Numbers, low: Numbers = -math.inf, high: Numbers = math.inf) -> "PanelRanges":
        """Returns these ranges, with the given ends in the panels where the condition holds."""
        return PanelRanges(np.where(condition, low, self.low), np.where(condition, high, self.high))


def corners_of(arguments: Sequence[PanelRanges]) -> Iterator[tuple[Numbers, ...]]:
    """Yields every combination of the arguments' ends."""
    return product(*(one if one.varies else one[:1] for one in arguments))


def span_at_corners(apply: Callable[[Sequence[Pair]], Pair], arguments: Sequence[PanelRanges]) -> PanelRanges:
    """Returns the range in each panel of a function that is monotone in each argument while the others stay fixed."""
    found = np.array(np.broadcast_arrays(*(apply([(x, None) for x in at])[0] for at in corners_of(arguments))), float)
    undefined = np.isnan(found)
    unbounded = reduce(np.logical_or, (np.isinf(one.high - one.low) for one in arguments))
    return PanelRanges(found.min(axis=0), found.max(axis=0)).unless(
        undefined.any(axis=0) & (unbounded | ~undefined.all(axis=0))
    )
