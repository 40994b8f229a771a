"""The sets that a listing is about: cutsets or path sets, perhaps only those with some events or initiators."""

import math
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import NamedTuple

from ftsolve.analysis.methods.cutset_families import Cutsets, CutsetSolver, Filters, weight_of
from ftsolve.analysis.study.solver import Lacking, Solver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.cutsets.implicants import WEIGHT_UNIT, Implicants
from ftsolve.compile.targets import Summand
from ftsolve.laws.inputs import Point
from ftsolve.logic.dag import FALSE
from ftsolve.logic.polarity import negated_inputs
from ftsolve.model import ModelError, Place, names_in, usage
from ftsolve.runtime.stack import with_stack_for

TIE_BREAKING = 1 << 22
"""A weight that is divided by this only orders the sets of one size."""


class Wanted(NamedTuple):
    """What the patterns of a query mean in one model."""

    containing: Sequence[Collection[str]] = ()
    """A set must hold one event of each. A negated event is `~name`."""
    initiators: Collection[str] | None = None


def wanted_by(solver: Solver, built: BuiltModel, containing: Sequence[str], initiators: Sequence[str]) -> Wanted:
    if not containing and not initiators:
        return Wanted()
    model = built.model
    events = [*model.events, *usage.undefined_names(model)]
    meanings = {name: [name, f"~{name}"] for name in events}
    for group in model.common_causes:  # A member, or its group, stands for all the causes that fail it.
        causes = {member: list(names_in(model.gates.get(member, False))) for member in group.members}
        meanings |= causes
        meanings.setdefault(group.name, [cause for each in causes.values() for cause in each])
    if built.dynamic:  # An event stands for its module, and a dependent for its own failure.
        for event, law in built.dynamic.laws.items():
            meanings |= dict.fromkeys(law.module.events, meanings[event])
        meanings |= {name: meanings[f"[{name}]"] for name in solver.model.events if f"[{name}]" in meanings}
    sets = [
        {event for name in _matching(solver, pattern, meanings, "--containing") for event in meanings[name]}
        for pattern in containing
    ]
    chosen = [set(_matching(solver, pattern, model.initiators, "--initiator")) for pattern in initiators]
    return Wanted(sets, set.intersection(*chosen) if chosen else None)


def _matching(solver: Solver, pattern: str, names: Collection[str], option: str) -> list[str]:
    """A name stands for itself, whatever characters it has. Commas part the alternatives."""
    found: list[str] = []
    for part in [pattern] if pattern in names else map(str.strip, pattern.split(",")):
        found += (matches := [part] if part in names else [name for name in names if fnmatchcase(name, part)])
        if not matches:
            kind = "initiator" if option == "--initiator" else "basic event"
            solver.lacks(Lacking(part, f"'{part}' matches no {kind}", Place(option)), list(names))
    return found


class ChosenCutsets(CutsetSolver):
    """With `by_order`, the sets are ranked by their size, and an event's probability may be NaN for unknown."""

    def __init__(self, built: BuiltModel, terms: list[Summand], primes: bool, wanted: Wanted, by_order: bool) -> None:
        self._wanted, self.by_order = wanted, by_order
        super().__init__(built, terms, primes)

    def _root(self, literal: int, primes: bool) -> int:
        """A top that has no wanted set is false, which saves the search."""
        wanted, built = self._wanted, self.built
        below = built.builder.inputs_below([literal]) if wanted.containing else []
        names = {built.inputs[index].name for index in below}
        is_left_out = wanted.initiators is not None and self.term.initiator not in wanted.initiators
        if is_left_out or any(names.isdisjoint(events) for events in wanted.containing):
            return FALSE
        return self._of_top(literal, primes)

    def _of_top(self, literal: int, primes: bool) -> int:
        return super()._root(literal, primes)

    def weights(self, point: Point) -> dict[int, int]:
        if not self.by_order:
            return super().weights(point)
        values = self.values(point).items()
        return {literal: WEIGHT_UNIT + (0 if math.isnan(p) else weight_of(p) // TIE_BREAKING) for literal, p in values}

    def cutsets(self, point: Point, filters: Filters) -> Cutsets:
        found = super().cutsets(point, filters)
        sets, labels = found.sets, found.labels() if self._wanted.containing else []
        for events in self._wanted.containing:
            levels = [level for level, label in enumerate(labels) if label in events]
            holding = partial(sets.zbdd.holding_any, sets.family, levels)
            sets = sets._replace(family=with_stack_for(len(labels), sets.zbdd.budget, holding))
        found = found if sets is found.sets else Cutsets(self, sets, point)
        found.has_lines = not self.by_order
        return found


class PathSets(ChosenCutsets):
    """The minimal cutsets of the dual top, in which an event stands for its own absence."""

    def __init__(self, built: BuiltModel, terms: list[Summand], wanted: Wanted, by_order: bool) -> None:
        unweighted = [term._replace(frequency=None, factors=(), numeric=False) for term in terms]
        super().__init__(built, unweighted, False, wanted, by_order)

    def _of_top(self, literal: int, primes: bool) -> int:
        dag = self.built.builder.dag
        for title in self.exclusives:
            message = "a path set with exclusive events has no product as its probability; leave out --path-sets"
            raise ModelError(message, self.built.model.place_of(title))
        if negated_inputs(dag, [literal]):  # No state of the other events may cause the top, so only its cutsets count.
            from ftsolve.analysis.methods.unions import union_of

            weights = {2 * node + side: 0 for node in dag.inputs_below([literal]) for side in (0, 1)}
            literal = union_of(self.built, Implicants(dag, literal, False, self.built.run).sets(weights))
        return dag.restricted([literal], {node: 2 * node + 1 for node in dag.inputs_below([literal]) if node})[0] ^ 1

    def values(self, point: Point) -> dict[int, float]:
        return super().values(Point(point.time, point.q, point.p))


def sequences_of(solver: CutsetSolver, cutsets: Iterable[Sequence[str]]) -> list[str]:
    """The sequence that holds when just the events of each cutset have failed. Overlapping ones are all named."""
    cutsets, built = list(cutsets), solver.built
    names = dict.fromkeys(term.sequence for term in solver.terms)
    if len(names) == 1 or not cutsets:
        return [solver.term.sequence] * len(cutsets)
    # Bit i of a node's mask is its state under the i-th cutset.
    failed: dict[str, int] = {}
    for bit, events in enumerate(cutsets):
        failed |= {event: failed.get(event, 0) | 1 << bit for event in events}
    dag, everything = built.builder.dag, (1 << len(cutsets)) - 1
    roots = [built.without_flags(term.literal) for term in solver.terms]
    inputs = (node for node in dag.inputs_below(roots) if node)
    masks = {0: 0} | {node: failed.get(built.inputs[built.builder.input_of[node]].name, 0) for node in inputs}
    for gate in sorted(dag.gates_below(roots)):
        masks[gate] = everything
        for argument in dag.arguments[gate]:
            masks[gate] &= masks[argument >> 1] ^ everything * (argument & 1)
    holds = dict.fromkeys(names, 0)
    for term, root in zip(solver.terms, roots, strict=True):
        holds[term.sequence] |= masks[root >> 1] ^ everything * (root & 1)
    return [", ".join(name for name, mask in holds.items() if name and mask >> bit & 1) for bit in range(len(cutsets))]
