"""What a report holds, of one model or of a plant. Each section is an analysis, and all share a model's tapes.

`_Sections.contents` is the one plan, and it is followed twice. For each model, on any core, it solves the sections.
Then it joins the models' parts. A section that meets a limit leaves the others standing.
"""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

from ftsolve.analysis.bounds.intervals import Bounds
from ftsolve.analysis.cutsets.listing import Query
from ftsolve.analysis.cutsets.ranking import MinimalCutsets
from ftsolve.analysis.frequency.rows import FailureFrequency
from ftsolve.analysis.importance.factors import Importance
from ftsolve.analysis.methods.figure import FROM_CUTSETS, MEAN
from ftsolve.analysis.methods.method import Method, method_of
from ftsolve.analysis.montecarlo.experiment import MonteCarlo
from ftsolve.analysis.montecarlo.settings import DEFAULT_TRIALS, Experiment
from ftsolve.analysis.probability import PEAK, Probability, ProbabilityRow
from ftsolve.analysis.safety.rows import SafetyIntegrity
from ftsolve.analysis.safety.teeth import SawTooth
from ftsolve.analysis.sequences import Sequences
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding, figure_of, grouped
from ftsolve.analysis.study.risks import Risk
from ftsolve.analysis.study.solver import Scope, Solver, Variant
from ftsolve.analysis.study.study import ModelPart, Study
from ftsolve.analysis.study.subject import Points
from ftsolve.compile.built import CERTAIN
from ftsolve.drawing.contents import drawing_of
from ftsolve.drawing.graphviz import find_dot
from ftsolve.formats.cases import BASE
from ftsolve.formats.unused import own_notices, unused_by_all
from ftsolve.model import LimitError, Model, ModelError
from ftsolve.model.dynamics import DynamicRefusal
from ftsolve.model.times import same_unit
from ftsolve.model.units import HOURS
from ftsolve.reporting.contributions import Contributions, Contributor, contributors_of
from ftsolve.reporting.scope import ReportScope, scope_of
from ftsolve.runtime import tuning
from ftsolve.runtime.notices import listening
from ftsolve.runtime.run import Run

MAX_DETAILED, MAX_CHARTED = 6, 50
DEFAULT_SHEETS = 12
FUZZY_LEVELS = [step / 20 for step in range(21)]
RESULT, BOUNDED_RESULT = "the result", "bounds on the result"
MEANS, FUNCTIONS = "the means of the tested tops", "the safety functions"
NEEDS_TAPE = "this needs the top as a function of its inputs, which is past exact reach; --cutoff approximates it"
NEEDS_MANY_ESTIMATES = "the result is an estimate, and a mean needs hundreds of them; --average asks for that"

Computed = TypeVar("Computed")


class ReportSettings(NamedTuple):
    """The options that only a report has."""

    limit: int = 15
    depth: int | None = None
    sheets: int = DEFAULT_SHEETS
    trials: int = DEFAULT_TRIALS
    seed: int = 0
    error_factor: float | None = None
    fail_above: float | None = None
    target: int | None = None
    demand: str = "low"

    def experiment(self) -> Experiment:
        return Experiment(trials=self.trials, seed=self.seed, error_factor=self.error_factor)


@dataclass
class Section:
    items: list[Any] = field(default_factory=list)
    stopped: str = ""
    """The limit that it met."""
    refused: str = ""
    """Why it has no meaning for this model or method."""
    risks: Sequence[Risk] = ()


class SafetyFunction(NamedTuple):
    """A top that depends on time and has no initiator, with the rows of its two means."""

    top: str
    pfd: Section
    pfh: Section


class ReportPart(NamedTuple):
    """What one model gives."""

    model: Model
    scope: ReportScope
    solved: dict[tuple[str, ...], ModelPart | Section]
    """The results by section title and tops. A `Section` here is final: the drawing, or what could not be solved."""
    warnings: list[str]


class ReportContents(NamedTuple):
    study: Study
    settings: ReportSettings
    parts: list[ReportPart]
    sections: dict[str, Section]
    """The sections by their names on the page. Those that do not apply are absent."""
    contributors: list[Contributor]
    """The sequences and initiators that make up a plant's total."""
    detailed: list[str]
    """The tops that the sections from the cutsets to the bounds cover."""
    left_out: list[str]
    """The tops for which those had no room."""
    averaged: dict[str, Points]
    """The tested tops whose result, cutsets and importance are means, though nobody asked, each with its span."""
    risks: list[Risk]
    """What a budget judges."""
    warnings: Sequence[str] = ()
    case: str = ""
    """Every row of a study has this field. The cases of a report are one of its sections."""


