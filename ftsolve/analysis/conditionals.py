"""The top's value given that an event or a formula holds, and given that it does not."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import fsum
from typing import NamedTuple

from ftsolve.analysis.differences import WIDE, Arithmetic, Difference, settled
from ftsolve.analysis.study import CERTAIN, Compiled, Point, Study
from ftsolve.analysis.targets import Target, Term, mentioned_by
from ftsolve.kernel.tape import Tape
from ftsolve.logic.dag import TRUE
from ftsolve.model import Formula, ModelError

FORMULAS_PER_TAPE = 8
SWITCHES_PER_TAPE = 8
ALL_SWITCHES_MEMORY = 64 << 20


class Conditional(NamedTuple):
    """What every importance factor is made of. None where the condition is impossible."""

    probability: float
    joint: float
    """The top and the condition together."""
    given: float | None
    given_not: float | None
    difference: float | None
    critical: float | None
    """probability * difference"""


def by_phase(study: Study, target: Target) -> list[Target]:
    """Parts of the target in which each event has one input: a law of time has one for each length of phase."""
    if all(item.time_share == 1 for item in study.inputs):
        return [target]
    shares = dict.fromkeys(term.time_share for term in target.terms)
    return [target._replace(terms=tuple(t for t in target.terms if t.time_share == share)) for share in shares]


def event_names(study: Study, target: Target) -> list[str]:
    """The events below the target, and those with data in logic that was folded away."""
    model = study.model
    below = study.builder.structure.leaves_below(mentioned_by(target))
    used = [study.inputs[index].name for index in study.builder.inputs_below([term.literal for term in target.terms])]
    return list(dict.fromkeys([name for name in below if name in model.events and name not in model.houses] + used))


def inputs_by_name(study: Study, phase: Target, names: Iterable[str]) -> dict[str, int]:
    """Events that the study treats as constants have none."""
    literals = {name: study.builder.event(name, phase.terms[0].time_share) for name in names}
    return {name: study.builder.input_of[literal >> 1] for name, literal in literals.items() if literal > TRUE}


def of_events(study: Study, compiled: Compiled, point: Point, inputs: Sequence[int]) -> tuple[float, list[Conditional]]:
    """The value of the one compiled target, and all the inputs' conditionals from one pass each way."""
    passes: dict[Arithmetic, tuple[int, list[int]]] = {}

    def differences(arithmetic: Arithmetic) -> list[Difference]:
        _, slopes = passes[arithmetic] = arithmetic.conditionals(compiled.tape, point, compiled.values[0])
        return [(slopes[2 * index + 1], slopes[2 * index], arithmetic.one) for index in inputs]

    mifs = settled(study, compiled.tape, differences)
    value, slopes = passes[WIDE]
    found = []
    for index, mif in zip(inputs, mifs, strict=True):
        given_not, given = slopes[2 * index : 2 * index + 2] if index in compiled.covered else (value, value)
        p, mif = point.p[index], mif or 0.0
        found.append(Conditional(p, p * (given / WIDE.one), given / WIDE.one, given_not / WIDE.one, mif, p * mif))
    return value / WIDE.one, found


def of_all_events(
    study: Study, target: Target, points: Sequence[Point], inputs: Sequence[int]
) -> list[tuple[float, dict[int, Conditional]]]:
    """At each point, the target's value and the inputs' conditionals.

    Events of probability 0 or 1 switch off much of a plant. If it is too wide with all in play, they take turns.
    """
    certain = certain_events(study)
    switches = [node for node in certain if study.builder.input_of[node] in inputs]

    def solved(in_play: Sequence[int], wanted: Sequence[int]) -> list[tuple[float, dict[int, Conditional]]]:
        fixed = {node: value for node, value in certain.items() if node not in in_play}
        literals = study.builder.dag.restricted([term.literal for term in target.terms], fixed)
        terms = [term._replace(literal=literal) for term, literal in zip(target.terms, literals, strict=True)]
        compiled = study.compile([target._replace(terms=tuple(terms))])
        with study.run.stage("importance"):
            found = [of_events(study, compiled, point, wanted) for point in points]
        return [(value, dict(zip(wanted, each, strict=True))) for value, each in found]

    if len(switches) <= SWITCHES_PER_TAPE:
        return solved(switches, inputs)
    with study.run.attempt(ALL_SWITCHES_MEMORY):
        return solved(switches, inputs)
    results = solved((), inputs)
    for start in range(0, len(switches), SWITCHES_PER_TAPE):
        turn = switches[start : start + SWITCHES_PER_TAPE]
        for (_, all_found), (_, found) in zip(
            results, solved(turn, [study.builder.input_of[n] for n in turn]), strict=True
        ):
            all_found.update(found)
    return results


