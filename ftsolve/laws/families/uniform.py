"""The uniform distribution, and the one whose logarithm is uniform."""

from collections.abc import Sequence

import numpy as np

from ftsolve.laws.definition import Distribution, Draws, Relation
from ftsolve.laws.domains import POSITIVE, Numbers


class Uniform(Distribution):
    monotone = True

    def mean(self, lower: Numbers, upper: Numbers) -> Numbers:
        return (lower + upper) / 2

    def sample(self, draws: Draws, lower: Numbers, upper: Numbers) -> Numbers:
        return lower + (upper - lower) * draws.uniform()

    def relations(self, values: Sequence[Numbers]) -> list[Relation]:
        return [(values[0] <= values[1], "has its lower end above its upper end")]


class Loguniform(Uniform):
    signatures = ({"lower end": POSITIVE, "upper end": POSITIVE},)

    def mean(self, lower: Numbers, upper: Numbers) -> Numbers:
        width = upper - lower
        return np.where(np.real(width) == 0, lower + width / 2, width / np.log1p(width / lower))

    def sample(self, draws: Draws, lower: Numbers, upper: Numbers) -> Numbers:
        return lower * np.exp(np.log(upper / lower) * draws.uniform())


DEFINITIONS = {"uniform": Uniform(), "loguniform": Loguniform()}
