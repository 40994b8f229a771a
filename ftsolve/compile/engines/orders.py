"""Static variable orders for a BDD. Each returns the variables below a root, from the top level down.

A BDD stays small when variables that meet in the same gates lie close together. Most orders here are therefore
depth-first walks, which differ in the order in which they take a gate's arguments.
"""

from collections import Counter
from collections.abc import Callable

from ftsolve.kernel.diagrams.force import force_order
from ftsolve.logic.modules import Module
from ftsolve.runtime.run import Run


def _walk(module: Module, root: int, arrange: Callable[[list[int]], list[int]]) -> list[int]:
    """Returns the nodes below the root in depth-first order, taking each gate's arguments as `arrange` sorts them."""
    seen: dict[int, None] = {}
    pending = [root]
    while pending:
        literal = pending.pop()
        if literal >> 1 not in seen:
            seen[literal >> 1] = None
            pending.extend(reversed(arrange(module.arguments(literal))))
    return list(seen)


def _variables(module: Module, nodes: list[int]) -> list[int]:
    return [node for node in nodes if node < len(module.variables)]


def _weights(module: Module) -> list[float]:
    """Returns how many leaves each node would have if the DAG were unfolded into a tree."""
    weights = [1.0] * len(module.variables)
    for arguments in module.gates:
        weights.append(sum([weights[literal >> 1] for literal in arguments]))
    return weights


def depth_first(module: Module, root: int) -> list[int]:
    return _variables(module, _walk(module, root, lambda arguments: arguments))


def reverse(module: Module, root: int) -> list[int]:
    return _variables(module, _walk(module, root, lambda arguments: arguments[::-1]))


def heaviest_first(module: Module, root: int) -> list[int]:
    weights = _weights(module)
    return _variables(module, _walk(module, root, lambda arguments: sorted(arguments, key=lambda a: -weights[a >> 1])))


def most_used_first(module: Module, root: int) -> list[int]:
    weights = _weights(module)
    uses = Counter(literal >> 1 for arguments in module.gates for literal in arguments)

    def arrange(arguments: list[int]) -> list[int]:
        return sorted(arguments, key=lambda literal: (-uses[literal >> 1], -weights[literal >> 1]))

    return _variables(module, _walk(module, root, arrange))


def force(module: Module, root: int) -> list[int]:
    """The FORCE heuristic, which draws each gate and its arguments together, starting from the depth-first order."""
    nodes = _walk(module, root, lambda arguments: arguments)
    groups = [[node, *(literal >> 1 for literal in module.arguments(2 * node))] for node in nodes]
    groups = [group for group in groups if len(group) > 1]
    return _variables(module, force_order(nodes, groups) if groups else nodes)


def nearest_first(module: Module, order: list[int]) -> list[int]:
    """Sorts an order by depth below the root, for cutsets that are built bottom-up.

    The variables that are added last then lie on top, where they leave the diagrams below them shared.
    """
    depths = [0] * (len(module.variables) + len(module.gates))
    for gate in reversed(range(len(module.variables), len(depths))):
        for literal in module.arguments(2 * gate):
            depths[literal >> 1] = max(depths[literal >> 1], depths[gate] + 1)
    return sorted(order, key=depths.__getitem__)


STARTING_ORDERS: dict[str, Callable[[Module, int], list[int]]] = {
    "fanout": most_used_first,
    "dfs": depth_first,
    "weight": heaviest_first,
    "reverse": reverse,
    "force": force,
    "sift": most_used_first,
}
"""The orders by their name for --order, as ranked at the start of a race. `sift` also reorders the growing diagram."""


def static_order(module: Module, run: Run) -> list[int]:
    """Returns the one order for a method that does not race: that of --order, or else `fanout`."""
    return STARTING_ORDERS.get(run.options.order, most_used_first)(module, module.roots[0])
