from collections.abc import Sequence

from ftsolve.kernel.bdd import Bdd
from ftsolve.kernel.build import Build
from ftsolve.kernel.circuit import Circuit

class ExactBuild(Build):
    bdd: Bdd
    def __init__(self, circuit: Circuit, root: int, order: Sequence[int], sifting: bool = False) -> None: ...
    def advance(self, work: int) -> bool: ...
    def finish(self) -> int: ...
