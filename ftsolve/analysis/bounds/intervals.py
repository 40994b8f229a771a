"""The range of a top's probability when events are known only to lie in intervals."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple

from ftsolve.analysis.bounds.dependence.groups import dependent_groups
from ftsolve.analysis.bounds.exclusives import choices_of_ends
from ftsolve.analysis.bounds.mixture import Mixture, ends_of
from ftsolve.analysis.bounds.search import Extreme, RangeSearch
from ftsolve.analysis.methods.figure import weakest
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding, grouped, without_idle_rows
from ftsolve.analysis.study.risks import Risk
from ftsolve.analysis.study.solver import Fit, Lacking, Scope, Solver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled, compile_targets
from ftsolve.compile.pipeline import parts_of
from ftsolve.compile.targets import Target
from ftsolve.laws.boxes import Box, law_ranges
from ftsolve.laws.inputs import Ends, Point
from ftsolve.model import Law, LimitError, ModelError, usage
from ftsolve.runtime.limits import Stop

ENDS = ("lower", "upper")
_STOPPED = "the bounds are proven, but may be wider than the range"
_SHARED_INTERVAL = "an interval serves several events or a law that is not monotone: the bounds are outer"


class BoundsRow(NamedTuple):
    model: str
    top: str
    time: float | None
    lower: float
    upper: float
    exact: bool
    """Both bounds are attained. If not, they are still proven to hold."""
    initiator: str
    ends: dict[str, tuple[str, str]]
    """For each event with an interval, its end ("lower" or "upper") at the lower bound and at the upper; if exact."""
    alpha: float = 0.0
    """The level at which fuzzy numbers are cut."""
    method: str = "exact"
    """It is `exact`, or names the approximation that stands for the top."""
    case: str = ""


class _Bound(NamedTuple):
    value: float
    corner: dict[int, int] | None
    """The end of each input that attains it; None for an outer bound."""


class _Range(NamedTuple):
    lower: float
    upper: float
    exact: bool
    ends: dict[str, tuple[str, str]]
    shared_laws: frozenset[tuple[str, Law]] = frozenset()
    """The laws of the inputs and the parameters, if some parameter has an interval."""
    method: str = "exact"


_RangeIn = Callable[[Box], _Range]


class Bounds(Analysis[list[_Range]]):
    """The least and greatest probability of each top, or frequency where it has an initiator, at each level `alpha`.

    The events that match a pattern of `dependent` may depend on each other in any way.
    """

    def __init__(self, dependent: Sequence[str] = (), alpha: Sequence[float] = (), ends: bool = False) -> None:
        self._dependent, self._levels = dependent, alpha or [0.0]
        self.options = ["bounds", *["--dependent"] * bool(dependent), *["--ends"] * ends]

    def findings(self, solver: Solver) -> Iterator[Finding[list[_Range]]]:
        whole = solver.built(joint=not self._dependent)
        whole.require_data(targets := solver.targets(whole))
        stop, found = Stop(solver.run), []
        pairs = [(built, *self._logic(solver, built, target)) for built, target in whole.each_alone(targets)]
        searches = self._searches(solver, whole, [(built, target) for built, target, *_ in pairs], stop)
        for (built, target, inputs, method), (range_in, tape) in zip(pairs, searches, strict=True):
            measure = partial(self._ranges, built, inputs, range_in, method, solver.points.average)
            found += solver.over_points(built, target, inputs, measure, _weighted, Fit(tape))
        stop.tell(_STOPPED)
        return iter(without_idle_rows(found, lambda finding: any(level.upper for level in finding.value)))

    def _logic(self, solver: Solver, built: BuiltModel, target: Target) -> tuple[Target, list[int], str]:
        """A cutoff keeps each cutset that can reach it within the intervals."""
        inputs = built.inputs_of([target])
        if solver.method.cutoff is None:
            return target, inputs, "exact"
        instants = built.data.instants(inputs, solver.instants_of_span(built, inputs))
        highest = [box.high for box in law_ranges(built.data, inputs, instants, min(self._levels))]
        union, method = solver.method.logic(built, target, highest)
        return union, inputs, method

    def _searches(
        self, solver: Solver, whole: BuiltModel, targets: list[tuple[BuiltModel, Target]], stop: Stop
    ) -> list[tuple[_RangeIn, Compiled | None]]:
        """Prepares the search of every target before any runs, since a limit may stop the first."""
        if not self._dependent:
            return [
                (partial(_independent_range, _TargetRange(built, target), tape, position), _own(tape))
                for built, target, tape, position in _each_compiled(whole, targets)
            ]
        from ftsolve.analysis.bounds.dependence.tops import DependentRange

        patterns = list(self._dependent)
        if solver.subject.total:
            patterns = [pattern for pattern in patterns if _matches(solver, whole, pattern)]
        group_of = dependent_groups(whole.model, patterns)
        for name in sorted(whole.dynamic.hidden.intersection(group_of)) if whole.dynamic else ():
            message = f"'{name}' lies inside a dynamic module, whose events must be independent"
            raise ModelError(message, whole.model.place_of(name))
        return [
            (partial(_dependent_range, DependentRange(built, target, group_of, stop).within, stop, built, target), None)
            for built, target in targets
        ]

    def _ranges(
        self,
        built: BuiltModel,
        inputs: list[int],
        range_in: _RangeIn,
        method: str,
        average: bool,
        times: Sequence[float],
    ) -> list[list[_Range]]:
        """Returns, for each instant, the range at each level."""
        instants, program = built.data.instants(inputs, times), built.data.program(inputs)
        if average and instants[0] is not None:
            from ftsolve.analysis.time.schedules import require_fixed_schedules

            require_fixed_schedules(program, instants[0], "interval", "fuzzy")
        laws = _laws_over_shared_intervals(built, inputs)
        choices = list(choices_of_ends(built, inputs))

        def at_level(level: float) -> Iterator[_Range]:
            by_choice = (map(range_in, law_ranges(data, inputs, instants, level)) for _, data in choices)
            return (_hull([ends for ends, _ in choices], ranges) for ranges in zip(*by_choice, strict=True))

        by_level = list(map(at_level, self._levels))
        return [[found._replace(shared_laws=laws, method=method) for found in at] for at in zip(*by_level, strict=True)]

    def add(self, values: Sequence[list[_Range]]) -> list[_Range]:
        sums = _weighted([1.0] * len(values), values)
        # Each file may attain its bound under another dependence.
        return [found._replace(exact=False) for found in sums] if self._dependent and len(values) > 1 else sums

    def answer(self, findings: Sequence[Finding[list[_Range]]], scope: Scope) -> Answer:
        rows, risks = [], []
        for group in grouped(findings, lambda finding: (finding.top, finding.initiator)).values():
            for position, level in enumerate(self._levels):
                for model, top, initiator, time, is_frequency, ranges in group:
                    lower, upper, exact, ends, _, method = ranges[position]
                    exact &= not (self._dependent and scope.points.average)
                    rows.append(BoundsRow(model, top, time, lower, upper, exact, initiator, ends, level, method))
                    measure, unseen = "the upper bound on the {}", 0.0 if method == "exact" else math.inf
                    risks.append(Risk(model, top, time, initiator, upper, is_frequency, measure, unseen))
        return Answer(rows, risks)


def _hull(choices: Sequence[dict[str, int]], ranges: Sequence[_Range]) -> _Range:
    """The range over all the choices of ends for exclusive events."""
    low_ends, low = min(zip(choices, ranges, strict=True), key=lambda pair: pair[1].lower)
    high_ends, high = max(zip(choices, ranges, strict=True), key=lambda pair: pair[1].upper)
    if not (low.exact and high.exact):
        return _Range(low.lower, high.upper, False, {})
    ends = {name: (pair[0], high.ends.get(name, pair)[1]) for name, pair in (high.ends | low.ends).items()}
    ends |= {name: (ENDS[low_ends[name]], ENDS[high_ends[name]]) for name in low_ends}
    return _Range(low.lower, high.upper, True, ends)


def _laws_over_shared_intervals(built: BuiltModel, inputs: Sequence[int]) -> frozenset[tuple[str, Law]]:
    laws = {built.inputs[index].name: built.inputs[index].law or 0.0 for index in inputs}
    parameters = {name: built.model.parameters[name] for name in usage.parameters_below(built.model, laws.values())}
    if not any(call.function in ("interval", "fuzzy") for law in parameters.values() for call in usage.calls_in(law)):
        return frozenset()
    return frozenset(item for item in (*laws.items(), *parameters.items()) if not isinstance(item[1], float))


def _weighted(weights: Sequence[float], values: Sequence[list[_Range]]) -> list[_Range]:
    """Sums over files or instants. A sum attains its bounds only if all addends attain theirs at the same ends."""
    sums = []
    for ranges in zip(*values, strict=True):
        ends = {name: pair for found in ranges for name, pair in found.ends.items()}
        exact = all(found.exact and found.ends.items() <= ends.items() for found in ranges)
        # Addends that use a parameter's interval through different laws need not agree on its end.
        exact &= len({found.shared_laws for found in ranges} - {frozenset()}) < 2
        lower, upper = (math.fsum(w * found[side] for w, found in zip(weights, ranges, strict=True)) for side in (0, 1))
        sums.append(_Range(lower, upper, exact, ends if exact else {}, method=weakest(r.method for r in ranges)))
    return sums


def _matches(solver: Solver, whole: BuiltModel, pattern: str) -> bool:
    """Tells whether the pattern matches in this model. It need match only in some model of a plant."""
    try:
        dependent_groups(whole.model, [pattern])
    except ModelError as error:
        solver.lacks(Lacking(pattern, error.message.partition("; did you")[0], None), list(whole.model.events))
        return False
    return True


def _independent_range(search: "_TargetRange", compiled: Compiled, position: int, box: Box) -> _Range:
    built = search.built
    ceiling = math.fsum(term.weight(box.high.p) for term in search.target.terms)
    loose = [min(compiled.values_at(search.outermost(box, side), [position])[0], ceiling) for side in (0, 1)]
    found = [search.bound(box, side, loose[side]) for side in (0, 1)]
    exact = all(bound.corner is not None for bound in found)
    if exact and not box.exact:
        reached = [compiled.values_at(corner, [position])[0] for corner in box.corners]
        exact = all(any(math.isclose(b.value, r, rel_tol=1e-12) for r in reached) for b in found)
        if not exact:
            built.run.warn(_SHARED_INTERVAL)
    low, high = (bound.corner or {} for bound in found)
    ends = {built.inputs[i].name: (ENDS[low[i]], ENDS[high[i]]) for i in low if exact}
    return _Range(found[0].value, found[1].value, exact, ends)


def _dependent_range(
    within: Callable[[Box], tuple[float, float, bool]], stop: Stop, built: BuiltModel, target: Target, box: Box
) -> _Range:
    lower, upper, exact = within(box)
    if not box.exact:
        built.run.warn(_SHARED_INTERVAL)
    elif not exact and not stop.error:
        built.run.warn(f"the best bounds on '{target.top}' are out of reach; these hold, but may be wider")
    return _Range(lower, upper, exact and box.exact, {})


def _own(tape: Compiled) -> Compiled | None:
    """A mean cannot be fitted to a tape that several targets share, since that needs the inputs of all."""
    return tape if len(tape.values) == 1 else None


def _each_compiled(
    whole: BuiltModel, targets: list[tuple[BuiltModel, Target]]
) -> list[tuple[BuiltModel, Target, Compiled, int]]:
    """Returns each target with its tape and its position there. The large targets share one tape."""
    shared, positions = compile_targets(whole, [target for built, target in targets if built is whole]), count()
    return [
        (built, target, shared, next(positions))
        if built is whole
        else (built, target, compile_targets(built, [target]), 0)
        for built, target in targets
    ]


class _TargetRange:
    """Modules are independent, so a module's range is exactly the interval of its variable in the parent."""

    def __init__(self, built: BuiltModel, target: Target) -> None:
        self.built, self.target, self._inputs = built, target, built.inputs_of([target])
        builder = built.builder
        literals = builder.dag.signed_inputs([term.literal for term in target.terms])
        self._negated = {builder.input_of[literal >> 1] for literal in literals if literal & 1}
        self._mixed = {builder.input_of[literal >> 1] for literal in literals if literal ^ 1 in literals}
        self._mixture = Mixture(built, target)
        self._searches: dict[int, RangeSearch] = {}
        self._solved: dict[tuple[int, tuple[Ends, ...]], tuple[Extreme, Extreme]] = {}

    def outermost(self, box: Box, side: int) -> Point:
        """Puts each input of one sign at its end. The others have both p and q at their worst, which only bounds."""
        ends = (box.low, box.high)
        p, q = list(ends[side].p), list(ends[side].q)
        for index in self._negated:
            q[index] = ends[1 - side].q[index]
            if index not in self._mixed:
                p[index] = ends[1 - side].p[index]
        return Point(box.time, p, q)

    def bound(self, box: Box, side: int, loose: float) -> _Bound:
        free = [i for i in self._inputs if (box.low.p[i], box.low.q[i]) != (box.high.p[i], box.high.q[i])]
        corner = {index: side ^ (index in self._negated) for index in free}
        if self._mixed.isdisjoint(free):
            return _Bound(loose, corner)
        # After a limit, only diagrams that are there already can still tighten the bound.
        if self._solved or not self.built.run.winding_up:
            try:
                with self.built.run.stage(f"searching the {ENDS[side]} bound") as facts:
                    value, chosen = self._search(box, side)
                    facts.append(f"{sum(search.boxes for search in self._searches.values()):,} boxes so far")
                if not self.built.run.winding_up:
                    return _Bound(value, corner | chosen)
                loose = (max, min)[side](loose, value)
            except LimitError as error:
                self.built.run.wind_up()
                self.built.run.stopped(error, _STOPPED)
                self._solved.clear()
        return _Bound(loose, None)

    def _search(self, box: Box, side: int) -> tuple[float, dict[int, int]]:
        built = self.built
        input_of = built.builder.input_of
        if not self._searches:
            self._parts, self._constant = parts_of(built.builder.dag, self._mixture.root(), built.run)
            self._searches = {key: RangeSearch(part, built.run) for key, part in self._parts.items()}
        total, known = self._mixture.weighed(box, side)
        extremes = {}
        for key, part in self._parts.items():
            ends = [known.get(node) or ends_of(box, input_of[node]) for node in part.variables]
            search = self._searches[key]
            if (key, tuple(ends)) not in self._solved:
                self._solved[key, tuple(ends)] = search.extremes(ends)
            if search.stopped:
                built.run.stopped(search.stopped, _STOPPED)
            low, high = extremes[key] = self._solved[key, tuple(ends)]
            known[key] = (low.value, high.value)
        if not self._parts:
            return total * self._constant, {}
        chosen = {}
        pending = [(0, side)]
        for node, end in pending:
            if node in self._parts:
                variables = self._parts[node].variables
                corner = extremes[node][end].corner
                pending += [(variables[variable], inner_end) for variable, inner_end in corner.items()]
            else:
                chosen[input_of[node]] = end
        return total * known[0][side][1], chosen
