from collections.abc import Iterable, Sequence

from ftsolve.kernel.tape.tape import Tape

class Smoother:
    def __init__(self, tape: Tape, pairs: Sequence[tuple[int, int]], many_roots: bool) -> None: ...
    def smoothed(self, node: int, support: Iterable[int]) -> int: ...
