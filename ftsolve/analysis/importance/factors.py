"""The analysis `importance`: the factors of events, gates, formulas, groups and parameters."""

from collections.abc import Iterator, Mapping, Sequence
from math import fsum

from ftsolve.analysis.importance.conditions import Candidates, Conditions
from ftsolve.analysis.importance.contributions import Contribution, mean_over_time, sum_over_models
from ftsolve.analysis.importance.exclusives import with_members
from ftsolve.analysis.importance.rows import SORTS, ranked, rows_of
from ftsolve.analysis.importance.rows import ImportanceRow as ImportanceRow
from ftsolve.analysis.methods.conditionals import (
    Conditional,
    Solution,
    certain_events,
    of_formulas,
    weighted_sum,
    with_constants,
)
from ftsolve.analysis.methods.figure import FROM_CUTSETS, weakest
from ftsolve.analysis.methods.method import Conditionals, Method
from ftsolve.analysis.methods.sampling_errors import joined
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding, without_idle_rows
from ftsolve.analysis.study.refusals import refuse_conflicts
from ftsolve.analysis.study.risks import risk_of
from ftsolve.analysis.study.solver import Fit, Scope, Solver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target, mentioned_by
from ftsolve.laws.inputs import Point
from ftsolve.model import ModelError, Place, usage

# The sizes of Python objects, which count against --max-memory where many instants multiply them.
BYTES_PER_ROW = 400
BYTES_PER_INPUT = 64
MAX_EVENTS_IN_MODULES = 100
"""Each takes two more solutions of the model."""


