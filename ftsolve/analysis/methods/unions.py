"""Tops that are past exact reach, compiled as the union of their minimal cutsets above a cutoff.

Where that union is past exact reach too, the sum over the cutsets takes its place. The method says which it was.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ftsolve.analysis.methods.conditionals import Solution, of_events
from ftsolve.analysis.methods.cutset_families import Cutsets, Filters, solvers_of
from ftsolve.analysis.methods.figure import SUM, weakest
from ftsolve.analysis.methods.figure import UNION as UNION
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled, weighted
from ftsolve.compile.cutsets.implicants import Sets
from ftsolve.compile.engines.turns import OutOfReach
from ftsolve.compile.pipeline import compile_roots
from ftsolve.compile.targets import Target
from ftsolve.kernel.cutsets.family import Family
from ftsolve.kernel.cutsets.sum_tape import used_levels, write_sum
from ftsolve.kernel.tape.smoothing import Smoother
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.inputs import Point
from ftsolve.logic.dag import FALSE, TRUE

MAX_UNION_NODES = 5000
UNION_EFFORT = 1 << 23


class _Written(NamedTuple):
    node: int
    smooth_in: set[int]
    method: str


def highest(points: Iterable[Point]) -> Point:
    """Each input at its greatest, so that one choice of cutsets serves all the instants."""
    first, *others = points
    if not others:
        return first
    p = [max(values) for values in zip(first.p, *(point.p for point in others), strict=True)]
    return Point(None, p, [1 - value for value in p])


def compile_unions(
    built: BuiltModel, targets: Sequence[Target], points: Iterable[Point], cutoff: float
) -> tuple[Compiled, list[str]]:
    """The cutsets are those that pass the cutoff at the highest point: in frequency, where a target has one."""
    point = highest(points)
    tape = Tape(built.run.budget, len(built.inputs))
    written: list[_Written] = []
    sums, methods = [], []
    events: list[set[int]] = []
    for target in targets:
        first, terms = len(written), []
        for solver in solvers_of(built, target):
            terms += [solver.term._replace(literal=len(written))] * solver.copies
            written.append(_write(built, solver.cutsets(point, Filters(cutoff)), tape))
        sums.append(target._replace(terms=tuple(terms)))
        methods.append(weakest(one.method for one in written[first:]))
        events.append({index for one in written[first:] for index in one.smooth_in})
    position = {index: i for i, index in enumerate(sorted(set[int]().union(*events)))}
    smoother = Smoother(tape, [tape.pair(index) for index in position], len(written) > 1)
    nodes = {i: smoother.smoothed(one.node, map(position.__getitem__, one.smooth_in)) for i, one in enumerate(written)}
    return weighted(tape, sums, nodes, set(position))._replace(in_cutsets=events), methods


def union_conditionals(
    built: BuiltModel, cutoff: float, target: Target, points: Sequence[Point], inputs: Sequence[int]
) -> list[Solution]:
    compiled, [method] = compile_unions(built, [target], points, cutoff)
    [in_cutsets] = compiled.in_cutsets
    with built.run.stage("importance"):
        found = [of_events(built, compiled, point, inputs) for point in points]
    return [Solution(value, dict(zip(inputs, each, strict=True)), None, method, in_cutsets) for value, each in found]


def union_target(built: BuiltModel, target: Target, points: Sequence[Point], cutoff: float) -> Target:
    """The union as logic, which no sum can replace however large it is."""
    terms = []
    for solver in solvers_of(built, target):
        literal = union_of(built, solver.cutsets(highest(points), Filters(cutoff)).sets)
        terms += [solver.term._replace(literal=literal)] * solver.copies
    return target._replace(terms=tuple(terms))


def union_of(built: BuiltModel, sets: Sets) -> int:
    """The literal of a formula that has two gates for each node of the cutsets' ZBDD."""
    dag, literals = built.builder.dag, sets.literals
    nodes, root = Family(sets.zbdd, sets.family).outline()
    unions = [FALSE, TRUE]
    for level, low, high in nodes:
        unions.append(dag.any_of([dag.all_of([literals[level] or FALSE, unions[high]]), unions[low]]))
    return int(unions[root])


def _write(built: BuiltModel, cutsets: Cutsets, tape: Tape) -> _Written:
    zbdd, family, literals = cutsets.sets
    dag, input_of = built.builder.dag, built.builder.input_of
    used = {level: literals[level] or FALSE for level in used_levels(zbdd, family)}
    if cutsets.family.size <= MAX_UNION_NODES:
        with suppress(OutOfReach):
            [node], covered = compile_roots(
                dag, [union_of(built, cutsets.sets)], input_of, tape, built.run, UNION_EFFORT
            )
            return _Written(node, covered, UNION)
    inputs = {level: input_of[literal >> 1] for level, literal in used.items()}
    with built.run.stage("summing cutsets") as facts:
        node = write_sum(zbdd, family, tape, {level: tape.pair(index) for level, index in inputs.items()})
        facts.append(f"{cutsets.family.size:,} nodes, {len(tape):,} terms on the tape")
    return _Written(node, set(inputs.values()), SUM)
