"""The classical figures, from minimal cutsets: rare event, min-cut upper bound and Sylvester-Poincare."""

import math
from collections.abc import Sequence
from functools import partial

from ftsolve.analysis.methods.approximations import APPROXIMATIONS, rare_event
from ftsolve.analysis.methods.cutset_families import Cutsets, Filters, solvers_of
from ftsolve.analysis.methods.exact import Figures
from ftsolve.analysis.methods.figure import Figure
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.logic.polarity import negated_inputs
from ftsolve.runtime.stack import with_stack_for


def classical_figures(
    built: BuiltModel, targets: Sequence[Target], times: Sequence[float], method: str, cutoff: float, terms: int
) -> Figures:
    for index, target in enumerate(targets):
        points = built.data.points(built.inputs_of([target]), times)
        # A top is the sum of its sequences even where they overlap, and bounds on their union would not hold for that.
        parts = [Target(target.top, (term,)) for term in target.terms] if method == "poincare" else [target]
        solvers = [solver for part in parts for solver in solvers_of(built, part)]
        for point in points:
            families = [solver.cutsets(point, Filters(cutoff)) for solver in solvers]
            if method == "poincare":
                coherent = not negated_inputs(built.builder.dag, [term.literal for term in target.terms])
                figure = _poincare(families, terms, coherent, complete=not cutoff)
                is_independent = not any(solver.exclusives for solver in solvers)
                yield index, point, figure if is_independent else figure._replace(lower=None, upper=None)
            else:
                value = math.fsum(family.scale * APPROXIMATIONS[method](family) for family in families)
                yield index, point, Figure(method, value, None, None)


def _poincare(families: list[Cutsets], terms: int, coherent: bool, complete: bool) -> Figure:
    """Partial sums of odd order bound the union of the cutsets from above, those of even order from below.

    The union contains the top if no cutset was cut off, and lies within it if the top is coherent.
    """
    signed = [(-1) ** (k + 1) * math.fsum(one.scale * _joint(one, k) for one in families) for k in range(1, terms + 1)]
    sums = [math.fsum(signed[:k]) for k in range(1, terms + 1)]
    rounding = [1e-13 * math.fsum(map(abs, signed[:k])) for k in range(1, terms + 1)]
    lower = max([0.0, *(value - error for value, error in zip(sums[1::2], rounding[1::2], strict=True))])
    ceiling = math.fsum(one.scale for one in families)
    upper = min([ceiling, *(value + error for value, error in zip(sums[::2], rounding[::2], strict=True))])
    return Figure("poincare", sums[-1], lower if coherent else None, upper if complete else None)


def _joint(cutsets: Cutsets, k: int) -> float:
    joint = partial(cutsets.family.joint_total, cutsets.values, k)
    return with_stack_for(len(cutsets.values), cutsets.sets.zbdd.budget, joint) if k > 1 else rare_event(cutsets)
