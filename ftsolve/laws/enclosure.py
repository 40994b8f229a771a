"""Interval arithmetic on laws: a range that is proven, up to rounding, to hold every value that a law can take."""

import math
from collections import Counter

import numpy as np

from ftsolve.laws.domains import AMOUNT, CHANCE
from ftsolve.laws.program import LawProgram, LawStep, Result
from ftsolve.laws.ranges import Range
from ftsolve.laws.registry import definition_of
from ftsolve.model import ModelError


def enclose(program: LawProgram, time: float | None) -> tuple[list[Range], bool]:
    """Returns each result's range, and whether the results can reach the ends independently of each other."""
    ranges: list[Range] = []
    with np.errstate(all="ignore"):
        for step in program.steps:
            ranges.append(_step_range(step, [ranges[index] for index in step.arguments], time))
    repeated = _uses_an_interval_twice(program, ranges)
    found = [_within_domain(result, ranges[result.step], repeated) for result in program.results]
    return found, not repeated and all(clipped.tight for clipped in found)


def _uses_an_interval_twice(program: LawProgram, ranges: list[Range]) -> bool:
    """Tells whether an interval reaches the results along two paths, which makes the ranges too wide."""
    paths = Counter(result.step for result in program.results)
    uses: Counter[str] = Counter()
    for index, step in reversed(list(enumerate(program.steps))):
        if ranges[index].is_wide:
            for argument in step.arguments:
                paths[argument] = min(2, paths[argument] + paths[index])
            if step.function == "interval":
                uses[step.key] += paths[index]
    return any(count > 1 for count in uses.values())


def _within_domain(result: Result, found: Range, repeated: bool) -> Range:
    """Clips a range to the values that the result may take. Refuses one that is proven to leave them."""
    domain = CHANCE if result.is_event else AMOUNT
    low, high = found.ends
    if domain.holds(low) and domain.holds(high):
        return found
    if found.tight and not repeated and not (low >= 0 and high < 1 + 1e-15):
        message = f"{result.owner.description} ranges from {low!r} to {high!r}; it must be {domain.description}"
        raise ModelError(message, result.owner.place)
    if not result.is_event and not math.isfinite(high):
        raise ModelError(f"no finite bound was found for {result.owner.description}", result.owner.place)
    return Range(found.low if low >= 0 else (0.0, 1.0), found.high if domain.holds(high) else (1.0, 0.0), False)


def _step_range(step: LawStep, arguments: list[Range], time: float | None) -> Range:
    function = step.function
    if function in ("number", "time"):
        value = step.number * (1.0 if function == "number" else time or 0.0)
        return Range((value, 1 - value), (value, 1 - value))
    return definition_of(function).range(arguments)
