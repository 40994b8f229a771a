from collections.abc import Iterable, Sequence

from ftsolve.kernel.tape.tape import Tape

class Covers:
    def __init__(self, tape: Tape, pairs: Sequence[tuple[int, int]], shared: bool) -> None: ...
    def completed(self, node: int, support: Iterable[int]) -> int: ...
