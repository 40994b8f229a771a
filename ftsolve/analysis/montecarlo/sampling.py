"""Random draws. Each unknown has its own stream in each block, fixed by the seed, the block and the unknown's name."""

import hashlib
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ftsolve.kernel.tape.latin_hypercube import fill_latin_hypercube
from ftsolve.kernel.tape.normals import fill_normals
from ftsolve.laws.domains import Numbers

_BELOW_ONE = 1 - 2**-53


class Scheme(NamedTuple):
    trials: int
    seed: int
    stratified: bool
    """One Latin hypercube over all trials."""
    by_quantile: bool
    """An unknown may have another distribution in each file or case, and must be at the same quantile in all."""


class BlockDraws:
    """The draws of `count` trials from trial `first` on. Call it with an unknown's key."""

    def __init__(self, scheme: Scheme, first: int, count: int) -> None:
        self.scheme, self._first, self.count = scheme, first, count
        self._kept: dict[tuple[str, str], Numbers] = {}

    def __call__(self, key: str) -> "_Unknown":
        return _Unknown(self, key)

    def kept(self, form: str, key: str, draw: Callable[[str], Numbers]) -> Numbers:
        if (form, key) not in self._kept:
            self._kept[form, key] = draw(key)
        return self._kept[form, key]

    @cached_property
    def _generator(self) -> "np.random.Generator":
        """It is made late, since normal draws do without NumPy's generators, and those are slow to import."""
        return np.random.Generator(np.random.SFC64(0))

    def stream(self, key: str) -> "np.random.Generator":
        """The generator is valid until the next call, since setting a state is far faster than making a new one."""
        state = {"state": np.frombuffer(self.seed(key), "<u8").astype(np.uint64)}
        self._generator.bit_generator.state = {"bit_generator": "SFC64", "state": state, "has_uint32": 0, "uinteger": 0}
        return self._generator

    def normal(self, key: str) -> Numbers:
        if not self.scheme.stratified:
            normals = np.empty(self.count)
            fill_normals(normals, self.seed(key))
            return normals
        from scipy.special import ndtri

        return ndtri(self.uniform(key))

    def uniform(self, key: str) -> Numbers:
        if self.scheme.stratified:
            strata = np.empty(self.count)
            fill_latin_hypercube(strata, int.from_bytes(self._digest(-1, key)[:8]), self._first, self.scheme.trials)
            return np.clip((strata + self.stream(key).random(self.count)) / self.scheme.trials, 1e-300, _BELOW_ONE)
        if not self.scheme.by_quantile:
            return self.stream(key).random(self.count)
        from scipy.special import ndtr

        return np.minimum(ndtr(self.normal(key)), _BELOW_ONE)

    def seed(self, key: str) -> bytes:
        return self._digest(self._first, key)

    def _digest(self, first: int, key: str) -> bytes:
        name = f"{self.scheme.seed} {first} {key}".encode(errors="backslashreplace")
        return hashlib.blake2b(name, digest_size=32).digest()


class _Unknown:
    """The draws of one unknown. Unless quantiles must match, NumPy draws them, which is far faster than inversion."""

    def __init__(self, block: BlockDraws, key: str) -> None:
        self._block, self._key = block, key
        self._by_quantile = block.scheme.stratified or block.scheme.by_quantile
        self.normal = partial(block.kept, "normal", key, block.normal)
        self.uniform = partial(block.kept, "uniform", key, block.uniform)

    def variates(self, method: str, quantile: Callable[..., Numbers], *shapes: Numbers) -> Numbers:
        if not self._by_quantile and _are_positive_numbers(*shapes):
            return getattr(self._block.stream(self._key), method)(*shapes, self._block.count)
        return quantile(*shapes, self.uniform())


def _are_positive_numbers(*values: Numbers) -> bool:
    return all(np.ndim(value) == 0 and value > 0 for value in values)
