from collections.abc import Iterable, Sequence

from ftsolve.runtime.budget import Budget

UNITS: range

class RowLogic:
    variables: int
    rows: int
    output: int
    def __init__(
        self, budget: Budget, variables: int, negated: Sequence[int], gates: Sequence[int], output: int
    ) -> None: ...
    def __len__(self) -> int: ...

class Level:
    variables: int
    def __init__(
        self,
        budget: Budget,
        p: Sequence[float],
        q: Sequence[float],
        before: Level | None = None,
        thinned: Iterable[int] = (),
    ) -> None: ...

class Population:
    variables: int
    tiles: int
    size: int
    def __init__(self, budget: Budget, variables: int, rows: int, tiles: int, unit: int = ...) -> None: ...
    def seed(self, seed: int) -> None: ...
    def rows_of(self, tile: int) -> bytes: ...
    def start(self, logic: RowLogic, level: Level, draws: int, keep: bool = True) -> float: ...
    def step(self, logic: RowLogic, level: Level | None = None) -> tuple[float, float]: ...
    def resample(self) -> None: ...
    def mutate(self, logic: RowLogic, level: Level, blocks: int, passes: int) -> float: ...

def row_counts(population: Population, logic: RowLogic) -> list[int]: ...
