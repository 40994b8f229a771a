"""Eliminates several roots of one module at once, since neighbouring sequences of a plant share most of their logic.

The roots become the inputs of a multiplexer: a few new variables, the *selectors*, give a root's number in binary, and
one new gate is true if the root with that number is. The selectors are never summed out, so the last table has a row
for each root. The logic that the roots share is thus planned and joined only once.
"""

from ftsolve.compile.engines.join_trees import quick_tree
from ftsolve.compile.engines.turns import Pairs, Solved
from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.elimination.joins import eliminate
from ftsolve.kernel.elimination.network import Network
from ftsolve.kernel.tape.tape import Tape
from ftsolve.logic.dag import TRUE
from ftsolve.logic.modules import Module
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import OutOfMemory
from ftsolve.runtime.run import Run


def solved_together(module: Module, roots: list[int], tape: Tape, pairs: Pairs, run: Run) -> dict[int, Solved]:
    """Returns the p of the roots for which this pays, by root; the caller solves the others one by one.

    The roots are taken in groups. If a group costs too much, it and all later groups are halved.
    """
    solved: dict[int, Solved] = {}
    # Rounding would make a root vary with its neighbours' inputs, so over trials it would show a spread that it lacks.
    if run.options.engine == "bdd" or run.passes > 1:
        return solved
    multiplexers = _Multiplexers(module, roots, run)
    selectors = tuning.JOINT_SELECTORS
    while selectors and len(solved) + 1 < len(roots):
        group = roots[len(solved) : len(solved) + (1 << selectors)]
        found = []
        if 2 * len(group) > 1 << selectors:  # otherwise fewer selectors will do
            found = _eliminated(multiplexers.network(len(solved), selectors), tape, pairs, run)
        if found:
            solved.update(zip(group, found, strict=False))
        else:
            selectors -= 1
    return solved


class _Multiplexers:
    """The module with the selectors as its last variables, and a multiplexer for each group that may be asked for."""

    def __init__(self, module: Module, roots: list[int], run: Run) -> None:
        self._first_selector = len(module.variables)
        self._gates = [self._shifted(arguments) for arguments in module.gates]
        roots = self._shifted(roots)
        self._tops = {
            (start, selectors): self._multiplexer(roots[start : start + (1 << selectors)], selectors)
            for selectors in range(1, tuning.JOINT_SELECTORS + 1)
            for start in range(0, len(roots), 1 << selectors)
        }
        self._circuit = Circuit(run.budget, self._first_selector + tuning.JOINT_SELECTORS, self._gates)

    def network(self, start: int, selectors: int) -> Network:
        variables = range(self._first_selector, self._first_selector + selectors)
        return Network(self._circuit, self._tops[start, selectors], False, variables)

    def _shifted(self, literals: list[int]) -> list[int]:
        """Renumbers literals of the module, whose gates move up to make room for the selectors."""
        first_gate = 2 * self._first_selector
        return [literal if literal < first_gate else literal + 2 * tuning.JOINT_SELECTORS for literal in literals]

    def _multiplexer(self, group: list[int], selectors: int) -> int:
        """Returns a gate that is true unless the selectors give the number of a false root, or of no root."""
        misses = []
        for number in range(1 << selectors):
            number_is_selected = [2 * (self._first_selector + bit) + (~number >> bit & 1) for bit in range(selectors)]
            misses.append(self._gate(number_is_selected + [root ^ 1 for root in group[number : number + 1]]) ^ 1)
        return self._gate(misses)

    def _gate(self, arguments: list[int]) -> int:
        self._gates.append(arguments)
        return 2 * (self._first_selector + tuning.JOINT_SELECTORS + len(self._gates) - 1)


def _eliminated(network: Network, tape: Tape, pairs: Pairs, run: Run) -> list[Solved]:
    """Returns the result for each setting of the network's selectors, or nothing if that costs too much."""
    max_cost = tuning.JOINT_MAX_COST_PER_LINK * network.size * network.outcomes
    tree = quick_tree(network, max_cost // tuning.JOINT_ANNEALING_DIVISOR)
    if tree.cost > max_cost:
        return []
    selector_pairs = [(TRUE, TRUE)] * tuning.JOINT_SELECTORS  # either value of a selector has the weight 1
    try:
        outputs = eliminate(tree, tape, pairs + selector_pairs, max_cost, max(tuning.LARGE_TABLE_ROWS, network.size))
    except OutOfMemory:
        if not run.budget.exclusive:
            raise
        return []
    support = [variable for variable in network.variables() if variable < len(pairs)]
    method = f"elimination with other tops, width {tree.width}"
    return [Solved(0, node, support, method) for node in outputs or ()]
