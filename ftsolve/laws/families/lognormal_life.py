"""A life whose logarithm is normal. There is no repair."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ftsolve.laws.definition import FailureLaw
from ftsolve.laws.domains import ANY, POSITIVE, TIME, Numbers, Pair


class LognormalLife(FailureLaw):
    signatures = ({"mu": ANY, "sigma": POSITIVE} | TIME,)
    monotone = True

    def value(self, mu: Numbers, sigma: Numbers, time: Numbers) -> Pair:
        score = (np.log(time) - mu) / sigma
        return ndtr(score), ndtr(-score)

    def rates(self, value: Pair, *arguments: Numbers) -> Pair:
        return self.slope(2, arguments), np.float64(0)

    def slope(self, position: int, arguments: Sequence[Numbers]) -> Numbers:
        mu, sigma, time = arguments
        score = (np.log(time) - mu) / sigma
        density = np.exp(-score * score / 2) / (sigma * math.sqrt(2 * math.pi))
        return np.where(density > 0, density * (-1.0, -score, np.reciprocal(time))[position], 0.0)


DEFINITIONS = {"lognormal_life": LognormalLife()}
