"""Runs every analysis that applies to a model, for its report. One that meets a limit leaves the others standing."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from ftsolve.analysis.accuracy import Accuracy, simulating_accuracy
from ftsolve.analysis.bounds.intervals import BoundsRow, bounds
from ftsolve.analysis.cutsets.listing import CutsetRow, Query, figure, listings
from ftsolve.analysis.importance.factors import ImportanceRow, rows_and_risks
from ftsolve.analysis.montecarlo.experiment import MonteCarloRow, run_trials
from ftsolve.analysis.montecarlo.settings import Experiment
from ftsolve.analysis.plant.sequences import SequenceRow, sequence_rows
from ftsolve.analysis.probability.tops import ProbabilityRow, probability, probability_above
from ftsolve.analysis.totals import without_idle_rows
from ftsolve.drawing.contents import Drawing, drawing_of
from ftsolve.model import LimitError, LimitWarning, Model
from ftsolve.reporting.integrity import SafetyFigure, safety_figures
from ftsolve.reporting.scope import ReportScope, scope_of
from ftsolve.runtime.notices import issue
from ftsolve.runtime.options import Options

MAX_DETAILED = 6
CURVE_STEPS = 400
CUTS = [step / 20 for step in range(21)]
FALLBACK_TOLERANCE = 0.01

Item = TypeVar("Item")


@dataclass(frozen=True, kw_only=True)
class ReportRequest:
    """What a report is asked to hold."""

    tops: Sequence[str] = ()
    times: Sequence[float] = ()
    limit: int = 15
    depth: int | None = None
    sheets: int = 12
    trials: int = 10_000
    seed: int = 0
    error_factor: float | None = None
    cutoff: float | None = None


@dataclass
class Section(Generic[Item]):
    items: list[Item] = field(default_factory=list)
    stopped: str = ""
    """The limit that it met."""


class LeadingCutsets(NamedTuple):
    top: str
    initiator: str
    rows: list[CutsetRow]
    total: float | None
    found: int | None
    """None where only the more probable cutsets were built."""

    @property
    def weight(self) -> float:
        """For a choice among blocks."""
        return max(map(figure, self.rows), default=0.0) if self.total is None else self.total


class ReportContents(NamedTuple):
    """A section is None where it does not apply to the model."""

    model: Model
    request: ReportRequest
    scope: ReportScope
    results: Section[ProbabilityRow]
    detailed: list[str]
    """The tops of the sections below, the drawing and the sequences aside."""
    left_out: list[str]
    """The tops for which there was no room."""
    sequences: Section[SequenceRow] | None
    drawing: Section[Drawing]
    cutsets: Section[LeadingCutsets]
    importance: Section[list[ImportanceRow]]
    curves: Section[list[ProbabilityRow]] | None
    uncertainty: Section[MonteCarloRow] | None
    bounds: Section[BoundsRow] | None
    safety: Section[SafetyFigure] | None
    membership: Section[list[BoundsRow]] | None

    def quantity(self, row: MonteCarloRow | BoundsRow) -> str:
        """What the row's figures are. One without an initiator may be a sum over several."""
        same_top = [result for result in self.results.items if result.top == row.top]
        same = [result for result in same_top if result.initiator == row.initiator] or same_top
        return "frequency" if any(result.frequency is not None for result in same) else "probability"


