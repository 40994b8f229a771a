"""The exact probability of targets at their instants."""

from collections.abc import Iterator, Sequence
from math import inf

from ftsolve.analysis.methods.figure import Figure
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import compile_targets
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point

Figures = Iterator[tuple[int, Point, Figure]]
"""Each target's index with each of its points, and its probability there, given its initiator."""


def exact_figures(built: BuiltModel, targets: Sequence[Target], times: Sequence[float], effort: float = inf) -> Figures:
    """One tape serves all the targets. Raises `OutOfReach` if a module needs more than the effort."""
    groups = built.points_by_target(targets, times)
    compiled = compile_targets(built, targets, effort)
    with built.run.stage("evaluating"):
        for indices, points in groups:
            for point in points:
                values = compiled.probabilities_at(point, indices)
                for index, value in zip(indices, values, strict=True):
                    yield index, point, Figure.probability(value)
