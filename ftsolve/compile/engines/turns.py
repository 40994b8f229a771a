"""Puts one module on the tape, with the engine that suits it.

Most modules are narrow, and are eliminated at once. For the others, neither engine's cost can be told beforehand, so
the two take turns with ever more work. Work is counted, never timed, so the winner is the same on every run.
"""

from collections.abc import Iterable
from contextlib import closing
from functools import cache
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.compile.engines.join_trees import attempts, rivals
from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.elimination.join_tree import JoinTree
from ftsolve.kernel.elimination.joins import Elimination, eliminate
from ftsolve.kernel.elimination.network import Network
from ftsolve.kernel.tape.tape import Tape
from ftsolve.logic.modules import Module
from ftsolve.model import LimitError
from ftsolve.runtime.budget import OutOfMemory
from ftsolve.runtime.run import Run

if TYPE_CHECKING:
    from ftsolve.compile.engines.race import Race, Winner

MAX_DISCOUNT = 512  # how far below its price a tree may be hoped to come in
BDD_STEP_PRICE = 6  # pairs of rows that take as long, with their planning, as one step of a BDD operation
WAITING_SHARE = 1 / 8  # of the memory, that an elimination may keep during the turn of the BDD
LARGE_TABLE = 500
SMALL_TABLE = 32
MANY_PASSES = 10_000
TELLING_ROUNDS = 4  # after so many, a tree's price falls little more
LAST_BDD_STEPS = 3_000_000  # for a module that is past the reach of elimination

Pairs = list[tuple[int, int]]


class OutOfReach(LimitError):
    """A module needs more effort than was allowed."""


class Solved(NamedTuple):
    q: int
    p: int
    support: Iterable[int]
    """The variables in which the two nodes are smooth."""
    method: str


def solve(
    part: Module, circuit: Circuit, root: int, both: bool, tape: Tape, pairs: Pairs, run: Run, effort: float = inf
) -> Solved:
    """`pairs` has each variable's (q, p) nodes. Without `both`, the root's q may be left out.

    `effort` is the most work that one attempt may take, in pairs of rows.
    """

    @cache
    def race() -> "Race":
        from ftsolve.compile.engines.race import Race  # most runs need no BDD, and start sooner without its code

        return Race(part, circuit, root, run)

    def by_bdd(steps: float) -> Solved:
        winner = race().finish() if effort == inf else race().advance(steps)
        if winner is None:
            raise OutOfReach(f"a module of {len(part.variables):,} variables is past exact reach")
        return _from_bdd(winner, both, tape, pairs)

    if run.options.engine == "bdd":
        return by_bdd(effort)
    racing = run.options.engine == "auto"
    network = Network(circuit, root, both)
    winner = None
    with closing(attempts(network, circuit, root, both, run.cores)) as trees, closing(_Trials(tape, pairs)) as trials:
        for count, (tree, max_work) in enumerate(trees, 1):
            # Filtering and merging each take a pass over the network, which a smaller table would not repay.
            large = max(LARGE_TABLE, tree.network.size)
            try:
                if run.passes >= MANY_PASSES and tree.price <= max_work:
                    large = max(SMALL_TABLE, tree.network.size // 16)
                    if others := list(rivals(tree, run.passes)):
                        tree = _shortest([tree, *others], max_work, large, circuit)
                if outputs := trials.outputs(tree, max_work, large):
                    return _from_elimination(tree, outputs, network.variables(), tape, pairs)
            except OutOfMemory:
                if not (racing and run.budget.exclusive):
                    raise
                break
            if 2 * max_work > effort or (count >= TELLING_ROUNDS and tree.price > MAX_DISCOUNT * effort):
                break
            if racing and (winner := race().advance(max_work / BDD_STEP_PRICE)):
                break
    if winner:
        return _from_bdd(winner, both, tape, pairs)
    if not racing:
        raise OutOfReach(f"too wide for variable elimination (width {tree.width}); --engine auto may solve it")
    return by_bdd(min(LAST_BDD_STEPS, effort / BDD_STEP_PRICE))


def _shortest(trees: list[JoinTree], max_work: int, large: int, circuit: Circuit) -> JoinTree:
    """The one that really leaves the fewest terms, once equal nodes are merged."""
    from ftsolve.kernel.tape.merging import merged  # only trials get here

    def terms(candidate: JoinTree) -> float:
        trial = Tape(circuit.budget, circuit.variables)
        outputs = eliminate(candidate, trial, trial.pairs(), max_work, large)
        return inf if outputs is None else len(merged(trial, outputs)[0])

    return min((tree for tree in trees if tree.price <= max_work), key=terms)


class _Trials:
    """Eliminations with ever more work. Where the tree is that of the last one, it goes on from where that stopped."""

    def __init__(self, tape: Tape, pairs: Pairs) -> None:
        self._tape, self._pairs, self._large = tape, pairs, 0
        self._last: Elimination | None = None

    def outputs(self, tree: JoinTree, max_work: int, large: int) -> tuple[int, ...] | None:
        if self._last is None or self._last.tree is not tree or self._large != large:
            self.close()
            self._last, self._large = Elimination(tree, self._tape, self._pairs, large), large
        outputs = self._last.advance(max_work) if tree.price <= MAX_DISCOUNT * max_work else None
        if self._tape.budget.used > WAITING_SHARE * self._tape.budget.memory:
            self.close()
        return outputs

    def close(self) -> None:
        if self._last:
            self._last.abandon()


def _from_elimination(tree: JoinTree, outputs: tuple[int, ...], support: list[int], tape: Tape, pairs: Pairs) -> Solved:
    """`support` has the module's variables, of which the tree's network may have lost some."""
    used = set(tree.network.variables())
    unused = [pairs[variable] for variable in support if variable not in used]
    q, p = (tape.cover(output, unused) for output in outputs)
    return Solved(q, p, support, f"elimination, width {tree.width}")


def _from_bdd(winner: "Winner", both: bool, tape: Tape, pairs: Pairs) -> Solved:
    from ftsolve.kernel.diagrams.bdd_tape import write_bdd

    q, p = write_bdd(winner.bdd, winner.edge, both, tape, pairs)
    return Solved(q, p, winner.bdd.variables(), f"bdd, order {winner.order}, {winner.bdd.size:,} nodes")
