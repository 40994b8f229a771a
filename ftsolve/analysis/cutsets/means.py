"""Cutsets by their mean over a span. The mean of a product is not the product of the means, so each is integrated."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import fsum

import numpy as np

from ftsolve.analysis.methods.cutset_families import Cutsets, Found, weight_of
from ftsolve.analysis.methods.unions import highest
from ftsolve.laws.inputs import Point


class Span:
    """The instants and weights of a mean. `peaks` has each event at its highest, so no cutset's mean exceeds that."""

    def __init__(self, points: Sequence[Point], weights: Sequence[float]) -> None:
        self.points, self.weights = points, np.array(weights)
        self.peaks = Point(None, highest(points).p, np.max([point.q for point in points], axis=0).tolist())

    def mean(self, at_peaks: Cutsets) -> "MeanCutsets":
        return MeanCutsets(at_peaks, self, 0.0)


class MeanCutsets(Cutsets):
    """Those of a family whose mean is not below a floor. The family's own figures, at the peaks, bound the means."""

    has_lines = False  # The kernel's writer of CSV would print the products at the peaks.

    def __init__(self, at_peaks: Cutsets, span: Span, floor: float) -> None:
        super().__init__(at_peaks.solver, at_peaks.sets, span.peaks)
        self._at_peaks, self._span, self._floor = at_peaks, span, floor
        self._instants = [Cutsets(self.solver, self.sets, point) for point in span.points]
        self._row_of = {label: level for level, label in enumerate(self.labels())}
        self._values = np.array([instant.values for instant in self._instants]).T
        # The initiator's frequency and the numeric branches may change with time too, so they weigh the instants.
        units = span.weights * [instant.unit for instant in self._instants]
        self._weights = units / units.sum() if units.any() else span.weights
        if self.rate is not None:
            self.rate = float(span.weights @ [instant.rate or 0.0 for instant in self._instants])
        self.unit = float(units.sum())
        self.scale = self.unit if self.rate is None else self.unit / self.rate if self.rate else self.scale

    @cached_property
    def counts(self) -> list[int]:
        if not self._floor:
            return self._at_peaks.counts
        orders = Counter(len(events) for batch in self.batches() for _, _, events in batch)
        return [orders[order] for order in range(len(self._at_peaks.counts))]

    def total(self) -> float:
        if self._floor:
            return self.unit * fsum(mean for batch in self.batches() for _, mean, _ in batch)
        return float(self._span.weights @ [instant.total() for instant in self._instants])

    def above(self, cutoff: float) -> "MeanCutsets":
        return MeanCutsets(self._at_peaks.above(cutoff), self._span, max(cutoff, self._floor)) if cutoff else self

    def batches(self) -> Iterator[list[Found]]:
        return map(self._means, self._at_peaks.batches())

    def leading(self, count: int) -> list[Found]:
        """Takes more and more of the highest peaks, until no other cutset's mean can be among the leading ones."""
        wanted = count
        while count:
            candidates = self._at_peaks.leading(wanted)
            best = sorted(self._means(candidates), key=lambda found: found[0])[:count]
            if len(candidates) < wanted or len(best) == count and best[-1][1] >= candidates[-1][1]:
                return best
            wanted = max(4 * wanted, 64)
        return []

    def _means(self, candidates: list[Found]) -> list[Found]:
        self.solver.built.run.budget.check()
        found = []
        for _, _, events in candidates:
            mean = float(self._values[[self._row_of[event] for event in events]].prod(axis=0) @ self._weights)
            if mean * self.unit >= self._floor * (1 - 1e-10):
                found.append((weight_of(mean), mean, events))
        return found
