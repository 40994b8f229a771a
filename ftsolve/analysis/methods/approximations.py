"""The rare-event sum and the min-cut upper bound of a family of cutsets."""

import math
from functools import partial

from ftsolve.analysis.methods.cutset_families import Cutsets, weight_of
from ftsolve.compile.cutsets.implicants import restricted
from ftsolve.kernel.cutsets.family import Family
from ftsolve.runtime.stack import with_stack_for

LARGE = 0.125  # cutsets above this are taken one by one; below it the series gains three bits a term
SERIES_TERMS = 19
CERTAIN_SUM = 40  # exp(-40) vanishes beside 1


def rare_event(cutsets: Cutsets) -> float:
    return cutsets.family.total(cutsets.values)


def min_cut_upper_bound(cutsets: Cutsets) -> float:
    """1 - prod(1 - p), without listing: -log(1 - p) is the sum of p^k / k, and each power's sum is one pass."""
    if rare_event(cutsets) > CERTAIN_SUM:
        return 1.0
    sets = cutsets.sets
    large = restricted(sets, cutsets.solver.weights(cutsets.point), weight_of(LARGE))
    rest = with_stack_for(len(sets.literals), sets.zbdd.budget, partial(sets.zbdd.minus, sets.family, large.family))
    small = Family(sets.zbdd, rest)
    products = [found[1] for batch in Cutsets(cutsets.solver, large, cutsets.point).batches() for found in batch]
    if 1.0 in products:
        return 1.0
    logarithms = [-math.log1p(-product) for product in products]
    logarithms += [small.total([value**k for value in cutsets.values]) / k for k in range(1, SERIES_TERMS + 1)]
    return -math.expm1(-math.fsum(logarithms))


APPROXIMATIONS = {"rare-event": rare_event, "mcub": min_cut_upper_bound}
