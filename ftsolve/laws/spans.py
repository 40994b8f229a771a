"""Interval arithmetic over time: what each step of a program can be within each of many panels at once."""

from collections.abc import Iterable, Sequence

import numpy as np

from ftsolve.laws.domains import Numbers, Pair
from ftsolve.laws.program import LawProgram
from ftsolve.laws.ranges import PanelRanges
from ftsolve.laws.registry import definition_of


def spans_of(
    program: LawProgram, values: Sequence[Pair], wanted: Iterable[int], starts: Numbers, ends: Numbers
) -> dict[int, PanelRanges]:
    """Returns the ranges of the wanted steps, and of all below them, in the panels from `starts` to `ends`.

    `values` has the values of the steps that do not depend on time.
    """
    needed = set(wanted)
    for index in reversed(range(len(program.steps))):
        if index in needed and program.timed[index]:
            needed.update(program.steps[index].arguments)
    spans: dict[int, PanelRanges] = {}
    with np.errstate(all="ignore"):
        for index in sorted(needed):
            step = program.steps[index]
            if not program.timed[index]:
                spans[index] = PanelRanges(values[index][0], values[index][0])
            elif step.function == "time":
                spans[index] = PanelRanges(starts * step.number, ends * step.number)
            else:
                spans[index] = definition_of(step.function).span([spans[argument] for argument in step.arguments])
    return spans
