from collections.abc import Iterable, Sequence

from ftsolve.kernel.markov.machine import Machine
from ftsolve.runtime.budget import Budget

LABELS_PER_NODE: int

class Chain:
    budget: Budget
    size: int
    expanded: int
    edge_count: int
    outcomes: list[int]
    has_choices: bool
    is_complete: bool
    def __init__(self, budget: Budget, machine: Machine, outputs: Sequence[int]) -> None: ...
    def explore(self, most: int) -> None: ...
    def expand(self, indices: Iterable[int]) -> None: ...
