from collections.abc import Container

from ftsolve.laws.inputs import Input
from ftsolve.logic.dag import Dag
from ftsolve.model import Model

class Leaves:
    inputs: list[Input]
    input_of: dict[int, int]
    def __init__(self, dag: Dag, model: Model, folded: Container[float]) -> None: ...
    def literal(self, time_share: float, name: str) -> int: ...
    def event(self, name: str, time_share: float) -> int: ...
