"""Fréchet's bounds, applied gate by gate. They hold under any dependence, and for a single gate they are the tightest.

For an AND, max(0, 1 - the sum of the q) <= P <= the least p.
"""

from collections.abc import Sequence
from math import fsum

from ftsolve.laws.inputs import Ends, FalseTrue
from ftsolve.logic.modules import Module


def frechet_bounds(module: Module, box: Sequence[Ends]) -> Ends:
    """Returns bounds on the probability of the module's root, given an interval for each variable.

    Every gate of a module is an AND, and an odd literal is a negation.
    """
    known = list(box)

    def ends_of(literal: int) -> Ends:
        low, high = known[literal >> 1]
        return (high[::-1], low[::-1]) if literal & 1 else (low, high)

    for gate in module.gates:
        lows, highs = zip(*map(ends_of, gate), strict=True)
        (rarest_q, rarest_p), *others = sorted(lows, key=by_probability)
        others_q = fsum(q for q, _ in others)
        low = (min(rarest_q + others_q, 1.0), max(rarest_p - others_q, 0.0))
        known.append((low, (max(q for q, _ in highs), min(p for _, p in highs))))
    return ends_of(module.roots[0])


def by_probability(end: FalseTrue) -> tuple[float, float]:
    """A sort key for (q, p), in rising order of p. Near 1, where p has lost digits, q breaks the ties."""
    q, p = end
    return p, -q
