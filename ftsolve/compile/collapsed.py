"""Prepares a whole target for sampling. Each module that the exact engines can solve becomes a single variable.

A tape gives the probabilities of those variables, and the weight of each root of the logic that is left.
"""

from contextlib import suppress
from typing import NamedTuple

from ftsolve.compile.built import BuiltModel
from ftsolve.compile.engines.turns import OutOfReach, Pairs
from ftsolve.compile.pipeline import prepare, write_part
from ftsolve.compile.reduced import QUICK_EFFORT
from ftsolve.compile.targets import Target
from ftsolve.kernel.tape.tape import Tape
from ftsolve.logic.dag import FALSE, TRUE
from ftsolve.logic.modules import Module, module_of
from ftsolve.runtime.limits import Stop


class Collapsed(NamedTuple):
    """The target is a known part, plus the weighted sum of the logic's roots."""

    tape: Tape
    logic: Module
    """It has no root if all of the target is known."""
    pairs: Pairs
    """The tape nodes (q, p) of each variable."""
    weights: tuple[list[int], list[int]]
    """The tape nodes of the roots' weights, and last that of the known part: without the frequencies, and with them."""
    variable_of: dict[int, int]
    """The variable that each event's input belongs to."""
    root_of: list[int | None]
    """The root of each term, or None for a constant."""


def collapsed(built: BuiltModel, target: Target, stop: Stop, effort: float = 0, tape: Tape | None = None) -> Collapsed:
    """With an `effort`, the exact engines first try all of the target. Several targets may share a `tape`."""
    run, dag, input_of = built.run, built.builder.dag, built.builder.input_of
    tape = Tape(run.budget, len(built.inputs)) if tape is None else tape
    roots, local, parts = prepare(dag, [term.literal for term in target.terms], run)
    pairs = {node: tape.pair(input_of[node]) for node in dag.inputs_below(parts.roots)}

    def solved(part: Module, both: bool, effort: float) -> Pairs | None:
        """Once a limit has stopped the engines, only single gates are still solved."""
        if all(node in pairs for node in part.variables) and (len(part.gates) <= 1 or not stop.error):
            with stop.catching(memory=False), suppress(OutOfReach):
                return write_part(part, both, tape, [pairs[node] for node in part.variables], run, effort)
        return None

    with run.stage("compiling"):
        for gate, part in parts.modules.items():
            if found := solved(part, True, QUICK_EFFORT):
                [pairs[gate]] = found
        exact = solved(parts.top, False, effort) if effort and local else None
    values = {TRUE: TRUE, FALSE: FALSE} | {root: p for root, (_, p) in zip(local, exact or (), strict=False)}
    sampled = {} if exact else dict(zip(local, parts.roots, strict=True))
    positions = {root: position for position, root in enumerate(dict.fromkeys(sampled.values()))}
    logic = module_of(dag, list(positions), parts.modules.keys() & pairs.keys())
    root_of = [positions[sampled[root]] if root in sampled else None for root in roots]
    addends: list[list[list[int]]] = [[[] for _ in range(len(positions) + 1)] for _ in range(2)]
    for term, root, position in zip(target.terms, roots, root_of, strict=True):
        node, place = values.get(root, TRUE), -1 if position is None else position
        for factor in term.factors:
            node = tape.scaled(node, factor)
        addends[0][place].append(node)
        addends[1][place].append(node if term.frequency is None else tape.scaled(node, term.frequency))
    plain, with_frequencies = ([tape.total(nodes) for nodes in each] for each in addends)
    variable_of = {}
    for variable, top in enumerate(logic.variables):
        pending = [top]
        while pending:
            if (node := pending.pop()) in parts.modules:
                pending += parts.modules[node].variables
            else:
                variable_of[input_of[node]] = variable
    return Collapsed(tape, logic, [pairs[v] for v in logic.variables], (plain, with_frequencies), variable_of, root_of)
