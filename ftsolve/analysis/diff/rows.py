"""What a new version of a model does to its tops, and what each of its changes does alone."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ftsolve.analysis.diff.changes import TIME, Change, Versions
from ftsolve.analysis.methods.figure import Figure, ratio, sum_of_figures
from ftsolve.analysis.methods.method import method_of
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.readings import Readings, Selection, readings_of, summed_over_initiators
from ftsolve.analysis.study.risks import Risk, risk_of
from ftsolve.analysis.study.solver import Scope, Solver
from ftsolve.analysis.study.study import ModelPart, Study
from ftsolve.analysis.study.variants import VariantSolver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.logic.structure import Structure
from ftsolve.model import Model, ModelError, did_you_mean, usage
from ftsolve.model.event_trees import outcome_names

NO_INITIATOR = "(none)"
ZERO = Figure.of(0.0)

Label = tuple[str, str]
"""The name and the kind of a change."""
WHOLE: Label = ("", "")


class DiffRow(NamedTuple):
    """A figure is None where there is none: for a top that a version lacks, or a change that cannot be made alone."""

    top: str
    change: str
    """The name whose definition differs; empty for the whole difference."""
    old: float | None
    new: float | None
    delta: float | None
    ratio: float | None
    kind: str
    """The kind of the change, such as `event` or `gate added`."""
    initiator: str
    """Only for a part of the top that has no frequency to be added up by."""
    time: float | None
    is_frequency: bool
    method: str = "exact"
    """The method of the less exact of `old` and `new`."""
    old_low: float | None = None
    """Each low and high is a proven bound, or under the method `simulation` an end of a 99% confidence interval."""
    old_high: float | None = None
    new_low: float | None = None
    new_high: float | None = None
    delta_low: float | None = None
    delta_high: float | None = None
    case: str = ""


class Effect(NamedTuple):
    new: Figure | None
    delta: Figure | None
    """It is exactly 0 where the change cannot reach the top, whatever the errors of the two figures are."""


class Comparison(NamedTuple):
    """The two versions of one top at one instant."""

    old: Figure | None
    effects: Mapping[Label, Effect]
    """The effect of the whole difference, and that of each change alone."""
    rise: Figure | None
    """The whole difference, as a risk budget judges it."""
    has_one_time: bool
    """False where the versions are at different mission times."""


class Diff(Analysis[Comparison]):
    """Compares a solver's model with its other version. In a total, a file may be in one version only."""

    options = ("diff",)
    judges_end_states = False

    def __init__(self, is_new_file: bool = False) -> None:
        self._is_new_file = is_new_file

    def findings(self, solver: Solver) -> Iterator[Finding[Comparison]]:
        solved = self._solved(solver, with_changes=True)
        judged = solved
        if solver.is_judged and solver.method.is_approximation:
            # The difference of two approximations bounds nothing, so a budget needs the true tops.
            with solver.on(solver.model) as true:
                true.method, true.other_versions = method_of("auto"), solver.other_versions
                judged = self._solved(true, with_changes=False)
        return _comparisons(solver, solved, judged)

    def _solved(self, solver: Solver, with_changes: bool) -> "_Solved":
        if solver.other_versions:
            return _solve_versions(solver, with_changes)
        with solver.on(solver.model) as alone:
            alone.is_judged = False
            only = _Figures(readings_of(alone, Selection(is_summed=True)))
        solver.lacking |= alone.lacking
        old, new = (_Figures([]), only) if self._is_new_file else (only, _Figures([]))
        label = solver.model.name, "file added" if self._is_new_file else "file removed"
        return _Solved(old, {WHOLE: new, label: new}, {})

    def add(self, values: Sequence[Comparison]) -> Comparison:
        """A file that lacks a change counts with its old figure."""
        effects = {}
        for label in dict.fromkeys(label for value in values for label in value.effects):
            new, delta = zip(*(value.effects.get(label, (value.old, ZERO)) for value in values), strict=True)
            effects[label] = Effect(_sum(new), _sum(delta))
        old, _, rises, have_one_time = zip(*values, strict=True)
        return Comparison(_sum(old), effects, _sum(rises), all(have_one_time))

    def answer(self, findings: Sequence[Finding[Comparison]], scope: Scope) -> Answer:
        rows: list[DiffRow] = []
        risks: list[Risk] = []
        initiated = {finding.top for finding in findings if finding.initiator or finding.is_frequency}
        for finding in findings:
            _, top, initiator, time, is_frequency, (_, effects, rise, has_one_time) = finding
            initiator = initiator or NO_INITIATOR * (top in initiated and not is_frequency)
            finding = finding._replace(model="", initiator=initiator, time=time if has_one_time else None)
            own = [_row(finding, label, effect) for label, effect in effects.items()]
            rows += sorted(own, key=lambda row: (bool(row.kind), row.delta is None, -abs(row.delta or 0.0), row.change))
            risk = risk_of(finding, rise or ZERO, f"the rise in the {'mean ' * (rise or ZERO).is_mean}{{}}")
            doubt = "" if rise else f"'{top}' is not the same kind of top in both versions; choose with --top"
            risks.append(risk._replace(doubt=doubt, is_rise=True))
        return Answer(rows, risks)


