"""The classical figures, from minimal cutsets: rare event, min-cut upper bound and Sylvester-Poincare."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from ftsolve.analysis.cutset_families import Cutsets, Filters, sources_of, weight_of
from ftsolve.analysis.exact import Estimate
from ftsolve.analysis.study import Point, Study
from ftsolve.analysis.targets import Target
from ftsolve.compile.deep import with_stack_for
from ftsolve.compile.families import restricted
from ftsolve.kernel.family import Family
from ftsolve.logic.polarity import negated_inputs

LARGE = 0.125  # cutsets above this are taken one by one; below it the series gains three bits a term
SERIES_TERMS = 19
CERTAIN_SUM = 40  # exp(-40) vanishes beside 1


def classical_estimates(
    study: Study, targets: Sequence[Target], times: Sequence[float], method: str, cutoff: float, terms: int
) -> Iterator[tuple[int, Point, Estimate]]:
    for index, target in enumerate(targets):
        points = study.points(study.inputs_of([target]), times)
        sources = sources_of(study, target)
        for point in points:
            families = [source.cutsets(point, Filters(cutoff)) for source in sources]
            if method == "poincare":
                coherent = not negated_inputs(study.builder.dag, [term.literal for term in target.terms])
                yield index, point, _poincare(families, terms, coherent, complete=not cutoff)
            else:
                value = math.fsum(family.scale * APPROXIMATIONS[method](family) for family in families)
                yield index, point, Estimate(method, value, None, None)


def rare_event(cutsets: Cutsets) -> float:
    return cutsets.family.total(cutsets.values)


def min_cut_upper_bound(cutsets: Cutsets) -> float:
    """1 - prod(1 - p), without listing: -log(1 - p) is the sum of p^k / k, and each power's sum is one pass."""
    if rare_event(cutsets) > CERTAIN_SUM:
        return 1.0
    sets = cutsets.sets
    large = restricted(sets, cutsets.source.weights(cutsets.point), weight_of(LARGE))
    rest = with_stack_for(len(sets.literals), sets.zbdd.budget, partial(sets.zbdd.minus, sets.family, large.family))
    small = Family(sets.zbdd, rest)
    products = [found[1] for batch in Cutsets(cutsets.source, large, cutsets.point).batches() for found in batch]
    if 1.0 in products:
        return 1.0
    logarithms = [-math.log1p(-product) for product in products]
    logarithms += [small.total([value**k for value in cutsets.values]) / k for k in range(1, SERIES_TERMS + 1)]
    return -math.expm1(-math.fsum(logarithms))


APPROXIMATIONS = {"rare-event": rare_event, "mcub": min_cut_upper_bound}


def _poincare(families: list[Cutsets], terms: int, coherent: bool, complete: bool) -> Estimate:
    """Partial sums of odd order bound the union of the cutsets from above, those of even order from below.

    The union contains the top if no cutset was cut off, and lies within it if the top is coherent.
    """
    signed = [(-1) ** (k + 1) * math.fsum(one.scale * _joint(one, k) for one in families) for k in range(1, terms + 1)]
    sums = [math.fsum(signed[:k]) for k in range(1, terms + 1)]
    rounding = [1e-13 * math.fsum(map(abs, signed[:k])) for k in range(1, terms + 1)]
    lower = max([0.0, *(value - error for value, error in zip(sums[1::2], rounding[1::2], strict=True))])
    upper = min([1.0, *(value + error for value, error in zip(sums[::2], rounding[::2], strict=True))])
    return Estimate("poincare", sums[-1], lower if coherent else None, upper if complete else None)


def _joint(cutsets: Cutsets, k: int) -> float:
    joint = partial(cutsets.family.joint_total, cutsets.values, k)
    return with_stack_for(len(cutsets.values), cutsets.sets.zbdd.budget, joint) if k > 1 else rare_event(cutsets)
