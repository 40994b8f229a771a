"""Joint importance: how much one condition changes what the other does to the top."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb, fsum
from typing import NamedTuple

from ftsolve.analysis.importance.factors import BYTES_PER_ROW, parsed_formulas
from ftsolve.analysis.methods.conditionals import by_phase, compile_cases, event_names, inputs_by_name, literals_of
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled, compile_targets
from ftsolve.compile.differences import Difference, Precision, settled
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point
from ftsolve.model import Formula, Model, ModelError, Place
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run

MAX_PAIRS = 5_000_000


class JointRow(NamedTuple):
    model: str
    top: str
    time: float | None
    first: str
    second: str
    jri: float | None
    """P(S | a, b) + P(S | not a, not b) - P(S | a, not b) - P(S | not a, b); None if one of these is impossible."""
    initiator: str = ""


def joint_importance(
    model: Model,
    tops: Sequence[str] = (),
    *,
    times: Sequence[float] = (),
    of: Sequence[str] = (),
    limit: int | None = None,
    options: Options | None = None,
) -> list[JointRow]:
    """A row for each pair of the formulas in `of`, or else of the events. A `limit` keeps the largest in size."""
    whole = BuiltModel(model, Run(options), folded=())
    targets = whole.targets(tops)
    whole.require_data(targets)
    formulas = parsed_formulas(whole, of)
    if len(formulas) == 1:
        raise ModelError("joint importance needs at least two formulas, or none for all pairs of events", Place("--of"))
    rows = []
    for built, target in whole.each_alone(targets):
        events = sorted(event_names(built, target))
        names = list(formulas or events)
        if comb(len(names), 2) > MAX_PAIRS:
            raise ModelError(f"{len(names):,} events make more than {MAX_PAIRS:,} pairs; choose some with --of")
        if len(names) < 2:
            built.run.warn(f"'{target.top}' has fewer than two events, so there is no pair")
        plain = [name for name in names if name in events] if formulas else names
        phases = [(one, inputs_by_name(built, one, plain)) for one in by_phase(built, target)]
        needed = {*built.inputs_of([target]), *(index for _, inputs in phases for index in inputs.values())}
        for formula in formulas.values():
            needed.update(built.builder.inputs_below(literals_of(built, target, formula)))
        tapes = [(compile_targets(built, [one]), inputs) for one, inputs in phases]
        for point in built.data.points(sorted(needed), times):
            values: dict[tuple[str, str], float | None] = {}
            for compiled, inputs in tapes:
                for both, jri in _of_events(built, compiled, point, inputs):
                    values[both] = (values.get(both) or 0.0) + (jri or 0.0)
            found = []
            for pair in combinations(names, 2):
                if pair not in values:
                    values[pair] = _of_formulas(built, target, point, [formulas.get(name, name) for name in pair])
                found.append(JointRow(model.name, target.top, point.time, *pair, values[pair], target.initiator))
            rows += found if limit is None else sorted(found, key=lambda row: -abs(row.jri or 0))[:limit]
            built.run.budget.check()
            if len(times) > 1:
                built.run.budget.require(BYTES_PER_ROW // 2 * len(rows))
    return rows


def _of_events(
    built: BuiltModel, compiled: Compiled, point: Point, events: dict[str, int]
) -> Iterator[tuple[tuple[str, str], float | None]]:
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


def _of_formulas(built: BuiltModel, target: Target, point: Point, pair: list[Formula]) -> float | None:
    firsts, seconds = (literals_of(built, target, formula) for formula in pair)
    cases = [
        (term.literal, built.builder.dag.all_of((a ^ negate_a, b ^ negate_b)))
        for term, a, b in zip(target.terms, firsts, seconds, strict=True)
        for negate_a, negate_b in ((0, 0), (1, 1), (0, 1), (1, 0))
    ]
    compiled = compile_cases(built, cases)

    def differences(precision: Precision) -> list[Difference]:
        values = precision.values(compiled, point)
        found = []
        for start in range(0, len(values), 8):
            s1, c1, s2, c2, s3, c3, s4, c4 = values[start : start + 8]
            found.append(((s1 * c2 + s2 * c1) * c3 * c4, (s3 * c4 + s4 * c3) * c1 * c2, c1 * c2 * c3 * c4))
        return found

    by_term = settled(built.run, compiled, differences)
    if None in by_term:
        return None
    return fsum(term.weight(point.p) * (jri or 0.0) for term, jri in zip(target.terms, by_term, strict=True))
