"""A study: every command and public function makes one, and runs its analysis through this loop.

`solve` does all that needs a model, and can run on any core. `conclude` joins the models' parts.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from ftsolve.analysis.methods.method import Method
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.refusals import refuse_conflicts
from ftsolve.analysis.study.solver import Lacking, Scope, Solver
from ftsolve.analysis.study.subject import Points, Subject
from ftsolve.model import Model, ModelError, Place, usage
from ftsolve.model.errors import listed
from ftsolve.model.times import TimesInHours
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run


class ModelUnits(NamedTuple):
    """Each is empty where the model has nothing of the kind, or does not say."""

    source: str
    time: str
    frequency: str
    has_frequencies: bool


class ModelPart(NamedTuple):
    """What one model gives, for the base and then for each case: findings towards a total, or else its answers."""

    findings: list[list[Finding[Any]]]
    answers: list[Answer]
    lacking: dict[Lacking, Collection[str]]
    units: list[ModelUnits]
    """The units of the model and of its other versions."""


class Study(NamedTuple):
    subject: Subject = Subject()
    points: Points = Points()
    method: Method = Method()
    options: Options | None = None
    is_judged: bool = False
    """A risk budget will judge the answer."""

    def run(self, analysis: Analysis[Any], models: Model | Iterable[Model]) -> Answer:
        """The models are taken one at a time, so that a plant's files need not all be in memory."""
        self.check(analysis.options)
        is_only_model = isinstance(models, Model)
        each = [models] if isinstance(models, Model) else models
        return self.conclude(analysis, [self.solve(analysis, self.solver(model, is_only_model)) for model in each])

    def check(self, options: Sequence[str]) -> None:
        """Refuses what has no meaning, before any model is read. `options` are those of the analysis."""
        given = {"--total": self.subject.total, "--time": self.points.times, "--average": self.points.average}
        given |= {"--cases": self.points.cases, "--fail-above": self.is_judged}
        refuse_conflicts({*options, *self.method.options, *(name for name, value in given.items() if value)})

    def with_tops(self, tops: Sequence[str]) -> "Study":
        """The same study of other tops, if there are any."""
        return self._replace(subject=self.subject._replace(tops=tops or self.subject.tops))

    def solver(self, model: Model, is_only_model: bool = False, other_versions: Sequence[Model] = ()) -> Solver:
        solver = Solver(model, Scope(*self))
        solver.is_only_model, solver.other_versions = is_only_model, other_versions
        return solver

    def solve(self, analysis: Analysis[Any], solver: Solver) -> ModelPart:
        units = [self._units_of(model) for model in (solver.model, *solver.other_versions)]
        _require_same_units(units, "the versions cannot be compared", solver.run)
        if self.points.cases:
            from ftsolve.analysis.study.cases import case_variants

            by_case = analysis.findings_by_case(solver, case_variants(solver, self.points.cases))
        else:
            by_case = [list(analysis.findings(solver))]
        if self.subject.total:
            return ModelPart(by_case, [], solver.lacking, units)
        return ModelPart([], analysis.answers_by_case(by_case, solver), solver.lacking, units)

    def conclude(self, analysis: Analysis[Any], parts: Sequence[ModelPart], complete: bool = True) -> Answer:
        """Unless the parts are `complete`, some model has failed, and a name that the others lack may be its own."""
        if self.subject.total and not parts:
            raise ModelError("a total needs at least one model")
        for lacking in parts[0].lacking if parts and complete else ():
            if all(lacking in part.lacking for part in parts):
                raise lacking.error({name for part in parts for name in part.lacking[lacking]}, len(parts))
        scope, cases = Scope(*self), range(1 + len(self.points.cases))
        if self.subject.total or analysis.sums_models:
            _require_same_units([units for part in parts for units in part.units], "they do not add up", scope.run)
        by_model = [part.answers for part in parts]
        if self.subject.total:
            totals = [analysis.total([part.findings[case] for part in parts], scope) for case in cases]
            by_model = [analysis.answers_by_case(totals, scope)]
        by_case = [analysis.over_models([answers[case] for answers in by_model], scope, complete) for case in cases]
        answers = by_case[0]
        if self.points.cases:
            from ftsolve.analysis.study.cases import labelled

            answers = list(labelled(analysis, self.points.cases, by_case))
        if self.points.duration is not None:
            from ftsolve.analysis.study.cases import with_iccdp

            units = [part.units[0].frequency for part in parts]
            answers = with_iccdp(answers, self.points, [max(units)] if self.subject.total else units)
        return Answer(
            [row for answer in answers for row in answer.rows],
            [risk for answer in answers for risk in answer.risks],
            [subtotal for answer in answers for subtotal in answer.subtotals],
        )

    def _units_of(self, model: Model) -> ModelUnits:
        """The unit of time matters only for times without a unit, and only where a law depends on time."""
        is_bare = self.points.times and not isinstance(self.points.times, TimesInHours)
        is_timed = is_bare and usage.has_law_of_time(model)
        time_unit, is_rated = model.time_unit if is_timed else "", any(f is not None for f in model.initiators.values())
        return ModelUnits(model.source or model.name, time_unit, model.frequency_unit, is_rated)


def _require_same_units(units: Sequence[ModelUnits], consequence: str, run: Run) -> None:
    """A frequency without a unit is nearly always per year, so any other unit beside it gets a warning."""
    if len(clocks := {model.time: model.source for model in units if model.time}) > 1:
        where = " and ".join(f"in {unit} in {source}" for unit, source in clocks.items())
        raise ModelError(f"a time without a unit is {where}; give it a unit, as in 1y", Place("--time"))
    if len(rates := {model.frequency: model.source for model in units if model.frequency}) > 1:
        where = " and ".join(f"per {unit[:-1]} in {source}" for unit, source in rates.items())
        raise ModelError(f"frequencies are {where}, so {consequence}; state them in one unit")
    bare = [model.source for model in units if model.has_frequencies and not model.frequency]
    for unit in rates.keys() - {"years"} if bare else ():
        run.warn(f"the frequencies of {listed(bare)} state no unit, and are taken per {unit[:-1]} as in {rates[unit]}")
