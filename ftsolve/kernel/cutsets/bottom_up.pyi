from collections.abc import Sequence

from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.cutsets.zbdd import Zbdd

UNION: int
PRODUCT: int
DELETION: int

def cutsets_bottom_up(
    steps: Circuit,
    root: int,
    operations: list[int],
    zbdd: Zbdd,
    levels: Sequence[int],
    limits: Sequence[int],
    max_work: float = ...,
) -> int: ...
