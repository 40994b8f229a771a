"""A risk monitor: the plant's frequency through a maintenance plan, and the probability that the plan adds."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from ftsolve.analysis.methods.figure import ROUNDING, Figure, ratio, sum_of_figures
from ftsolve.analysis.operations.states import NOTHING, States, states_of, sum_of_states
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.cases import case_variants
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.risks import risk_of
from ftsolve.analysis.study.solver import Scope, Solver
from ftsolve.formats.operations.schedules import Moment, Schedule


class ScheduleRow(NamedTuple):
    """A stretch of a schedule in which nothing changes."""

    start: Moment
    end: Moment
    case: str
    frequency: float
    delta: float
    """The rise above the frequency of the base."""
    ratio: float
    iccdp: float
    """`delta` times the length of the stretch."""
    cumulative: float
    """The sum of `iccdp` so far."""
    allowed_hours: float | None
    """How long this state alone may last within the budget."""
    method: str
    cumulative_low: float | None
    """With the next, proven bounds or a 99% confidence interval, where the method has them."""
    cumulative_high: float | None
    time: float | None


class RiskMonitor(Analysis[States]):
    options = ("prob", "--schedule")

    def __init__(self, schedule: Schedule, budget: float | None = None) -> None:
        self._schedule, self._budget = schedule, budget

    def findings(self, solver: Solver) -> list[Finding[States]]:
        return states_of(solver, [None, *case_variants(solver, self._schedule.configurations)])

    def add(self, values: Sequence[States]) -> States:
        return sum_of_states(values)

    def answer(self, findings: Sequence[Finding[States]], scope: Scope) -> Answer:
        """A budget judges the highest `cumulative`, so that a later stretch below the base cannot hide a breach."""
        rows: list[ScheduleRow] = []
        risks = []
        for finding in findings:
            own, sums = zip(*self._rows(finding), strict=True)
            rows += own
            risk = risk_of(finding, max(sums, key=lambda one: one.ends[1]), "the schedule's cumulative {}")
            doubt = "a difference of approximations bounds nothing; use --method auto" * scope.method.is_approximation
            risks.append(risk._replace(is_frequency=False, is_rise=True, doubt=doubt))
        return Answer(rows, risks)

    def _rows(self, finding: Finding[States]) -> Iterator[tuple[ScheduleRow, Figure]]:
        figures, hours, total = finding.value.figures, finding.value.hours, NOTHING
        base = figures[0]
        for stretch in self._schedule.stretches:
            figure = figures[stretch.state]
            is_same = (
                not stretch.state or figure.method == "exact" and abs(ratio(figure.value, base.value) - 1) < ROUNDING
            )
            rise = NOTHING if is_same else figure.change_from(base)
            added = rise.scaled(stretch.hours / hours)
            total = sum_of_figures([total, added])
            allowed = None if self._budget is None else self._budget * hours / rise.value if rise.value > 0 else inf
            low, high = total.ends if total.lower is not None or total.stderr is not None else (None, None)
            numbers = figure.value, rise.value, ratio(figure.value, base.value), added.value, total.value, allowed
            yield (
                ScheduleRow(stretch.start, stretch.end, stretch.name, *numbers, figure.label, low, high, finding.time),
                total,
            )
