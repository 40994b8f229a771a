from ftsolve.model import LimitError

class OutOfMemory(LimitError): ...

class Budget:
    memory: int
    used: int
    peak: int
    seconds: float
    exclusive: bool
    cancelled: bool
    def __init__(self, memory: int, seconds: float | None = None, exclusive: bool = True) -> None: ...
    def check(self) -> None: ...
    def allow(self, seconds: float) -> None: ...
