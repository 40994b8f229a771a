from typing import Any

from ftsolve.kernel.markov.chain import Chain

class OrderMatters(Exception): ...

class Histories:
    chain: Chain
    def __init__(self, chain: Chain, speeds: Any, ages: Any, lives: Any, tilts: Any) -> None: ...
    def walk(self, horizon: float, count: int, seed: int, shares: Any, merits: Any) -> dict[int, float]: ...