def compare(study: Study, old: Model | None, new: Model | None) -> ModelPart:
    """Solves the two versions of one model. For a total, one of them may be None."""
    first, *others = (model for model in (old, new) if model is not None)
    if old and new and old.time_unit != new.time_unit:  # A law of one version would be misread in the other.
        units = " and ".join(f"in {model.time_unit} in {model.source or model.name}" for model in (old, new))
        raise ModelError(f"the versions count time in different units, {units}; give both the same with --time-unit")
    return study.solve(Diff(is_new_file=old is None), study.solver(first, other_versions=others))


class _Part(NamedTuple):
    """A top's frequency, or a part of it that has none."""

    top: str
    initiator: str
    is_frequency: bool


class _Figures(dict[_Part, dict[float | None, Figure]]):
    """The figures of one version, by part and instant."""

    def __init__(self, readings: Readings) -> None:
        for _, top, initiator, time, is_frequency, figure in summed_over_initiators(readings):
            self.setdefault(_Part(top, initiator, is_frequency), {})[time] = figure
        self._initiated = {part.top for part in self if part.initiator or part.is_frequency}

    def at(self, part: _Part, time: float | None, is_total: bool) -> Figure | None:
        """A part that a top lacks cannot occur. A figure with one instant holds at all, or at its mission time."""
        if part not in self:
            return ZERO if is_total or part.top in self._initiated else None
        return self[part].get(time) or next(iter(self[part].values()))


class _Solved(NamedTuple):
    old: _Figures
    changed: Mapping[Label, _Figures | None]
    """The figures after each change alone. They are None if it cannot be made alone."""
    reach: Mapping[Label, Collection[str] | None]
    """The tops that a change can affect, where that is known."""

    def effect(self, label: Label, part: _Part, time: float | None, is_total: bool) -> Effect:
        old, changed, reach = self.old.at(part, time, is_total), self.changed[label], self.reach.get(label)
        if changed is None:
            return Effect(None, None)
        new = changed.at(part, time, is_total)
        if old is None or new is None:
            return Effect(new, None)
        if changed is self.old or reach is not None and not _is_among(part.top, reach):
            return Effect(old, ZERO._replace(is_mean=old.is_mean))
        return Effect(new, new.change_from(old))


def _solve_versions(solver: Solver, with_changes: bool) -> _Solved:
    old, [new] = solver.model, solver.other_versions
    versions, is_total = Versions(old, new), solver.subject.total
    tops = solver.subject.tops if is_total else _tops_of([old, new], solver.subject.tops)
    changes = [change for change in versions.changes if not (solver.times and change.key[0] == TIME)]
    made = [change for change in changes if with_changes and versions.is_possible_alone(change)]
    added = usage.defined_names(new) - _names(old)
    old_tops = [top for top in tops if not _is_among(top, added)]
    selection = Selection(partial(_targets, bool(tops)), is_summed=True)
    labelled = {change.label: versions.variant(change) for change in made}
    if solver.method.may_sample and old_tops == list(tops):  # The whole difference too gains from common samples.
        labelled[WHOLE] = versions.all_at_once(changes, new)
    with solver.on(versions.base(), solver.subject._replace(tops=old_tops)) as before:
        before.is_judged = False
        variants = VariantSolver(before, selection, list(labelled.values()))
        solved = dict(zip(labelled, variants.solve(tolerate=True), strict=True))
    lacking = before.lacking
    if not (labelled.get(WHOLE) and solved[WHOLE] is not None):
        solved[WHOLE] = variants.base
    if solved[WHOLE] is variants.base and (changes or old.tops != new.tops):
        with solver.on(new, solver.subject._replace(tops=tops)) as after:
            after.is_judged = False
            solved[WHOLE] = variants.steady(readings_of(after, selection))
        lacking = {top: known for top, known in after.lacking.items() if top in lacking or top.name not in old_tops}
    solver.lacking |= lacking
    base = _Figures(variants.base)
    changed: dict[Label, _Figures | None] = dict.fromkeys(change.label for change in changes)
    for label, readings in solved.items():
        changed[label] = None if readings is None else base if readings is variants.base else _Figures(readings)
    # Two exact figures of an unaffected top are equal anyway, but two estimates or integrals need not be.
    needs_reach = not is_total and (solver.points.average or not solver.method.is_exact)
    groups: dict[Label, list[Change]] = {WHOLE: changes} | {change.label: [change] for change in made}
    reach = {label: versions.names_above(group) for label, group in groups.items() if needs_reach}
    return _Solved(base, changed, reach)


