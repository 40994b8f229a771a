"""The exact probability of targets at their instants."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import compile_targets
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point


class Estimate(NamedTuple):
    method: str
    value: float
    lower: float | None
    upper: float | None
    stderr: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None

    @staticmethod
    def exact(value: float) -> "Estimate":
        value = 1.0 if 1 < value < 1 + 1e-9 else value  # rounding; numeric branches may really exceed 1
        return Estimate("exact", value, value, value)

    def within(self, tolerance: float) -> bool:
        low, high = (self.lower, self.upper) if self.stderr is None else (self.ci_low, self.ci_high)
        return low is not None and high is not None and high - low <= tolerance * low


def exact_estimates(
    built: BuiltModel, targets: Sequence[Target], times: Sequence[float], effort: float = inf
) -> Iterator[tuple[int, Point, Estimate]]:
    """Each target's index with its probability at each of its instants, from one compilation."""
    groups = built.points_by_target(targets, times)
    compiled = compile_targets(built, targets, effort)
    with built.run.stage("evaluating"):
        for indices, points in groups:
            for point in points:
                values = compiled.probabilities_at(point, indices)
                for index, value in zip(indices, values, strict=True):
                    yield index, point, Estimate.exact(value)
