"""The statistics of a simulation: the 99% intervals of a sum and of its variants' differences.

No observation exceeds a known bound, so an interval can allow for what no sample has shown. It is Wilson's interval for
the worst case, in which all that is unseen lies at that bound. With few hits or none it is therefore never tight.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ftsolve.analysis.simulation.sources import Source, Splitting
from ftsolve.analysis.simulation.sums import Floats

NORMAL_QUANTILE = 2.5758293035489004  # the 99.5% point of the standard normal distribution
ROUNDING = 1e-12  # a relative allowance for rounding errors
NO_BOUND = 1e100  # stands for an infinite bound on an observation, and keeps the arithmetic finite


class Errors(NamedTuple):
    """Each array has an entry for the sum, and then one for each variant's difference from it."""

    stderr: Floats
    spread: Floats
    """The half width that the observed variance alone would give."""
    hits: Floats
    """Two rows: how far one more observation could move the mean upwards, and downwards."""

    def margins(self, growth: float = 1.0) -> Floats:
        """Two rows: how far the interval reaches upwards, and downwards, once there are `growth` times the samples."""
        unseen = NORMAL_QUANTILE**2 / 2 * self.hits / growth
        margins: Floats = unseen + np.hypot(unseen, self.spread / growth**0.5)
        return margins


class Estimates(NamedTuple):
    """The same entries as in `Errors`."""

    value: Floats
    stderr: Floats
    low: Floats
    high: Floats


class Tally:
    """What one source has given. `bounds` has, for each entry, how far an observation may lie above 0, and below."""

    def __init__(self, source: Source, bounds: Floats) -> None:
        self.source, self._bounds = source, np.minimum(bounds, NO_BOUND)
        self.sums = np.zeros((len(bounds), 3))
        self.made = 0
        """The units of work that have been given out."""

    @property
    def mean(self) -> Floats:
        return self.sums[:, 0] / np.maximum(self.sums[:, 2], 1) * self.source.unit

    @property
    def errors(self) -> Errors:
        total, squares, count = self.sums.T
        count = np.maximum(count, 2)
        mean = total / count
        variance = np.maximum(squares / count - mean * mean, 0) * count / (count - 1)
        distances = np.maximum(self._bounds.T + [-mean, mean], 0)
        if isinstance(self.source, Splitting):
            # A run has no true bound, and the runs are skewed. They are taken to be as skewed as a count of hits.
            distances = self._bounds.T.copy()
            distances[0, 0] = max(distances[0, 0], variance[0] / mean[0] if mean[0] else 0.0)
        stderr = np.sqrt(variance / count) * self.source.unit
        return Errors(stderr, _student(np.maximum(count - 1, 3)) * stderr, distances / count * self.source.unit)


def joint_errors(tallies: Sequence[Tally]) -> Errors:
    """The sources are independent. What all of them together have not seen is no more than the worst one's."""
    stderrs, spreads, hits = zip(*(tally.errors for tally in tallies), strict=True)
    return Errors(np.hypot.reduce(stderrs), np.hypot.reduce(spreads), np.max(hits, axis=0))


def estimates_of(tallies: Sequence[Tally], known: float, limits: Floats) -> Estimates:
    """`limits` has, for each entry, the most that its true value can lie above 0 and below. `known` is added last."""
    errors, (most, least) = joint_errors(tallies), limits.T * [[1], [-1]]
    value, (above, below) = np.clip(sum(tally.mean for tally in tallies), least, most), errors.margins()
    rounding = ROUNDING * np.abs(value)
    low, high = np.maximum(value - below - rounding, least), np.minimum(value + above + rounding, most)
    value[0] = value[0] or min(errors.hits[0, 0], most[0]) / 2  # Half a hit stands in for none.
    low[0], value[0], high[0] = low[0] + known * (1 - ROUNDING), value[0] + known, high[0] + known
    # The standard error allows for the unseen too, so that it is never 0 where the value is uncertain.
    return Estimates(value, np.hypot(errors.stderr, np.minimum(errors.hits.max(axis=0), most - least)), low, high)


def _student(freedom: Floats) -> Floats:
    """Returns the 99.5% point of Student's t, by its series in 1 / freedom. It has three digits from 7 degrees up."""
    z = NORMAL_QUANTILE
    terms = ((z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96, (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384)
    return z + (terms[0] + (terms[1] + terms[2] / freedom) / freedom) / freedom
