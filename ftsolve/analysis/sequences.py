"""The frequency of each sequence of the event trees, and their totals."""

from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from math import fsum
from typing import Any, NamedTuple

from ftsolve.analysis.methods.figure import MEAN, ORDER_DEPENDENT, Figure, sum_of_figures, sum_or_none
from ftsolve.analysis.probability import Probability
from ftsolve.analysis.study.analysis import TOTAL, Analysis, Answer, Subtotal
from ftsolve.analysis.study.findings import Finding, by_instant, grouped
from ftsolve.analysis.study.readings import Readings, Selection
from ftsolve.analysis.study.risks import Risk, risk_of
from ftsolve.analysis.study.solver import Scope, Solver, Variant
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.model import ModelError
from ftsolve.model.event_trees import outcome_names

GROUPINGS = ("end-state", "model", "initiator")
IGNORED = "successes ignored"


class SequenceRow(NamedTuple):
    model: str
    sequence: str
    initiator: str
    end_state: str
    probability: float | None
    """It is conditional on the initiator, and None in a total over several initiators."""
    frequency: float | None
    """None where the model gives the initiator no frequency."""
    time: float | None = None
    method: str = "exact"
    alignment: str = ""
    """It is set if the model has several. Each is a view of the whole mission, so they never add up."""
    lower: float | None = None
    """A proven bound. Like the rest, it is of the frequency where there is one, else of the probability."""
    upper: float | None = None
    stderr: float | None = None
    ci_low: float | None = None
    """With `ci_high`, the 99% confidence interval of a simulation."""
    ci_high: float | None = None
    groups: tuple[str, ...] = ()
    """Further names of its outcome, such as groups of consequences."""
    case: str = ""
    delta: float | None = None
    """The change from the base case, in frequency where there is one. The ratio is to that case too."""
    ratio: float | None = None
    frequency_unit: str = ""
    """The unit of time that the frequency is per, if the model says."""
    delta_low: float | None = None
    """With `delta_high`, the 99% confidence interval of a simulated `delta`."""
    delta_high: float | None = None

    @property
    def figure(self) -> float:
        return (self.probability if self.frequency is None else self.frequency) or 0.0


class _Solved(NamedTuple):
    """A sequence, or a sum of them."""

    row: SequenceRow
    figure: Figure

    @property
    def time(self) -> float | None:
        return self.row.time


class Sequences(Analysis[_Solved]):
    """`ignore_successes` leaves out the success branches, as the classical method does. That gives upper bounds."""

    options, sums_models, judges_end_states = ("sequences",), True, False

    def __init__(self, ignore_successes: bool = False, by: str | None = None) -> None:
        self._ignore_successes, self._by = ignore_successes, by and _checked(by)
        self._probability = Probability()
        self._probability.selection = Selection(_sequence_targets, ignore_successes)

    def findings(self, solver: Solver) -> list[Finding[_Solved]]:
        solver.times = solver.times if solver.points.average else list(dict.fromkeys(solver.times))
        return self._named(solver, [self._probability.findings(solver)])[0]

    def findings_by_case(self, solver: Solver, cases: Sequence[Variant | None]) -> list[list[Finding[_Solved]]]:
        return self._named(solver, self._probability.findings_by_case(solver, cases))

    def _named(self, solver: Solver, by_case: list[Readings]) -> list[list[Finding[_Solved]]]:
        sequences = {sequence.name: sequence for sequence in solver.model.sequences}

        def solved(finding: Finding[Any]) -> Finding[_Solved]:
            model, top, initiator, time, is_frequency, reading = finding
            name, _, alignment = (top, "", "") if top in sequences else top.rpartition("@")
            figure, label = reading.figure, reading.probability.label
            if self._ignore_successes:
                figure = figure._replace(lower=0.0, method=figure.method.replace("exact", "truncated"))
                label = f"{label}, {IGNORED}".removeprefix("exact, ")
            values = reading.probability.value, figure.value if is_frequency else None
            row = SequenceRow(model, top, initiator, sequences[name].end_state, *values, time, label, alignment)
            row = _with_errors(row, figure)._replace(groups=sequences[name].groups, frequency_unit=unit)
            return Finding(*finding[:5], _Solved(row, figure))

        unit = solver.model.frequency_unit
        if not self._ignore_successes and solver.method.cutoff is None:  # Either may overstate a sequence.
            _warn_of_overlaps(solver, by_case[0], sequences.keys())
        return [list(map(solved, readings)) for readings in by_case]

    def total(self, by_model: Sequence[Sequence[Finding[_Solved]]], scope: Scope) -> list[Finding[_Solved]]:
        """A plant keeps the row of each sequence, and `over_models` adds their sum."""
        return [finding for findings in by_model for finding in findings]

    def answer(self, findings: Sequence[Finding[_Solved]], scope: Scope) -> Answer:
        return Answer([finding.value for finding in findings])

    def over_models(self, answers: list[Answer], scope: Scope, complete: bool) -> list[Answer]:
        """Each model keeps an answer with its rows, and one more has the sums over all the models."""
        solved: list[_Solved] = [sequence for answer in answers for sequence in answer.rows]
        in_outcomes, named = _by_outcome(solved, scope.subject.tops)
        if self._by:
            if solved and not complete:
                raise ModelError("no total is given, since it would lack the sequences that could not be solved")
            if named:
                scope.run.warn("totals hold only the sequences that --top names")
            addends = in_outcomes + named if self._by == "end-state" else solved
            risks = _risks_of_sums(addends, self._by) if scope.is_judged else []
            return [Answer([total.row for total in _totals(addends, self._by)], risks)]
        answers = [Answer([sequence.row for sequence in answer.rows]) for answer in answers]
        if scope.subject.total:
            plant = [sequence._replace(row=sequence.row._replace(end_state="")) for sequence in solved]
            totals = [_of_plant(total, scope.subject.name_of_total) for total in _totals(plant, "end-state")]
            return [*answers, Answer([total.row for total in totals], list(_risks(totals)))]
        risks = [*_risks(named), *_risks_of_sums(in_outcomes, "end-state")] if scope.is_judged else []
        return [*answers, Answer([], risks, _subtotals(in_outcomes) if complete else [])]

    def compared(self, row: SequenceRow) -> tuple[Hashable, float] | None:
        if row.method.startswith(ORDER_DEPENDENT):
            return None
        return (row.model, row.sequence or row.end_state, row.initiator, row.alignment), row.figure


