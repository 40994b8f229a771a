"""Derives a cutoff for each gate from that of the top, so that lower gates can drop more."""

from collections import Counter
from collections.abc import Container, Sequence

from ftsolve.logic.modules import Module


def gate_cutoffs(part: Module, costs: Sequence[int], whole: int, not_products: Container[int] = ()) -> list[int]:
    """Returns the greatest cost that still matters at each node, given that of the root, `whole`.

    A cost is a scaled negative logarithm of a probability, so costs add up along a product. `costs` has two for each
    variable: that of its being false, then true. In x & g, where nothing else uses the variable x, g matters only
    together with x, so the cost of x is taken off its limit. The gates in `not_products`, counted from 0, are no ANDs
    and pass their limit on unchanged.
    """
    count = len(part.variables)
    uses = Counter(literal >> 1 for arguments in part.gates for literal in arguments)
    limits = [0] * (count + len(part.gates))
    limits[part.roots[0] >> 1] = whole
    for gate in reversed(range(count, len(limits))):
        arguments = part.gates[gate - count]
        paid = sum(costs[literal ^ 1] for literal in arguments if literal >> 1 < count and uses[literal >> 1] == 1)
        rest = limits[gate] if gate - count in not_products else limits[gate] - paid
        for literal in arguments:
            limits[literal >> 1] = max(limits[literal >> 1], rest)
    return limits
