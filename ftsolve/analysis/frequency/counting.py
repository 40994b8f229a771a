"""The expected number of times that a top has come to hold: the integral of its frequency, and what jumps add.

Each panel's curve is a Chebyshev polynomial, whose integral serves all the instants inside. So a thousand instants cost
about as much as one.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev

from ftsolve.analysis.frequency.intensity import Intensity
from ftsolve.analysis.frequency.jumps import Jumps, change_between
from ftsolve.analysis.time.pieces import Cutter
from ftsolve.analysis.time.quadrature import FIRST_CUTS, NODES, WEIGHTS, spread
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled
from ftsolve.laws.domains import Numbers
from ftsolve.laws.flows import Flows
from ftsolve.model import LimitError

TOLERANCE = 1e-10
MAX_PANELS = 2_000_000
BYTES_PER_PANEL = 1000
VALUES_AT_ONCE = 1 << 19
UNSEEN = 1e-2
"""By how much an event's flows in a panel may miss the change of its probability. More, and the nodes missed a peak."""

_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, len(NODES) - 1)).T


class FailureCounter:
    def __init__(self, built: BuiltModel, root: int) -> None:
        self._run = built.run
        self.program = built.data.point_program(built.builder.inputs_below([root]))
        self.flows = Flows(self.program)
        self._intensity = Intensity(built, root, self.program)
        self._jumps = Jumps(built, root, self._intensity)

    @property
    def compiled(self) -> Compiled:
        """The tape of the formula's probability."""
        return self._intensity.top.compiled

    def frequencies(self, times: Numbers) -> Numbers:
        return np.concatenate([self._intensity.at(self.flows.at(times[part])) for part in self._slices(len(times))])

    def failures(self, start: float, times: Numbers, is_mean: bool = False) -> Numbers:
        """From the start to each of the times, which rise and are after it."""
        cutter = Cutter(self.program, self._run, start, times[-1])
        if is_mean:
            cutter.warn_of_short_span()
        pieces = cutter.pieces()
        gaps = np.array((np.append(start, pieces[1]), np.append(pieces[0], times[-1])))
        gaps = gaps[:, gaps[0] < gaps[1]]
        cuts = spread(pieces[0], pieces[1], FIRST_CUTS)
        pending = np.array((cuts[:, :-1].ravel(), cuts[:, 1:].ravel()))
        tally = _Tally(np.empty((2, 0)), np.empty((0, len(NODES)))).with_jumps(gaps, self._starts(gaps))
        negligible = np.zeros(pending.shape[1])
        while pending.size:
            if (count := len(tally.curves) + pending.shape[1]) > MAX_PANELS:
                raise LimitError(f"the number of failures did not settle within {MAX_PANELS:,} panels")
            self._run.budget.require(BYTES_PER_PANEL * count)
            curves, seen = self._looks(pending, negligible)
            # A panel must be accurate beside all that has happened by the first instant that it counts for.
            first = times[np.minimum(np.searchsorted(times, pending[0], "right"), len(times) - 1)]
            so_far = np.maximum(tally.with_curves(pending[:, seen], curves[seen]).until(first), 0)
            widths = pending[1] - pending[0]
            errors = np.abs(curves[:, -3:]).sum(axis=1)
            good = seen & (errors <= TOLERANCE * so_far * np.clip(widths / (first - start), 1e-3, 1))
            # Next to an infinite rate, time has too few digits; but the probabilities at both ends still tell.
            narrow = ~good & (widths < np.maximum(1e-8 * pending[1], 1e-13 * (first - start)))
            tally = tally.with_curves(pending[:, good], curves[good])
            tally = tally.with_jumps(pending[:, narrow], self._starts(pending[:, narrow]))
            split = ~good & ~narrow
            halves = spread(pending[0, split], pending[1, split], np.array([0, 0.5, 1]))
            pending = np.array((halves[:, :-1].ravel(), halves[:, 1:].ravel()))
            negligible = np.repeat(np.where(errors < 0.1 * so_far, so_far / (first - start), 0)[split], 2) * seen[
                split
            ].repeat(2)
        return np.maximum(tally.until(times), 0)

    def _looks(self, panels: Numbers, negligible: Numbers) -> tuple[Numbers, Numbers]:
        """Each panel's frequency, times its width, as coefficients; and whether its nodes saw all that happens."""
        curves, seen = [], []
        for part in self._slices(panels.shape[1], len(NODES)):
            times = spread(panels[0, part], panels[1, part], (NODES + 1) / 2)
            widths = times[:, -1] - times[:, 0]
            motion = self.flows.at(times.ravel())
            values = self._intensity.at(motion, negligible[part].repeat(len(NODES))).reshape(times.shape)
            p, q, up, down = (one.reshape(-1, *times.shape) for one in motion)
            with np.errstate(invalid="ignore"):
                change = change_between(p[..., 0], q[..., 0], p[..., -1], q[..., -1])
                rise, fall = up @ WEIGHTS * widths, down @ WEIGHTS * widths
                missed = np.abs(rise - fall - change) > UNSEEN * (rise + fall) + 1e-12 * p.max(axis=2) + 1e-15 * (
                    change != 0
                )
            finite = np.isfinite(values).all(axis=1)
            curves.append(np.where(finite[:, None], values, 0.0) @ _TO_COEFFICIENTS * widths[:, None])
            seen.append(finite & ~missed.any(axis=0))
        return np.vstack(curves), np.concatenate(seen)

    def _starts(self, gaps: Numbers) -> Numbers:
        found = [self._jumps.starts(*map(self.flows.at, gaps[:, part])) for part in self._slices(gaps.shape[1])]
        return np.concatenate([np.empty(0), *found])

    def _slices(self, count: int, instants_each: int = 1) -> Iterator[slice]:
        stride = max(1, min(4096, max(64, VALUES_AT_ONCE // len(self.program.steps))) // instants_each)
        for first in range(0, count, stride):
            self._run.budget.check()
            yield slice(first, first + stride)


class _Tally:
    """Panels that do not overlap, and jumps. A jump counts from its end on."""

    def __init__(self, panels: Numbers, curves: Numbers, jumps: Numbers = None) -> None:
        self.panels, self.curves = panels, curves
        self.jumps = np.empty((2, 0)) if jumps is None else jumps

    def with_curves(self, panels: Numbers, curves: Numbers) -> "_Tally":
        return _Tally(np.hstack((self.panels, panels)), np.vstack((self.curves, curves)), self.jumps)

    def with_jumps(self, gaps: Numbers, counts: Numbers) -> "_Tally":
        return _Tally(self.panels, self.curves, np.hstack((self.jumps, (gaps[1], counts))))

    def until(self, times: Numbers) -> Numbers:
        ends, counts = self.jumps[:, np.argsort(self.jumps[0])]
        total = np.append(0, counts.cumsum())[np.searchsorted(ends, times, "right")]
        order = np.argsort(self.panels[0])
        (starts, ends), integrals = self.panels[:, order], chebyshev.chebint(self.curves[order], lbnd=-1, axis=1) / 2
        passed: Numbers = np.searchsorted(ends, times, "right")
        total += np.append(0, integrals.sum(axis=1).cumsum())[passed]
        inside = np.append(starts, np.inf)[passed] < times
        at = passed[inside]
        places = 2 * (times[inside] - starts[at]) / (ends[at] - starts[at]) - 1
        total[inside] += chebyshev.chebval(places, integrals[at].T, tensor=False)
        return total