def certain_events(study: Study) -> dict[int, int]:
    """The value of each DAG input whose probability is the number 0 or 1."""
    laws = {node: study.inputs[index].law for node, index in study.builder.input_of.items()}
    return {node: int(law) for node, law in laws.items() if isinstance(law, float) and law in CERTAIN}


def literals_of(study: Study, target: Target, formula: Formula) -> list[int]:
    """The formula as each term reads it."""
    literals = []
    for term in target.terms:
        if term.context is None:
            message = f"the paths to '{target.top}' set different house events, so a gate has no one meaning there"
            raise ModelError(message, study.model.place_of(target.top))
        literals.append(study.builder.literal(formula, term.context))
    return literals


def compile_cases(study: Study, cases: Sequence[tuple[int, int]]) -> tuple[Tape, list[int]]:
    """For each (top, condition), the nodes of their conjunction and of the condition, in turn."""
    roots = [root for top, condition in cases for root in (study.builder.dag.all_of((top, condition)), condition)]
    roots = study.builder.dag.restricted(roots, certain_events(study))
    compiled = study.compile([Target("", (Term(True, None, root),)) for root in roots])
    return compiled.tape, compiled.values


def of_formulas(
    study: Study, target: Target, points: Sequence[Point], formulas: Mapping[str, list[int]]
) -> Iterator[tuple[str, list[Conditional]]]:
    """Each formula's conditionals at each point. A term in which the formula cannot vary is left as it is."""
    names = list(formulas)
    for start in range(0, len(names), FORMULAS_PER_TAPE):
        chunk = names[start : start + FORMULAS_PER_TAPE]
        cases = [
            (term.literal, condition)
            for name in chunk
            for term, literal in zip(target.terms, formulas[name], strict=True)
            for condition in (literal, literal ^ TRUE)
        ]
        tape, outputs = compile_cases(study, cases)
        by_point = [_by_term(study, tape, point, outputs) for point in points]
        count = len(target.terms)
        for i, name in enumerate(chunk):
            slices = [terms[i * count : (i + 1) * count] for terms in by_point]
            weights = [[term.weight(point.p) for term in target.terms] for point in points]
            yield name, [weighted_sum(*both) for both in zip(weights, slices, strict=True)]


def _by_term(study: Study, tape: Tape, point: Point, outputs: list[int]) -> list[Conditional]:
    def fours(values: Sequence[float] | Sequence[int]) -> Iterator[tuple[int, int, int, int]]:
        return zip(*[iter(values)] * 4, strict=True)

    def differences(arithmetic: Arithmetic) -> list[Difference]:
        values = fours(arithmetic.values(tape, point, outputs))
        return [(with_it * q, without * p, p * q) for with_it, p, without, q in values]

    found = []
    values = fours(tape.evaluate(point.p, point.q, outputs))
    for (with_it, p, without, q), mif in zip(values, settled(study, tape, differences), strict=True):
        given, given_not = (with_it / p if p else None), (without / q if q else None)
        found.append(Conditional(min(p, 1.0), with_it, given, given_not, mif, None if mif is None else p * mif))
    return found


def weighted_sum(weights: Sequence[float], parts: Sequence[Conditional]) -> Conditional:
    """Over terms or files. A part in which the condition is fixed counts unchanged, unless it is fixed in all."""
    varies = [part.difference is not None for part in parts]

    def total(values: Sequence[float | None]) -> float | None:
        return None if None in values else fsum(w * (value or 0.0) for w, value in zip(weights, values, strict=True))

    if any(varies):
        parts = [part if free else _unchanged(part) for part, free in zip(parts, varies, strict=True)]
    joint, given, given_not, difference, critical = (total(column) for column in list(zip(*parts, strict=True))[1:])
    counted = [(w, part) for w, part, free in zip(weights, parts, varies, strict=True) if free or not any(varies)]
    probability = counted[0][1].probability
    if any(part.probability != probability for _, part in counted):
        shares = [(w * (part.given or 0.0), part.probability) for w, part in counted]
        if whole := fsum(share for share, _ in shares):
            probability = fsum(share * p for share, p in shares) / whole
    return Conditional(probability, joint or 0.0, given, given_not, difference, critical)


def _unchanged(part: Conditional) -> Conditional:
    value = part.given_not if part.given is None else part.given
    return part._replace(given=value, given_not=value, difference=0.0, critical=0.0)
