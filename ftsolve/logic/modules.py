"""Independent modules: gates that share nothing with the rest, and so can be solved apart and used as one event."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ftsolve.logic.dag import Dag
from ftsolve.logic.module_search import nodes_below, part_below, split


class Module(NamedTuple):
    """Gates over variables, numbered locally: the variables first, then the gates in dependency order."""

    variables: list[int]
    """The DAG node of each variable: an input, or the gate of a module."""
    gates: list[list[int]]
    roots: list[int]

    def arguments(self, literal: int) -> list[int]:
        """A local literal's arguments; a variable has none."""
        gate = (literal >> 1) - len(self.variables)
        return self.gates[gate] if gate >= 0 else []


class Decomposition(NamedTuple):
    modules: dict[int, Module]
    """By their gate's node, inner ones first."""
    top: Module
    """What is left between the roots and the outermost modules."""
    roots: list[int]
    """The top's roots as literals of the DAG."""

    def largest(self) -> Module:
        return max([self.top, *self.modules.values()], key=lambda part: len(part.gates))


def decompose(dag: Dag, roots: Sequence[int]) -> Decomposition:
    """For roots that are no constants. Private arguments of a gate are first gathered into a module of their own."""
    roots, top, modules = split(dag, list(roots))
    return Decomposition({gate: Module._make(part) for gate, part in modules.items()}, Module._make(top), roots)


def cone_of(part: Module, root: int, max_nodes: int) -> Module | None:
    """The logic below one root, whose `variables` are numbers of the part's. None if it has more nodes."""
    nodes = nodes_below(part.gates, len(part.variables), root >> 1, max_nodes)
    if nodes is None:
        return None
    local = {node: 2 * index for index, node in enumerate(sorted(nodes))}
    variables = [node for node in local if node < len(part.variables)]
    gates = [[local[one >> 1] | one & 1 for one in part.arguments(2 * node)] for node in list(local)[len(variables) :]]
    return Module(variables, gates, [local[root >> 1] | root & 1])


def module_of(dag: Dag, roots: list[int], modules: Iterable[int]) -> Module:
    """The logic below the roots, in which the gates of `modules` count as variables."""
    return Module._make(part_below(dag, roots, modules))
