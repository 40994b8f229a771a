"""The triangular distribution."""

from collections.abc import Sequence

import numpy as np

from ftsolve.laws.definition import Distribution, Draws, Relation
from ftsolve.laws.domains import Numbers


class Triangular(Distribution):
    monotone = True

    def mean(self, low: Numbers, mode: Numbers, high: Numbers) -> Numbers:
        return (low + mode + high) / 3

    def sample(self, draws: Draws, low: Numbers, mode: Numbers, high: Numbers) -> Numbers:
        level, width = draws.uniform(), high - low
        rising = low + np.sqrt(level * width * (mode - low))
        return np.where(level * width < mode - low, rising, high - np.sqrt((1 - level) * width * (high - mode)))

    def relations(self, values: Sequence[Numbers]) -> list[Relation]:
        low, mode, high = values
        return [((low <= mode) & (mode <= high), "needs its arguments in rising order: low, mode, high")]


DEFINITIONS = {"triangular": Triangular()}
