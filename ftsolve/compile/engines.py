"""Puts one module on the tape, with the engine that suits it."""

from collections.abc import Iterable
from typing import NamedTuple

from ftsolve.compile.options import Run
from ftsolve.compile.race import Race, Winner
from ftsolve.kernel.bdd_tape import write_bdd
from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.elimination import eliminate
from ftsolve.kernel.network import Network
from ftsolve.kernel.plan import Plan
from ftsolve.kernel.tape import Tape
from ftsolve.logic.modules import Part
from ftsolve.model import LimitError

CHEAP_PRICE = 2.0**19  # below this no BDD race would pay for its own start
MAX_PRICE = 2.0**27
MAX_SWEEPS = 2000
BDD_STEP_PRICE = 4  # rows of a table that take as long as one step of a BDD operation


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
    network = Network(circuit, root, both)
    plan = _plan(network)
    if run.options.engine == "auto" and plan.price > CHEAP_PRICE:
        winner = race.finish() if plan.price > MAX_PRICE else race.advance(plan.price / BDD_STEP_PRICE)
        if winner:
            return _from_bdd(winner, both, tape, nodes)
    del race
    if plan.price > MAX_PRICE:
        raise LimitError(f"too wide for variable elimination (width {plan.width}); --engine auto may solve it")
    q, p = eliminate(plan, tape, nodes)
    return Solved(q, p, network.variables(), f"elimination, width {plan.width}")


def _plan(network: Network) -> Plan:
    """Anneals for as long as that is cheap beside the elimination itself."""
    best = Plan(network, 0)
    sweeps = 8
    while sweeps <= MAX_SWEEPS and best.price > 4 * sweeps * network.size and best.price < 2.0**60:
        plan = best if sweeps == 8 else Plan(network, sweeps)
        plan.anneal(sweeps, 6 if sweeps < 200 else 3, 20)
        best = min(best, plan, key=lambda candidate: candidate.price)
        if best.price > MAX_PRICE * 2**12 / sweeps**0.5:
            break
        sweeps *= 4
    return best


def _from_bdd(winner: Winner, both: bool, tape: Tape, nodes: list[int]) -> Solved:
    q, p = write_bdd(winner.bdd, winner.edge, both, tape, nodes)
    return Solved(q, p, winner.bdd.variables(), f"bdd, order {winner.order}, {winner.bdd.size:,} nodes")