class Importance(Analysis[Contribution]):
    """`groups` has a pattern for each label, and the groups of the model's tables join them. None leaves out both."""

    def __init__(
        self,
        *,
        gates: bool = False,
        of: Sequence[str] = (),
        groups: Mapping[str, str] | None = None,
        parameters: bool = False,
        fv: bool = False,
        sort: str | None = None,
        limit: int | None = None,
    ) -> None:
        if sort is not None and sort not in SORTS:
            raise ModelError(f"cannot sort by '{sort}'; choose from {', '.join(SORTS)}")
        if groups and not all(label.strip() and pattern.strip() for label, pattern in groups.items()):
            raise ModelError("a group needs a label and a pattern", Place("--group"))
        self._gates, self._of, self._groups, self._parameters, self._fv = gates, of, groups, parameters, fv
        self._sort, self._limit = sort or (None if of else "cif"), limit
        given = {"--gates": gates, "--group": groups, "--parameters": parameters, "--fv": fv, "--sort": sort}
        self.options = ["importance", *(name for name, value in given.items() if value), *["--limit 0"] * (limit == 0)]

    def findings(self, solver: Solver) -> Iterator[Finding[Contribution]]:
        candidates = Candidates(solver, self._of, self._fv)
        method = self._method(solver, candidates)
        groups = None
        dynamic = candidates.built.dynamic
        inside = _inside_modules(solver, candidates) if dynamic and not (self._of or self._fv) else {}
        if inside or self._groups or self._groups is not None and solver.model.groups:
            from ftsolve.analysis.importance.groups import Groups

            groups = Groups(solver, candidates, {**inside, **(self._groups or {})})
        if dynamic and groups and self._fv:
            _require_members_of_cutsets(solver, candidates.built, groups.events)
        solve_whole = method.conditionals(candidates.built)
        held = 0
        for built, target in candidates.each_target():
            is_whole = built is candidates.built
            solve = solve_whole if is_whole else method.conditionals(built)
            members = groups.events if groups else {}
            for finding in self._of_target(solver, candidates, built, target, solve, members, not method.is_exact):
                if groups:
                    finding = finding._replace(value=finding.value._replace(groups=groups.effects(finding)))
                if self._limit is not None and finding.value.value and not solver.subject.total:
                    finding = self._leading(finding)
                held += len(finding.value.conditionals)
                if len(solver.times) > 1:
                    solver.run.budget.require(BYTES_PER_ROW * held)
                yield finding

    def _method(self, solver: Solver, candidates: Candidates) -> Method:
        """Under `auto`, what a simulation cannot give is solved exactly, or else refused."""
        needs_exact = self._gates or self._parameters or self._fv or candidates.has_compound
        if not (needs_exact or solver.model.exclusives) or "--method auto" not in solver.method.options:
            return solver.method
        built = candidates.built
        targets = [with_constants(built, target, certain_events(built)) for target in candidates.targets]
        if targets and not solver.method.try_compile(built, targets, solver.times):
            if not needs_exact:
                return solver.method
            try:
                refuse_conflicts({*self.options, *["--of FORMULA"] * candidates.has_compound, "--method simulation"})
            except ModelError as error:
                raise ModelError(f"the top is past exact reach, and {error.message}") from None
        return Method()

    def _of_target(
        self,
        solver: Solver,
        candidates: Candidates,
        built: BuiltModel,
        target: Target,
        solve: Conditionals,
        groups: Mapping[str, Sequence[str]],
        is_sampled: bool,
    ) -> list[Finding[Contribution]]:
        gates = _gates_of(built, target, solver.subject.total) if self._gates else []
        formulas = candidates.formulas | {gate: gate for gate in gates}
        conditions = Conditions(built, target, formulas, not self._of, candidates.left_alone, is_sampled)
        compound = (text for text in conditions.literals if conditions.formulas[text] not in conditions.members)
        kinds = {text: "gate" if text in built.model.gates else "formula" for text in compound}
        needed, parameters, cutsets = conditions.inputs, None, None
        if groups and self._of:  # A failed group may uncover a law of time, and the rows then need instants.
            needed |= Conditions(built, target, {}, True, set()).inputs
        if self._parameters:
            from ftsolve.analysis.importance.parameters import Parameters

            parameters = Parameters(built, target, list(solver.model.parameters), solver.points.average)
        if self._fv:
            from ftsolve.analysis.importance.fussell_vesely import FussellVesely

            cutsets = FussellVesely(built, target, groups, solver.method.cutoff)
            needed.update(built.inputs_of([cutsets.target]))
        inputs, extra = sorted(needed), parameters.inputs if parameters else []

        def measure(times: Sequence[float]) -> list[Contribution]:
            held = BYTES_PER_INPUT * len(built.inputs) + BYTES_PER_ROW * len(conditions.names) * len(conditions.phases)
            built.run.budget.require(held * (len(built.data.instants(inputs, times)) - 1))
            points = list(built.data.points(inputs, times))
            by_phase = [
                solve(phase, points, list(dict.fromkeys([*events.values(), *extra])))
                for phase, events in conditions.phases
            ]
            by_point = list(zip(*by_phase, strict=True))
            parts = [part._replace(kinds=kinds) for part in _contributions(built, conditions, points, by_point)]
            for i, derivatives in enumerate(parameters.derivatives(points, by_point) if parameters else ()):
                parts[i] = parts[i]._replace(parameters=derivatives)
            for i, shares in enumerate(cutsets.shares(points) if cutsets else ()):
                parts[i] = parts[i]._replace(in_cutsets=shares)
            return parts

        fit = None
        if solver.points.average and built.data.depends_on_time(inputs):
            nominal = with_constants(built, target, certain_events(built))
            compilation = solver.method.try_compile(built, [nominal], solver.instants_of_span(built, inputs))
            fit = Fit(compilation and compilation.compiled, conditionals=True)
        return solver.over_points(built, target, inputs, measure, mean_over_time, fit)

    def _rows(self, finding: Finding[Contribution]) -> list[ImportanceRow]:
        return ranked(rows_of(finding, self._fv), self._sort, self._limit)

    def _leading(self, finding: Finding[Contribution]) -> Finding[Contribution]:
        """Drops the events that --limit will drop, so that many tops, instants or cases fit in memory."""
        part, names = finding.value, {row.event for row in self._rows(finding)}
        leading = {name: conditional for name, conditional in part.conditionals.items() if name in names}
        return finding._replace(value=part._replace(conditionals=leading))

    def add(self, values: Sequence[Contribution]) -> Contribution:
        return sum_over_models(values)

    def answer(self, findings: Sequence[Finding[Contribution]], scope: Scope) -> Answer:
        """A top has its risk even where it has no row. One that cannot occur is an error only if no other can."""
        findings = without_idle_rows(findings, lambda finding: finding.value.value)
        impossible = [finding for finding in findings if not finding.value.value]
        if impossible and len(impossible) == len(findings) and not scope.points.cases:
            place = scope.model.place_of(findings[0].top) if isinstance(scope, Solver) else None
            raise ModelError(_undefined(impossible[0], scope), place)
        for finding in impossible:
            scope.run.warn(_undefined(finding, scope))
        rows = [row for finding in findings if finding.value.value for row in self._rows(finding)]
        if not rows and self._limit != 0 and len(impossible) < len(findings):
            scope.run.warn("there is no basic event below the top")
        return Answer(rows, [risk_of(finding, finding.value.figure) for finding in findings])


