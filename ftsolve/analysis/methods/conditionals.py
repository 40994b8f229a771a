"""The top's value given that an event or a formula holds, and given that it does not."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from math import fsum, inf
from typing import NamedTuple

from ftsolve.analysis.methods.sampling_errors import SamplingErrors
from ftsolve.compile.built import CERTAIN, BuiltModel
from ftsolve.compile.compiled import Compiled, compile_targets
from ftsolve.compile.differences import WIDE, Cofactors, Difference, Precision, settled
from ftsolve.compile.targets import Summand, Target, mentioned_by
from ftsolve.laws.inputs import Point
from ftsolve.logic.builder import Context
from ftsolve.logic.dag import TRUE
from ftsolve.model import Formula, ModelError
from ftsolve.model.usage import depends_on_time, exclusive_events
from ftsolve.runtime import tuning


class Conditional(NamedTuple):
    """What every importance factor is made of. A field is None where the condition is impossible."""

    probability: float
    joint: float
    """The top and the condition together."""
    given: float | None
    given_not: float | None
    difference: float | None
    critical: float | None
    """probability * difference"""


def by_phase(built: BuiltModel, target: Target, also: Iterable[str] = ()) -> list[Target]:
    """Parts of the target in which each event has one input: a law of time has one for each length of phase.

    `also` names events that need not be below the target.
    """
    shares = dict.fromkeys(term.time_share for term in target.terms)
    if len(shares) < 2:
        return [target]
    timed = (
        depends_on_time(built.model, built.model.events.get(name)) for name in [*also, *event_names(built, target)]
    )
    if all(item.time_share == 1 for item in built.inputs) and not any(timed):
        return [target]
    return [target._replace(terms=tuple(t for t in target.terms if t.time_share == share)) for share in shares]


class Solution(NamedTuple):
    """A target at one point: its value, and the conditionals of inputs."""

    value: float
    conditionals: dict[int, Conditional]
    errors: SamplingErrors | None = None
    method: str = "exact"
    """The label, unless it has errors."""
    in_cutsets: Container[int] = ()
    """Under a cutoff, the inputs that are in some cutset."""


def event_names(built: BuiltModel, target: Target) -> list[str]:
    """The events below the target, and those with data in logic that was folded away."""
    model = built.model
    below = built.builder.structure.leaves_below(mentioned_by(target))
    used = [built.inputs[index].name for index in built.builder.inputs_below([term.literal for term in target.terms])]
    return list(dict.fromkeys([name for name in below if name in model.events and name not in model.houses] + used))


def inputs_by_name(built: BuiltModel, phase: Target, names: Iterable[str]) -> dict[str, int]:
    """The input of each named event in this phase. Those that the built model treats as constants are left out."""
    literals = {name: built.builder.event(name, phase.terms[0].time_share) for name in names}
    return {name: built.builder.input_of[literal >> 1] for name, literal in literals.items() if literal > TRUE}


def of_events(
    built: BuiltModel, compiled: Compiled, point: Point, inputs: Sequence[int]
) -> tuple[float, list[Conditional]]:
    """The value of the one compiled target, and all the inputs' conditionals from one pass each way."""
    passes: dict[Precision, Cofactors] = {}

    def differences(precision: Precision) -> list[Difference]:
        _, given_not, given = passes[precision] = precision.cofactors(compiled, point)
        return [(given[index], given_not[index], precision.one) for index in inputs]

    mifs = settled(built.run, compiled, differences)
    value, all_given_not, all_given = passes[WIDE]
    found = []
    for index, mif in zip(inputs, mifs, strict=True):
        given_not, given = (all_given_not[index], all_given[index]) if index in compiled.covered else (value, value)
        p, mif = point.p[index], mif or 0.0
        found.append(Conditional(p, p * (given / WIDE.one), given / WIDE.one, given_not / WIDE.one, mif, p * mif))
    return value / WIDE.one, found


