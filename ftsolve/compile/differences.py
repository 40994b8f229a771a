"""Differences of nearly equal probabilities, such as P(top | e) - P(top | not e), to full relative precision.

Double-doubles settle nearly all. Where they cancel to nothing, arithmetic modulo a prime tells whether the two sides
are equal, and only if they are not is the tape run again with long integers.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ftsolve.compile.compiled import Compiled
from ftsolve.kernel.tape.precise import MODULUS, SCALE_BITS, double_double, fixed_point, modular
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.inputs import Point
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run

RESOLVED_BITS = 64
"""A double-double keeps about 100 bits. A difference may cancel this many, and still have enough left."""
MAX_LONG_TERMS = 3_000_000
"""A longer tape is not run with long integers."""


class Cofactors(NamedTuple):
    """A value, and for each input the same given that its event does not occur, and given that it does."""

    value: int
    given_not: list[int]
    given: list[int]


class Precision(NamedTuple):
    """An arithmetic in which the tape can be run. Its values are integers, in which `one` stands for 1."""

    sweep: Callable[[Tape, Sequence[float], Sequence[float], Sequence[int], bool], tuple[list[int], ...]]
    one: int

    def values(self, compiled: Compiled, point: Point) -> list[int]:
        return self.sweep(compiled.tape, point.p, point.q, compiled.values, False)[0]

    def cofactors(self, compiled: Compiled, point: Point) -> Cofactors:
        """Returns the value and the conditional values of the first target."""
        [value], given_not, given = self.sweep(compiled.tape, point.p, point.q, compiled.values[:1], True)
        return Cofactors(value, given_not, given)


Difference = tuple[int, int, int]
"""(a, b, c) stands for (a - b) / c."""

WIDE = Precision(double_double, 1 << SCALE_BITS)
RESIDUES = Precision(modular, 1)


def settled(run: Run, compiled: Compiled, compute: Callable[[Precision], list[Difference]]) -> list[float | None]:
    """Returns each difference that `compute` gives as a float, or None where it divides by 0.

    `compute` is called with finer and finer arithmetic, of which one is modular, so it may only add and multiply.
    """
    found = compute(WIDE)
    doubtful = [i for i, (a, b, c) in enumerate(found) if c and b and abs(a - b) <= b >> RESOLVED_BITS]
    if doubtful:
        residues = compute(RESIDUES)
        for index in doubtful:
            found[index] = (0, 0, 1)
        doubtful = [index for index in doubtful if (residues[index][0] - residues[index][1]) % MODULUS]
    if doubtful and len(compiled.tape) > MAX_LONG_TERMS:
        run.warn(f"{len(doubtful):,} differences are below 1e-19 of their operands, and are given as 0")
        doubtful = []
    for bits in (tuning.LONG_INTEGER_FIRST_BITS, SCALE_BITS):
        if doubtful:
            finer = compute(Precision(partial(fixed_point, bits=bits), WIDE.one))
            for index in doubtful:
                found[index] = finer[index]
            doubtful = [i for i in doubtful if not _clear_of_rounding(finer[i], bits)]
    return [(a - b) / c if c else None for a, b, c in found]


def _clear_of_rounding(difference: Difference, bits: int) -> bool:
    """Tells whether the difference is far above the rounding error of fixed-point numbers of this many bits."""
    a, b, c = difference
    # Dividing by a small probability magnifies the error by this many bits.
    lost_bits = max(-c.bit_length() % SCALE_BITS, 0) if c != WIDE.one else 0
    return bool(c) and bits - lost_bits > 100 and abs(a - b) << (bits - lost_bits - 100) > c
