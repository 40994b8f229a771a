from collections.abc import Iterator

from ftsolve.kernel.cutsets.family import PackedSets
from ftsolve.runtime.budget import Budget

class LineWriter:
    def __init__(self, budget: Budget, start: bytes, scale: float, labels: list[bytes]) -> None: ...
    def pieces(self, packed: PackedSets, size: int) -> Iterator[str]: ...
