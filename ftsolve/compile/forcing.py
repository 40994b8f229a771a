"""Simplifies a root by the values that it forces.

If the root f can hold only where the event or gate x does, then f = x & f(x = true), which is often far smaller.
"""

from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.probing import forced_literals
from ftsolve.logic.dag import FALSE, TRUE, Dag
from ftsolve.logic.modules import module_of
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget


def forced_if_smaller(dag: Dag, root: int, budget: Budget) -> int:
    """Returns `with_forced_values` of the root if that removes enough gates, and otherwise the root itself."""
    forced = with_forced_values(dag, root, budget) if dag.arguments[root >> 1] else root
    if forced == root:
        return root
    before, after = (len(dag.gates_below([literal])) for literal in (root, forced))
    return forced if after < tuning.FORCING_MAX_GATES_LEFT * before else root


def with_forced_values(dag: Dag, root: int, budget: Budget) -> int:
    """Returns the same function as an AND of the forced values, none of which is used elsewhere in it."""
    module = module_of(dag, [root], ())
    nodes = module.variables + dag.gates_below([root])
    found = forced_literals(
        Circuit(budget, len(module.variables), module.gates), module.roots[0], tuning.PROBING_MAX_STEPS
    )
    if found is None:
        return FALSE
    forced = {nodes[literal >> 1]: literal & 1 for literal in found}
    if len(forced) == 1:  # The root forces only itself.
        return root
    all_arguments = dag.arguments
    image: dict[int, int] = {}  # What each literal becomes once the forced values are put in.
    conditions = []
    for node in nodes:
        own, arguments = 2 * node, all_arguments[node]
        if not image.keys().isdisjoint(arguments):
            own = dag.all_of([image.get(literal, literal) for literal in arguments])
        if node in forced:
            conditions.append(own ^ forced[node])
            own = TRUE ^ forced[node]
        if own != 2 * node:
            image[2 * node], image[2 * node + 1] = own, own ^ 1
    return dag.all_of(conditions)
