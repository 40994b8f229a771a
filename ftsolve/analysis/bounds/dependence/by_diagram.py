"""The range of a module with many dependent variables, from a BDD that has those variables on top.

Their states are too many to list. But the linear program needs only the best state at given prices, which is a longest
path in the BDD.
"""

from ftsolve.analysis.bounds.dependence.program import Optimum, StateProgram, both_ends, marginals_of
from ftsolve.compile.engines.orders import STARTING_ORDERS
from ftsolve.compile.engines.race import Race, Winner
from ftsolve.compile.pipeline import circuit_of
from ftsolve.kernel.diagrams.best_states import BestStates
from ftsolve.kernel.diagrams.enclosure import Enclosure
from ftsolve.kernel.diagrams.exact_build import ExactBuild
from ftsolve.laws.inputs import Ends
from ftsolve.logic.modules import Module
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run


def diagram_of(module: Module, dependent: set[int], run: Run) -> Winner | None:
    """Returns the module's BDD with the dependent variables on top, or None if it is too large."""
    circuit, [root] = circuit_of(module, run), module.roots
    if len(dependent) > tuning.DEPENDENCE_BDD_MAX_VARIABLES:
        return None
    if len(dependent) == len(module.variables):
        return Race(module, circuit, root, run).advance(tuning.DEPENDENCE_BDD_STEPS)
    for steps in tuning.DEPENDENCE_BDD_STEPS_PER_ORDER:
        for name in [name for name in STARTING_ORDERS if name != "sift"]:
            order = sorted(STARTING_ORDERS[name](module, root), key=lambda variable: variable not in dependent)
            if (build := ExactBuild(circuit, root, order)).advance(steps):
                return Winner(build.bdd, build.finish(), name)
    return None


def diagram_extremes(diagram: Winner, depth: int, box: list[Ends], run: Run) -> tuple[Ends, bool]:
    """Returns the module's range, and whether the linear programs attained it.

    The upper `depth` variables are taken as one dependent group. Below them, interval arithmetic bounds each node.
    """
    low, high, flipped = marginals_of([box[variable] for variable in diagram.bdd.variables()[:depth]])
    states, enclosure = BestStates(diagram.bdd, diagram.edge, flipped.tolist()), Enclosure(diagram.bdd)
    enclosure.evaluate(box)

    def greatest(truth: int, sign: int) -> Optimum:
        states.set_values(sign * enclosure.range_of(leaf ^ 1 ^ truth)[sign > 0] for leaf in states.leaves)
        return StateProgram(states, low, high, run).solve()

    return both_ends(greatest)
