from collections.abc import Sequence

from ftsolve.kernel.plan import Plan
from ftsolve.kernel.tape import Tape

def eliminate(plan: Plan, tape: Tape, nodes: Sequence[int]) -> tuple[int, int]: ...
