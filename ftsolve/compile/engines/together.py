"""Eliminates a few roots of one part at once: neighbouring sequences of a plant share most of their logic.

A few more variables, the selectors, spell a root's number, and one gate says that the root so numbered holds. They are
never summed out, so the last table has a row for each root. All that lies below them is planned and joined only once.
"""

from ftsolve.compile.engines.join_trees import quick_tree
from ftsolve.compile.engines.turns import LARGE_TABLE, Pairs, Solved
from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.elimination.joins import eliminate
from ftsolve.kernel.elimination.network import Network
from ftsolve.kernel.tape.tape import Tape
from ftsolve.logic.dag import TRUE
from ftsolve.logic.modules import Module
from ftsolve.runtime.budget import OutOfMemory
from ftsolve.runtime.run import Run

SELECTORS = 3
ANNEALING_SHARE = 64  # a smaller group is at hand, so only a plan that is nearly cheap is worth improving
PRICE_PER_LINK = 256  # and root; roots that cost more together are better solved apart


def solved_together(part: Module, roots: list[int], tape: Tape, pairs: Pairs, run: Run) -> dict[int, Solved]:
    """The p of those roots for which it pays. A group that is too dear is halved, and so are those after it."""
    solved: dict[int, Solved] = {}
    # Over trials, a root would take on the rounding of its neighbours' draws, and show a spread that it has not.
    if run.options.engine == "bdd" or run.passes > 1:
        return solved
    selection = _Selection(part, roots, run)
    selectors = SELECTORS
    while selectors and len(solved) + 1 < len(roots):
        group = roots[len(solved) : len(solved) + (1 << selectors)]
        needs_them_all = 2 * len(group) > 1 << selectors
        found = _eliminated(selection.network(len(solved), selectors), tape, pairs, run) if needs_them_all else []
        if found:
            solved.update(zip(group, found, strict=False))
        else:
            selectors -= 1
    return solved


class _Selection:
    """The part with the selectors as its last variables, and a gate for each group that may be asked for."""

    def __init__(self, part: Module, roots: list[int], run: Run) -> None:
        self._first = len(part.variables)
        self._gates = [self._shifted(arguments) for arguments in part.gates]
        roots = self._shifted(roots)
        self._tops = {
            (start, selectors): self._chosen(roots[start : start + (1 << selectors)], selectors)
            for selectors in range(1, SELECTORS + 1)
            for start in range(0, len(roots), 1 << selectors)
        }
        self._circuit = Circuit(run.budget, self._first + SELECTORS, self._gates)

    def network(self, start: int, selectors: int) -> Network:
        return Network(self._circuit, self._tops[start, selectors], False, range(self._first, self._first + selectors))

    def _shifted(self, literals: list[int]) -> list[int]:
        first_gate = 2 * self._first
        return [literal if literal < first_gate else literal + 2 * SELECTORS for literal in literals]

    def _chosen(self, group: list[int], selectors: int) -> int:
        """For no number are the selectors set to it while its root fails, or it has no root."""
        misses = []
        for number in range(1 << selectors):
            spelled = [2 * (self._first + bit) + (~number >> bit & 1) for bit in range(selectors)]
            misses.append(self._gate(spelled + [root ^ 1 for root in group[number : number + 1]]) ^ 1)
        return self._gate(misses)

    def _gate(self, arguments: list[int]) -> int:
        self._gates.append(arguments)
        return 2 * (self._first + SELECTORS + len(self._gates) - 1)


def _eliminated(network: Network, tape: Tape, pairs: Pairs, run: Run) -> list[Solved]:
    price = PRICE_PER_LINK * network.size * network.outcomes
    tree = quick_tree(network, price // ANNEALING_SHARE)
    if tree.price > price:
        return []
    try:
        outputs = eliminate(tree, tape, pairs + [(TRUE, TRUE)] * SELECTORS, price, max(LARGE_TABLE, network.size))
    except OutOfMemory:
        if not run.budget.exclusive:
            raise
        return []
    support = [variable for variable in network.variables() if variable < len(pairs)]
    method = f"elimination with other tops, width {tree.width}"
    return [Solved(0, node, support, method) for node in outputs or ()]
