"""The means and peaks of piecewise smooth curves.

SciPy's integrators ask for one instant at a time, whereas the tape is fast on thousands at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ftsolve.analysis.time.curves import Curves
from ftsolve.laws.domains import Numbers
from ftsolve.model import LimitError

TOLERANCE = 1e-10
MAX_PANELS = 5_000_000
PANELS_AT_ONCE = 256
CURVE_PANELS_AT_ONCE = 1 << 16
# A repair after a test is over in a tiny part of the period, so panels start small there.
FIRST_CUTS = np.array([0, 2**-12, 2**-6, 1])

# Clenshaw-Curtis has nodes at both ends, which are the two sides of each jump.
NODES = chebyshev.chebpts2(17)
_FINE = np.linspace(-1, 1, 257)


def _weights(nodes: Numbers) -> Numbers:
    """Returns the quadrature weights of these nodes for a mean over [-1, 1]."""
    moments = [0.0 if degree % 2 else 1 / (1 - degree**2) for degree in range(len(nodes))]
    return np.linalg.solve(chebyshev.chebvander(nodes, len(nodes) - 1).T, moments)


WEIGHTS, _COARSE_WEIGHTS = _weights(NODES), _weights(NODES[::2])
_INTERPOLATION = np.linalg.solve(chebyshev.chebvander(NODES, 16).T, chebyshev.chebvander(_FINE, 16).T)


class Figures(NamedTuple):
    mean: float
    peak: float
    time: float
    """The time of the peak."""


def settled_panels(
    curves: Curves, pieces: Numbers, first_cuts: Numbers, floor: float = 0.0
) -> Iterator[tuple[Numbers, Numbers, Numbers]]:
    """Halves each panel until its rules of 9 and 17 points agree for every curve.

    Gives them in batches: their starts and ends, each curve's values at their nodes, and where its rules agreed.
    A curve far below `floor`, or below its own mean, need not be as accurate.
    """
    cuts = spread(pieces[0], pieces[1], first_cuts)
    pending = np.array((cuts[:, :-1].ravel(), cuts[:, 1:].ravel()))
    span, panels = np.sum(pieces[1] - pieces[0]), 0
    typical = np.maximum(_rough_means(curves, pieces), floor)
    stride = max(1, min(PANELS_AT_ONCE, CURVE_PANELS_AT_ONCE // len(typical)))
    while pending.size:
        (starts, ends), pending = pending[:, :stride], pending[:, stride:]
        if (panels := panels + len(starts)) > MAX_PANELS:
            raise LimitError(f"the mean did not settle within {MAX_PANELS:,} panels")
        times = spread(starts, ends, (NODES + 1) / 2)
        values = curves.at(times.ravel()).reshape(-1, *times.shape)
        fine = values @ WEIGHTS
        agree = np.abs(fine - values[:, :, ::2] @ _COARSE_WEIGHTS) <= TOLERANCE * np.maximum(fine, 1e-2 * typical)
        done = agree.all(axis=0) | (ends - starts < np.maximum(1e-13 * span, 1e-14 * ends))
        if done.any():
            yield np.array((starts[done], ends[done])), values[:, done], agree[:, done]
        halves = spread(starts[~done], ends[~done], np.array([0, 0.5, 1]))
        pending = np.hstack(((halves[:, :-1].ravel(), halves[:, 1:].ravel()), pending))


def means_and_peaks(curves: Curves, pieces: Numbers) -> list[Figures]:
    span = np.sum(pieces[1] - pieces[0])
    means: Numbers = 0.0
    best: dict[int, tuple[float, float, float]] = {}
    for (starts, ends), values, agree in settled_panels(curves, pieces, FIRST_CUTS):
        means += values @ WEIGHTS @ (ends - starts) / span
        for curve, rows in enumerate(values):
            tops = np.where(agree[curve], (rows @ _INTERPOLATION).max(axis=1), rows.max(axis=1))
            panel = tops.argmax()
            if curve not in best or tops[panel] > best[curve][0]:
                best[curve] = tops[panel], starts[panel], ends[panel]
    return [Figures(float(mean), *_peak(curves, curve, *best[curve][1:])) for curve, mean in enumerate(means)]


def _rough_means(curves: Curves, pieces: Numbers) -> Numbers:
    """Returns a rough mean of each curve, as a column. Far below its mean, a curve's error need not settle."""
    pieces = pieces[:, :: 1 + pieces.shape[1] // 4096]
    widths = pieces[1] - pieces[0]
    return (curves.at(pieces.mean(axis=0)) @ widths / widths.sum())[:, None]


def _peak(curves: Curves, curve: int, start: float, end: float) -> tuple[float, float]:
    """Closes in on the highest point of a panel."""
    for _ in range(4):
        times = np.linspace(start, end, 64)
        values = curves.at(times)[curve]
        at = int(values.argmax())
        start, end = times[max(at - 1, 0)], times[min(at + 1, len(times) - 1)]
    return float(values[at]), float(f"{times[at]:.12g}")


def spread(starts: Numbers, ends: Numbers, fractions: Numbers) -> Numbers:
    """A row of instants for each panel. Rounding must not carry the last past the end, where a jump may be."""
    return np.minimum(starts[:, None] + (ends - starts)[:, None] * fractions, ends[:, None])
