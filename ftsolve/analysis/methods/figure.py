"""A figure: a value together with what is known of its error."""

from collections.abc import Iterable, Sequence
from math import fsum, hypot, inf
from typing import NamedTuple

UNION, SUM = FROM_CUTSETS = ("cutsets", "rare-event")
"""The methods under a cutoff: the exact probability of the cutsets' union, or else the sum of theirs."""
ORDER_DEPENDENT = "order-dependent"
"""The method of a figure whose bounds are the least and the greatest over the orders of dependencies. It has no one
value, and `value` is the greatest."""
MEAN = "numerical mean"
ROUNDING = 2e-14
"""The relative error of a pass over a tape. A factor p + q is 1 only to the last digit, and a tape has many."""

_BY_STRENGTH = ("exact", "truncated", *FROM_CUTSETS, "mcub", "poincare", "simulation", ORDER_DEPENDENT)


class Figure(NamedTuple):
    method: str
    value: float
    lower: float | None = None
    """A proven bound, or None."""
    upper: float | None = None
    stderr: float | None = None
    """Of a simulated value, as are the ends of its 99% confidence interval."""
    ci_low: float | None = None
    ci_high: float | None = None
    unseen: float = 0.0
    """The most that a cutoff may have left out."""
    is_mean: bool = False
    streams: frozenset[int] = frozenset()
    """The random streams that a simulated value comes from. Figures that share none have independent errors."""
    delta: "Figure | None" = None
    """Of a variant, where the method may simulate: its difference from the base, which has an error of its own."""

    @staticmethod
    def of(value: float, method: str = "exact") -> "Figure":
        """A value that is exact, or exact for the cutsets above a cutoff."""
        return Figure(method, value, value, value) if method == "exact" else Figure(method, value, unseen=inf)

    @staticmethod
    def probability(value: float, method: str = "exact") -> "Figure":
        """As `of`, where a value that only rounding sets apart from 1 is 1. Numeric branches may really exceed 1."""
        return Figure.of(1.0 if 1 - ROUNDING < value < 1 + 1e-9 else value, method)

    @property
    def ends(self) -> tuple[float, float]:
        """The confidence interval, else the bounds, else the value."""
        low, high = (self.lower, self.upper) if self.stderr is None else (self.ci_low, self.ci_high)
        return self.value if low is None else low, self.value if high is None else high

    @property
    def shown(self) -> float | None:
        """The value for a row, which a range over the orders of dependencies does not have."""
        return None if self.method == ORDER_DEPENDENT else self.value

    @property
    def label(self) -> str:
        """The column `method`."""
        return f"{self.method}, {MEAN}".removeprefix("exact, ") if self.is_mean else self.method

    @property
    def errors(self) -> tuple[float | None, float | None, float | None, float | None, float | None]:
        """The columns from `lower` to `ci_high`. An integral of exact values has digits to spare, but no proof."""
        lower, upper = (None, None) if self.is_mean and self.method == "exact" else (self.lower, self.upper)
        return lower, upper, self.stderr, self.ci_low, self.ci_high

    def within(self, tolerance: float) -> bool:
        low, high = self.ends
        return high - low <= tolerance * low

    def scaled(self, factor: float) -> "Figure":
        """For a factor that is not negative."""
        numbers = [None if number is None else factor * number for number in self[1:7]]
        delta = self.delta and self.delta.scaled(factor)
        return Figure._make((self.method, *numbers, factor and factor * self.unseen, self.is_mean, self.streams, delta))

    def widened_to(self, other: "Figure") -> "Figure":
        """Returns this figure with bounds and an interval that hold those of the other too."""
        extremes = {"lower": min, "upper": max, "stderr": max, "ci_low": min, "ci_high": max}
        ends = {name: (getattr(self, name), getattr(other, name)) for name in extremes}
        return self._replace(**{name: extremes[name](pair) for name, pair in ends.items() if None not in pair})

    def minus(self, other: "Figure") -> "Figure":
        lower, upper, low, high = (None if end is None else -end for end in (*other[2:4], *other[5:7]))
        negated = other._replace(value=-other.value, lower=upper, upper=lower, ci_low=high, ci_high=low)
        return sum_of_figures([self, negated])._replace(delta=None)

    def change_from(self, base: "Figure") -> "Figure":
        """Its own `delta`, if that is the difference from this base; else one in which both errors count."""
        if self == base:  # These are the very same samples.
            return Figure.of(0.0)._replace(is_mean=self.is_mean)
        slack = 1e-9 * (self.value + base.value)
        is_own = self.delta and abs(self.value - base.value - self.delta.value) <= slack
        return self.delta if self.delta and is_own else self.minus(base)

    @property
    def delta_columns(self) -> dict[str, float]:
        """For the row of a case: `delta` with its interval, if it or the figure is simulated."""
        if self.delta is None or self.stderr is None and self.delta.stderr is None:
            return {}
        return {"delta": self.delta.value, "delta_low": self.delta.ends[0], "delta_high": self.delta.ends[1]}


