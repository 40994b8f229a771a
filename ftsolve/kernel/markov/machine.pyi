from collections.abc import Sequence
from typing import Any

from ftsolve.runtime.budget import Budget

KINDS: tuple[str, ...]
MAX_COUNT: int

class Machine:
    size: int
    has_repair: bool
    def __init__(
        self, budget: Budget, nodes: Sequence[Any], swaps: Sequence[Sequence[tuple[int, int]]] = ()
    ) -> None: ...