def report_contents(model: Model, request: ReportRequest, options: Options | None = None) -> ReportContents:
    """Bad input, such as missing data, is raised. Single figures are for the latest of the times."""
    scope = scope_of(model, request.tops, request.times, options)
    at = [] if scope.time is None else [scope.time]
    cutoff = request.cutoff
    experiment = Experiment(
        times=at, trials=request.trials, seed=request.seed, error_factor=request.error_factor, cutoff=cutoff
    )

    def solved(tops: Sequence[str], times: Sequence[float]) -> list[ProbabilityRow]:
        if cutoff is None:
            return probability(model, tops, times=times, options=options)
        return probability_above(model, tops, times=times, cutoff=cutoff, options=options)

    def section(title: str, compute: Callable[[], Iterable[Item]]) -> Section[Item]:
        try:
            return Section(list(compute()))
        except (LimitError, MemoryError) as error:
            reason = error.message if isinstance(error, LimitError) else "the process ran out of memory"
        issue(LimitWarning(f"{model.place_of('')}: {reason}; the report lacks {title}"))
        return Section([], reason)

    results = section("the exact result" if cutoff is None else "the result", lambda: solved(scope.tops, at))
    if results.stopped and cutoff is None:
        results.items = section(
            "bounds on the result",
            lambda: probability(model, scope.tops, times=at, tolerance=FALLBACK_TOLERANCE, options=options),
        ).items
    candidates = _by_weight([top for top in scope.tops if top not in scope.successes], results.items)
    tops = candidates[:MAX_DETAILED]

    def detail(title: str, compute: Callable[[], Iterable[Item]]) -> Section[Item]:
        if results.stopped:  # the same compilation would meet the same limit
            return Section([], results.stopped)
        return section(title, compute) if tops else Section()

    def leading_cutsets() -> Section[LeadingCutsets]:
        """Top by top: one that is hard must not cost the others theirs."""
        parts = {
            top: section(
                f"the cutsets of '{top}'", partial(_leading, model, Query([top], at, request.limit, cutoff), options)
            )
            for top in tops
        }
        reasons = [f"{part.stopped} for '{top}'" for top, part in parts.items() if part.stopped]
        return Section([item for part in parts.values() for item in part.items], "; ".join(reasons))

    def importances() -> list[list[ImportanceRow]]:
        impossible = {row.top for row in results.items} - {row.top for row in results.items if figure_of(row)}
        possible = [top for top in tops if top not in impossible]
        if not possible:
            return []
        accuracy = simulating_accuracy("exact", None, None, None, cutoff)
        found = rows_and_risks(
            model,
            possible,
            times=at,
            gates=False,
            of=(),
            sort=None,
            limit=request.limit,
            accuracy=accuracy,
            options=options,
        )
        return _grouped([row for row in found if isinstance(row, ImportanceRow)])

    def curves() -> list[list[ProbabilityRow]]:
        times = sorted(set(request.times))
        times = times if len(times) > 1 else [at[0] * (step / CURVE_STEPS) for step in range(CURVE_STEPS + 1)]
        return _grouped([row for row in solved(tops, times) if row.time is not None])

    def drawing() -> list[Drawing]:
        chosen = request.tops or ([] if model.sequences else candidates)
        drawn = [scope.without_phase.get(top, top) for top in chosen]
        time = max(request.times, default=None)
        return [drawing_of(model, drawn, depth=request.depth, time=time, max_sheets=request.sheets, options=options)]

    span = sorted(set(request.times)) or at
    functions = [top for top in tops if top in scope.timed_functions and scope.time and cutoff is None]
    uncertain = request.error_factor is not None or not scope.uncertain.isdisjoint(tops)
    return ReportContents(
        model,
        request,
        scope,
        results,
        tops,
        candidates[MAX_DETAILED:],
        section(
            "the sequences", lambda: sequence_rows(model, scope.sequences, at, False, Accuracy(cutoff=cutoff), options)
        )
        if scope.sequences
        else None,
        section("the drawing", drawing),
        leading_cutsets(),
        detail("importance", importances),
        detail("the time curve", curves) if at else None,
        detail("uncertainty", lambda: run_trials(model, tops, experiment=experiment, options=options))
        if uncertain
        else None,
        detail("interval bounds", lambda: bounds(model, tops, times=at, options=options))
        if scope.has_intervals and cutoff is None
        else None,
        detail("PFDavg and PFH", lambda: safety_figures(model, functions, span, options)) if functions else None,
        detail("the fuzzy result", lambda: _grouped(bounds(model, tops, times=at, alpha=CUTS, options=options)))
        if scope.has_fuzzy and cutoff is None
        else None,
    )


def figure_of(row: ProbabilityRow) -> float:
    return row.probability if row.frequency is None else row.frequency


def _by_weight(tops: list[str], results: list[ProbabilityRow]) -> list[str]:
    """Where there is no room for all: frequencies before probabilities, and the greatest of each first."""
    if len(tops) <= MAX_DETAILED:
        return tops
    weights = dict.fromkeys(tops, 0.0)
    for row in results:
        weights[row.top] = weights.get(row.top, 0.0) + figure_of(row)
    frequent = {row.top for row in results if row.frequency is not None}
    return sorted(tops, key=lambda top: (top not in frequent, -weights[top]))


OfOneTop = TypeVar("OfOneTop", ImportanceRow, ProbabilityRow, BoundsRow)


def _grouped(rows: list[OfOneTop]) -> list[list[OfOneTop]]:
    groups: dict[tuple[str, str], list[OfOneTop]] = {}
    for row in rows:
        groups.setdefault((row.top, row.initiator), []).append(row)
    return list(groups.values())


def _leading(model: Model, query: Query, options: Options | None) -> list[LeadingCutsets]:
    found = []
    for one in listings(model, query, options):
        count = one.count() if one.complete else None
        found.append(LeadingCutsets(one.top, one.initiator, one.leading(query.limit or 0), one.total, count))
    return without_idle_rows(found, lambda one: one.weight)
