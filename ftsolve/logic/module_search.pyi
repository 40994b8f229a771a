from collections.abc import Iterable
from typing import TypeAlias

from ftsolve.logic.dag import Dag

_Copy: TypeAlias = tuple[list[int], list[list[int]], list[int]]

def split(dag: Dag, roots: list[int]) -> tuple[list[int], _Copy, dict[int, _Copy]]: ...
def part_below(dag: Dag, roots: list[int], modules: Iterable[int]) -> _Copy: ...
def nodes_below(gates: list[list[int]], variables: int, top: int, max_nodes: int) -> list[int] | None: ...
