from collections.abc import Iterable

from ftsolve.kernel.circuit import Circuit

class Network:
    size: int
    outcomes: int
    wires: int
    def __init__(self, circuit: Circuit, root: int, with_complement: bool, selectors: Iterable[int] = ()) -> None: ...
    def variables(self) -> list[int]: ...
