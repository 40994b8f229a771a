"""Fussell-Vesely by its definition: the probability that a minimal cutset with the event holds, and the top with it."""

from collections.abc import Iterator, Mapping, Sequence
from math import fsum

from ftsolve.analysis.classification.figures import GROUP, Addends, Targeting
from ftsolve.analysis.methods.cutset_families import Cutsets, Filters, solvers_of
from ftsolve.analysis.methods.unions import MAX_UNION_NODES, highest
from ftsolve.compile.built import CERTAIN, BuiltModel
from ftsolve.kernel.cutsets.cutset_unions import CutsetUnions
from ftsolve.kernel.cutsets.sum_tape import used_levels
from ftsolve.laws.inputs import Point
from ftsolve.logic.dag import FALSE, TRUE, Dag
from ftsolve.logic.polarity import negated_inputs
from ftsolve.model import Model, names_in, usage
from ftsolve.runtime.run import Run


def cutset_figures(
    model: Model,
    choose: Targeting,
    times: Sequence[float],
    groups: Mapping[str, Sequence[str]],
    cutoff: float | None,
    run: Run,
) -> Iterator[Addends]:
    """With a cutoff, the cutsets above it take the top's place, as for the other factors."""
    whole = BuiltModel(model, run, (0.0,) if cutoff is None else CERTAIN)
    members = usage.group_members(model)
    sets = {
        GROUP + label: {e for name in names for e in (names_in(whole.model.gates[name]) if name in members else [name])}
        for label, names in groups.items()
    }
    for built, target in whole.each_alone(choose(whole)):
        points = list(built.data.points(built.inputs_of([target]), times))
        parts: dict[str, list[list[float]]] = {}
        for solver in solvers_of(built, target):
            cutsets = solver.cutsets(highest(points), Filters(cutoff or 0.0))
            with run.stage("Fussell-Vesely"):
                for name, shares in _shares(cutsets, points, sets, cutoff is not None):
                    parts.setdefault(name, []).append([solver.unit(p) * x for p, x in zip(points, shares, strict=True)])
        for instant, point in enumerate(points):
            figures = {name: (fsum(one[instant] for one in found),) for name, found in parts.items()}
            yield Addends(target.top, target.initiator, point.time, figures, (0.0,))


def _shares(
    cutsets: Cutsets, points: Sequence[Point], groups: Mapping[str, set[str]], cut: bool
) -> Iterator[tuple[str, list[float]]]:
    zbdd, family, literals = cutsets.sets
    built, top = cutsets.solver.built, cutsets.solver.literal
    dag, input_of = built.builder.dag, built.builder.input_of
    nodes = {level: (literals[level] or FALSE) >> 1 for level in used_levels(zbdd, family)}
    names = {level: built.inputs[input_of[node]].name for level, node in nodes.items()}
    if cut and cutsets.family.size > MAX_UNION_NODES:  # the top is then the sum over the cutsets, and so is each share
        sums = [Cutsets(cutsets.solver, cutsets.sets, point) for point in points]
        totals = [one.family.totals_by_level(one.values) for one in sums]
        yield from ((name, [each[level] for each in totals]) for level, name in names.items())
        return
    # With negations a cutset may hold while the top does not.
    conditioned = not cut and bool(negated_inputs(dag, [top]))
    order = _with_the_others(dag, top, list(nodes.values())) if conditioned else list(nodes.values())
    place = {node: index for index, node in enumerate(order)}
    unions = CutsetUnions(zbdd, family, len(order), {level: place[node] for level, node in nodes.items()})
    if conditioned:
        edges = {0: FALSE, **{node: unions.variable(index) for node, index in place.items()}}
        for gate in sorted(dag.gates_below([top])):
            edges[gate] = unions.conjunction([edges[one >> 1] ^ one & TRUE for one in dag.arguments[gate]])
        unions.require(edges[top >> 1] ^ top & TRUE)
    chances = [([p[input_of[n]] for n in order], [q[input_of[n]] for n in order]) for _, p, q in points]
    for label, events in {**{name: {name} for name in names.values()}, **groups}.items():
        marked = [place[nodes[level]] for level, name in names.items() if name in events]
        yield label, unions.probabilities(marked, chances)


def _with_the_others(dag: Dag, top: int, ordered: list[int]) -> list[int]:
    """An event that is in no cutset goes after the one that a walk of the logic meets before it."""
    after: dict[int, list[int]] = {node: [] for node in (0, *ordered)}
    last, seen, pending = 0, {0}, [top >> 1]
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            pending += [literal >> 1 for literal in reversed(dag.arguments[node])]
            if node in after:
                last = node
            elif not dag.arguments[node]:
                after[last].append(node)
    return [one for node, others in after.items() for one in (node, *others) if one]
