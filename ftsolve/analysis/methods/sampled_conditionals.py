"""Conditionals past exact reach. Modules stay exact, and a simulated core gives the importance of each of them."""

from collections.abc import Sequence
from contextlib import suppress
from heapq import nlargest
from math import ceil, fsum, hypot
from typing import NamedTuple

from ftsolve.analysis.methods.conditionals import Conditional, Solution, of_all_events, of_events, weighted_sum
from ftsolve.analysis.methods.figure import Accuracy
from ftsolve.analysis.methods.sampling_errors import EventError, SamplingErrors, cif_interval, joined
from ftsolve.analysis.simulation.paths import Problem, problem_of
from ftsolve.analysis.simulation.pilot import Impossible
from ftsolve.analysis.simulation.pivots import PivotTally, pivot_tallies, pivots_of
from ftsolve.analysis.simulation.rounds import Simulation
from ftsolve.analysis.simulation.strata import Stratum, strata_of
from ftsolve.analysis.simulation.tally import seed_of
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.engines.turns import OutOfReach
from ftsolve.compile.reduced import EXACT_EFFORT, QUICK_EFFORT, Core, Reduced
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point
from ftsolve.runtime import tuning
from ftsolve.runtime.limits import Stop


class _Term(NamedTuple):
    weight: float
    value: float
    """The exact value, for a term that has no tallies."""
    inner: dict[int, Conditional]
    """Each input's effect on the term, or with a core, on the variable that the input is in."""
    variable_of: dict[int, int]
    problem: Problem | None = None
    tallies: Sequence[PivotTally] = ()