def _sequence_targets(solver: Solver, built: BuiltModel) -> list[Target]:
    tops, finder, model = solver.subject.tops, built.finder, built.model
    with built.run.stage("building"):
        if solver.subject.total and tops:  # Another model of the plant may have the names that this one lacks.
            solver.require_outcomes(built)
            chosen = [one for one in model.sequences if not {one.name, *one.outcomes}.isdisjoint(tops)]
            for top in sorted(finder.outcomes().intersection(tops) - outcome_names(model.sequences)):
                message = f"'{top}' is no sequence or end state here, so the total would lack it; use `prob --total`"
                raise ModelError(message, model.place_of(top))
        else:
            chosen = finder.sequences_named(tops)
        targets = [target for sequence in chosen for target in finder.of_sequences(sequence.name, [sequence])]
        if solver.subject.total:
            finder.require_frequencies(targets)
        return targets


def _warn_of_overlaps(solver: Solver, readings: Readings, names: Container[str]) -> None:
    groups = grouped(readings, lambda one: (one.initiator, "" if one.top in names else one.top.rpartition("@")[2]))
    for (initiator, _), group in groups.items():
        most = max(fsum(addend.value.probability.ends[0] for addend in addends) for _, addends in by_instant(group))
        if most > 1 + 1e-6:
            solver.run.warn(f"the sequences of '{initiator}' add up to {most:.7g}, so some do not exclude each other")


def _by_outcome(solved: list[_Solved], tops: Sequence[str]) -> tuple[list[_Solved], list[_Solved]]:
    """The sequences of each end state or group that is named, under that name; and those named by themselves."""
    if not tops:
        return solved, []
    asked = [[name for name in (row.end_state, *row.groups) if name in tops] for row, _ in solved]
    pairs = list(zip(solved, asked, strict=True))
    whole = [_Solved(row._replace(end_state=name), figure) for (row, figure), names in pairs for name in names]
    return whole, [sequence for sequence, names in pairs if not names]


def _subtotals(solved: list[_Solved]) -> list[Subtotal]:
    """Returns the sum of each end state that has a frequency, unless the sums would only repeat the rows."""
    unrated = {row.end_state for row, _ in solved if row.frequency is None}
    solved = [sequence for sequence in solved if sequence.row.end_state and sequence.row.end_state not in unrated]
    with suppress(ModelError):  # Models with different alignments do not add up.
        totals = _totals(solved, "end-state")
        if len({total.time for total in totals} - {None}) < 2 and len(totals) < len(solved):
            return [
                Subtotal("", _title(row), None, one._replace(method=row.method, is_mean=False)) for row, one in totals
            ]
    return []