class Accuracy(NamedTuple):
    """What the user will take where the exact value is out of reach. The method `exact` asks for proven bounds."""

    method: str
    tolerance: float
    seed: int
    scheduler: str | None


def weakest(methods: Iterable[str]) -> str:
    """A sum is no better than its worst addend."""
    return max(methods, key=_BY_STRENGTH.index, default="exact")


def sum_of_figures(figures: Sequence[Figure]) -> Figure:
    """Independent estimates add in variance. All other errors add in full, which holds however they are correlated."""
    if len(figures) == 1:
        return figures[0]
    total = Figure(
        weakest(figure.method for figure in figures),
        fsum(figure.value for figure in figures),
        sum_or_none([figure.lower for figure in figures]),
        sum_or_none([figure.upper for figure in figures]),
        unseen=fsum(figure.unseen for figure in figures),
        is_mean=any(figure.is_mean for figure in figures),
    )
    if deltas := [figure.delta for figure in figures if figure.delta]:
        total = total._replace(delta=sum_of_figures(deltas))
    if all(figure.stderr is None for figure in figures):
        return total
    by_streams: dict[frozenset[int] | None, list[Figure]] = {}
    for figure in figures:
        by_streams.setdefault(None if figure.stderr is None else figure.streams, []).append(figure)
    _, proven_below, proven_above = _margins(by_streams.pop(None, []))
    columns = zip(*map(_margins, by_streams.values()), strict=True)
    is_independent = are_independent([group[0] for group in by_streams.values()])
    stderr, below, above = (hypot(*column) if is_independent else fsum(column) for column in columns)
    low, high = total.value - below - proven_below, total.value + above + proven_above
    if not is_independent or len(by_streams) == 1:  # The sum of the ends keeps a bound such as 0 free of rounding.
        low, high = map(fsum, zip(*(figure.ends for figure in figures), strict=True))
    streams = frozenset[int]().union(*filter(None, by_streams)) if all(by_streams) else frozenset()
    return total._replace(stderr=stderr, ci_low=low, ci_high=high, streams=streams)


def _margins(figures: Sequence[Figure]) -> tuple[float, float, float]:
    """The sums of the standard errors, and of how far the intervals reach below and above."""
    return (
        fsum(figure.stderr or 0.0 for figure in figures),
        fsum(figure.value - figure.ends[0] for figure in figures),
        fsum(figure.ends[1] - figure.value for figure in figures),
    )


def are_independent(figures: Sequence[Figure]) -> bool:
    """A figure that does not say where its samples come from may be correlated with any other."""
    streams = [figure.streams for figure in figures]
    return all(streams) and sum(map(len, streams)) == len(frozenset[int]().union(*streams))


def sum_or_none(values: Sequence[float | None], weights: Sequence[float] | None = None) -> float | None:
    """Returns None if any value is None."""
    if None in values:
        return None
    return fsum(weight * (value or 0.0) for weight, value in zip(weights or [1.0] * len(values), values, strict=True))


def ratio(above: float, below: float) -> float:
    return above / below if below else inf if above else 1.0
