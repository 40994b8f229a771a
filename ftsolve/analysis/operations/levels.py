"""The levels at which a hazard is evaluated: panels in the logarithm of the level, each with Chebyshev's points.

Every second point of a panel makes a coarser rule. The difference between the two is the stated error.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from math import ceil, log
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ftsolve.formats.operations.hazards import Hazard
from ftsolve.laws.domains import Numbers

DEGREE = 12
WIDEST = 0.35
"""A panel spans at most this much of the logarithm of the level, or three times as much of that of the exceedance."""
MARGIN = 3
"""So many panels of twice the width lie on either side of the curve, for an HCLPF that is outside it."""
OUTSIDE = -1
POINTS = -np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)


@cache
def _weights(stride: int) -> Numbers:
    """Those of Clenshaw and Curtis for every `stride`th point. They add up to 1."""
    points = POINTS[::stride]
    moments = [0.0 if degree % 2 else 1 / (1 - degree * degree) for degree in range(len(points))]
    weights = np.zeros(len(POINTS))
    weights[::stride] = np.linalg.solve(chebyshev.chebvander(points, len(points) - 1).T, moments)
    return weights


class LevelPanel(NamedTuple):
    low: float
    high: float
    """The logarithms of the levels at its ends."""
    interval: int
    """The index of the hazard's interval that it lies in, or `OUTSIDE`."""

    @property
    def logarithms(self) -> Numbers:
        return self.low + (self.high - self.low) * (POINTS + 1) / 2

    @property
    def levels(self) -> list[float]:
        return [float(f"{level:.15g}") for level in np.exp(self.logarithms)]

    def halves(self) -> list["LevelPanel"]:
        middle = (self.low + self.high) / 2
        return [self._replace(high=middle), self._replace(low=middle)]

    def shares(self, hazard: Hazard, stride: int = 1) -> Numbers:
        """The share of all the hazard's occurrences that each point stands for."""
        if self.interval == OUTSIDE:
            return np.zeros(len(POINTS))
        (low, high), (often, seldom) = (column[self.interval : self.interval + 2] for column in hazard[1:])
        slope = log(often / seldom) / log(high / low)
        density = slope * often / hazard.exceedances[0] * np.exp(-slope * (self.logarithms - log(low)))
        return density * _weights(stride) * (self.high - self.low)

    def roughness(self, values: Numbers) -> float:
        """How far the two rules differ on the plain mean of these values."""
        return abs(float((_weights(1) - _weights(2)) @ values))

    def curve(self, values: Sequence[float]) -> chebyshev.Chebyshev:
        """The polynomial in the logarithm of the level that passes through the values."""
        return chebyshev.Chebyshev(chebyshev.chebfit(POINTS, values, DEGREE), domain=[self.low, self.high])


def panels_of(hazard: Hazard, margin: int = MARGIN) -> list[LevelPanel]:
    ends = [log(level) for level in hazard.levels]
    stretches = [(ends[0] - 2 * WIDEST * margin, ends[0], OUTSIDE, margin)]
    for index, ((low, high), (often, seldom)) in enumerate(
        zip(pairwise(ends), pairwise(hazard.exceedances), strict=True)
    ):
        stretches.append((low, high, index, ceil(max(high - low, log(often / seldom) / 3) / WIDEST)))
    stretches.append((ends[-1], ends[-1] + 2 * WIDEST * margin, OUTSIDE, margin))
    return [
        LevelPanel(*pair, index)
        for low, high, index, count in stretches
        for pair in pairwise(np.linspace(low, high, count + 1).tolist())
    ]


def fixed_rule(hazard: Hazard) -> dict[float, float]:
    """Levels and their shares, for trials that cannot each have their own. The last takes all that exceeds it."""
    rule = {hazard.levels[-1]: hazard.exceedances[-1] / hazard.exceedances[0]}
    for panel in panels_of(hazard, 0):
        for level, share in zip(panel.levels, panel.shares(hazard).tolist(), strict=True):
            rule[level] = rule.get(level, 0.0) + share
    return rule
