"""Static variable orders for a BDD. Each lists the variables below a root, from the top level down."""

from collections import Counter
from collections.abc import Callable

from ftsolve.kernel.diagrams.force import pulled_together
from ftsolve.logic.modules import Module
from ftsolve.runtime.run import Run


def _walk(part: Module, root: int, arrange: Callable[[list[int]], list[int]]) -> list[int]:
    """The nodes below the root in depth-first order, taking each gate's arguments as arranged."""
    seen: dict[int, None] = {}
    pending = [root]
    while pending:
        literal = pending.pop()
        if literal >> 1 not in seen:
            seen[literal >> 1] = None
            pending.extend(reversed(arrange(part.arguments(literal))))
    return list(seen)


def _variables(part: Module, nodes: list[int]) -> list[int]:
    return [node for node in nodes if node < len(part.variables)]


def _weights(part: Module) -> list[float]:
    """How many leaves each node would have, were the DAG unfolded into a tree."""
    weights = [1.0] * len(part.variables)
    for arguments in part.gates:
        weights.append(sum([weights[literal >> 1] for literal in arguments]))
    return weights


def depth_first(part: Module, root: int) -> list[int]:
    return _variables(part, _walk(part, root, lambda arguments: arguments))


def reverse(part: Module, root: int) -> list[int]:
    return _variables(part, _walk(part, root, lambda arguments: arguments[::-1]))


def heaviest_first(part: Module, root: int) -> list[int]:
    weights = _weights(part)
    return _variables(part, _walk(part, root, lambda arguments: sorted(arguments, key=lambda a: -weights[a >> 1])))


def most_used_first(part: Module, root: int) -> list[int]:
    weights = _weights(part)
    uses = Counter(literal >> 1 for arguments in part.gates for literal in arguments)

    def arrange(arguments: list[int]) -> list[int]:
        return sorted(arguments, key=lambda literal: (-uses[literal >> 1], -weights[literal >> 1]))

    return _variables(part, _walk(part, root, arrange))


def force(part: Module, root: int) -> list[int]:
    """A gate and its arguments pull each other together."""
    nodes = _walk(part, root, lambda arguments: arguments)
    groups = [[node, *(literal >> 1 for literal in part.arguments(2 * node))] for node in nodes]
    groups = [group for group in groups if len(group) > 1]
    return _variables(part, pulled_together(nodes, groups) if groups else nodes)


def nearest_first(part: Module, order: list[int]) -> list[int]:
    """For cutsets made bottom-up: what is taken in last goes on top, where it leaves the diagrams below it shared."""
    depths = [0] * (len(part.variables) + len(part.gates))
    for gate in reversed(range(len(part.variables), len(depths))):
        for literal in part.arguments(2 * gate):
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
"""In the order in which they join a race. `sift` goes on to reorder the diagram as it grows."""


def static_order(part: Module, run: Run) -> list[int]:
    """For the truncating methods, which do not race."""
    return STARTING_ORDERS.get(run.options.order, most_used_first)(part, part.roots[0])
