"""Joint importance: how much one condition changes what the other does to the top."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations
from math import comb
from typing import NamedTuple

from ftsolve.analysis.importance.conditions import Candidates, Conditions
from ftsolve.analysis.methods.conditionals import compile_cases, literals_of
from ftsolve.analysis.methods.figure import Figure, sum_of_figures, sum_or_none
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding, grouped
from ftsolve.analysis.study.risks import risk_of
from ftsolve.analysis.study.solver import Fit, Scope, Solver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled
from ftsolve.compile.differences import Difference, Precision, settled
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point
from ftsolve.model import ModelError, Place

MAX_PAIRS = 5_000_000
BYTES_PER_PAIR = 200
Pair = tuple[str, str]


class JointRow(NamedTuple):
    model: str
    top: str
    time: float | None
    first: str
    second: str
    jri: float | None
    """P(S | a, b) + P(S | not a, not b) - P(S | a, not b) - P(S | not a, b); None if one of these is impossible."""
    initiator: str = ""
    method: str = "exact"
    case: str = ""
    delta: float | None = None
    """The change from the base case. The ratio is to that case too."""
    ratio: float | None = None


class Pairs(NamedTuple):
    top: Figure
    names: Sequence[str]
    jri: dict[Pair, float | None]


class JointImportance(Analysis[Pairs]):
    """Each pair of the formulas in `of`, or else of the events. A `limit` keeps the largest in size."""

    def __init__(self, of: Sequence[str] = (), limit: int | None = None) -> None:
        self._of, self._limit = list(dict.fromkeys(of)), limit
        self.options = ["importance", "--joint", *["--limit 0"] * (limit == 0)]
        if len(self._of) == 1:
            message = "joint importance needs at least two formulas, or none for all pairs of events"
            raise ModelError(message, Place("--of"))

    def findings(self, solver: Solver) -> Iterator[Finding[Pairs]]:
        candidates = Candidates(solver, self._of)
        for built, target in candidates.each_target():
            conditions = Conditions(built, target, candidates.formulas, not self._of, candidates.left_alone)
            for formula in conditions.formulas.values() if conditions.literals else ():
                conditions.inputs.update(built.builder.inputs_below(literals_of(built, target, formula)))
            measure = partial(self._measure, solver, candidates, built, conditions)
            yield from solver.over_points(built, target, sorted(conditions.inputs), measure, _mean, Fit())

    def _measure(
        self, solver: Solver, candidates: Candidates, built: BuiltModel, conditions: Conditions, times: Sequence[float]
    ) -> list[Pairs]:
        target, names = conditions.target, self._in_order(conditions.names)
        tapes = [(solver.method.compile(built, [phase], times), inputs) for phase, inputs in conditions.phases]
        if solver.method.cutoff is not None:  # Nothing is known of an event that is in no cutset.
            names = [n for n in names if any(inputs[n] in tape.compiled.in_cutsets[0] for tape, inputs in tapes)]
        _require_few(names)
        # A sum, a mean or a comparison with the base needs every pair, whatever the limit.
        limit = None if solver.subject.total or solver.points.average or solver.points.cases else self._limit
        found: list[Pairs] = []
        for point in built.data.points(sorted(conditions.inputs), times):
            jri: dict[Pair, float | None] = {}
            for (compiled, _), inputs in tapes:
                for pair, value in _of_events(built, compiled, point, {n: inputs[n] for n in names if n in inputs}):
                    jri[pair] = (jri.get(pair) or 0.0) + (value or 0.0)
            for pair in combinations(names, 2) if conditions.literals else ():
                literals = [literals_of(built, target, conditions.formulas.get(name, name)) for name in pair]
                jri[pair] = jri.pop(pair) if pair in jri else _of_formulas(built, target, point, *literals)
            top = sum_of_figures([Figure.of(tape.values_at(point)[0], method) for (tape, [method]), _ in tapes])
            found.append(Pairs(top, names, _largest(jri, limit)))
            built.run.budget.check()
            if len(times) > 1:
                built.run.budget.require(BYTES_PER_PAIR * len(found) * len(found[0].jri))
        return found

    def _in_order(self, names: Iterable[str]) -> list[str]:
        known = set(names)
        return [text for text in self._of if text in known] if self._of else sorted(known)

    def add(self, values: Sequence[Pairs]) -> Pairs:
        """A model that lacks one of a pair adds nothing."""
        _require_few(names := self._in_order(name for pairs in values for name in pairs.names))
        jri: dict[Pair, float | None] = dict.fromkeys(combinations(names, 2), 0.0)
        for pair, value in (item for pairs in values for item in pairs.jri.items()):
            jri[pair] = sum_or_none([jri[pair], value])
        return Pairs(sum_of_figures([pairs.top for pairs in values]), names, jri)

    def answer(self, findings: Sequence[Finding[Pairs]], scope: Scope) -> Answer:
        rows = []
        for model, top, initiator, time, _, (figure, names, jri) in findings:
            if len(names) < 2:
                scope.run.warn(f"'{top}' has fewer than two events, so there is no pair")
            kept = _largest(jri, None if scope.points.cases else self._limit)
            rows += [JointRow(model, top, time, *pair, value, initiator, figure.method) for pair, value in kept.items()]
        return Answer(rows, [risk_of(finding, finding.value.top) for finding in findings])

    def compared(self, row: JointRow) -> tuple[Hashable, float | None]:
        return (row.model, row.top, row.initiator, row.first, row.second), row.jri

    def within_limit(self, rows: list[JointRow]) -> list[JointRow]:
        """The limit applies to the rows of cases only once they have been compared with all those of the base."""
        if self._limit is None or not any(row.case for row in rows):
            return rows
        tables = grouped(rows, lambda row: (row.case, row.model, row.top, row.initiator, row.time))
        ranked = (sorted(table, key=lambda row: -abs(row.jri or 0)) for table in tables.values())
        return [row for table in ranked for row in table[: self._limit]]


def _require_few(names: Sequence[str]) -> None:
    if comb(len(names), 2) > MAX_PAIRS:
        raise ModelError(f"{len(names):,} events make more than {MAX_PAIRS:,} pairs; choose some with --of")


def _largest(jri: dict[Pair, float | None], limit: int | None) -> dict[Pair, float | None]:
    return jri if limit is None else dict(sorted(jri.items(), key=lambda item: -abs(item[1] or 0))[:limit])


def _mean(weights: Sequence[float], instants: Sequence[Pairs]) -> Pairs:
    top = sum_of_figures([pairs.top.scaled(weight) for weight, pairs in zip(weights, instants, strict=True)])
    jri = {pair: sum_or_none([pairs.jri[pair] for pairs in instants], weights) for pair in instants[0].jri}
    return Pairs(top._replace(is_mean=True), instants[0].names, jri)


def _of_events(
    built: BuiltModel, compiled: Compiled, point: Point, events: dict[str, int]
) -> Iterator[tuple[Pair, float | None]]:
    """With the first event set each way, one backward pass serves all the second ones."""
    names = list(events)
    for position, first in enumerate(names[:-1]):
        seconds = [events[name] for name in names[position + 1 :]]
        ways = [Point(point.time, list(point.p), list(point.q)) for _ in range(2)]
        for value, way in enumerate(ways):
            way.p[events[first]], way.q[events[first]] = value, 1 - value  # type: ignore[index]

        def differences(
            precision: Precision, ways: list[Point] = ways, seconds: list[int] = seconds
        ) -> list[Difference]:
            off, on = (precision.cofactors(compiled, way) for way in ways)
            return [(on.given[i] + off.given_not[i], on.given_not[i] + off.given[i], precision.one) for i in seconds]

        pairs = [(first, second) for second in names[position + 1 :]]
        yield from zip(pairs, settled(built.run, compiled, differences), strict=True)


def _of_formulas(
    built: BuiltModel, target: Target, point: Point, firsts: list[int], seconds: list[int]
) -> float | None:
    """Each of the two formulas has a literal for each term."""
    cases = [
        (term.literal, built.builder.dag.all_of((a ^ negate_a, b ^ negate_b)))
        for term, a, b in zip(target.terms, firsts, seconds, strict=True)
        for negate_a, negate_b in ((0, 0), (1, 1), (0, 1), (1, 0))
    ]
    compiled = compile_cases(built, cases)

    def differences(precision: Precision) -> list[Difference]:
        """Puts s1/c1 + s2/c2 - s3/c3 - s4/c4 over one denominator; c is a condition, and s the top with it."""
        values = precision.values(compiled, point)
        found = []
        for start in range(0, len(values), 8):
            s1, c1, s2, c2, s3, c3, s4, c4 = values[start : start + 8]
            found.append(((s1 * c2 + s2 * c1) * c3 * c4, (s3 * c4 + s4 * c3) * c1 * c2, c1 * c2 * c3 * c4))
        return found

    by_term = settled(built.run, compiled, differences)
    return sum_or_none(by_term, [term.weight(point.p) for term in target.terms])
