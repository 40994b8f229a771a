from collections.abc import Sequence

from ftsolve.kernel.bdd import Bdd
from ftsolve.kernel.tape import Tape

def write_bdd(bdd: Bdd, root: int, both: bool, tape: Tape, nodes: Sequence[int]) -> tuple[int, int]: ...
