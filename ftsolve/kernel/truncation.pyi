from collections.abc import Sequence

from ftsolve.kernel.bdd import Bdd
from ftsolve.kernel.build import Build
from ftsolve.kernel.circuit import Circuit

class TruncatedBuild(Build):
    bdd: Bdd
    dropped: bool
    def __init__(
        self,
        circuit: Circuit,
        root: int,
        order: Sequence[int],
        costs: Sequence[int],
        allowances: Sequence[int],
        bounding: bool,
    ) -> None: ...
    def finish(self) -> list[int]: ...
