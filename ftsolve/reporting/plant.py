"""What only a plant's report has: its data, its convergence over cutoffs, and the decisions that were asked for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from ftsolve.analysis.cutsets.listing import Query
from ftsolve.analysis.laws_in_force import LawRow, list_laws
from ftsolve.analysis.methods.method import Method, method_of
from ftsolve.analysis.operations.categories import Categories, Thresholds
from ftsolve.analysis.operations.convergence import Convergence
from ftsolve.analysis.operations.dependence import Combinations, DependentProbability
from ftsolve.analysis.operations.fragilities import calm
from ftsolve.analysis.operations.scenarios import Scenarios
from ftsolve.analysis.operations.schedule import RiskMonitor
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding, grouped
from ftsolve.analysis.study.solver import Scope, Solver
from ftsolve.analysis.study.study import ModelPart, Study
from ftsolve.analysis.study.subject import Points
from ftsolve.formats.common.source import Source
from ftsolve.formats.operations.components import read_components
from ftsolve.formats.operations.dependence import human_errors
from ftsolve.formats.operations.hazards import read_hazard
from ftsolve.formats.operations.scenarios import read_scenarios
from ftsolve.formats.operations.schedules import read_schedule
from ftsolve.model import ModelError
from ftsolve.model.times import same_unit
from ftsolve.reporting.contents import Report, ReportPart, ReportSettings, Section, guarded
from ftsolve.runtime.notices import listening

DEPENDENCE_CUTOFF = 1e-12
"""For the human errors, where the report has no cutoff of its own."""


class Decisions(NamedTuple):
    """The options of a report that ask for a decision."""

    schedule: str | Source | None = None
    budget: float | None = None
    scenarios: str | Source | None = None
    hazard: Mapping[str, str | Source] | None = None
    dependence: str | Source | None = None
    human: Sequence[str] = ()
    floor: float | None = None
    components: str | Source | None = None

    def given(self) -> list[tuple[str, object]]:
        """The options as the page lists them."""
        values: dict[str, Any] = self._asdict() | {"hazard": None, "human": ",".join(self.human) or None}
        pairs = [(name, getattr(value, "file", value)) for name, value in values.items() if value is not None]
        return pairs + [("hazard", f"{name}={getattr(one, 'file', one)}") for name, one in (self.hazard or {}).items()]

    def analyses(self) -> Iterator[tuple[str, Analysis[Any]]]:
        """Reads the tables, and gives each section's analysis."""
        if self.schedule is not None:
            yield "schedule", RiskMonitor(read_schedule(self.schedule), self.budget)
        elif self.budget is not None:
            raise ModelError("--budget belongs to --schedule")
        if self.scenarios is not None:
            yield "scenarios", Scenarios(read_scenarios(self.scenarios))
        if len(self.hazard or {}) > 1:
            raise ModelError("give one hazard at a time")
        for initiator, curve in (self.hazard or {}).items():
            from ftsolve.analysis.operations.seismic import SeismicRisk

            yield "hazard", SeismicRisk(read_hazard(initiator, curve), bins=True)
        if self.dependence is not None or self.human or self.floor is not None:
            errors = human_errors(self.dependence, self.human, self.floor)
            yield "dependence", DependentProbability(errors)
            yield "combinations", Combinations(errors, Query())
        if self.components is not None:
            yield "components", Categories(read_components(self.components), Thresholds())


def report_of(settings: ReportSettings, decisions: Decisions, is_total: bool) -> Report:
    if decisions.given() and not is_total:
        raise ModelError(f"a report shows --{decisions.given()[0][0]} for a plant's total; add --total")
    return PlantReport(settings, decisions) if is_total else Report(settings)


class PlantReport(Report):
    """Under a hazard, all the other sections are about the plant without it."""

    def __init__(self, settings: ReportSettings, decisions: Decisions) -> None:
        super().__init__(settings)
        self._analyses = {"convergence": Convergence(), **dict(decisions.analyses())}
        self._shaken = next(iter(decisions.hazard or ()), None)
        self.options = [*self.options, *(f"report --{name}" for name in self._analyses)]

    def _studies(self, scope: Scope) -> Iterator[tuple[str, Study, Analysis[Any]]]:
        """Like most sections, each is of the base case at the latest time."""
        times, average = scope.points.times, scope.points.average
        points = Points(times if average else same_unit(times, sorted(times)[-1:]), average)
        for name, analysis in self._analyses.items():
            method = Method() if name == "convergence" else scope.method
            if name in ("dependence", "combinations"):
                method = method_of(cutoff=DEPENDENCE_CUTOFF if method.cutoff is None else method.cutoff)
            if name != "convergence" or not average:
                yield name, Study(scope.subject, points, method, scope.run.options), analysis

    def findings(self, solver: Solver) -> list[Finding[ReportPart]]:
        rest = solver
        if self._shaken is not None:
            rest = Solver(calm(solver.model, self._shaken), solver)
            rest.is_only_model = solver.is_only_model
        [finding] = super().findings(rest)
        with listening() as heard:
            for name, study, analysis in self._studies(solver):
                study.check(analysis.options)
                solver.run.restart()
                asked = (solver if name == "hazard" else rest).asked(Scope(*study))
                finding.value.solved["plant", name] = guarded(
                    f"the {name}", solver.run, partial(study.solve, analysis, asked)
                )
        finding.value.warnings.extend(heard)
        finding.value.solved["plant", "data"] = Section(list_laws(solver.model))
        return [finding]

    def answer(self, findings: Sequence[Finding[ReportPart]], scope: Scope) -> Answer:
        answer = super().answer(findings, scope)
        for contents in answer.rows:
            with listening() as heard:
                for name, study, analysis in self._studies(scope):
                    parts = [part.solved["plant", name] for part in contents.parts]
                    contents.sections[name] = _joined(parts, partial(study.conclude, analysis))
            contents.warnings.extend(text for text in heard if text not in contents.warnings)
            laws = [row for part in contents.parts for row in part.solved["plant", "data"].items]
            contents.sections["data"] = Section(_distinct(laws))
        return answer


def _joined(parts: Sequence[ModelPart | Section], conclude: Callable[[list[ModelPart]], Answer]) -> Section:
    """A model that could not solve the section decides it for all."""
    for part in parts:
        if isinstance(part, Section):
            return part
    return Section(conclude([part for part in parts if isinstance(part, ModelPart)]).rows)


def _distinct(laws: Sequence[LawRow]) -> list[tuple[LawRow, int]]:
    """Each law of each name once, with the number of the models that have it."""
    alike = grouped(laws, lambda row: (row.name, row.kind, row.law))
    return [(alike[key][0], len(alike[key])) for key in sorted(alike)]
