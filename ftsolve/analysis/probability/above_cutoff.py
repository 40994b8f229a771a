"""The probability of the union of the cutsets above a cutoff, in place of the top's."""

from collections.abc import Iterator, Sequence

from ftsolve.analysis.methods.exact import Estimate
from ftsolve.analysis.methods.unions import compile_unions, highest
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point


def union_estimates(
    built: BuiltModel, targets: Sequence[Target], times: Sequence[float], cutoff: float
) -> Iterator[tuple[int, Point, Estimate]]:
    for index, target in enumerate(targets):
        points = list(built.data.points(built.inputs_of([target]), times))
        compiled, [method], _ = compile_unions(built, [target], highest(points), cutoff)
        for point in points:
            yield index, point, Estimate(method, compiled.probabilities_at(point)[0], None, None)
