from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ftsolve.kernel.diagrams.bdd import Bdd

class BestStates:
    size: int
    leaves: list[int]
    def __init__(self, bdd: Bdd, root: int, flipped: Sequence[int]) -> None: ...
    def set_values(self, leaf_values: Iterable[float]) -> None: ...
    def value_of(self, state: NDArray[np.uint8]) -> float: ...
    def choose(self, prices: NDArray[np.float64], state: NDArray[np.uint8]) -> None: ...
