"""What a report shows of a safety function besides its means: its curve, and the values that it rests on."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ftsolve.analysis.safety.rows import questions_of
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.solver import Scope, Solver

POINTS_IN_A_CURVE = 20_000


class SawToothRow(NamedTuple):
    """Times and rates are in the model's unit."""

    sif: str
    times: list[float]
    down: list[float]
    undetected: list[float]
    """The rate at which undetected failures take the function down."""
    values: list[dict[str, float]]
    """For each subsystem, the value of each of the sheet's columns."""
    case: str = ""


class SawTooth(Analysis[SawToothRow]):
    def findings(self, solver: Solver) -> Iterator[Finding[SawToothRow]]:
        from ftsolve.analysis.safety.means import FINE, curves_of

        questions = {name: question._replace(shows_teeth=True) for name, question in questions_of(solver).items()}
        for name, curves in zip(questions, curves_of(list(questions.values()), solver.run.budget), strict=True):
            stride = next((step for step in (2, 8) if len(curves.starts) * len(FINE) < step * POINTS_IN_A_CURVE), 64)
            times = curves.starts[:, None] + curves.widths[:, None] * FINE
            lines = (one[:, ::stride].ravel().tolist() for one in (times, curves.finely(0), curves.finely(1)))
            row = SawToothRow(name, next(lines), next(lines), next(lines), curves.columns)
            yield Finding(solver.model.name, name, "", None, False, row)

    def answer(self, findings: Sequence[Finding[SawToothRow]], scope: Scope) -> Answer:
        return Answer([finding.value for finding in findings])
