"""The means of many safety functions at once, by Gauss's rule between their tests.

Between two tests each curve is a sum of decays whose rates are known, so the panels are laid out beforehand.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from ftsolve.analysis.safety.shapes import Constants, Lane, Shape
from ftsolve.analysis.time.pieces import MAX_JUMPS
from ftsolve.laws.domains import Numbers
from ftsolve.model import ModelError, Place
from ftsolve.model.safety import MeanSpan, span_of_means
from ftsolve.runtime.budget import Budget

GROWTH, DECAYED = 4.0, 3
"""After a test each panel is this much longer than the last, and a decay is over after so many panels."""
PANELS_AT_ONCE, PANELS_IN_A_BATCH = 1024, 60_000
_NODES, _WEIGHTS = leggauss(8)
FINE = np.linspace(0, 1, 65)
_TO_FINE = np.linalg.solve(legvander(_NODES, 7).T, legvander(2 * FINE - 1, 7).T)


class Question(NamedTuple):
    lanes: Sequence[Lane]
    place: Place
    interval: float = math.nan
    """A test interval for all the rows, in place of their own."""
    shows_teeth: bool = False
    """The span starts at 0 and holds a few tests, as a chart needs."""


class FunctionCurves(NamedTuple):
    """Each of `rows` and `whole` starts with three curves: down, undetected failures and detected ones."""

    span: MeanSpan
    columns: list[dict[str, float]]
    """The values of each row."""
    starts: Numbers
    widths: Numbers
    rows: Numbers
    """Its axes are the curve, the row, the panel and the node."""
    whole: Numbers

    def means(self, curves: Numbers) -> Numbers:
        return curves @ _WEIGHTS @ self.widths / (2 * self.widths.sum())

    def finely(self, curve: int) -> Numbers:
        """A curve of the whole function, at the `FINE` shares of each panel."""
        return self.whole[curve] @ _TO_FINE

    def share_below(self, curve: int, limits: Sequence[float]) -> list[float]:
        """The share of the time for which a curve of the whole function is below each limit."""
        fine, found = self.finely(curve), []
        lowest, highest = fine.min(axis=1), fine.max(axis=1)
        for limit in limits:
            crossing = (lowest < limit) & (limit <= highest)
            early, late = fine[crossing, :-1], fine[crossing, 1:]
            below = np.clip((limit - np.minimum(early, late)) / np.maximum(np.abs(late - early), 1e-300), 0, 1)
            shares = (highest < limit).astype(float)
            shares[crossing] = below.mean(axis=1)
            found.append(
                1.0 if shares.all() and not crossing.any() else float(shares @ self.widths / self.widths.sum())
            )
        return found


class _Layout(NamedTuple):
    span: MeanSpan
    columns: list[dict[str, float]]
    rows: list[tuple[Shape, int]]
    """Each row's shape, and its position in the constants of that shape."""
    starts: Numbers
    widths: Numbers


def curves_of(questions: Sequence[Question], budget: Budget) -> Iterator[FunctionCurves]:
    asked: dict[Shape, list[tuple[int, float]]] = {}
    rows: list[list[tuple[Shape, int]]] = [[] for _ in questions]
    for own, question in zip(rows, questions, strict=True):
        for shape, position in question.lanes:
            own.append((shape, len(asked.setdefault(shape, []))))
            asked[shape].append((position, question.interval))
    constants = {
        shape: shape.constants([position for position, _ in pairs], np.array([interval for _, interval in pairs]))
        for shape, pairs in asked.items()
    }
    batch: list[_Layout] = []
    panels = 0
    for own, question in zip(rows, questions, strict=True):
        budget.check()
        batch.append(_layout(question, own, constants))
        if (panels := panels + len(own) * len(batch[-1].starts)) > PANELS_IN_A_BATCH:
            yield from _evaluated(batch, constants, budget)
            batch, panels = [], 0
    yield from _evaluated(batch, constants, budget)