def _risks_of_sums(solved: list[_Solved], by: str) -> list[Risk]:
    """Probabilities add up only where they are given one initiator, so each initiator without a frequency is apart."""
    groups = grouped(solved, lambda one: (one.row.model, one.row.initiator) if one.row.frequency is None else ())
    risks = list(_risks(total for group in groups.values() for total in _totals(group, by)))
    # An end state is one top over all the models, so the verdict must see that its frequency lacks such a part.
    lacking = {risk.top for risk in risks if by == "end-state" and not risk.is_frequency}
    return [risk._replace(model="") if risk.is_frequency and risk.top in lacking else risk for risk in risks]


def _risks(solved: Iterable[_Solved]) -> Iterator[Risk]:
    for row, figure in solved:
        top, is_frequency = row.sequence or _title(row), row.frequency is not None
        yield risk_of(Finding(row.model, top, row.initiator, row.time, is_frequency, None), figure)


def _title(total: SequenceRow) -> str:
    return (total.end_state or "all sequences") + f"@{total.alignment}" * bool(total.alignment)


def _of_plant(total: _Solved, name: str) -> _Solved:
    return total._replace(row=total.row._replace(model=TOTAL, sequence=name, initiator="", probability=None))


def sequence_totals(rows: Iterable[SequenceRow], by: str) -> list[SequenceRow]:
    """Sums `by` "end-state" or "initiator" (over all models), or "model".

    A field that differs within a sum is left empty. Each of several alignments has its own sums.
    """
    solved = [_Solved(r, Figure("exact", r.figure, r.lower, r.upper, r.stderr, r.ci_low, r.ci_high)) for r in rows]
    return [total.row for total in _totals(solved, _checked(by))]


def _checked(by: str) -> str:
    if by not in GROUPINGS:
        raise ModelError(f"cannot total by '{by}'; choose from {', '.join(GROUPINGS)}")
    return by


def _totals(solved: list[_Solved], by: str) -> list[_Solved]:
    groups = grouped(solved, lambda sequence: getattr(sequence.row, by.replace("-", "_")))
    return [
        _total(addends, time, alignment)
        for group in groups.values()
        for alignment, view in _by_alignment(group).items()
        for time, addends in by_instant(view, lambda sequence: sequence.row.model)
    ]


def _by_alignment(solved: list[_Solved]) -> dict[str, list[_Solved]]:
    """Groups the sequences by alignment. A model with one alignment at most counts in every group."""
    names = dict.fromkeys(row.alignment for row, _ in solved if row.alignment)
    views = {(row.model, row.alignment) for row, _ in solved if row.alignment}
    for model, _ in sorted(views):
        if lacking := [name for name in names if (model, name) not in views]:
            raise ModelError(f"cannot add up models of different alignments: {model} has no alignment '{lacking[0]}'")
    return {name: [each for each in solved if each.row.alignment in (name, "")] for name in names} or {"": solved}


def _total(addends: list[_Solved], time: float | None, alignment: str) -> _Solved:
    rows, figure = [row for row, _ in addends], sum_of_figures([figure for _, figure in addends])

    def common(field: str) -> str:
        values = {getattr(row, field) for row in rows}
        return values.pop() if len(values) == 1 else ""

    model, initiator = common("model"), common("initiator")
    probability = sum_or_none([row.probability for row in rows]) if model and initiator else None
    frequency = sum_or_none([row.frequency for row in rows])
    if probability is None and frequency is None:
        unknown = next(row for row in rows if row.frequency is None)
        raise ModelError(f"cannot add up sequences of several initiators: '{unknown.initiator}' has no frequency")
    if len(units := sorted({row.frequency_unit for row in rows} - {""})) > 1:
        raise ModelError(f"cannot add up frequencies in different units: per {units[0][:-1]} and per {units[1][:-1]}")
    method = _weakest({row.method for row in rows})
    row = SequenceRow(model, "", initiator, common("end_state"), probability, frequency, time, method, alignment)
    return _Solved(_with_errors(row, figure)._replace(frequency_unit=common("frequency_unit")), figure)


def _with_errors(row: SequenceRow, figure: Figure) -> SequenceRow:
    lower, upper, stderr, ci_low, ci_high = figure.errors
    if figure.shown is None:
        row = row._replace(probability=None, frequency=None)
    row = row._replace(lower=lower, upper=upper, stderr=stderr, ci_low=ci_low, ci_high=ci_high)
    return row._replace(**figure.delta_columns)  # type: ignore[arg-type]


def _weakest(labels: set[str]) -> str:
    """A sum is no better than its worst addend."""
    if len({IGNORED in label for label in labels}) > 1:
        return ""
    return max(
        labels, key=lambda label: [word in label for word in ("simulation", "rare", "cutsets", "truncated", MEAN)]
    )