class Sampler:
    """Estimates what `of_all_events` gives exactly. `stream` sets these samples apart from those of other tops."""

    def __init__(self, built: BuiltModel, accuracy: Accuracy, stream: str = "") -> None:
        self._built, self._run, self._accuracy, self._stream = built, built.run, accuracy, stream
        self._stop, self._cores = Stop(built.run), 0
        self._effort = EXACT_EFFORT if accuracy.method == "auto" else QUICK_EFFORT

    def __call__(self, target: Target, points: Sequence[Point], inputs: Sequence[int]) -> list[Solution]:
        auto = self._accuracy.method == "auto"
        if auto and not self._stop.error:
            with self._stop.catching(memory=False), suppress(OutOfReach):
                return of_all_events(self._built, target, points, inputs, self._effort)
        reduced = {}
        for literal in dict.fromkeys(term.literal for term in target.terms):
            effort = self._effort if len(target.terms) > 1 else QUICK_EFFORT
            reduced[literal] = Reduced(self._built, literal, effort, self._stop, not auto, whole=True)
            if reduced[literal].logic:  # Where one root is past exact reach, the next probably is too.
                self._effort = max(self._effort // 2, QUICK_EFFORT)
        return [
            self._solution([self._term(reduced[t.literal], t.weight(at.p), at) for t in target.terms], at, inputs)
            for at in points
        ]

    def _term(self, reduced: Reduced, weight: float, point: Point) -> _Term:
        compiled, variable_of = reduced.exact_part()
        value, inner = of_events(self._built, compiled, reduced.padded(point), list(variable_of))
        term = _Term(weight, value, dict(zip(variable_of, inner, strict=True)), variable_of)
        core = reduced.at(point)
        if not (isinstance(core, Core) and weight):
            return term
        self._cores += 1
        problem, seed = problem_of(core), seed_of(self._accuracy.seed, self._stream, self._cores)
        strata: list[Stratum] = []
        with self._run.stage("planning a simulation"), suppress(Impossible):
            strata = strata_of(problem, self._run.budget, seed >> 1)
        return term._replace(problem=problem, tallies=pivot_tallies(problem, strata, weight, seed))

    def _solution(self, terms: list[_Term], point: Point, inputs: Sequence[int]) -> Solution:
        if not any(term.tallies for term in terms):
            return _summed(terms, point, inputs)
        known = fsum(term.weight * term.value for term in terms if not term.tallies)
        ceiling = known + fsum(term.weight for term in terms if term.tallies)
        tallies = [tally for term in terms for tally in term.tallies]
        simulation = Simulation(self._run, known, ceiling, list(tallies), self._accuracy.scheduler)
        tolerance = self._accuracy.tolerance or 0.0
        simulation.begin()
        if not self._stop.error:
            with self._stop.catching():
                simulation.refine(tolerance, tuning.SPLITTING_MIN_RUNS)
                spread = _leading_spread(_summed(terms, point, inputs))
                spent = sum(len(tally.values) * tally.runs.cost for tally in tallies)
                most = min(tuning.LEADING_EVENTS_MAX_GROWTH, 1 + tuning.LEADING_EVENTS_MAX_INSTRUCTIONS / spent)
                factor = min((2 * spread / tolerance) ** 2, most)
                simulation.extend([ceil(factor * len(tally.values)) for tally in tallies])
                simulation.refine(tolerance)
        self._stop.tell("these are the estimates so far, and their intervals are wider than they would have been")
        value, conditionals, errors = _summed(terms, point, inputs)[:3]
        assert errors
        return Solution(value, conditionals, errors._replace(high=max(simulation.interval.high, value)))


def _leading_spread(solution: Solution) -> float:
    """The largest relative standard error among the leading events' cif."""
    value, conditionals, errors = solution[:3]
    assert errors
    criticals = ((conditional.critical or 0.0, index) for index, conditional in conditionals.items())
    leading = nlargest(tuning.LEADING_EVENTS, criticals)
    cifs = [(critical / value, errors.events[index]) for critical, index in leading if min(critical, value) > 0]
    return max((cif_interval(cif, value, errors.stderr, error)[0] / cif for cif, error in cifs), default=0.0)


def _summed(terms: list[_Term], point: Point, inputs: Sequence[int]) -> Solution:
    parts = [_simulated(term, point) if term.tallies else Solution(term.value, term.inner) for term in terms]
    weights = [term.weight for term in terms]
    conditionals = {}
    for index in inputs:
        p = point.p[index]
        each = [found.get(index) or Conditional(p, p * value, value, value, 0.0, 0.0) for value, found, *_ in parts]
        conditionals[index] = weighted_sum(weights, each)
    value = fsum(weight * part.value for weight, part in zip(weights, parts, strict=True))
    return Solution(value, conditionals, joined(parts))


def _simulated(term: _Term, point: Point) -> Solution:
    """The conditionals are those of the term's logic, and the errors include its weight."""
    assert term.problem
    value, least, *columns = pivots_of(term.problem, term.tallies)
    by_variable = list(zip(*(column.tolist() for column in columns), strict=True))
    errors = SamplingErrors(hypot(*(tally.stderr for tally in term.tallies)), 0.0, {})
    conditionals = {}
    for index, inner in term.inner.items():
        difference, stderr, correlation, one_hit, seen, *signs = by_variable[term.variable_of[index]]
        p, q, slope = point.p[index], point.q[index], inner.difference or 0.0
        mif = min(slope * difference, value / p if p else 1.0)  # No event causes more than the whole.
        given, given_not = (min(max(side, least), 1.0) for side in (value + q * mif, value - p * mif))
        conditionals[index] = Conditional(p, p * given, given, given_not, mif, p * mif)
        scale = term.weight * p * abs(slope)
        may_raise, may_lower = signs if slope > 0 else signs[::-1]
        errors.events[index] = EventError(
            *(scale * stderr, correlation if slope > 0 else -correlation, scale * one_hit),
            may_raise=may_raise and scale > 0,
            may_lower=may_lower and scale > 0,
            unknown=0.0 if seen else term.weight * abs(slope) * one_hit / 2,
        )
    return Solution(value, conditionals, errors)