def _layout(question: Question, rows: list[tuple[Shape, int]], constants: dict[Shape, Constants]) -> _Layout:
    own = [(constants[shape], at) for shape, at in rows]
    columns = [{name: float(values[at]) for name, values in found.columns.items()} for found, at in own]
    schedules = {(float(period[at]), float(first[at])) for found, at in own for period, first in found.schedules}
    intervals = [row[name] for row in columns for name in ("test_interval", "pst_interval") if name in row]
    lifetimes = [row["lifetime"] for row in columns if "lifetime" in row]
    if min(intervals + lifetimes) <= 0:
        raise ModelError("a test interval or a lifetime must be above 0", question.place)
    start, end, _ = span = span_of_means(intervals, lifetimes)
    if question.shows_teeth and start:
        start, end = 0.0, 3 * max(intervals)
    if not sum((end - start) / period for period, _ in schedules) <= MAX_JUMPS:
        raise ModelError(f"the function's span holds more than the limit of {MAX_JUMPS:,} tests", question.place)
    tests = [
        first + period * np.arange(max(0, math.ceil((start - first) / period)), math.ceil((end - first) / period))
        for period, first in schedules
    ]
    bounds = np.sort(np.concatenate([[start, end], *tests]))
    lengths = np.diff(bounds)
    is_piece = lengths > 1e-12 * end  # Tests that coincide may be a rounding error apart.
    bounds, lengths = bounds[:-1][is_piece, None], lengths[is_piece, None]
    # All the channels of a row may decay together, so the cuts start one step before the decay of one.
    speeds = (speed for found, at in own for rates in found.speeds if (speed := rates[at]) * end > 0.1)
    powers = {math.floor(-math.log(speed, GROWTH)) for speed in speeds if speed * end < 1e10}
    longest = lengths.max()
    steps = {GROWTH ** (power + step) for power in powers for step in range(DECAYED + 2)}
    cuts = np.minimum([0.0, *sorted(step for step in steps if step < longest), longest], lengths)
    widths = np.diff(cuts)
    return _Layout(span, columns, rows, (bounds + cuts[:, :-1])[widths > 0], widths[widths > 0])


def _evaluated(batch: list[_Layout], constants: dict[Shape, Constants], budget: Budget) -> Iterator[FunctionCurves]:
    by_shape: dict[Shape, list[tuple[int, _Layout]]] = {}
    for layout in batch:
        for shape, at in layout.rows:
            by_shape.setdefault(shape, []).append((at, layout))
    found: dict[tuple[Shape, int], Numbers] = {}
    for shape, uses in by_shape.items():
        counts = [len(layout.starts) for _, layout in uses]
        rows = np.repeat([at for at, _ in uses], counts)
        starts = np.concatenate([layout.starts for _, layout in uses])
        widths = np.concatenate([layout.widths for _, layout in uses])
        budget.require(64 * len(_NODES) * len(rows))
        curves = np.empty((3, len(rows), len(_NODES)))
        for part in (slice(first, first + PANELS_AT_ONCE) for first in range(0, len(rows), PANELS_AT_ONCE)):
            budget.check()
            times = starts[part, None] + widths[part, None] * (_NODES + 1) / 2
            curves[:, part] = shape.curves(constants[shape], rows[part], times)
        found |= {
            (shape, at): own for (at, _), own in zip(uses, np.split(curves, np.cumsum(counts)[:-1], 1), strict=True)
        }
    for layout in batch:
        curves = np.stack([found[row] for row in layout.rows], axis=1)
        yield FunctionCurves(layout.span, layout.columns, layout.starts, layout.widths, curves, _in_series(curves))


def _in_series(rows: Numbers) -> Numbers:
    """A failure of one row takes the function down only while all the others work."""
    whole = rows[:, 0].copy()
    for row in range(1, rows.shape[1]):
        working = 1 - whole[0]
        whole[1:] *= 1 - rows[0, row]
        whole += working * rows[:, row]
    return whole