class Report(Analysis[ReportPart]):
    """Its answer has one row, the `ReportContents`. Bad input, such as missing data, is raised."""

    def __init__(self, settings: ReportSettings) -> None:
        self._settings = settings
        settings.experiment()  # These two refuse bad values before anything is solved.
        SafetyIntegrity(settings.target, settings.demand)
        drawing = {"--depth": settings.depth is not None, "--sheets": settings.sheets != DEFAULT_SHEETS}
        self.options = ["report", *(option for option, is_given in drawing.items() if is_given)]

    def findings(self, solver: Solver) -> list[Finding[ReportPart]]:
        if solver.model.gates and not solver.subject.total:
            find_dot()  # Without Graphviz this fails now, and not after the figures are computed.
        solver.keep_tapes()
        with listening() as warnings:
            part = ReportPart(solver.model, scope_of(solver), {}, warnings)
            _Sections(solver, self._settings, [part], solver).contents()
        return [Finding(solver.model.name, "", "", None, False, part)]

    def findings_by_case(self, solver: Solver, cases: Sequence[Variant | None]) -> list[list[Finding[ReportPart]]]:
        return [self.findings(solver), *([] for _ in cases)]

    def answers_by_case(self, by_case: Sequence[Sequence[Finding[ReportPart]]], scope: Scope) -> list[Answer]:
        """The base has the page, and each case has its own risks."""
        rows, risks, _ = self.answer(by_case[0], scope)
        own = grouped(risks, lambda risk: risk.case or BASE)
        return [Answer(rows, own.get(BASE, [])), *(Answer([], own.get(case.name, [])) for case in scope.points.cases)]

    def total(self, by_model: Sequence[Sequence[Finding[ReportPart]]], scope: Scope) -> list[Finding[ReportPart]]:
        return [finding for findings in by_model for finding in findings]

    def answer(self, findings: Sequence[Finding[ReportPart]], scope: Scope) -> Answer:
        if not (parts := [finding.value for finding in findings]):
            return Answer([])
        with listening() as heard:
            contents = _Sections(scope, self._settings, parts).contents()
        notices = [notice for part in parts for notice in own_notices(part.model)]
        notices += unused_by_all([part.model.unused for part in parts])
        warnings = [*map(str, notices), *(text for part in parts for text in part.warnings), *heard]
        return Answer([contents._replace(warnings=list(dict.fromkeys(warnings)))], contents.risks)


