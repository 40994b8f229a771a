"""The exact probability of targets at their instants."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ftsolve.analysis.study import Point, Study
from ftsolve.analysis.targets import Target


class Estimate(NamedTuple):
    method: str
    value: float
    lower: float | None
    upper: float | None


def exact_estimates(
    study: Study, targets: Sequence[Target], times: Sequence[float]
) -> Iterator[tuple[int, Point, Estimate]]:
    """Each target's index with its probability at each of its instants, from one compilation."""
    groups = study.points_by_target(targets, times)
    compiled = study.compile(targets)
    with study.run.stage("evaluating"):
        for indices, points in groups:
            for point in points:
                values = compiled.tape.evaluate(point.p, point.q, [compiled.probabilities[i] for i in indices])
                for index, value in zip(indices, values, strict=True):
                    value = 1.0 if 1 < value < 1 + 1e-9 else value  # rounding; numeric branches may really exceed 1
                    yield index, point, Estimate("exact", value, value, value)
