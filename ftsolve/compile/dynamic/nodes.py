"""Numbers the nodes of one dynamic module in the order that the kernel needs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ftsolve.compile.dynamic.graph import Graph, Key, Life, components, post_order, reversed_links
from ftsolve.model import ModelError, usage

MASK_BITS = 64


class MachineNode(NamedTuple):
    kind: str
    k: int
    """An event's phases, a spare gate's batch, the spare that a `wake` is about, or else as in an `Element`."""
    children: tuple[int, ...]
    triggers: tuple[int, ...]
    wakers: tuple[int, ...]
    rivals: tuple[int, ...]
    needs: tuple[int, ...]
    is_output: bool
    is_cold: bool = False
    is_repaired: bool = False
    numbers: tuple[int, ...] = ()
    """The positions among the law's arguments of an event's rate, dormancy and repair rate, or of a coin's chance."""
    conflicts: int = 0
    """For a dependent, a bit for each gate above it where order matters. Several gates may share a bit."""


def numbered(
    graph: Graph, keys: Sequence[Key], outputs: Sequence[Key], numbers: Callable[[Key, Life], tuple[int, ...]]
) -> tuple[list[Key], tuple[MachineNode, ...]]:
    """Returns the keys in their new order, and their nodes."""
    order, batches = _ordered(graph, keys)
    index = {key: position for position, key in enumerate(order)}
    nodes = []
    for key in order:
        kind, owner, children, k, triggers, wakers, life = graph[key]
        k = batches[key] if kind == "spare" else index[owner] if kind == "wake" else k
        related = children, triggers, wakers, graph.rivals(key), graph.needs(key)
        below, forcing, waking, rivals, needs = (tuple([index[other] for other in others]) for others in related)
        node = MachineNode(kind, k, below, forcing, waking, rivals, needs, key in outputs)
        if life:
            node = node._replace(k=life.phases, is_cold=life.dormancy == 0.0, is_repaired=life.repair != 0.0)
            node = node._replace(numbers=numbers(key, life))
        nodes.append(node)
    return order, _with_conflicts(nodes)


def _ordered(graph: Graph, keys: Sequence[Key]) -> tuple[list[Key], dict[Key, int]]:
    """Sorts children before parents. Spare gates with equally many such gates below them form one batch."""
    elements = {key: graph[key] for key in keys}
    has_repair = any(element.life and element.life.repair != 0.0 for element in elements.values())
    below = {key: (*each.children, *(each.triggers if has_repair else ())) for key, each in elements.items()}
    batches: dict[Key, int] = {}
    for key in post_order(keys, below):
        if not all(other in batches for other in below[key]):
            name = elements[key].owner
            message = f"'{name}' lies on a cycle of dependencies, which would never let a repair take effect"
            raise ModelError(message, graph.model.place_of(name))
        batches[key] = max((batches[other] for other in below[key]), default=0) + (elements[key].kind == "spare")
    kinds = {key: element.kind for key, element in elements.items()}
    return sorted(batches, key=lambda key: (kinds[key] == "wake", batches[key], kinds[key] != "spare")), batches


def _with_conflicts(nodes: list[MachineNode]) -> tuple[MachineNode, ...]:
    above = reversed_links({index: (*node.children, *node.triggers) for index, node in enumerate(nodes)})
    ordering = [index for index, node in enumerate(nodes) if node.kind in ("pand", "por", "spare", "seq", "mutex")]
    leaders = components((index, *nodes[index].rivals) for index in ordering)
    bits = {leader: 1 << rank % MASK_BITS for rank, leader in enumerate(dict.fromkeys(leaders.values()))}
    for index, node in enumerate(nodes):
        if node.triggers:
            met = {bits[leaders[gate]] for gate in usage.reachable([index], above) if gate in leaders}
            nodes[index] = node._replace(conflicts=sum(met))
    return tuple(nodes)
