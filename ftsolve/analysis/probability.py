"""The probability of each top, or the frequency of a plant."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from ftsolve.analysis.methods.figure import ORDER_DEPENDENT, sum_of_figures
from ftsolve.analysis.study.analysis import Analysis, Answer, Subtotal
from ftsolve.analysis.study.findings import Finding, by_instant, figure_of, grouped
from ftsolve.analysis.study.readings import Reading, Readings, Selection, readings_of
from ftsolve.analysis.study.risks import risk_of
from ftsolve.analysis.study.solver import Scope, Solver, Variant
from ftsolve.analysis.time.integrity import sil_on_demand
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target, mentioned_by
from ftsolve.model.errors import listed

PEAK = "numerical peak"


class ProbabilityRow(NamedTuple):
    model: str
    top: str
    time: float | None
    method: str
    probability: float | None
    """It is conditional on the initiator, where there is one. It is None where the order of dependencies matters."""
    lower: float | None
    """A proven bound, or None."""
    upper: float | None
    initiator: str = ""
    frequency: float | None = None
    initiator_frequency: float | None = None
    end_state: bool = False
    """The top is an end state, whose frequency is the sum of its rows, one for each initiator."""
    stderr: float | None = None
    """The standard error of a simulated probability. The next two are the ends of its 99% confidence interval."""
    ci_low: float | None = None
    ci_high: float | None = None
    sil: int | None = None
    """The band of IEC 61508 in which a mean lies. That is no claim about the architecture."""
    case: str = ""
    delta: float | None = None
    """The change from the base case, in frequency where there is one. The ratio is to that case too."""
    ratio: float | None = None
    delta_low: float | None = None
    """With `delta_high`, the 99% confidence interval of a simulated `delta`."""
    delta_high: float | None = None
    iccdp: float | None = None
    """The change in frequency, times the duration of the case."""


class TotalRow(NamedTuple):
    model: str
    top: str
    time: float | None
    method: str
    """The method of the least exact addend."""
    frequency: float | None
    lower: float | None
    """A proven bound on the frequency, or None."""
    upper: float | None
    stderr: float | None = None
    """The standard error of a simulated frequency. The next two are the ends of its 99% confidence interval."""
    ci_low: float | None = None
    ci_high: float | None = None
    case: str = ""
    delta: float | None = None
    """The change from the base case. The ratio is to that case too."""
    ratio: float | None = None
    probability: None = None
    """A total has no probability, no single initiator and no band."""
    initiator: str = ""
    sil: None = None
    delta_low: float | None = None
    """With `delta_high`, the 99% confidence interval of a simulated `delta`."""
    delta_high: float | None = None
    iccdp: float | None = None
    """The change in frequency, times the duration of the case."""


class Probability(Analysis[Reading]):
    def __init__(self, gates: bool = False) -> None:
        """With `gates`, each gate at or below the tops is a top too."""
        self.options = ["prob", *["prob --gates"] * gates]
        self.selection = Selection(_every_gate) if gates else Selection(is_summed=True)

    def findings(self, solver: Solver) -> Readings:
        return readings_of(solver, self.selection)

    def findings_by_case(self, solver: Solver, cases: Sequence[Variant | None]) -> list[Readings]:
        from ftsolve.analysis.study.variants import VariantSolver

        variants = VariantSolver(solver, self.selection, cases)
        return [variants.base, *(readings or [] for readings in variants.solve())]

    def add(self, values: Sequence[Reading]) -> Reading:
        return Reading(sum_of_figures([reading.figure for reading in values]))

    def answer(self, findings: Sequence[Finding[Reading]], scope: Scope) -> Answer:
        risks = [risk_of(finding, finding.value.figure) for finding in findings if scope.is_judged]
        if scope.subject.total:
            return Answer(list(map(_total_row, findings)), risks)
        rows = [row for finding in findings for row in _rows(finding, scope.points.average)]
        return Answer(rows, risks, list(_subtotals(findings)) if len(findings) > 1 else ())

    def compared(self, row: ProbabilityRow | TotalRow) -> tuple[Hashable, float | None] | None:
        return (
            None
            if row.method.endswith((PEAK, ORDER_DEPENDENT))
            else ((row.model, row.top, row.initiator), figure_of(row))
        )


def _every_gate(solver: Solver, built: BuiltModel) -> list[Target]:
    """The tops, and then the other gates in the order of the file."""
    tops = solver.targets(built, phases=True)
    below = built.builder.structure.gates_below(name for top in tops for name in mentioned_by(top))
    named = {*solver.subject.tops, *(top.top for top in tops)}
    chosen = set(below if solver.subject.tops else built.model.gates) - named
    if built.dynamic and (inside := [name for name in solver.model.gates if name in built.dynamic.hidden]):
        built.run.warn(f"a gate inside a dynamic module has a row only if --top names it: {listed(inside)}")
    with built.run.stage("building"):
        names = [name for name in solver.model.gates if name in chosen]
        others = [part for name in names for one in built.finder.named(name, phases=True) for part in one.summable()]
    return tops + [target for target in others if target.top not in named]


def _total_row(finding: Finding[Reading]) -> TotalRow:
    figure = finding.value.figure
    row = TotalRow(finding.model, finding.top, finding.time, figure.label, figure.shown, *figure.errors)
    return row._replace(**figure.delta_columns)  # type: ignore[arg-type]


def _rows(finding: Finding[Reading], average: bool) -> list[ProbabilityRow]:
    """A mean has a second row for its peak, where that is known."""
    model, top, initiator, time, _, (figure, rate, is_end_state, peak, delta) = finding
    frequency = None if rate is None else figure.scaled(rate).shown
    # A band must hold whatever the error is, and a cutoff leaves that unknown.
    sil = sil_on_demand(figure.ends[1]) if average and not initiator and not figure.unseen else None
    lower, upper, stderr, ci_low, ci_high = figure.errors
    row = ProbabilityRow(model, top, time, figure.label, figure.shown, lower, upper, initiator, frequency, rate)
    row = row._replace(end_state=is_end_state, stderr=stderr, ci_low=ci_low, ci_high=ci_high, sil=sil)
    if delta:
        row = row._replace(**finding.value.figure.delta_columns)  # type: ignore[arg-type]
    if peak is None:
        return [row]
    method = f"{figure.method}, {PEAK}".removeprefix("exact, ")
    highest = row._replace(time=peak.time, method=method, probability=peak.probability, sil=None)
    if rate is not None:
        rate = peak.frequency / peak.probability if peak.probability else 0.0
        highest = highest._replace(frequency=peak.frequency, initiator_frequency=rate)
    return [row, highest]


def _subtotals(readings: Sequence[Finding[Reading]]) -> Iterator[Subtotal]:
    """The frequency of each top that has several initiators. If one of them lacks its frequency, there is none."""
    distinct = {finding[:4]: finding for finding in readings if finding.initiator}
    for top, group in grouped(distinct.values(), lambda finding: finding.top).items():
        for time, addends in by_instant(group):
            if len(addends) > 1 and all(addend.is_frequency for addend in addends):
                yield Subtotal(addends[0].model, top, time, sum_of_figures([addend.value.figure for addend in addends]))
