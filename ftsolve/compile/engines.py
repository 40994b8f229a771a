"""Puts one module on the tape, with the engine that suits it.

Most modules are narrow, and are eliminated at once. For the others, neither engine's cost can be told beforehand, so
the two take turns with a growing allowance. Work is counted, never timed, so the winner is the same on every run.
"""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from ftsolve.compile.options import Run
from ftsolve.compile.plans import attempts, rivals
from ftsolve.compile.race import Race, Winner
from ftsolve.kernel.bdd_tape import write_bdd
from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.elimination import eliminate
from ftsolve.kernel.memory import OutOfMemory
from ftsolve.kernel.network import Network
from ftsolve.kernel.plan import Plan
from ftsolve.kernel.tape import Tape
from ftsolve.logic.modules import Part
from ftsolve.model import LimitError

MAX_DISCOUNT = 256  # how far below its price a plan may be hoped to come in
BDD_STEP_PRICE = 6  # pairs of rows that take as long, with their planning, as one step of a BDD operation
LARGE_TABLE = 1000
SMALL_TABLE = 32
MANY_PASSES = 10_000


class Solved(NamedTuple):
    q: int
    p: int
    support: Iterable[int]
    """The variables in which the two nodes are smooth."""
    method: str


def solve(part: Part, circuit: Circuit, root: int, both: bool, tape: Tape, nodes: list[int], run: Run) -> Solved:
    """`nodes` has each variable's q and p node in turn. Without `both`, the root's q may be left out."""
    race = Race(part, circuit, root, run)
    if run.options.engine == "bdd":
        return _from_bdd(race.finish(), both, tape, nodes)
    racing = run.options.engine == "auto"
    network = Network(circuit, root, both)
    for plan, allowance in attempts(network, circuit, root, both):
        # Screening and merging a table each take a pass over the network, which a smaller table would not repay.
        large = max(LARGE_TABLE, plan.network.size)
        try:
            if run.passes >= MANY_PASSES and plan.price <= allowance:
                large = max(SMALL_TABLE, plan.network.size // 16)
                plan = _shortest(plan, allowance, large, circuit)
            if solved := _from_plan(plan, allowance, large, network.variables(), tape, nodes):
                return solved
        except OutOfMemory:
            if not (racing and run.budget.exclusive):
                raise
            break
        if racing and (winner := race.advance(allowance / BDD_STEP_PRICE)):
            return _from_bdd(winner, both, tape, nodes)
    if not racing:
        raise LimitError(f"too wide for variable elimination (width {plan.width}); --engine auto may solve it")
    return _from_bdd(race.finish(), both, tape, nodes)


def _shortest(plan: Plan, allowance: int, large: int, circuit: Circuit) -> Plan:
    """Of the plan and a few rivals, the one that really writes the fewest terms."""

    def terms(candidate: Plan) -> float:
        trial = Tape(circuit.budget, circuit.variables)
        outputs = eliminate(candidate, trial, range(2, 2 + 2 * circuit.variables), allowance, large)
        return inf if outputs is None else len(trial)

    return min([plan, *(rival for rival in rivals(plan) if rival.price <= allowance)], key=terms)


def _from_plan(
    plan: Plan, allowance: int, large: int, support: list[int], tape: Tape, nodes: list[int]
) -> Solved | None:
    """`support` has the module's variables, of which the plan's network may have lost some."""
    if plan.price > MAX_DISCOUNT * allowance:
        return None
    outputs = eliminate(plan, tape, nodes, allowance, large)
    if outputs is None:
        return None
    used = set(plan.network.variables())
    unused = [(nodes[2 * variable], nodes[2 * variable + 1]) for variable in support if variable not in used]
    q, p = (tape.cover(output, unused) for output in outputs)
    return Solved(q, p, support, f"elimination, width {plan.width}")


def _from_bdd(winner: Winner, both: bool, tape: Tape, nodes: list[int]) -> Solved:
    q, p = write_bdd(winner.bdd, winner.edge, both, tape, nodes)
    return Solved(q, p, winner.bdd.variables(), f"bdd, order {winner.order}, {winner.bdd.size:,} nodes")
