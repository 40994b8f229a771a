"""The uncertainty of a top, or of an importance factor, by Monte-Carlo trials on a tape.

A model's finding is its function of the draws. The trials run once all files and cases have theirs, so that an
unknown has the same draw in each of them. What needs NumPy is imported late, since `--help` can do without it.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from math import isnan, sqrt
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ftsolve.analysis.methods.figure import Figure
from ftsolve.analysis.montecarlo.settings import Experiment
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.risks import Risk
from ftsolve.analysis.study.solver import Scope, Solver, Variant

if TYPE_CHECKING:
    from ftsolve.analysis.montecarlo.functions import TrialFunction

WITHOUT_EFFECT = {None: 0.0, "mif": 0.0, "cif": 0.0, "raw": 1.0, "rrw": 1.0}
"""The figure of a top that cannot occur, and the factors of an event on which the top does not depend."""


class MonteCarloRow(NamedTuple):
    """The statistics are of a frequency if the top has an initiator with one, and otherwise of a probability."""

    model: str
    top: str
    time: float | None
    trials: int
    mean: float
    std: float
    q05: float
    q50: float
    q95: float
    stderr: float
    """The standard error of the mean: std / sqrt(trials). For Latin hypercube sampling that errs on the high side."""
    event: str = ""
    """The event whose importance factor the row is about."""
    initiator: str = ""
    histogram: tuple[tuple[float, float, int], ...] = ()
    """For a top: each bin's lower end, upper end and count of trials. The outer bins also count the tails.

    The bins are equal on a logarithmic scale, unless the first starts at 0.
    """
    method: str = "exact"
    """How each trial was solved."""
    case: str = ""
    delta: float | None = None
    """The change of the mean from the base case. All cases have the same draws."""
    ratio: float | None = None


class Series(NamedTuple):
    """What the trials of one row are about."""

    model: str
    top: str
    time: float | None
    event: str
    initiator: str
    case: str


Observer = Callable[[Sequence[Series], int, Any], None]
"""Sees each block in order: the series, the number of trials before it, and an array with a row for each series."""
Functions: TypeAlias = list["TrialFunction"]


class MonteCarlo(Analysis[Functions]):
    def __init__(self, experiment: Experiment, observer: Observer | None = None) -> None:
        self.experiment, self.observer = experiment, observer
        self.options = ["mc", *["--importance"] * bool(experiment.importance)]
        self.absent_figure = WITHOUT_EFFECT.get(experiment.importance)

    def findings(self, solver: Solver) -> Iterator[Finding[Functions]]:
        from ftsolve.analysis.montecarlo.functions import trial_function

        function = trial_function(solver, self.experiment)
        yield Finding(solver.model.name, "", "", None, False, [function] if function else [])

    def findings_by_case(self, solver: Solver, cases: Sequence[Variant | None]) -> list[list[Finding[Functions]]]:
        """A case that changes only data takes the tape of the base."""
        solver.keep_tapes()
        return super().findings_by_case(solver, cases)

    def add(self, values: Sequence[Functions]) -> Functions:
        return [function for functions in values for function in functions]

    def answer(self, findings: Sequence[Finding[Functions]], scope: Scope) -> Answer:
        return self.answers_by_case([findings], scope)[0]

    def answers_by_case(self, by_case: Sequence[Sequence[Finding[Functions]]], scope: Scope) -> list[Answer]:
        from ftsolve.analysis.montecarlo.plan import plan_of
        from ftsolve.analysis.montecarlo.trials import run_trials, wholes_of
        from ftsolve.formats.cases import BASE

        [base], experiment = by_case[0], self.experiment
        plan = plan_of([finding.value for [finding] in by_case], experiment, scope.subject.total, scope.run)
        wholes = wholes_of(plan, base.model, base.value[0].end_states) if scope.is_judged else []
        names = [BASE, *(case.name for case in scope.points.cases)] if scope.points.cases else [""]
        places = [(each, time, event) for each in plan.quantities for time in each.instants for event in each.events]
        series = [
            Series(base.model, quantity.label.top, time, event, quantity.label.initiator, names[quantity.label.case])
            for quantity, time, event in places
        ]
        observe = self.observer and partial(self.observer, series)
        of_series, of_wholes, trials = run_trials(plan, wholes, scope.run, experiment.scheduler, observe)
        rows: list[list[MonteCarloRow]] = [[] for _ in by_case]
        risks: list[list[Risk]] = [[] for _ in by_case]
        for whole, summary in zip(wholes, of_wholes, strict=True):
            risks[whole.case].append(whole.risk._replace(value=summary.q95))
        for (quantity, time, event), summary in zip(places, of_series, strict=True):
            top, initiator, _, case = quantity.label
            figures = trials, *summary[:5], summary.std / sqrt(trials)
            row = MonteCarloRow(base.model, top, time, *figures, event, initiator, summary.histogram, quantity.method)
            rows[case].append(row)
            if event and scope.is_judged:
                risks[case].append(self._risk_of_factor(row))
        if scope.method.cutoff is not None:
            possible = {row.top for of_case in rows for row in of_case if row.event or row.mean}
            for top in sorted({quantity.label.top for quantity in plan.quantities} - possible):
                scope.run.warn(f"'{top}' has no cutset above the cutoff")
        if any(isnan(summary.mean) for summary in of_series):
            scope.run.warn(f"{experiment.importance} is undefined (nan) where the top is impossible in some trial")
        return [Answer(*pair) for pair in zip(rows, risks, strict=True)]

    def compared(self, row: MonteCarloRow) -> tuple[Hashable, float]:
        return (row.top, row.initiator, row.event), row.mean

    def _risk_of_factor(self, row: MonteCarloRow) -> Risk:
        """A factor is judged besides its top, and row by row."""
        event = f"'{row.event}'" + (row.initiator and f" after '{row.initiator}'")
        measure = f"the 95% quantile of the factor {self.experiment.importance} of {event}, an event"
        unseen = Figure.of(row.q95, row.method).unseen
        return Risk(row.model, row.top, row.time, "", row.q95, False, measure, unseen, event=event)
