"""The distributions of Open-PSA: their means, and their values for given draws."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ftsolve.analysis.laws_failure import Numbers

Z_95 = 1.6448536269514722
"""The 95% quantile of the standard normal distribution."""


class Draws(Protocol):
    """One unknown in each trial of a block, in the form that its distribution needs."""

    def normal(self) -> Numbers: ...
    def uniform(self) -> Numbers: ...
    def beta(self, alpha: Numbers, beta: Numbers) -> Numbers: ...
    def gamma(self, shape: Numbers) -> Numbers: ...


def lognormal(draws: Draws, mean: Numbers, error_factor: Numbers, level: Numbers = 0.95) -> Numbers:
    sigma = np.log(error_factor) / _normal_quantile(level)
    ratio = np.exp(sigma * draws.normal())
    return ratio * (mean * np.exp(-sigma * sigma / 2))


def _normal_quantile(level: Numbers) -> Numbers:
    if isinstance(level, float) and level == 0.95:
        return Z_95
    from scipy.special import ndtri

    return ndtri(level)


def _histogram_mean(lowest: Numbers, *bins: Numbers) -> Numbers:
    starts = (lowest, *bins[:-2:2])
    weighted = sum((end - start) * value for start, end, value in zip(starts, bins[::2], bins[1::2], strict=True))
    return weighted / (bins[-2] - lowest)


def _histogram(draws: Draws, lowest: Numbers, *bins: Numbers) -> Numbers:
    position = lowest + (bins[-2] - lowest) * draws.uniform()
    return np.select([position <= end for end in bins[::2]], bins[1::2], bins[-1])


MEANS: dict[str, Callable[..., Numbers]] = {
    "lognormal": lambda mean, *_: mean,
    "lognormal_log": lambda mu, sigma: np.exp(mu + sigma * sigma / 2),
    "normal": lambda mean, _: mean,
    "uniform": lambda lower, upper: (lower + upper) / 2,
    "beta": lambda alpha, beta: alpha / (alpha + beta),
    "gamma": lambda shape, scale: shape * scale,
    "histogram": _histogram_mean,
}

SAMPLERS: dict[str, Callable[..., Numbers]] = {
    "lognormal": lognormal,
    "lognormal_log": lambda draws, mu, sigma: np.exp(mu + sigma * draws.normal()),
    "normal": lambda draws, mean, deviation: mean + deviation * draws.normal(),
    "uniform": lambda draws, lower, upper: lower + (upper - lower) * draws.uniform(),
    "beta": lambda draws, alpha, beta: draws.beta(alpha, beta),
    "gamma": lambda draws, shape, scale: scale * draws.gamma(shape),
    "histogram": _histogram,
}
