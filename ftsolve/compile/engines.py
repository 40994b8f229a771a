"""Puts one module on the tape, with the engine that suits it.

Most modules are narrow, and are eliminated at once. For the others, neither engine's cost can be told beforehand, so
the two take turns with a growing allowance. Work is counted, never timed, so the winner is the same on every run.
"""

from collections.abc import Iterable
from typing import NamedTuple

from ftsolve.compile.options import Run
from ftsolve.compile.plans import attempts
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
        try:
            if solved := _from_plan(plan, allowance, network.variables(), tape, nodes):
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


def _from_plan(plan: Plan, allowance: int, support: list[int], tape: Tape, nodes: list[int]) -> Solved | None:
    """`support` has the module's variables, of which the plan's network may have lost some."""
    if plan.price > MAX_DISCOUNT * allowance:
        return None
    # Screening and merging a table each take a pass over the network, which a smaller table would not repay.
    outputs = eliminate(plan, tape, nodes, allowance, max(LARGE_TABLE, plan.network.size))
    if outputs is None:
        return None
    used = set(plan.network.variables())
    unused = [(nodes[2 * variable], nodes[2 * variable + 1]) for variable in support if variable not in used]
    q, p = (tape.cover(output, unused) for output in outputs)
    return Solved(q, p, support, f"elimination, width {plan.width}")


def _from_bdd(winner: Winner, both: bool, tape: Tape, nodes: list[int]) -> Solved:
    q, p = write_bdd(winner.bdd, winner.edge, both, tape, nodes)
    return Solved(q, p, winner.bdd.variables(), f"bdd, order {winner.order}, {winner.bdd.size:,} nodes")
