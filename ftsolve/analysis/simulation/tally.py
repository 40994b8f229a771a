"""The statistics of independent runs: each plan's mean and standard error, and the 99% interval of their sum."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from hashlib import blake2b
from math import exp, fsum, hypot, log, sqrt
from typing import NamedTuple

from ftsolve.analysis.simulation.plan import Plan, Runner
from ftsolve.runtime.budget import Budget

NORMAL_QUANTILE = 2.5758293035489004  # the 99.5% point of the standard normal distribution
NO_HIT = -log(0.005)  # with this many hits expected, seeing none has a probability of 0.5%
ROUNDING = 1e-12  # a relative allowance for rounding errors


class Confidence(NamedTuple):
    """An estimate, its standard error, and its 99% confidence interval."""

    value: float
    stderr: float
    low: float
    high: float

    def within(self, tolerance: float) -> bool:
        return self.high - self.low <= tolerance * self.low

    def inside(self, lower: float, upper: float) -> "Confidence":
        """Returns the interval cut to proven bounds.

        An estimate beyond a bound moves onto it, which is nearer the truth.
        """
        value = min(max(self.value, lower), upper)
        shift = value / self.value if self.value else 1.0
        return Confidence(value, self.stderr, max(self.low * shift, lower), min(self.high * shift, upper))


def seed_of(*keys: object) -> int:
    """Returns the seed of an independent random stream for each different list of keys."""
    return int.from_bytes(blake2b(repr(keys).encode(), digest_size=8).digest())


@dataclass(frozen=True)
class Runs:
    """The numbered runs of a plan. Each has its own seed, so it gives the same result wherever it is made."""

    plan: Plan
    seed: int

    def made(self, numbers: range, budget: Budget) -> list[tuple[float, object]]:
        """Makes these runs. Returns each one's estimate, with whatever else a subclass measures."""
        runner = Runner(self.plan, budget)
        return [(runner.run(seed_of(self.seed, number)), None) for number in numbers]

    @property
    def cost(self) -> int:
        return self.plan.cost


@dataclass
class Tally:
    """The estimates of a plan's runs so far. Their mean enters the total multiplied by `weight`."""

    runs: Runs
    weight: float
    pilot_estimate: float
    values: list[float] = field(default_factory=list)

    def add(self, value: float, measured: object) -> None:
        self.values.append(value)

    @property
    def mean(self) -> float:
        return fsum(self.values) / len(self.values)

    @property
    def stderr(self) -> float:
        """The standard error of the weighted mean. It is never 0, since it allows for outcomes that were not seen."""
        count, mean, plan = len(self.values), self.mean, self.runs.plan
        if plan.is_direct:  # Agresti and Coull's adjusted proportion
            samples = count * plan.samples + NORMAL_QUANTILE**2
            hit_rate = (mean * count * plan.samples + NORMAL_QUANTILE**2 / 2) / samples
            return self.weight * sqrt(hit_rate * (1 - hit_rate) / samples)
        # The pilot counts as one more deviation, in case it met something that no run did.
        deviations = (value - mean for value in self.values)
        spread = hypot(self.pilot_estimate - mean, ROUNDING * self.pilot_estimate, *deviations)
        return self.weight * (spread / sqrt(count * (count - 1)))


def interval_of(offset: float, ceiling: float, tallies: Sequence[Tally]) -> Confidence:
    """Returns the interval of `offset` plus the weighted means, cut off at `ceiling`.

    The runs are skewed, so the interval is symmetric on a logarithmic scale.
    """
    stderr = hypot(*(tally.stderr for tally in tallies))
    mean = fsum(tally.weight * tally.mean for tally in tallies)
    # A tally with no hit still widens the interval upwards. If none has a hit, half a hit stands in for the estimate.
    unseen = fsum(_one_hit(tally) for tally in tallies if not tally.mean)
    low = high = 0.0
    if mean:
        fewest = min((len(tally.values) for tally in tallies if not tally.runs.plan.is_direct), default=10**9)
        factor = exp(min(_student(fewest - 1) * hypot(*(t.stderr for t in tallies if t.mean)) / mean, 50.0))
        low, high = mean / factor, mean * factor
    value = min(offset + (mean or unseen / 2), ceiling)
    high = (offset + high + NO_HIT * unseen) * (1 + ROUNDING)
    return Confidence(value, stderr, min(offset + low, value) * (1 - ROUNDING), min(high, ceiling))


def _one_hit(tally: Tally) -> float:
    """Returns what a single hit would have added to the weighted mean."""
    plan = tally.runs.plan
    return tally.weight * (1 / plan.samples if plan.is_direct else tally.pilot_estimate) / len(tally.values)


def _student(freedom: int) -> float:
    """Returns the 99.5% point of Student's t, by its series in 1 / freedom. It has three digits from 7 degrees up."""
    z = NORMAL_QUANTILE
    terms = ((z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96, (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384)
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))