class _Sections:
    """With a `solver` it solves that model's part of each section. Without one it joins the parts."""

    def __init__(
        self, scope: Scope, settings: ReportSettings, parts: list[ReportPart], solver: Solver | None = None
    ) -> None:
        self._settings, self._parts, self._solver = settings, parts, solver
        self._run, self._scope, self._is_plant = scope.run, parts[0].scope, scope.subject.total
        # One model's report is in the model's unit throughout, so it cannot depend on how the times were spelled.
        times = scope.points.times if self._is_plant else self._scope.times
        self._asked = Study(
            scope.subject, scope.points._replace(times=times), scope.method, scope.run.options, scope.is_judged
        )
        latest = same_unit(times, sorted(times)[-1:])
        self._study = self._asked._replace(
            points=Points(times if scope.points.average else latest, scope.points.average)
        )
        self._probability = Contributions() if self._is_plant else Probability()
        self._averaged: dict[str, Points] = {}

    def contents(self) -> ReportContents:
        scope = self._scope
        functions, title = self._functions(), RESULT
        if functions.items:
            result = self._as_result(functions)
            result.items = [row for row in result.items if row.case in ("", BASE)]
        else:
            result, title = self._result()
            result = self._with_means(result)
        candidates = _by_weight([top for top in scope.tops if top not in scope.successes], result.items, self._averaged)
        detailed, sections = candidates[:MAX_DETAILED], {"result": result}
        if functions.items:
            sections["functions"] = functions
            charted = [top for top in scope.tops if top in candidates[:MAX_CHARTED]]
            sections["teeth"] = self._section(
                "the curves", self._study._replace(points=Points()), SawTooth(), [charted]
            )
        if self._asked.points.cases:
            sections["cases"] = self._as_result(functions) if functions.items else self._cases(result)
        if scope.sequences:
            sections["sequences"] = self._section("the sequences", self._study, Sequences(), [scope.sequences])
        sections |= self._details(detailed, result, bool(functions.items))
        if not self._is_plant:
            sections["drawing"] = self._drawing(candidates)
        sections["cutsets"] = self._cutsets(detailed)
        contributors = []
        if self._is_plant and result.items and not self._solver:
            solved = [(part.model, part.solved[title, *scope.tops]) for part in self._parts]
            contributors = contributors_of(
                [(m, found.findings[0]) for m, found in solved if isinstance(found, ModelPart)]
            )
        left_out = candidates[MAX_DETAILED:]
        judged = sections.get("cases", result)
        risks = [risk for risk in judged.risks if risk.top not in scope.successes]
        if judged.stopped and title == RESULT or judged.stopped and judged is not result:
            risks = [risk._replace(doubt=f"some results are missing: {judged.stopped}") for risk in risks]
        return ReportContents(
            self._asked, self._settings, self._parts, sections, contributors, detailed, left_out, self._averaged, risks
        )

    def _functions(self) -> Section:
        """The rows of `ftsolve sil`, if the report is about a sheet's functions, each over its own span."""
        model, settings, study = self._parts[0].model, self._settings, self._asked
        is_sheet = not self._is_plant and all(top in model.safety_functions for top in self._scope.tops)
        is_required = settings.target is not None or settings.demand != "low"
        if not is_sheet or study.points.times or study.method.cutoff is not None or not study.method.is_exact:
            if is_required:
                raise ModelError(
                    "--target and --demand are for the functions of a sheet, without --time, --total, --cutoff or "
                    "--method; judge any other top with --fail-above"
                )
            return Section()
        study, analysis = (
            study._replace(points=study.points._replace(average=False)),
            SafetyIntegrity(settings.target, settings.demand),
        )
        functions = self._section(FUNCTIONS, study, analysis, [self._scope.tops], may_refuse=not is_required)
        hours = HOURS[model.time_unit]
        for row in (row for row in functions.items if row.case in ("", BASE)):
            self._averaged[row.sif] = Points([row.start / hours, row.end / hours], average=True)
        return functions

    def _as_result(self, functions: Section) -> Section:
        """The functions' figures as the rows of `prob`: PFDavg, or in high demand PFH as a frequency."""
        is_high = self._settings.demand == "high"
        rows = [
            ProbabilityRow(
                row.model, row.sif, None, MEAN, row.pfd_avg, None, None, sil=row.sil, case=row.case
            )._replace(frequency=row.pfh if is_high else None, delta=row.delta, ratio=row.ratio)
            for row in functions.items
            if not row.subsystem
        ]
        return Section(rows, risks=functions.risks)

    def _with_means(self, result: Section) -> Section:
        """Puts the mean and the peak of each tested top before its value at the last instant."""
        tested, is_exact = self._scope.tested, all(row.method in ("exact", *FROM_CUTSETS) for row in result.items)
        if not (tested and self._scope.time and is_exact) or result.stopped or self._study.points.average:
            return result
        span, means = Points(sorted(set(self._scope.times)), average=True), Section()
        for top in tested:
            found = self._section(MEANS, self._study._replace(points=span), Probability(), [[top]], may_refuse=True)
            self._averaged |= {top: span} if found.items else {}
            # An instant is no stand-in for the mean that a budget is meant for.
            doubt = f"'{top}' is tested, and has no mean: {found.stopped or found.refused}"
            risks = found.risks or [risk._replace(doubt=doubt) for risk in result.risks if risk.top == top]
            means = Section(means.items + found.items, risks=[*means.risks, *risks])
        risks = [*means.risks, *(risk for risk in result.risks if risk.top not in tested)]
        return Section(means.items + result.items, risks=risks)

    def _cases(self, result: Section) -> Section:
        if result.stopped:
            return Section(stopped=result.stopped)
        study = self._study._replace(points=self._study.points._replace(cases=self._asked.points.cases))
        plain = [top for top in self._scope.tops if top not in self._averaged]
        groups = [*_each(list(self._averaged)), *filter(None, [plain])]
        return self._section("the cases", study, self._probability, groups, as_means=True)

    def _result(self) -> tuple[Section, str]:
        """Returns the result and its title. Proven bounds stand in for an exact result that meets a limit."""
        tops = self._scope.tops
        # A tape serves again only for the very same formulas: either a top's details, or all the sequences.
        is_apart = len(tops) <= MAX_DETAILED and not self._scope.sequences
        result = self._section(RESULT, self._study, self._probability, _each(tops) if is_apart else [tops])
        if not (result.stopped and self._study.method.is_exact):
            return result, RESULT
        study = self._study._replace(method=method_of(tolerance=tuning.REPORT_FALLBACK_TOLERANCE))
        bounded = self._section(BOUNDED_RESULT, study, self._probability, [tops])
        return Section(bounded.items, result.stopped, risks=bounded.risks), BOUNDED_RESULT

    def _details(self, tops: list[str], result: Section, is_sheet: bool) -> dict[str, Section]:
        """The sections that need the compiled tops."""
        study, settings, scopes = self._study, self._settings, [part.scope for part in self._parts]
        is_estimate = any(row.method.startswith(("truncated", "simulation")) for row in result.items)

        def detail(title: str, study: Study, analysis: Analysis[Any], tops: list[str], if_estimate: str) -> Section:
            if result.stopped:  # The same compilation would meet the same limit.
                return Section(stopped=result.stopped)
            try:
                study.check(analysis.options)
            except ModelError as error:
                return Section(refused=error.message)
            if is_estimate and if_estimate:
                return Section(refused=if_estimate)
            as_means = isinstance(analysis, Importance)
            return self._section(title, study, analysis, _each(tops), study.points.average, as_means)

        sections = {}
        if not is_sheet and (instants := self._curve_instants(is_estimate)):
            sections["time"] = detail(
                "the time curve", study._replace(points=Points(instants)), Probability(), tops, ""
            )
        over_span = study._replace(points=Points(sorted(set(self._scope.times)), average=True))
        if functions := [
            top for top in tops if top in self._scope.timed_functions and self._scope.time and not is_sheet
        ]:
            sections["safety"] = Section()
            for top in functions:
                on_demand = detail("PFDavg", over_span, Probability(), [top], NEEDS_MANY_ESTIMATES)
                per_hour = detail("PFH", over_span, FailureFrequency(), [top], NEEDS_TAPE)
                sections["safety"].items.append(SafetyFunction(top, on_demand, per_hour))
        if any(scope.has_intervals for scope in scopes):
            sections["bounds"] = detail("interval bounds", study, Bounds(), tops, NEEDS_TAPE)
        if any(scope.has_fuzzy for scope in scopes):
            sections["fuzzy"] = detail("the fuzzy result", study, Bounds(alpha=FUZZY_LEVELS), tops, NEEDS_TAPE)
        is_spread = settings.error_factor is not None
        if uncertain := [top for top in tops if is_spread or any(top in scope.uncertain for scope in scopes)]:
            sections["uncertainty"] = detail(
                "uncertainty",
                study,
                MonteCarlo(settings.experiment()),
                uncertain,
                "" if study.method.may_sample else NEEDS_TAPE,
            )
        # A file whose own part is 0 can still raise a plant's total when one of its events fails.
        impossible = {row.top for row in result.items} - {row.top for row in result.items if figure_of(row)}
        possible = [top for top in tops if top not in impossible or self._is_plant and self._solver]
        importance = Importance(groups={} if self._is_plant else None, limit=settings.limit)
        sections["importance"] = detail("importance", study, importance, possible, "")
        return sections

    def _curve_instants(self, is_estimate: bool) -> Sequence[float]:
        """Returns the times of the curve. There are none without a law of time, or for a plant without --time."""
        given = self._asked.points.times
        if all(part.scope.time is None for part in self._parts) or self._is_plant and not given:
            return ()
        if len(set(given)) > 1:
            return same_unit(given, sorted(set(given)))
        steps = tuning.REPORT_ESTIMATED_CURVE_STEPS if is_estimate else tuning.REPORT_CURVE_STEPS
        end = given[0] if given else self._scope.time or 0.0
        return same_unit(given, [end * (step / steps) for step in range(steps + 1)])

    def _cutsets(self, tops: list[str]) -> Section:
        """Each top has a time limit of its own, so that a hard one does not cost the others their cutsets."""
        # A cutset's probability is a product whatever method solves the top.
        study = self._study._replace(method=Method()) if self._study.method.cutoff is None else self._study
        leading = MinimalCutsets(Query(self._settings.limit), "summaries")
        by_top = {top: self._section(f"the cutsets of '{top}'", study, leading, [[top]], as_means=True) for top in tops}
        reasons = [f"{section.stopped} for '{top}'" for top, section in by_top.items() if section.stopped]
        refused = next((section.refused for section in by_top.values() if section.refused), "")
        return Section([item for section in by_top.values() for item in section.items], "; ".join(reasons), refused)

    def _drawing(self, candidates: list[str]) -> Section:
        (model, scope, solved, _), settings = self._parts[0], self._settings
        if solver := self._solver:
            chosen = self._asked.subject.tops or ([] if model.sequences else candidates)
            tops, time = [scope.without_phase.get(top, top) for top in chosen], max(scope.times, default=None)
            solver.run.restart()
            draw = partial(drawing_of, solver.built(CERTAIN, joint=True), tops, depth=settings.depth, time=time)
            solved["drawing",] = guarded("the drawing", self._run, lambda: Section([draw(max_sheets=settings.sheets)]))
        drawing = solved["drawing",]
        assert isinstance(drawing, Section)
        return drawing

    def _section(
        self,
        title: str,
        study: Study,
        analysis: Analysis[Any],
        groups: list[list[str]],
        may_refuse: bool = False,
        as_means: bool = False,
    ) -> Section:
        """The rows for each group of tops, all within one time limit. With `may_refuse`, bad input is no error.

        With `as_means`, a group of one tested top is taken over that top's span.
        """
        self._run.restart()
        section = Section()
        for tops in groups:
            asked = study if self._is_plant else study.with_tops(tops)
            if span := self._averaged.get(tops[0]) if as_means else None:
                asked = asked._replace(points=asked.points._replace(times=span.times, average=True))
            found = self._rows((title, *tops), asked, analysis, may_refuse or span is not None)
            refused, risks = section.refused or found.refused, [*section.risks, *found.risks]
            section = Section(section.items + found.items, found.stopped, refused, risks)
            if section.stopped:
                break
        return section

    def _rows(self, key: tuple[str, ...], study: Study, analysis: Analysis[Any], may_refuse: bool) -> Section:
        model_parts = []
        for model, _, solved, _ in self._parts:
            if key not in solved:
                # While the parts are joined, this is a file that could not know that the others need the section.
                solver = self._solver.asked(Scope(*study)) if self._solver else study.solver(model)
                solved[key] = guarded(key[0], solver.run, partial(study.solve, analysis, solver), may_refuse)
            if isinstance(found := solved[key], Section):
                return found
            model_parts.append(found)
        if self._solver and key[0] not in (RESULT, BOUNDED_RESULT, MEANS, FUNCTIONS):  # These decide the rest.
            return Section()
        join = partial(study.conclude, analysis, model_parts, complete=not self._solver)
        return guarded(key[0], self._run, lambda: _section_of(join()), may_refuse)


