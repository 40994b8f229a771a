"""Proven bounds on a probability, from BDDs that leave out their improbable paths."""

import math
import sys
from collections.abc import Sequence

from ftsolve.analysis.methods.exact import Figures, exact_figures
from ftsolve.analysis.methods.figure import Figure
from ftsolve.analysis.methods.rounding import CoreBounds
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.engines.orders import static_order
from ftsolve.compile.gate_cutoffs import gate_cutoffs
from ftsolve.compile.pipeline import circuit_of, parts_of
from ftsolve.compile.reduced import Core
from ftsolve.compile.targets import Target
from ftsolve.kernel.diagrams.enclosure import Enclosure
from ftsolve.kernel.diagrams.truncation import TruncatedBuild
from ftsolve.laws.inputs import Ends, Point
from ftsolve.logic.modules import Module
from ftsolve.model import LimitError
from ftsolve.runtime.run import Run

COST_UNIT = 1 << 16
IMPOSSIBLE = 1100 * COST_UNIT
NO_LIMIT = (1 << 32) - 1
FIRST_LIMIT = 1e-4
STEP = 10.0
FIRST_EXACT_WORK = 4_000_000
EXACT_BYTES_PER_STEP = 100


class TruncatedRoot:
    """Bounds one root at any limit. A module's bounds become the interval of its variable in the parent."""

    def __init__(self, built: BuiltModel, root: int) -> None:
        self._built = built
        self.work = 0
        self._parts, self._constant = parts_of(built.builder.dag, root, built.run)
        self._orders = {key: static_order(part, built.run) for key, part in self._parts.items()}

    def bounds(self, point: Point, limit: float) -> tuple[float, float, bool]:
        """The lower and the upper bound, and whether any path was dropped."""
        if not self._parts:
            return float(self._constant), float(self._constant), False
        run, input_of = self._built.run, self._built.builder.input_of
        known: dict[int, Ends] = {}
        dropped, nodes, variables = False, 0, 0
        with run.stage(f"truncating at {limit:.3g}") as facts:
            for key, part in self._parts.items():
                box = [
                    known.get(node) or ((point.q[input_of[node]], point.p[input_of[node]]),) * 2
                    for node in part.variables
                ]
                build = _truncated(part, self._orders[key], box, limit, run)
                known[key] = _ends(build, box)
                self.work += build.bdd.work
                dropped, nodes, variables = dropped or build.dropped, nodes + build.bdd.size, variables + len(box)
            facts.append(f"{nodes:,} nodes")
        rounding = 4 * (variables + 2) * sys.float_info.epsilon
        return known[0][0][1] * (1 - rounding), min(known[0][1][1] * (1 + rounding), 1.0), dropped


def truncated_bounds(core: Core, order: list[int], limit: float, run: Run, max_work: int) -> CoreBounds | None:
    """On the probability of the core's logic. None if that takes more steps than allowed."""
    box: list[Ends] = [((q, p), (q, p)) for p, q in zip(core.p, core.q, strict=True)]
    build = _truncated(core.logic, order, box, limit, run)
    if not build.advance(max_work):
        return None
    (_, lower), (_, upper) = _ends(build, box)
    rounding = 4 * (len(box) + 2) * sys.float_info.epsilon
    return CoreBounds(lower * (1 - rounding), min(upper * (1 + rounding), 1.0), build.bdd.work, not build.dropped)


def _truncated(part: Module, order: list[int], box: list[Ends], limit: float, run: Run) -> TruncatedBuild:
    costs = [_cost(value) for low, high in box for value in (low[0], high[1])]
    left = gate_cutoffs(part, costs, _cost(limit) if limit and len(part.gates) > 1 else NO_LIMIT)
    return TruncatedBuild(circuit_of(part, run), part.roots[0], order, costs, left, True)


def _ends(build: TruncatedBuild, box: list[Ends]) -> Ends:
    under, over = build.finish()
    enclosure = Enclosure(build.bdd)
    enclosure.evaluate(box)
    return (
        (enclosure.range_of(under ^ 1)[1], enclosure.range_of(under)[0]),
        (enclosure.range_of(over ^ 1)[0], enclosure.range_of(over)[1]),
    )


def truncated_figures(
    built: BuiltModel, targets: Sequence[Target], times: Sequence[float], limit: float | None, tolerance: float | None
) -> Figures:
    """With a tolerance, all targets tighten in step, so that each has bounds when a limit stops the search."""
    literals = dict.fromkeys(term.literal for target in targets for term in target.terms)
    roots = {literal: TruncatedRoot(built, literal) for literal in literals}
    groups = [(indices, list(points)) for indices, points in built.points_by_target(targets, times)]
    cases = [(index, point) for indices, points in groups for index in indices for point in points]
    best: dict[int, Figure] = {}
    limit = FIRST_LIMIT if limit is None else limit
    unsettled = list(range(len(cases)))
    tried_at = FIRST_EXACT_WORK / 2
    try:
        while unsettled:
            for case in list(unsettled):
                index, point = cases[case]
                lower, upper, dropped = _summed(roots, targets[index], point, limit)
                if earlier := best.get(case):
                    lower, upper = max(lower, earlier.lower or 0.0), min(upper, earlier.upper or 0.0)
                best[case] = Figure("truncated", (lower + upper) / 2, lower, upper)
                if tolerance is None or not dropped or upper - lower <= tolerance * lower:
                    unsettled.remove(case)
            limit /= STEP if limit > 1e-40 else 1e10
            work = sum(root.work for root in roots.values())
            if unsettled and work > 2 * tried_at:
                # Where many events are likely the upper bound falls slowly, and the exact value may come sooner.
                tried_at = work
                with built.run.attempt(EXACT_BYTES_PER_STEP * work):
                    return iter(list(exact_figures(built, targets, times)))
    except LimitError as error:
        if len(best) < len(cases):
            raise
        built.run.stopped(error, "these are the closest bounds so far, and wider than the tolerance")
    return ((index, point, best[case]) for case, (index, point) in enumerate(cases))


def _summed(roots: dict[int, TruncatedRoot], target: Target, point: Point, limit: float) -> tuple[float, float, bool]:
    lower, upper, dropped = 0.0, 0.0, False
    for term in target.terms:
        low, high, inexact = roots[term.literal].bounds(point, limit)
        scale = math.prod(point.p[factor] for factor in term.factors)
        lower, upper, dropped = lower + scale * low, upper + scale * high, dropped or inexact
    return lower, upper, dropped


def _cost(probability: float) -> int:
    return max(int(-math.log2(probability) * COST_UNIT), 0) if probability > 0 else IMPOSSIBLE
