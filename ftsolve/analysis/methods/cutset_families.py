"""A target's cutsets as families that can be filtered, counted, summed and listed."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ftsolve.compile.built import BuiltModel
from ftsolve.compile.cutsets.implicants import WEIGHT_UNIT, Implicants, Sets, restricted
from ftsolve.compile.targets import Summand, Target
from ftsolve.kernel.cutsets.family import Family, Walk
from ftsolve.kernel.cutsets.zbdd import NO_LIMIT
from ftsolve.laws.inputs import Point
from ftsolve.logic.polarity import negated_inputs
from ftsolve.model import ModelError
from ftsolve.model.errors import listed
from ftsolve.model.turns import turn_of
from ftsolve.runtime import tuning

IMPOSSIBLE = 1100 * WEIGHT_UNIT  # heavier than any double's logarithm
SLACK = 1 << 8  # weights are rounded: a cutset that equals the cutoff to ten digits is kept
BATCH = 4096
PACKED_BATCH = 1 << 17  # words
TEXT_BATCH = 1 << 17  # bytes
BYTES_PER_ROW = 600  # a ranked cutset as Python objects, its events apart

Found = tuple[int, float, tuple[str, ...]]
"""A cutset's weight, the product of its probabilities, and its events."""


def weight_of(probability: float) -> int:
    return round(-math.log2(probability) * WEIGHT_UNIT) if probability > 0 else IMPOSSIBLE


class Cutsets:
    """A finished family, at one instant."""

    has_lines = True
    """Whether the kernel can write its rows of CSV."""

    def __init__(self, solver: "CutsetSolver", sets: Sets, point: Point) -> None:
        self.solver, self.sets, self.point = solver, sets, point
        self.family = Family(sets.zbdd, sets.family)
        self.scale, self.rate = solver.scale(point), solver.rate(point)
        """The product of the numeric branches, and the initiator's frequency."""
        self.unit = solver.unit(point)
        """What turns a product of probabilities into the figure that cutsets are ranked and cut by."""
        values = solver.values(point)
        self.values = [0.0 if literal is None else values[literal] for literal in sets.literals]

    @cached_property
    def counts(self) -> list[int]:
        """By order."""
        return self.family.counts()

    def total(self) -> float:
        return self.unit * self.family.total(self.values)

    def above(self, cutoff: float) -> "Cutsets":
        weights = self.solver.weights(self.point)
        return Cutsets(self.solver, restricted(self.sets, weights, _limit(cutoff, self.unit)), self.point)

    def labels(self) -> list[str]:
        """By level: an event's name, with `~` if negated; empty for a level that stands for a module."""
        builder = self.solver.built.builder
        return [
            "" if literal is None else "~" * (literal & 1) + builder.inputs[builder.input_of[literal >> 1]].name
            for literal in self.sets.literals
        ]

    def batches(self) -> Iterator[list[Found]]:
        """All cutsets, in no particular order."""
        walk = Walk(*self._route())
        return iter(lambda: walk.take(BATCH), [])

    def lines(self, start: str) -> Iterator[str]:
        """All cutsets as lines of CSV that go on from `start`, many at a time. No name may need quoting."""
        from ftsolve.kernel.cutsets.lines import LineWriter
        from ftsolve.runtime.lookahead import one_ahead

        route, run = self._route(), self.solver.built.run
        encoded, *labels = (text.encode(errors="surrogatepass") for text in (start, *route[-1]))
        writer = LineWriter(run.budget, encoded, self.scale, labels)
        for packed in one_ahead(Walk(*route).packed, PACKED_BATCH, run.budget, run.cores):
            yield from writer.pieces(packed, TEXT_BATCH)

    def leading(self, count: int) -> list[Found]:
        """The most probable. Once there are enough, the walk passes over what cannot join."""
        walk = Walk(*self._route())
        best: list[Found] = []
        if count > BATCH:
            self.solver.built.run.budget.require(min(count, sum(self.counts)) * (BYTES_PER_ROW + 16 * len(self.counts)))
        while count and (found := walk.take(min(max(count, 256), BATCH))):
            best += found
            if len(best) >= 2 * count:
                best.sort(key=lambda cutset: cutset[0])
                del best[count:]
                walk.limit = best[-1][0] - 1
        return sorted(best, key=lambda cutset: cutset[0])[:count]

    def _route(self) -> tuple[Family, int, list[int], list[float], list[str]]:
        """What a walk needs to give each set's events in the order of their names."""
        labels = self.labels()
        by_name = sorted(range(len(labels)), key=lambda level: labels[level].removeprefix("~"))
        ranks = sorted(range(len(labels)), key=by_name.__getitem__)
        return self.family, NO_LIMIT, ranks, [self.values[i] for i in by_name], [labels[i] for i in by_name]


class Filters(NamedTuple):
    cutoff: float = 0.0
    max_order: int | None = None