def of_all_events(
    built: BuiltModel, target: Target, points: Sequence[Point], inputs: Sequence[int], effort: float = inf
) -> list[Solution]:
    """Returns a solution for each point. Raises `OutOfReach` if a module needs more than the effort.

    Events of probability 0 or 1 switch off much of a plant. If it is too wide with all in play, they take turns.
    """
    certain = certain_events(built)
    candidates = [node for node in certain if built.builder.input_of[node] in inputs]

    def solved(in_play: Sequence[int], wanted: Sequence[int]) -> list[Solution]:
        fixed = {node: value for node, value in certain.items() if node not in in_play}
        compiled = compile_targets(built, [with_constants(built, target, fixed)], effort)
        with built.run.stage("importance"):
            found = [of_events(built, compiled, point, wanted) for point in points]
        return [Solution(value, dict(zip(wanted, each, strict=True))) for value, each in found]

    if len(candidates) <= tuning.CERTAIN_EVENTS_PER_TAPE:
        return solved(candidates, inputs)
    with built.run.attempt(tuning.ALL_CERTAIN_EVENTS_MEMORY):
        return solved(candidates, inputs)
    results = solved((), inputs)
    for start in range(0, len(candidates), tuning.CERTAIN_EVENTS_PER_TAPE):
        turn = candidates[start : start + tuning.CERTAIN_EVENTS_PER_TAPE]
        for result, more in zip(results, solved(turn, [built.builder.input_of[n] for n in turn]), strict=True):
            result.conditionals.update(more.conditionals)
    return results


def certain_events(built: BuiltModel) -> dict[int, int]:
    """The value of each DAG input whose probability is the number 0 or 1."""
    laws = {node: built.inputs[index].law for node, index in built.builder.input_of.items()}
    return {node: int(law) for node, law in laws.items() if isinstance(law, float) and law in CERTAIN}


def with_constants(built: BuiltModel, target: Target, states: dict[int, int]) -> Target:
    """The target with these DAG inputs fixed at 0 or 1."""
    literals = built.builder.dag.restricted([term.literal for term in target.terms], states)
    terms = [term._replace(literal=literal) for term, literal in zip(target.terms, literals, strict=True)]
    return target._replace(terms=tuple(terms))


def literals_of(built: BuiltModel, target: Target, formula: Formula) -> list[int]:
    """The formula as each term reads it."""
    literals = []
    for term in target.terms:
        context = term.context
        if context is None and formula in exclusive_events(built.model):  # It is an event, whatever the path.
            context = Context(time_share=term.time_share)
        if context is None:
            message = f"the paths to '{target.top}' set different house events, so a gate has no one meaning there"
            raise ModelError(message, built.model.place_of(target.top))
        literals.append(built.builder.literal(formula, context))
    return literals


def compile_cases(built: BuiltModel, cases: Sequence[tuple[int, int]]) -> Compiled:
    """For each (top, condition), two targets: their conjunction, and the condition."""
    roots = [root for top, condition in cases for root in (built.builder.dag.all_of((top, condition)), condition)]
    roots = built.builder.dag.restricted(roots, certain_events(built))
    return compile_targets(built, [Target("", (Summand(True, None, root),)) for root in roots])


def of_formulas(
    built: BuiltModel, target: Target, points: Sequence[Point], formulas: Mapping[str, list[int]]
) -> Iterator[tuple[str, list[Conditional]]]:
    """Each formula's conditionals at each point. A term in which the formula cannot vary is left as it is."""
    names = list(formulas)
    for start in range(0, len(names), tuning.FORMULAS_PER_TAPE):
        chunk = names[start : start + tuning.FORMULAS_PER_TAPE]
        cases = [
            (term.literal, condition)
            for name in chunk
            for term, literal in zip(target.terms, formulas[name], strict=True)
            for condition in (literal, literal ^ TRUE)
        ]
        compiled = compile_cases(built, cases)
        by_point = [_by_term(built, compiled, point) for point in points]
        count = len(target.terms)
        for i, name in enumerate(chunk):
            slices = [terms[i * count : (i + 1) * count] for terms in by_point]
            weights = [[term.weight(point.p) for term in target.terms] for point in points]
            yield name, [weighted_sum(*both) for both in zip(weights, slices, strict=True)]


def _by_term(built: BuiltModel, compiled: Compiled, point: Point) -> list[Conditional]:
    def fours(values: Sequence[float] | Sequence[int]) -> Iterator[tuple[int, int, int, int]]:
        return zip(*[iter(values)] * 4, strict=True)

    def differences(precision: Precision) -> list[Difference]:
        values = fours(precision.values(compiled, point))
        return [(with_it * q, without * p, p * q) for with_it, p, without, q in values]

    found = []
    values = fours(compiled.values_at(point))
    for (with_it, p, without, q), mif in zip(values, settled(built.run, compiled, differences), strict=True):
        given, given_not = (with_it / p if p else None), (without / q if q else None)
        found.append(Conditional(min(p, 1.0), with_it, given, given_not, mif, None if mif is None else p * mif))
    return found


def weighted_sum(weights: Sequence[float], parts: Sequence[Conditional]) -> Conditional:
    """Adds up terms or files. A part in which the condition is fixed counts unchanged, unless it is fixed in all."""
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