def _inside_modules(solver: Solver, candidates: Candidates) -> dict[str, str]:
    """An event in a dynamic module is no input. It is ranked as a group of one: failed from the start, or perfect."""
    modules = candidates.built.modules_of(candidates.built.inputs_of(candidates.targets))
    names = [name for module in modules for name in module.events if name in solver.model.events]
    if len(names) > MAX_EVENTS_IN_MODULES:
        solver.run.warn(f"the {len(names):,} events in dynamic modules have no rows; choose some with --group")
        return {}
    return {name: name for name in names}


def _require_members_of_cutsets(solver: Solver, built: BuiltModel, groups: Mapping[str, Sequence[str]]) -> None:
    for name in (name for names in groups.values() for name in names if name in solver.model.events):
        if built.dynamic and name in built.dynamic.hidden or name in built.model.gates.keys() - built.written.gates:
            raise ModelError(f"--fv needs the cutsets that hold '{name}', but its failure is dynamic", Place("--group"))


def _gates_of(built: BuiltModel, target: Target, is_total: bool) -> list[str]:
    """Returns the gates to rank. A total takes all, since another file's top may use one that this top does not."""
    structure = built.builder.structure
    gates = structure.gates_below(mentioned_by(target))[::-1]
    if is_total:
        without_data = structure.gates_above(set(usage.undefined_names(built.model)))
        gates += [gate for gate in built.model.gates if gate not in without_data]
    return gates


def _contributions(
    built: BuiltModel, conditions: Conditions, points: Sequence[Point], by_point: Sequence[Sequence[Solution]]
) -> Iterator[Contribution]:
    """Names the conditionals, and adds up the phases. `by_point` has a solution for each phase."""
    by_formula = dict(of_formulas(built, conditions.target, points, conditions.literals))
    inputs, names = [events for _, events in conditions.phases], conditions.names
    method = weakest(solution.method for solution in by_point[0])
    # Nothing is known of an event that is in no cutset, and a factor of 0 would say too much.
    if method in FROM_CUTSETS:
        phases = list(zip(inputs, by_point[0], strict=True))
        names = [name for name in names if any(events[name] in solution.in_cutsets for events, solution in phases)]
    for instant, solutions in enumerate(by_point):
        built.run.budget.check()
        parts = [_by_name(events, solution) for events, solution in zip(inputs, solutions, strict=True)]
        parts = [with_members(part, conditions) for part in parts] if conditions.derived else parts
        conditionals = {name: by_formula[name][instant] if name in by_formula else _sum(name, parts) for name in names}
        yield Contribution(fsum(part.value for part in parts), conditionals, joined(parts), method)


def _sum(name: str, phases: Sequence[Contribution]) -> Conditional:
    if len(phases) == 1:
        return phases[0].conditionals[name]
    return weighted_sum([1.0] * len(phases), [phase.conditionals[name] for phase in phases])


def _by_name(inputs: dict[str, int], solution: Solution) -> Contribution:
    value, conditionals, errors = solution[:3]
    if errors:
        errors = errors._replace(events={name: errors.events[i] for name, i in inputs.items()})
    return Contribution(value, {name: conditionals[index] for name, index in inputs.items()}, errors)


def _undefined(finding: Finding[Contribution], scope: Scope) -> str:
    what = "no cutset above the cutoff" if finding.value.method in FROM_CUTSETS else "probability 0"
    when = ("" if finding.time is None else f" at time {finding.time:g}") + " in some case" * bool(scope.points.cases)
    return f"'{finding.top}' has {what}{when}, so importance relative to it is undefined"
