"""Cutsets in which the human errors have their joint probability in place of their product.

The cutoff must not lose a cutset that dependence lifts above it. So the search gives each human error a probability
that no dependence can exceed, and a second search, with all of them certain, finds what the floor lifts. Only the
cutsets with several human errors leave the kernel.
"""

from collections import Counter
from collections.abc import Container, Iterator, Mapping
from functools import cached_property, partial
from heapq import nsmallest
from math import fsum, prod

from ftsolve.analysis.methods.cutset_families import BYTES_PER_ROW, Cutsets, CutsetSolver, Filters, Found, weight_of
from ftsolve.compile.cutsets.implicants import WEIGHT_UNIT, Sets, restricted
from ftsolve.formats.operations.dependence import HumanErrors
from ftsolve.laws.inputs import Point
from ftsolve.runtime.stack import with_stack_for


def joint_probability(errors: HumanErrors, chances: Mapping[str, float]) -> float:
    """That of two or more errors, each given with its own probability."""
    if matches := [members for members in errors.combinations if members <= chances.keys()]:
        longest = max(map(len, matches))
        joint = max(
            errors.combinations[members] * prod(p for name, p in chances.items() if name not in members)
            for members in matches
            if len(members) == longest
        )
    else:
        joint = prod(_dependent(errors, name, p, chances) for name, p in chances.items())
    return min(max(joint, errors.floor), *chances.values())


def _dependent(errors: HumanErrors, name: str, p: float, present: Container[str]) -> float:
    """The strongest dependence on an earlier action that is present counts."""
    share = max((share for earlier, share in errors.after.get(name, {}).items() if earlier in present), default=0.0)
    return share + (1 - share) * p


def _ceilings(errors: HumanErrors, chances: Mapping[str, float]) -> dict[str, float]:
    """Probabilities whose product is at least the joint one before the floor, whichever errors occur together."""
    ceilings = {name: _dependent(errors, name, p, chances) for name, p in chances.items()}
    for members, joint in errors.combinations.items():
        if members <= chances.keys() and joint > prod(chances[name] for name in members):
            ceilings |= {name: max(ceilings[name], joint ** (1 / len(members))) for name in members}
    return ceilings


class JointCutsets(Cutsets):
    """The cutsets that hold several human errors, as a list."""

    has_lines = False

    def __init__(self, like: Cutsets, found: list[Found], chances: Mapping[str, float]) -> None:
        """`chances` has each human error's own probability."""
        super().__init__(like.solver, like.sets, like.point)
        self.found, self.chances = found, chances

    @cached_property
    def counts(self) -> list[int]:
        orders = Counter(len(events) for _, _, events in self.found)
        return [orders[order] for order in range(1 + max(orders, default=0))]

    def total(self) -> float:
        return self.unit * fsum(product for _, product, _ in self.found)

    def above(self, cutoff: float) -> "JointCutsets":
        kept = [found for found in self.found if found[1] * self.unit >= cutoff * (1 - 1e-10)]
        return JointCutsets(self, kept, self.chances)

    def batches(self) -> Iterator[list[Found]]:
        return iter([self.found])

    def leading(self, count: int) -> list[Found]:
        return nsmallest(count, self.found)


def dependent_cutsets(
    errors: HumanErrors, humans: Container[str], solver: CutsetSolver, point: Point, filters: Filters
) -> list[Cutsets]:
    """Those with one human error at most, and then those with several."""
    inputs, input_of = solver.built.inputs, solver.built.builder.input_of
    values = solver.values(point)
    own = {literal: input_of[literal >> 1] for literal in values if not literal & 1}
    own = {literal: index for literal, index in own.items() if inputs[index].name in humans}
    chances = {inputs[index].name: point.p[index] for index in own.values()}
    if len(chances) < 2:
        return [solver.cutsets(point, filters)]
    searches = [(_ceilings(errors, chances), filters)]
    if errors.floor and filters.cutoff:
        searches.append((dict.fromkeys(chances, 1.0), filters._replace(cutoff=filters.cutoff / errors.floor)))
    per_error = {literal: WEIGHT_UNIT * (literal in own) for literal in values}
    products: dict[tuple[str, ...], float] = {}
    joints: dict[tuple[str, ...], float] = {}
    families: list[Cutsets] = []
    for raised, limits in searches:
        sets = solver.cutsets(_with(point, {index: raised[inputs[index].name] for index in own.values()}), limits).sets
        plain = restricted(sets, per_error, WEIGHT_UNIT)
        least = filters.cutoff * (1 - 1e-10) / (solver.unit(point) or 1e-300)
        for batch in Cutsets(solver, _minus(sets, plain), _with(point, dict.fromkeys(own.values(), 1.0))).batches():
            solver.built.run.budget.check()
            solver.built.run.budget.require(BYTES_PER_ROW * len(products))
            for _, hardware, events in batch:
                together = tuple(filter(chances.__contains__, events))
                if together not in joints:
                    joints[together] = joint_probability(errors, {name: chances[name] for name in together})
                if (product := hardware * joints[together]) >= least:
                    products[events] = product
        families = families or [Cutsets(solver, plain, point).above(filters.cutoff)]
    found = [(weight_of(product), product, events) for events, product in products.items()]
    return [families[0], JointCutsets(families[0], found, chances)]


def _with(point: Point, changes: Mapping[int, float]) -> Point:
    p, q = list(point.p), list(point.q)
    for index, value in changes.items():
        p[index], q[index] = value, 1 - value
    return Point(point.time, p, q)


def _minus(sets: Sets, others: Sets) -> Sets:
    rest = partial(sets.zbdd.minus, sets.family, others.family)
    return sets._replace(family=with_stack_for(len(sets.literals), sets.zbdd.budget, rest))
