"""Independent modules: gates that share nothing with the rest, and so can be solved apart and used as one event."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ftsolve.logic.dag import Dag
from ftsolve.logic.module_search import nodes_below, part_below, split


class Module(NamedTuple):
    """Gates over variables, numbered locally: the variables first, then the gates in dependency order."""

    variables: list[int]
    """The DAG node of each variable: an input, or the gate of an inner module."""
    gates: list[list[int]]
    """Each gate is the AND of these literals. A literal is twice a local number, plus 1 if it is negated."""
    roots: list[int]

    def arguments(self, literal: int) -> list[int]:
        """Returns the arguments of the gate that a local literal stands for. A variable has none."""
        gate = (literal >> 1) - len(self.variables)
        return self.gates[gate] if gate >= 0 else []


class Decomposition(NamedTuple):
    modules: dict[int, Module]
    """The modules by the DAG node of their top gate. Inner ones come first."""
    top: Module
    """What is left between the roots and the outermost modules."""
    roots: list[int]
    """The top's roots as literals of the DAG."""

    def largest(self) -> Module:
        return max([self.top, *self.modules.values()], key=lambda part: len(part.gates))


def decompose(dag: Dag, roots: Sequence[int]) -> Decomposition:
    """Splits the logic below the roots, none of which may be a constant, into modules.

    The arguments of a gate that nothing else uses are first gathered into a module of their own.
    """
    roots, top, modules = split(dag, list(roots))
    return Decomposition({gate: Module._make(part) for gate, part in modules.items()}, Module._make(top), roots)


def cone_of(part: Module, root: int, max_nodes: int) -> Module | None:
    """Returns the logic below one root of a module, or None if that has more than `max_nodes` nodes.

    The `variables` of the result are the local numbers of the module's variables, and not DAG nodes.
    """
    nodes = nodes_below(part.gates, len(part.variables), root >> 1, max_nodes)
    if nodes is None:
        return None
    local = {node: 2 * index for index, node in enumerate(sorted(nodes))}
    variables = [node for node in local if node < len(part.variables)]
    gates = [[local[arg >> 1] | arg & 1 for arg in part.arguments(2 * node)] for node in list(local)[len(variables) :]]
    return Module(variables, gates, [local[root >> 1] | root & 1])


def module_of(dag: Dag, roots: list[int], modules: Iterable[int]) -> Module:
    """The logic below the roots, in which the gates of `modules` count as variables."""
    return Module._make(part_below(dag, roots, modules))
