"""Conditionals of the union of the cutsets above a cutoff, in place of the top's."""

from collections.abc import Sequence

from ftsolve.analysis.methods.conditionals import Solution, of_events
from ftsolve.analysis.methods.unions import compile_unions, highest
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point


def of_union(
    built: BuiltModel, cutoff: float, target: Target, points: Sequence[Point], inputs: Sequence[int]
) -> list[Solution]:
    """Takes the place of `of_all_events`."""
    compiled, [method], [in_cutsets] = compile_unions(built, [target], highest(points), cutoff)
    with built.run.stage("importance"):
        found = [of_events(built, compiled, point, inputs) for point in points]
    return [Solution(value, dict(zip(inputs, each, strict=True)), None, method, in_cutsets) for value, each in found]
