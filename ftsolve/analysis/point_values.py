"""The inputs' values at given instants: a distribution's mean, an interval's midpoint."""

from collections.abc import Iterator, Sequence

import numpy as np

from ftsolve.analysis.laws import Evaluation
from ftsolve.analysis.laws_program import LawProgram, law_program
from ftsolve.analysis.study import Point, Study

VALUES_AT_ONCE = 1 << 20


def point_values(study: Study, inputs: Sequence[int], instants: Sequence[float | None]) -> Iterator[Point]:
    return points_of(study, point_program(study, inputs), instants)


def point_program(study: Study, inputs: Sequence[int]) -> LawProgram:
    program = law_program(study, inputs)
    if any(step.function == "interval" and len(step.arguments) == 2 for step in program.steps):
        study.warn("intervals count as their midpoints; `ftsolve bounds` gives the range")
    return program


def points_of(
    study: Study, program: LawProgram, instants: Sequence[float | None], end: int | None = None
) -> Iterator[Point]:
    """With `end`, every interval is at its lower (0) or upper (1) end."""
    evaluation = Evaluation(program, end=end)
    stride = max(1, VALUES_AT_ONCE // max(1, len(program.steps), len(study.inputs)))
    for start in range(0, len(instants), stride):
        study.run.budget.check()
        times = instants[start : start + stride]
        p, q = np.zeros((len(times), len(study.inputs))), np.ones((len(times), len(study.inputs)))
        pairs = evaluation.at(np.array(times) if len(times) > 1 else times[0])
        for result, pair in zip(program.results, pairs, strict=True):
            p[:, result.input], q[:, result.input] = pair
        p += 0.0  # no negative zero
        for row, time in enumerate(times):
            yield Point(time, p[row].tolist(), q[row].tolist())