def guarded(title: str, run: Run, compute: Callable[[], Computed], may_refuse: bool = False) -> Computed | Section:
    """Returns what is computed, or if that fails, a section that says why."""
    try:
        return compute()
    except ModelError as error:
        if not may_refuse and (title == RESULT or not isinstance(error, DynamicRefusal)):
            raise
        return Section(refused=error.message)
    except (LimitError, MemoryError) as error:
        limit = error if isinstance(error, LimitError) else LimitError("the process ran out of memory")
        run.stopped(limit, f"the report lacks {title}")
        return Section(stopped=limit.message)


def _section_of(answer: Answer) -> Section:
    return Section(answer.rows, risks=answer.risks)


def _each(tops: list[str]) -> list[list[str]]:
    return [[top] for top in tops]


def without_peaks(rows: list[Any]) -> list[Any]:
    return [row for row in rows if not row.method.endswith(PEAK)]


def leading_rows(rows: list[Any], averaged: Container[str]) -> list[Any]:
    """The rows that stand for their tops: no peaks, and of a tested top the mean alone."""
    return [row for row in without_peaks(rows) if row.time is None or row.top not in averaged]


def _by_weight(tops: list[str], results: list[Any], averaged: Container[str]) -> list[str]:
    """Ranks the tops if there is no room for all: frequencies before probabilities, and the greatest first."""
    if len(tops) <= MAX_DETAILED:
        return tops
    weights = dict.fromkeys(tops, 0.0)
    for row in leading_rows(results, averaged):
        weights[row.top] = weights.get(row.top, 0.0) + figure_of(row)
    frequent = {row.top for row in results if row.frequency is not None}
    return sorted(tops, key=lambda top: (top not in frequent, -weights[top]))
