from collections.abc import Sequence

from ftsolve.kernel.plan import Plan
from ftsolve.kernel.tape import Tape

def eliminate(plan: Plan, tape: Tape, nodes: Sequence[int], max_work: int, large: int) -> tuple[int, int] | None: ...
