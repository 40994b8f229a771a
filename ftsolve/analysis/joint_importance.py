"""Joint importance: how much one condition changes what the other does to the top."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb, fsum
from typing import NamedTuple

from ftsolve.analysis.conditionals import by_phase, compile_cases, event_names, inputs_by_name, literals_of
from ftsolve.analysis.differences import Arithmetic, Difference, settled
from ftsolve.analysis.importance import parsed_formulas
from ftsolve.analysis.study import Compiled, Point, Study
from ftsolve.analysis.targets import Target
from ftsolve.compile.options import Options
from ftsolve.model import Formula, Model, ModelError, Place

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
    study = Study(model, options, folded=())
    targets = study.targets(tops)
    study.require_data(targets)
    formulas = parsed_formulas(study, of)
    if len(formulas) == 1:
        raise ModelError("joint importance needs at least two formulas, or none for all pairs of events", Place("--of"))
    rows = []
    for target in targets:
        events = sorted(event_names(study, target))
        names = list(formulas or events)
        if comb(len(names), 2) > MAX_PAIRS:
            raise ModelError(f"{len(names):,} events make more than {MAX_PAIRS:,} pairs; choose some with --of")
        if len(names) < 2:
            study.warn(f"'{target.top}' has fewer than two events, so there is no pair")
        plain = [name for name in names if name in events] if formulas else names
        phases = [(one, inputs_by_name(study, one, plain)) for one in by_phase(study, target)]
        needed = {*study.inputs_of([target]), *(index for _, inputs in phases for index in inputs.values())}
        for formula in formulas.values():
            needed.update(study.builder.inputs_below(literals_of(study, target, formula)))
        tapes = [(study.compile([one]), inputs) for one, inputs in phases]
        for point in study.points(sorted(needed), times):
            values: dict[tuple[str, str], float | None] = {}
            for compiled, inputs in tapes:
                for both, jri in _of_events(study, compiled, point, inputs):
                    values[both] = (values.get(both) or 0.0) + (jri or 0.0)
            found = []
            for pair in combinations(names, 2):
                if pair not in values:
                    values[pair] = _of_formulas(study, target, point, [formulas.get(name, name) for name in pair])
                found.append(JointRow(model.name, target.top, point.time, *pair, values[pair], target.initiator))
            rows += found if limit is None else sorted(found, key=lambda row: -abs(row.jri or 0))[:limit]
    return rows


def _of_events(
    study: Study, compiled: Compiled, point: Point, events: dict[str, int]
) -> Iterator[tuple[tuple[str, str], float | None]]:
    """With the first event set each way, one backward pass serves all the second ones."""
    names = list(events)
    for position, first in enumerate(names[:-1]):
        seconds = [events[name] for name in names[position + 1 :]]
        ways = [Point(point.time, list(point.p), list(point.q)) for _ in range(2)]
        for value, way in enumerate(ways):
            way.p[events[first]], way.q[events[first]] = value, 1 - value  # type: ignore[index]

        def differences(
            arithmetic: Arithmetic, ways: list[Point] = ways, seconds: list[int] = seconds
        ) -> list[Difference]:
            off, on = (arithmetic.conditionals(compiled.tape, way, compiled.values[0])[1] for way in ways)
            return [(on[2 * i + 1] + off[2 * i], on[2 * i] + off[2 * i + 1], arithmetic.one) for i in seconds]

        pairs = [(first, second) for second in names[position + 1 :]]
        yield from zip(pairs, settled(study, compiled.tape, differences), strict=True)


def _of_formulas(study: Study, target: Target, point: Point, pair: list[Formula]) -> float | None:
    firsts, seconds = (literals_of(study, target, formula) for formula in pair)
    cases = [
        (term.literal, study.builder.dag.all_of((a ^ negate_a, b ^ negate_b)))
        for term, a, b in zip(target.terms, firsts, seconds, strict=True)
        for negate_a, negate_b in ((0, 0), (1, 1), (0, 1), (1, 0))
    ]
    tape, outputs = compile_cases(study, cases)

    def differences(arithmetic: Arithmetic) -> list[Difference]:
        values = arithmetic.values(tape, point, outputs)
        found = []
        for start in range(0, len(values), 8):
            s1, c1, s2, c2, s3, c3, s4, c4 = values[start : start + 8]
            found.append(((s1 * c2 + s2 * c1) * c3 * c4, (s3 * c4 + s4 * c3) * c1 * c2, c1 * c2 * c3 * c4))
        return found

    by_term = settled(study, tape, differences)
    if None in by_term:
        return None
    return fsum(term.weight(point.p) * (jri or 0.0) for term, jri in zip(target.terms, by_term, strict=True))
