"""Fussell-Vesely by its definition: the probability that a minimal cutset with the event holds, and the top with it."""

from collections.abc import Iterator, Mapping, Sequence
from math import fsum

from ftsolve.analysis.methods.conditionals import certain_events, with_constants
from ftsolve.analysis.methods.cutset_families import Cutsets, Filters, solvers_of
from ftsolve.analysis.methods.unions import MAX_UNION_NODES, highest
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.kernel.cutsets.cutset_unions import CutsetUnions
from ftsolve.kernel.cutsets.sum_tape import used_levels
from ftsolve.laws.inputs import Point
from ftsolve.logic.dag import FALSE, TRUE, Dag
from ftsolve.logic.polarity import negated_inputs
from ftsolve.model import names_in, usage

Key = tuple[str, str]
"""The kind and the name of an event or a group."""


class FussellVesely:
    """With a cutoff, the cutsets above it take the top's place, as for the other factors."""

    def __init__(
        self, built: BuiltModel, target: Target, groups: Mapping[str, Sequence[str]], cutoff: float | None
    ) -> None:
        self._built, self._cutoff = built, cutoff
        impossible = {node: 0 for node, state in certain_events(built).items() if not state}
        self.target = with_constants(built, target, impossible)
        members, gates = usage.group_members(built.model), built.model.gates
        self._groups = {
            ("group", label): {
                e for name in names for e in (names_in(gates.get(name, name)) if name in members else [name])
            }
            for label, names in groups.items()
        }
        """A member of a common-cause group stands for all the causes that fail it."""

    def shares(self, points: Sequence[Point]) -> Iterator[dict[Key, float]]:
        """Gives, at each point, the part of the top's value in which some cutset with the event or group holds."""
        parts: dict[Key, list[list[float]]] = {}
        for solver in solvers_of(self._built, self.target):
            cutsets = solver.cutsets(highest(points), Filters(self._cutoff or 0.0))
            units = [solver.unit(point) for point in points]
            with self._built.run.stage("Fussell-Vesely"):
                for key, shares in _shares(cutsets, points, self._groups, self._cutoff is not None):
                    parts.setdefault(key, []).append([unit * share for unit, share in zip(units, shares, strict=True)])
        return ({key: fsum(part[i] for part in each) for key, each in parts.items()} for i in range(len(points)))


def _shares(
    cutsets: Cutsets, points: Sequence[Point], groups: Mapping[Key, set[str]], has_cutoff: bool
) -> Iterator[tuple[Key, list[float]]]:
    zbdd, root, literals = cutsets.sets
    built, top = cutsets.solver.built, cutsets.solver.literal
    dag, input_of = built.builder.dag, built.builder.input_of
    nodes = {level: (literals[level] or FALSE) >> 1 for level in used_levels(zbdd, root)}
    names = {level: built.inputs[input_of[node]].name for level, node in nodes.items()}
    if has_cutoff and cutsets.family.size > MAX_UNION_NODES:
        # The top is then the sum over the cutsets, and so is each share. A group's is the sum less that without it.
        family, values = cutsets.family, [Cutsets(cutsets.solver, cutsets.sets, point).values for point in points]
        totals = [family.totals_by_level(at) for at in values]
        yield from ((("event", name), [total[level] for total in totals]) for level, name in names.items())
        for key, events in groups.items():
            without = [[0.0 if names.get(level) in events else p for level, p in enumerate(at)] for at in values]
            yield key, [family.total(at) - family.total(rest) for at, rest in zip(values, without, strict=True)]
        return
    # With negations a cutset may hold while the top does not.
    conditioned = not has_cutoff and bool(negated_inputs(dag, [top]))
    order = _with_the_others(dag, top, list(nodes.values())) if conditioned else list(nodes.values())
    place = {node: index for index, node in enumerate(order)}
    unions = CutsetUnions(zbdd, root, len(order), {level: place[node] for level, node in nodes.items()})
    if conditioned:
        edges = {0: FALSE, **{node: unions.variable(index) for node, index in place.items()}}
        for gate in sorted(dag.gates_below([top])):
            edges[gate] = unions.conjunction([edges[a >> 1] ^ a & TRUE for a in dag.arguments[gate]])
        unions.require(edges[top >> 1] ^ top & TRUE)
    chances = [([p[input_of[n]] for n in order], [q[input_of[n]] for n in order]) for _, p, q in points]
    for key, events in {**{("event", name): {name} for name in names.values()}, **groups}.items():
        marked = [place[nodes[level]] for level, name in names.items() if name in events]
        yield key, unions.probabilities(marked, chances)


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
    return [event for node, others in after.items() for event in (node, *others) if event]
