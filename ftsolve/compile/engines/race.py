"""Builds a BDD under several variable orders in turn, and keeps the first to finish.

No heuristic order is good for every tree, and a bad one can cost exponentially more. So the orders race in rounds of
growing length, and those that have built more gates get more of each round. Work is counted in steps, never by the
clock, so the winner is the same on every run.
"""

from typing import NamedTuple

from ftsolve.compile.engines.orders import STARTING_ORDERS
from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.diagrams.bdd import Bdd
from ftsolve.kernel.diagrams.exact_build import ExactBuild
from ftsolve.logic.modules import Module
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import OutOfMemory
from ftsolve.runtime.run import Run

UNLIMITED = 1 << 62


class Winner(NamedTuple):
    """The finished BDD, the root's edge in it, and the name of the order."""

    bdd: Bdd
    edge: int
    order: str


class Race:
    """The orders that compete on one root of a module. An order's build is None until its first turn."""

    def __init__(self, module: Module, circuit: Circuit, root: int, run: Run) -> None:
        self._module, self._circuit, self._root = module, circuit, root
        names = STARTING_ORDERS if run.options.order == "auto" else [run.options.order]
        self._builds: dict[str, ExactBuild | None] = dict.fromkeys(names)
        self._ranking = list(names)
        self._first_round = tuning.RACE_FIRST_ROUND_STEPS + tuning.RACE_FIRST_ROUND_STEPS_PER_NODE * circuit.nodes
        self._round = float(self._first_round)
        self.spent = 0

    def advance(self, max_work: float = UNLIMITED) -> Winner | None:
        """Continues the race until about `max_work` steps are spent in all. Returns None if no order has finished."""
        while self.spent < max_work:
            for rank, name in enumerate(list(self._ranking)):
                steps = int(max(self._round / tuning.RACE_RANK_DECAY**rank, tuning.RACE_FIRST_ROUND_STEPS))
                if winner := self._run_order(name, steps):
                    return winner
            self._ranking.sort(key=self._progress, reverse=True)
            self._round *= tuning.RACE_ROUND_GROWTH
        return None

    def finish(self) -> Winner:
        winner = self.advance()
        assert winner
        return winner

    def finish_with_favourite(self) -> Winner:
        """Like `finish`, but after one short turn for each static order, the first order gets a long one."""
        names = list(self._builds)
        turns = [(name, self._first_round) for name in names if name != "sift"]
        for name, work in [*turns, (names[0], tuning.RACE_FAVOURITE_STEPS)]:
            if name in self._builds and (winner := self._run_order(name, work)):
                return winner
        return self.finish()

    def fraction_left(self) -> float:
        """Returns the fraction of the gates that the leading order has yet to build."""
        gate, _ = max(map(self._progress, self._ranking))
        return min((self._circuit.nodes - gate) / len(self._module.gates), 1.0)

    def _progress(self, name: str) -> tuple[int, int]:
        build = self._builds[name]
        return (build.gate, build.argument) if build else (0, 0)

    def _run_order(self, name: str, work: int) -> Winner | None:
        """Gives one order so many more steps. If it runs out of memory it leaves the race, unless it is the last."""
        try:
            build = self._builds[name]
            if build is None:
                order = STARTING_ORDERS[name](self._module, self._root)
                build = self._builds[name] = ExactBuild(self._circuit, self._root, order, name == "sift")
            before = build.bdd.work
            if build.advance(work):
                self._builds.clear()
                return Winner(build.bdd, build.finish(), name)
            self.spent += build.bdd.work - before
        except OutOfMemory:
            # A job that has only a share of the memory is run again with all of it, so --jobs never changes the winner.
            if len(self._builds) < 2 or not self._circuit.budget.exclusive:
                raise
            self._ranking.remove(name)
            del self._builds[name]
        return None
