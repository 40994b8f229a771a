"""Writes one module to the tape, with whichever exact engine suits it.

Most modules are narrow, and variable elimination solves them at once. For the others, neither engine's cost can be
predicted, so elimination and the BDD take turns with ever more work until one finishes. Work is counted, never timed,
so the winner is the same on every run.
"""

from collections.abc import Iterable
from contextlib import closing
from functools import cache
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.compile.engines.join_trees import alternative_trees, attempts
from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.elimination.join_tree import JoinTree
from ftsolve.kernel.elimination.joins import Elimination, eliminate
from ftsolve.kernel.elimination.network import Network
from ftsolve.kernel.tape.tape import Tape
from ftsolve.logic.modules import Module
from ftsolve.model import LimitError
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import OutOfMemory
from ftsolve.runtime.run import Run

if TYPE_CHECKING:
    from ftsolve.compile.engines.race import Race, Winner


Pairs = list[tuple[int, int]]
"""The tape nodes (q, p) of each variable."""


class OutOfReach(LimitError):
    """A module needs more effort than was allowed."""


class Solved(NamedTuple):
    """The tape nodes of a root's being false and true, and a description of the method for the log."""

    q: int
    p: int
    support: Iterable[int]
    """The variables in which the two nodes are smooth."""
    method: str
    work: float = 0.0
    """Roughly what it took, in the unit of an effort."""


def solve(
    module: Module,
    circuit: Circuit,
    root: int,
    with_complement: bool,
    tape: Tape,
    pairs: Pairs,
    run: Run,
    effort: float = inf,
) -> Solved:
    """Writes the root's probability to the tape. Without `with_complement`, its q may be left out.

    `effort` is the most work that one attempt may take, in pairs of rows. Beyond it, this raises `OutOfReach`.
    """

    @cache
    def race() -> "Race":
        from ftsolve.compile.engines.race import Race  # most runs need no BDD, and start sooner without its code

        return Race(module, circuit, root, run)

    def by_bdd(steps: float) -> Solved:
        winner = race().finish() if effort == inf else race().advance(steps)
        if winner is None:
            raise OutOfReach(f"a module of {len(module.variables):,} variables is past exact reach")
        return _from_bdd(winner, with_complement, tape, pairs)._replace(work=winner.bdd.work * tuning.BDD_STEP_COST)

    if run.options.engine == "bdd":
        return by_bdd(effort)
    racing = run.options.engine == "auto"
    network = Network(circuit, root, with_complement)
    winner = None
    with (
        closing(attempts(network, circuit, root, with_complement, run.cores)) as trees,
        closing(_Eliminations(tape, pairs)) as eliminations,
    ):
        for count, (tree, max_work) in enumerate(trees, 1):
            # Filtering and merging each take a pass over the network, which a smaller table would not repay.
            large_rows = max(tuning.LARGE_TABLE_ROWS, tree.network.size)
            try:
                if run.passes >= tuning.ALTERNATIVE_TREES_MIN_PASSES and tree.cost <= max_work:
                    large_rows = max(
                        tuning.LARGE_TABLE_ROWS_MANY_PASSES, tree.network.size // tuning.LARGE_TABLE_LINKS_PER_ROW
                    )
                    if others := list(alternative_trees(tree, run.passes)):
                        tree = _with_shortest_tape([tree, *others], max_work, large_rows, circuit)
                if outputs := eliminations.outputs(tree, max_work, large_rows):
                    solved = _from_elimination(tree, outputs, network.variables(), tape, pairs)
                    return solved._replace(work=max_work if count > 1 else min(tree.cost, max_work))
            except OutOfMemory:
                if not (racing and run.budget.exclusive):
                    raise
                break
            is_settled = count >= tuning.ATTEMPTS_BEFORE_GIVING_UP
            if 2 * max_work > effort or (is_settled and tree.cost > tuning.MAX_COST_OVERESTIMATE * effort):
                break
            if racing and (winner := race().advance(max_work / tuning.BDD_STEP_COST)):
                break
    if winner:
        return _from_bdd(winner, with_complement, tape, pairs)._replace(work=max_work)
    if not racing:
        raise OutOfReach(f"too wide for variable elimination (width {tree.width}); --engine auto may solve it")
    return by_bdd(min(tuning.LAST_BDD_STEPS, effort / tuning.BDD_STEP_COST))


def _with_shortest_tape(trees: list[JoinTree], max_work: int, large_rows: int, circuit: Circuit) -> JoinTree:
    """Eliminates along each affordable tree, and returns the one that leaves the fewest terms after merging."""
    from ftsolve.kernel.tape.merging import merged  # imported late, since only Monte Carlo needs it

    def terms(candidate: JoinTree) -> float:
        scratch = Tape(circuit.budget, circuit.variables)
        outputs = eliminate(candidate, scratch, scratch.pairs(), max_work, large_rows)
        return inf if outputs is None else len(merged(scratch, outputs)[0])

    return min((tree for tree in trees if tree.cost <= max_work), key=terms)


class _Eliminations:
    """Runs eliminations with ever more work. If the tree is the same as last time, its elimination is resumed."""

    def __init__(self, tape: Tape, pairs: Pairs) -> None:
        self._tape, self._pairs, self._large_rows = tape, pairs, 0
        self._last: Elimination | None = None

    def outputs(self, tree: JoinTree, max_work: int, large_rows: int) -> tuple[int, ...] | None:
        """Returns the root's tape nodes, or None if `max_work` was not enough."""
        if self._last is None or self._last.tree is not tree or self._large_rows != large_rows:
            self.close()
            self._last, self._large_rows = Elimination(tree, self._tape, self._pairs, large_rows), large_rows
        outputs = self._last.advance(max_work) if tree.cost <= tuning.MAX_COST_OVERESTIMATE * max_work else None
        if self._tape.budget.used > tuning.PAUSED_ELIMINATION_MEMORY * self._tape.budget.memory:
            self.close()
        return outputs

    def close(self) -> None:
        if self._last:
            self._last.abandon()


def _from_elimination(tree: JoinTree, outputs: tuple[int, ...], support: list[int], tape: Tape, pairs: Pairs) -> Solved:
    """Makes the outputs smooth in all of `support`, from which redundancy removal may have dropped some variables."""
    used = set(tree.network.variables())
    unused = [pairs[variable] for variable in support if variable not in used]
    q, p = (tape.smoothed(output, unused) for output in outputs)
    return Solved(q, p, support, f"elimination, width {tree.width}")


def _from_bdd(winner: "Winner", with_complement: bool, tape: Tape, pairs: Pairs) -> Solved:
    from ftsolve.kernel.diagrams.bdd_tape import write_bdd

    q, p = write_bdd(winner.bdd, winner.edge, with_complement, tape, pairs)
    return Solved(q, p, winner.bdd.variables(), f"bdd, order {winner.order}, {winner.bdd.size:,} nodes")
