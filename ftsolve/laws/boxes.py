"""The range of each input's value over the intervals in its law and parameters."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ftsolve.laws.data import Data
from ftsolve.laws.inputs import Point
from ftsolve.model import Call, Law


class Box(NamedTuple):
    """The least and the greatest value of every input at one instant."""

    time: float | None
    low: Point
    """The least p of each input. Its q is the complement of that, and so the greatest."""
    high: Point
    exact: bool
    """Whether every corner of the box can be reached. If not, the box still holds all the values that can."""
    corners: tuple[Point, Point]
    """The values with every interval at its lower end, and at its upper end."""


def law_ranges(
    data: Data, inputs: Sequence[int], instants: Sequence[float | None], alpha: float = 0.0
) -> Iterator[Box]:
    """Yields the box at each instant. Inputs that are not asked for are 0.

    A distribution counts as its mean, and a fuzzy number as its cut at `alpha`.
    """
    ends = [0.0] * len(data.inputs), [0.0] * len(data.inputs)
    for index in inputs:
        plain = plain_range(data.inputs[index].law)
        if plain is None or not 0 <= plain[0] <= plain[1] <= (1 if data.inputs[index].is_event else 1e300):
            return _evaluated_ranges(data, inputs, instants, alpha)
        ends[0][index], ends[1][index] = plain
    low, high = ((p, [1 - value for value in p]) for p in ends)
    corners = ((Point(time, *low), Point(time, *high)) for time in instants)
    return (Box(both[0].time, *both, True, both) for both in corners)


def plain_range(law: Law | None) -> tuple[float, float] | None:
    """Returns the ends of a number or of an interval between two numbers, and None for any other law."""
    match law:
        case float():
            return law, law
        case Call("interval", (float(lower), float(upper))):
            return lower, upper
    return None


def _evaluated_ranges(
    data: Data, inputs: Sequence[int], instants: Sequence[float | None], alpha: float
) -> Iterator[Box]:
    # NumPy takes longer to import than most trees take to solve, so plain intervals do without it.
    from ftsolve.laws.enclosure import enclose

    program = data.program(inputs)
    if program.uses("fuzzy"):
        # This refuses a fuzzy number whose corners are out of order, which its cut might not show.
        for _ in data.evaluate(program, instants):
            pass
        program = data.program(inputs, alpha)
    for lower, upper in zip(*(data.evaluate(program, instants, end) for end in (0, 1)), strict=True):
        data.run.budget.check()
        ranges, exact = enclose(program, lower.time)
        points = []
        for end in (0, 1):
            p, q = list(lower.p), list(lower.q)
            for result, found in zip(program.results, ranges, strict=True):
                p[result.input], q[result.input] = found.high if end else found.low
            points.append(Point(lower.time, p, q))
        yield Box(lower.time, points[0], points[1], exact, (lower, upper))
