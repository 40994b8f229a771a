from collections.abc import Sequence

from ftsolve.kernel.diagrams.bdd import Bdd
from ftsolve.kernel.tape.tape import Tape

def write_bdd(
    bdd: Bdd, root: int, with_complement: bool, tape: Tape, pairs: Sequence[tuple[int, int]]
) -> tuple[int, int]: ...
