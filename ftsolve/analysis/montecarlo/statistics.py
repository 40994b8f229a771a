"""Moments, exact quantiles and histograms of many series, in memory that grows only with the root of the trials."""

import math
from typing import NamedTuple

import numpy as np

from ftsolve.laws.domains import Numbers
from ftsolve.model import LimitError
from ftsolve.runtime import tuning

LEVELS = (0.05, 0.5, 0.95)
BINS = 20
MARGIN = 8
"""The half-width of a window, in standard deviations of a quantile's rank. It fails less than once in 1e14 times."""


class SeriesSummary(NamedTuple):
    mean: float
    std: float
    q05: float
    q50: float
    q95: float
    histogram: tuple[tuple[float, float, int], ...]


def buffered_trials(series: int, trials: int, block: int) -> int:
    room = min(tuning.TRIALS_MAX_SORTED, tuning.TRIALS_SORTED_VALUES // max(1, series))
    return min(trials, block * max(1, room // block))


def statistics_bytes(series: int, trials: int, block: int) -> int:
    buffered = buffered_trials(series, trials, block)
    return series * (16 * buffered + (16 * MARGIN * math.isqrt(trials) + 4000 if buffered < trials else 0))


class RunningStatistics:
    """Sums up many series at once. The blocks must come in their order, so that rounding is the same in every run."""

    def __init__(self, series: int, trials: int, block: int, histograms: bool) -> None:
        self._trials, self._histograms = trials, histograms
        self._buffer = np.empty((series, buffered_trials(series, trials, block)))
        self._filled = self._seen = 0
        self._mean, self._squares, self._scale = np.zeros(series), np.zeros(series), np.ones(series)
        self._windows = [[_Window(level) for level in LEVELS] for _ in range(series * (self._buffer.shape[1] < trials))]
        self._bins: list[_Bins] = []

    def add(self, values: Numbers) -> None:
        count = values.shape[1]
        self._buffer[:, self._filled : self._filled + count] = values
        self._filled += count
        if self._filled == self._buffer.shape[1] or self._seen + self._filled == self._trials:
            with np.errstate(all="ignore"):
                self._absorb(self._buffer[:, : self._filled])
            self._filled = 0

    def end_early(self) -> None:
        """Takes the trials so far for all that there are."""
        self._trials = self._seen + self._filled
        if self._filled:
            self.add(self._buffer[:, :0])

    def summaries(self) -> list[SeriesSummary]:
        deviations = self._scale * np.sqrt(self._squares / (self._trials - 1))
        return [
            SeriesSummary._make(
                (mean, std, *(self._quantile(index, which) for which in range(len(LEVELS))), self._histogram(index))
            )
            for index, (mean, std) in enumerate(zip(self._mean.tolist(), deviations.tolist(), strict=True))
        ]

    def _absorb(self, chunk: Numbers) -> None:
        chunk.sort(axis=1)
        count, before = chunk.shape[1], self._seen
        self._seen += count
        if not before:
            largest = np.maximum(np.abs(chunk[:, 0]), np.abs(chunk[:, -1]))
            # Deviations are scaled before they are squared, since the square of 1e-200 would vanish.
            self._scale = np.where(np.isfinite(largest) & (largest > 0), largest, 1)
            self._bins = [_Bins(row) for row in chunk] if self._histograms else []
        # Centring on one of its values gives a constant series its exact mean, and a deviation of exactly 0.
        centre = np.nan_to_num(chunk[:, count // 2], posinf=0, neginf=0)
        deviations = chunk - centre[:, None]
        offset = deviations.mean(axis=1)
        deviations -= offset[:, None]
        deviations /= self._scale[:, None]
        shift = centre + offset - self._mean
        self._squares += np.square(deviations, out=deviations).sum(axis=1)
        self._squares += (shift / self._scale) ** 2 * (before * count / self._seen)
        self._mean += np.where(np.isinf(self._mean), centre + offset, shift * (count / self._seen))
        for row, bins in zip(chunk, self._bins, strict=False):
            bins.add(row)
        for row, windows in zip(chunk, self._windows, strict=False):
            for window in windows:
                window.add(row, self._seen)

    def _quantile(self, index: int, which: int) -> float:
        """Interpolates between the two nearest trials."""
        if math.isnan(self._mean[index]):
            return math.nan
        rank, fraction = divmod(LEVELS[which] * (self._trials - 1), 1)
        ranked = self._windows[index][which].ranked if self._windows else self._buffer[index].item
        low, high = ranked(int(rank)), ranked(int(rank) + 1)
        return low if low == high or not fraction else low + fraction * (high - low)

    def _histogram(self, index: int) -> tuple[tuple[float, float, int], ...]:
        return self._bins[index].bars() if self._bins else ()


class _Window:
    """The values around a quantile of the trials so far, and a count of those below.

    The order of the trials is random, so the final quantile is all but certain to be among them.
    """

    def __init__(self, level: float) -> None:
        self._level, self._below = level, 0
        self._low, self._high = -math.inf, math.inf
        self._values, self._counts = np.empty(0), np.empty(0, np.int64)

    def add(self, ordered: Numbers, seen: int) -> None:
        reach = MARGIN * math.sqrt(seen * self._level * (1 - self._level)) + 3 * MARGIN
        least, most = math.floor(self._level * seen - reach), math.ceil(self._level * seen + reach)
        if seen == len(ordered):
            self._low = ordered[least] if least > 0 else self._low
            self._high = ordered[most] if most < seen else self._high
        start, end = ordered.searchsorted(self._low, "left"), ordered.searchsorted(self._high, "right")
        self._below += int(start)
        values, places = np.unique(np.concatenate((self._values, ordered[start:end])), return_inverse=True)
        counts = np.bincount(places, np.concatenate((self._counts, np.ones(max(0, end - start))))).astype(np.int64)
        ends = self._below + counts.cumsum()
        first, last = ends.searchsorted((least, most), "right")
        if 0 < first < len(values):
            self._low, self._below = values[first], int(ends[first - 1])
        else:
            first = 0
        if last < len(values) and most >= self._below:
            self._high = values[last]
        else:
            last = len(values)
        self._values, self._counts = values[first : last + 1].copy(), counts[first : last + 1].copy()

    def ranked(self, rank: int) -> float:
        place = self._counts.cumsum().searchsorted(rank - self._below, "right")
        if rank < self._below or place == len(self._values):
            raise LimitError("by a freak of chance a quantile was lost; use another --seed")
        return float(self._values[place])


class _Bins:
    """A histogram between the 0.1% and 99.9% quantiles of the first trials, on a logarithmic scale if they allow."""

    def __init__(self, ordered: Numbers) -> None:
        low, high = ordered[len(ordered) // 1000], ordered[-1 - len(ordered) // 1000]
        spacing = np.geomspace if low > 0 else np.linspace
        self._edges = spacing(low, high, BINS + 1) if high - low > 1e-12 * high else np.array([low, high])
        self._counts = np.zeros(len(self._edges) - 1, np.int64)

    def add(self, ordered: Numbers) -> None:
        self._counts += np.diff(ordered.searchsorted(self._edges[1:-1]), prepend=0, append=len(ordered))

    def bars(self) -> tuple[tuple[float, float, int], ...]:
        return tuple(zip(self._edges[:-1].tolist(), self._edges[1:].tolist(), self._counts.tolist(), strict=True))