class CutsetSolver:
    """The terms of a target that share an initiator and numeric branches, and so have their cutsets in common."""

    def __init__(self, built: BuiltModel, terms: list[Summand], primes: bool) -> None:
        self.built, self.terms, self.term = built, terms, terms[0]
        dag = built.builder.dag
        literal = built.without_flags(dag.any_of([term.literal for term in terms]))
        self.exclusives = _exclusives_below(built, literal)
        """The literals of each set of exclusive events, where the top has several of them."""
        self.literal = literal = self._root(literal, primes)
        self.implicants = Implicants(dag, literal, primes and not self.exclusives, built.run)
        self._inputs = {
            node: built.builder.input_of[node] for node in dag.uses([literal]) if node and not dag.arguments[node]
        }
        self.copies = len(terms) if self.term.numeric else 1

    def _root(self, literal: int, primes: bool) -> int:
        """The formula whose sets are wanted, given that of the top."""
        dag = self.built.builder.dag
        for title in self.exclusives if primes and negated_inputs(dag, [literal]) else ():
            message = "with exclusive events, an implicant with negations has no product as its probability"
            raise ModelError(f"{message}; leave out --prime-implicants", self.built.model.place_of(title))
        apart = [dag.at_least(2, members) ^ 1 for members in self.exclusives.values()]
        return dag.all_of([literal, *apart]) if apart else literal

    def scale(self, point: Point) -> float:
        return self.copies * math.prod([point.p[factor] for factor in self.term.factors], start=1.0)

    def rate(self, point: Point) -> float | None:
        return None if self.term.frequency is None else point.p[self.term.frequency]

    def values(self, point: Point) -> dict[int, float]:
        """The probability of each literal."""
        sides = (point.p, point.q)
        return {2 * node + side: sides[side][index] for node, index in self._inputs.items() for side in (0, 1)}

    def weights(self, point: Point) -> dict[int, int]:
        return {literal: weight_of(value) for literal, value in self.values(point).items()}

    def least_figure(self, point: Point) -> float:
        """No cutset but an impossible one is below this."""
        product = math.prod(value or 1.0 for literal, value in self.values(point).items() if not literal & 1)
        return product * self.unit(point)

    def cutsets(self, point: Point, filters: Filters) -> Cutsets:
        by_probability = (self.weights(point), _limit(filters.cutoff, self.unit(point)))
        if filters.max_order is None:
            return Cutsets(self, self.implicants.sets(*by_probability), point)
        by_order = (dict.fromkeys(by_probability[0], WEIGHT_UNIT), min(filters.max_order * WEIGHT_UNIT, NO_LIMIT))
        typical = sorted(by_probability[0][2 * node] for node in self._inputs)[len(self._inputs) // 2 :][:1]
        if by_probability[1] < filters.max_order * sum(typical) and filters.cutoff:  # build under the tighter one
            sets = restricted(self.implicants.sets(*by_probability), *by_order)
        else:
            sets = self.implicants.sets(*by_order)
        return Cutsets(self, restricted(sets, *by_probability), point)

    def unit(self, point: Point) -> float:
        rate = self.rate(point)
        return self.scale(point) * (1 if rate is None else rate)


def _exclusives_below(built: BuiltModel, root: int) -> dict[str, list[int]]:
    model, builder = built.model, built.builder
    if not model.exclusives:
        return {}
    nodes = (node for node in builder.dag.inputs_below([root]) if node in builder.input_of)
    literals = {built.inputs[builder.input_of[node]].name: 2 * node for node in nodes}
    for title, names in model.exclusives.items():
        if any(turn_of(name) in literals for name in names):
            message = f"this analysis takes the events of cutsets as independent, but {listed(names)} are exclusive"
            raise ModelError(message, model.place_of(title))
    groups = {title: [literals[n] for n in names if n in literals] for title, names in model.exclusives.items()}
    return {title: members for title, members in groups.items() if len(members) > 1}


def greatest_figures(solvers: Sequence[CutsetSolver], point: Point) -> list[float]:
    """Returns, for each solver of one model, a figure that none of its minimal cutsets exceeds.

    A cutset of an AND contains one of each argument, so it is no more probable than the best of any of them.
    """
    if len(solvers) <= tuning.FEW_ROOTS:
        return [math.inf] * len(solvers)
    builder, roots = solvers[0].built.builder, [solver.literal for solver in solvers]
    best = [1.0] * (2 * len(builder.dag.arguments))
    for node in builder.dag.inputs_below(roots):
        best[2 * node] = point.p[builder.input_of[node]]
    for gate in sorted(builder.dag.gates_below(roots)):
        arguments = builder.dag.arguments[gate]
        best[2 * gate], best[2 * gate + 1] = min(best[a] for a in arguments), max(best[a ^ 1] for a in arguments)
    return [best[solver.literal] * solver.unit(point) for solver in solvers]


def terms_with_common_cutsets(target: Target) -> list[list[Summand]]:
    groups: dict[object, list[Summand]] = {}
    for term in target.terms:
        groups.setdefault((term.initiator, term.factors, term.numeric and term.literal + 1), []).append(term)
    return list(groups.values())


def solvers_of(built: BuiltModel, target: Target) -> list[CutsetSolver]:
    return [CutsetSolver(built, terms, False) for terms in terms_with_common_cutsets(target)]


def _limit(cutoff: float, unit: float) -> int:
    if cutoff <= 0:
        return NO_LIMIT
    return weight_of(cutoff) - weight_of(unit) + SLACK
