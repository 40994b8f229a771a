from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ftsolve.runtime.budget import Budget

_Indices: TypeAlias = NDArray[np.uint32]
_Floats: TypeAlias = NDArray[np.float64]
_Lists: TypeAlias = tuple[_Indices, _Indices, _Floats]

class Sampler:
    mass: float
    def __init__(
        self,
        budget: Budget,
        variables: int,
        starts: _Indices,
        literals: _Indices,
        roots: _Indices,
        cutsets: _Lists,
        unit: int = ...,
    ) -> None: ...
    def set_point(self, p: _Floats, q: _Floats, weights: _Floats) -> None: ...
    def set_variants(self, shifts: _Lists, reweights: _Lists) -> None: ...
    def reaches(self, out: _Floats) -> None: ...
    def sample(self, seed: int, tiles: int, cover: float, unit: float, variants: _Indices, sums: _Floats) -> None: ...
    def weigh(self, rows: bytes, inverted: _Indices, cover: float, variants: _Indices, sums: _Floats) -> None: ...
