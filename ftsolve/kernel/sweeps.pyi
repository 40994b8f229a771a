from collections.abc import Sequence

from ftsolve.kernel.tape import Tape

MODULUS: int
SCALE_BITS: int

def double_double(
    tape: Tape, p: Sequence[float], q: Sequence[float], outputs: Sequence[int], backward: bool
) -> tuple[list[int], list[int]]: ...
def modular(
    tape: Tape, p: Sequence[float], q: Sequence[float], outputs: Sequence[int], backward: bool
) -> tuple[list[int], list[int]]: ...
def fixed_point(
    tape: Tape, p: Sequence[float], q: Sequence[float], outputs: Sequence[int], backward: bool, bits: int
) -> tuple[list[int], list[int]]: ...
