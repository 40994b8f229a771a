from collections.abc import Sequence

from ftsolve.kernel.diagram import Diagram
from ftsolve.kernel.memory import Budget

class Bdd(Diagram):
    def __init__(self, budget: Budget, order: Sequence[int]) -> None: ...
    def variables(self) -> list[int]: ...
