"""What a law must say about itself. A module of `families` has its laws in `DEFINITIONS`, by name."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Protocol

import numpy as np

from ftsolve.laws.domains import Domain, Numbers, Pair, complement
from ftsolve.laws.ranges import ANYTHING, PanelRanges, Range, corners, corners_of, loose, span_at_corners
from ftsolve.model import Law
from ftsolve.runtime import tuning

COMPLEX_STEP = 1e-80

Relation = tuple[Numbers, str]
"""A condition between arguments: where it holds, and what is wrong elsewhere."""


class Draws(Protocol):
    """The random numbers for one uncertain value in each trial of a block, in the form that its distribution needs."""

    def normal(self) -> Numbers: ...
    def uniform(self) -> Numbers: ...

    def variates(self, method: str, quantile: Callable[..., Numbers], *shapes: Numbers) -> Numbers:
        """Draws with that method of NumPy's generator if the sampling allows it, else as `quantile(*shapes, u)`."""


class Definition:
    """The mathematics of one law or operation: its value, its range and its derivatives."""

    signatures: Sequence[Mapping[str, Domain]] = ()
    """For each number of arguments, their names in order, and the values that they may take."""
    monotone = False
    """Whether it is monotone in each argument while the others stay fixed. Its extremes are then at the corners."""
    turns = False
    """Whether it can rise and then fall between two jumps, in a peak of any width, as one argument rises."""

    def unchecked(self, arguments: Sequence[Pair], draws: Draws | None) -> Pair:
        """Returns the law's value for valid arguments. With `draws`, a distribution is sampled."""
        raise NotImplementedError

    def relations(self, values: Sequence[Numbers]) -> list[Relation]:
        """Returns the conditions that the arguments must meet together."""
        return []

    def wide_range(self, arguments: Sequence[Range]) -> Range:
        """Returns its range where some argument is an interval. That must hold every value, and may hold more."""
        return corners(self.apply, arguments) if self.monotone else ANYTHING

    def span(self, arguments: Sequence[PanelRanges]) -> PanelRanges:
        """Returns its range within each of many panels of time, given the ranges of its arguments there."""
        if self.monotone and sum(argument.varies for argument in arguments) <= tuning.SPAN_MAX_VARYING_ARGUMENTS:
            return span_at_corners(self.apply, arguments)
        return PanelRanges(np.float64(-np.inf), np.float64(np.inf))

    def stage(self, arguments: Sequence[Numbers]) -> Numbers | None:
        """Returns a number that changes wherever the law jumps or bends, or None for a smooth law.

        The number must be monotone in each argument. An example is the count of the tests so far.
        """
        return None

    def may_jump(self, arguments: Sequence[PanelRanges]) -> Numbers:
        """Tells in which panels of time the `stage` may change."""
        first, *others = (np.nan_to_num(np.asarray(self.stage(corner))) for corner in corners_of(arguments))
        return reduce(np.logical_or, (first != other for other in others), np.False_)

    def slope(self, position: int, arguments: Sequence[Numbers]) -> Numbers | None:
        """Returns the derivative by one argument, or None if the law does not know it.

        The default takes a step in the imaginary direction, which needs no subtraction and so loses no digits.
        """
        moved = [(value + 1j * COMPLEX_STEP * (index == position), None) for index, value in enumerate(arguments)]
        return np.imag(self.unchecked(moved, None)[0]) / COMPLEX_STEP

    def periods(self, arguments: Sequence[Numbers]) -> Sequence[Numbers]:
        """Returns the time between its tests, for each schedule that it has."""
        return ()

    def caveat(self, arguments: Sequence[Law]) -> str:
        """Returns a warning for whoever uses the law with these arguments, or an empty string."""
        return ""

    def domains(self, count: int) -> Mapping[str, Domain]:
        """Returns the name and the allowed values of each argument, when there are so many."""
        return next((signature for signature in self.signatures if len(signature) == count), {})

    def apply(self, arguments: Sequence[Pair], draws: Draws | None = None) -> Pair:
        """Returns the law's value, which is NaN where an argument is not allowed."""
        values = [argument[0] for argument in arguments]
        conditions = [holds for holds, _ in self.relations(values)]
        for value, domain in zip(values, self.domains(len(values)).values(), strict=False):
            if not domain.holds_all(value):
                conditions.append(domain.holds(value))
        p, q = self.unchecked(arguments, draws)
        if conditions and not np.all(valid := reduce(np.logical_and, conditions)):
            return np.where(valid, p, np.nan), q
        return p, q

    def range(self, arguments: Sequence[Range]) -> Range:
        """Returns the range of the law, given the ranges of its arguments."""
        if any(argument.is_wide for argument in arguments):
            return self.wide_range(arguments)
        pair = self.apply([(np.float64(one.low[0]), np.float64(one.low[1])) for one in arguments])
        only = float(pair[0]), float(complement(pair))
        return Range(only, only)


class FailureLaw(Definition):
    """A probability as a function of time, which is the last argument."""

    value: Callable[..., Pair]
    """Takes the arguments, and returns p and q = 1 - p. Each is computed to its own relative precision."""
    rates: Callable[..., Pair]
    """Takes (p, q) and then the arguments. Returns the frequencies of failure and of repair."""

    def unchecked(self, arguments: Sequence[Pair], draws: Draws | None) -> Pair:
        return self.value(*[argument[0] for argument in arguments])

    def range(self, arguments: Sequence[Range]) -> Range:
        found = super().range(arguments)
        return loose(0.0, 1.0) if found is ANYTHING else found


class Distribution(Definition):
    mean: Callable[..., Numbers]
    sample: Callable[..., Numbers]
    """Takes the `Draws` and then the arguments, and returns a value for each trial."""

    def unchecked(self, arguments: Sequence[Pair], draws: Draws | None) -> Pair:
        values = [argument[0] for argument in arguments]
        return self.mean(*values) if draws is None else self.sample(draws, *values), None