def _comparisons(solver: Solver, solved: _Solved, judged: _Solved) -> Iterator[Finding[Comparison]]:
    is_total = solver.subject.total
    wholes = [figures or _Figures([]) for each in (solved, judged) for figures in (each.old, each.changed[WHOLE])]
    parts = [_Part(solver.subject.name_of_total, "", True)] if is_total else [p for each in wholes for p in each]
    for part in dict.fromkeys(parts):
        # Without --time, each version is at its own mission time. With it, a change alone may bring in the times.
        timed = [*wholes, *solved.changed.values()] if solver.times else wholes
        times = dict.fromkeys(time for each in timed if each for time in each.get(part, ()) if time is not None)
        has_one_time = bool(solver.times) or len(times) < 2
        for time in times if times and has_one_time else [None]:
            effects = {label: solved.effect(label, part, time, is_total) for label in solved.changed}
            rise = judged.effect(WHOLE, part, time, is_total).delta
            comparison = Comparison(solved.old.at(part, time, is_total), effects, rise, has_one_time)
            yield Finding(solver.model.name, part.top, part.initiator, time, part.is_frequency, comparison)


def _names(model: Model) -> set[str]:
    return usage.defined_names(model).difference(model.initiators) | outcome_names(model.sequences)


def _is_among(top: str, names: Collection[str]) -> bool:
    """The top may have an `@phase` or `@alignment`."""
    return top in names or top.rpartition("@")[0] in names


def _those_of(model: Model, tops: Sequence[str]) -> list[str]:
    names = _names(model)
    return [top for top in tops if (_is_among(top, names) if model.alignments else top in names)]


def _tops_of(versions: Sequence[Model], tops: Sequence[str]) -> list[str]:
    known = {top for model in versions if tops for top in _those_of(model, tops)}
    for top in (top for top in tops if top not in known):
        hint = did_you_mean(top, sorted(set[str]().union(*map(_names, versions))))
        raise ModelError(f"neither version has a gate, sequence or end state '{top}'{hint}")
    gates = [top for model in versions if not tops for top in Structure(model).default_tops()]
    states = [sequence.end_state or sequence.name for model in versions for sequence in model.sequences]
    if not (tops or gates or states):
        raise ModelError("the models have no gate to solve; to compare tables, give them as --old-data and --new-data")
    return list(dict.fromkeys(tops or gates + states))


def _targets(are_named: bool, solver: Solver, built: BuiltModel) -> list[Target]:
    """Returns the targets of the tops that this version has. If it has no named top, it gets no default either."""
    if solver.subject.total:
        return solver.targets(built) if solver.subject.tops or not are_named else []
    known = _those_of(built.model, solver.subject.tops)
    return built.targets(known, phases=True) if known else []


def _sum(figures: Sequence[Figure | None]) -> Figure | None:
    return None if None in figures else sum_of_figures([figure for figure in figures if figure])


def _row(finding: Finding[Comparison], label: Label, effect: Effect) -> DiffRow:
    _, top, initiator, time, is_frequency, comparison = finding
    old, new, delta = figures = comparison.old, *effect
    values = (figure and figure.value for figure in figures)
    factor = ratio(new.value, old.value) if old and new else None
    method = sum_of_figures([figure for figure in figures if figure]).label if old or new else ""
    ends = (end for figure in figures for end in _ends(figure))
    return DiffRow._make((top, label[0], *values, factor, label[1], initiator, time, is_frequency, method, *ends, ""))


def _ends(figure: Figure | None) -> tuple[float | None, float | None]:
    if figure is None:
        return None, None
    return figure.errors[:2] if figure.stderr is None else figure.ends
