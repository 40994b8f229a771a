"""Past exact reach: tries the exact engines, proven bounds and simulation in turn, each for a count of work."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from math import inf, prod
from typing import TYPE_CHECKING

from ftsolve.analysis.methods.exact import Figures, exact_figures
from ftsolve.analysis.methods.figure import Accuracy, Figure
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.engines.turns import OutOfReach
from ftsolve.compile.reduced import EXACT_EFFORT, QUICK_EFFORT, CoreSum, Reduced, sum_of
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point
from ftsolve.runtime import tuning
from ftsolve.runtime.limits import Stop

if TYPE_CHECKING:
    from ftsolve.analysis.methods.sampled import Estimator, SampledModel

AUTO_BOUNDS_WORK = 12_000_000
FIRST_BOUNDS_WORK = 4_000_000


class Chooser:
    """After a limit, each row that is left gets the quickest answer, or at worst the bounds that need no work."""

    def __init__(self, built: BuiltModel, accuracy: Accuracy, is_rough: bool = False) -> None:
        """With `is_rough`, targets that are sampled together get only the samples that their sum needs."""
        self._is_rough, self._is_crowded = is_rough, False
        self._model: tuple[Target, SampledModel] | None = None
        self._built, self._run, self._accuracy = built, built.run, accuracy
        self._tolerance = accuracy.tolerance or 0.0
        self._effort = EXACT_EFFORT if accuracy.method == "auto" else QUICK_EFFORT
        self._stop = Stop(built.run)
        self._reduced: dict[tuple[int, float], Reduced] = {}
        self._rounding = 8 * (len(built.inputs) + 2) * sys.float_info.epsilon
        self._best: Figure | None = None
        """What is known so far of the row in hand."""

    def figures(self, targets: Sequence[Target], times: Sequence[float]) -> Figures:
        groups = [(indices, list(each)) for indices, each in self._built.points_by_target(targets, times)]
        points = {index: shared for indices, shared in groups for index in indices}
        last_use = {term.literal: index for index, target in enumerate(targets) for term in target.terms}
        if self._accuracy.method == "auto" and len(last_use) > 1:
            with self._stop.catching(memory=False), suppress(OutOfReach):
                return iter(list(exact_figures(self._built, targets, times, EXACT_EFFORT)))
        self._is_crowded = self._accuracy.method != "exact" and len(last_use) > tuning.FEW_ROOTS
        together = self._together(targets, groups) if self._is_crowded and len(targets) > 1 else {}
        found = []
        for index, target in enumerate(targets):
            for instant, point in enumerate(points[index]):
                rough, is_settled = together.get((index, instant), (None, False))
                is_kept = rough and (is_settled or self._is_rough or self._stop.error)
                found.append((index, point, rough if is_kept else self._estimate(target, point) or rough))
            self._reduced = {key: one for key, one in self._reduced.items() if last_use[key[0]] > index}
        if self._stop.error and not any(estimate for _, _, estimate in found):
            raise self._stop.error
        rows = [(index, point, known or _unsolved(targets[index], point)) for index, point, known in found]
        if not all(estimate.within(self._tolerance) for _, _, estimate in rows):
            self._stop.tell("these are the closest figures so far, and wider than the tolerance")
        return iter(rows)

    def _together(
        self, targets: Sequence[Target], groups: Sequence[tuple[list[int], list[Point]]]
    ) -> dict[tuple[int, int], tuple[Figure, bool]]:
        """Samples many targets in one pass. Returns each one's figure at each instant, and whether that will do."""
        from ftsolve.analysis.simulation.sums import Shift

        found: dict[tuple[int, int], tuple[Figure, bool]] = {}
        for indices, points in groups:
            owners = [index for index in indices for _ in targets[index].terms]
            terms = [term for index in indices for term in targets[index].terms]
            model = self._sampled(Target("", tuple(terms)))
            for instant, point in enumerate(points if model.parts.logic.roots else ()):
                shares: dict[int, dict[int, float]] = {index: {} for index in indices}
                for index, term, root in zip(owners, terms, model.parts.root_of, strict=True):
                    if root is None:  # A constant is left to the exact engines.
                        shares.pop(index, None)
                    elif index in shares and (weight := prod(point.p[factor] for factor in term.factors)):
                        shares[index][root] = shares[index].get(root, 0.0) + weight
                whole = model.at(point, self._is_rough)
                parts = self._estimator().parts(whole, [Shift({}, own) for own in shares.values()], self._is_rough)
                found.update(zip(((index, instant) for index in shares), parts, strict=True))
        return found

    def _sampled(self, target: Target) -> "SampledModel":
        from ftsolve.analysis.methods.sampled import SampledModel
        from ftsolve.compile.collapsed import collapsed

        if not self._model or self._model[0] is not target:
            self._model = target, SampledModel(collapsed(self._built, target, self._stop))
        return self._model[1]

    def _estimator(self) -> "Estimator":
        from ftsolve.analysis.methods.sampled import Estimator

        return Estimator(self._run, self._accuracy, self._stop)

    def _estimate(self, target: Target, point: Point) -> Figure | None:
        self._best = None
        while not self._stop.final:
            with self._stop.catching():
                self._solve(target, point)
                break
            if self._best and (self._best.stderr is not None or self._accuracy.method == "exact"):
                break
        return self._best

    def _solve(self, target: Target, point: Point) -> None:
        method, roots = self._accuracy.method, len({term.literal for term in target.terms})
        if roots > {"exact": inf, "auto": tuning.FEW_ROOTS, "simulation": 1}[method]:
            self._best = self._estimator().figure(self._sampled(target).at(point))
            return
        whole = self._split(target, point, 0 if method == "auto" else None)
        if not whole.cores:
            self._best = (
                self._proven(whole.known, whole.known) if method == "exact" else Figure.probability(whole.known)
            )
        elif method == "exact":
            self._bound_until_close(whole, target, point)
        elif method == "simulation" or self._stop.error or self._is_crowded or not self._bounded_cheaply(whole):
            self._simulate(whole, target, point)

    def _split(self, target: Target, point: Point, effort: float | None) -> CoreSum:
        """No effort keeps the largest module as a core. Effort 0 is whatever `auto` allows by now."""
        parts = []
        for term in target.terms:
            key = term.literal, -1 if effort is None else effort
            if key not in self._reduced:
                reduced = Reduced(self._built, term.literal, effort or self._effort, self._stop, effort is None)
                self._reduced[key] = reduced
                if reduced.logic or self._is_crowded:  # Where one root has failed, the next is likely to.
                    self._effort = max(self._effort // 2, QUICK_EFFORT)
            parts.append((prod(point.p[factor] for factor in term.factors), self._reduced[key].at(point)))
        return sum_of(parts)

    def _solved_exactly(self, target: Target, point: Point, effort: float) -> bool:
        whole = self._split(target, point, effort)
        if not whole.cores:
            self._best = Figure.probability(whole.known)
        return not whole.cores

    def _bounded_cheaply(self, whole: CoreSum) -> bool:
        from ftsolve.analysis.methods.tightening import Tightening

        search = Tightening(whole, self._run, self._tolerance)
        with self._stop.catching(memory=False):
            while search.tighten(AUTO_BOUNDS_WORK):
                self._best = self._proven(search.lower, search.upper)
                if search.closed or self._best.within(self._tolerance):
                    return True
                if search.least_work() > AUTO_BOUNDS_WORK:
                    break
        return False

    def _bound_until_close(self, whole: CoreSum, target: Target, point: Point) -> None:
        from ftsolve.analysis.methods.tightening import Tightening

        search, next_attempt = Tightening(whole, self._run, self._tolerance), FIRST_BOUNDS_WORK
        while search.tighten(inf):
            self._best = self._proven(search.lower, search.upper)
            if search.closed or self._best.within(self._tolerance) or self._stop.error:
                return
            if search.work > next_attempt and search.least_work() > 2 * search.work:
                # Where many events are likely the bounds close slowly, and the exact value may come sooner.
                next_attempt = 2 * search.work
                if self._solved_exactly(target, point, search.work * tuning.BDD_STEP_COST):
                    return

    def _simulate(self, whole: CoreSum, target: Target, point: Point) -> None:
        from ftsolve.analysis.methods.sampled import figure_of
        from ftsolve.analysis.simulation.sums import sum_of_core

        estimator, proven, (core, *others) = self._estimator(), self._best, whole.cores
        simulation = estimator.planned(self._sampled(target).at(point) if others else sum_of_core(core, whole.known))
        is_untried = self._accuracy.method != "auto"
        if simulation.is_blind and is_untried and self._solved_exactly(target, point, EXACT_EFFORT):
            return
        self._best = figure_of(estimator.refined(simulation), 0, simulation.stream)
        if proven and self._best.stderr is not None:
            self._best = _inside(self._best, proven)

    def _proven(self, lower: float, upper: float) -> Figure:
        lower, widened = lower * (1 - self._rounding), upper * (1 + self._rounding)
        upper = min(widened, 1.0) if upper <= 1 else widened  # numeric branches may really exceed 1
        return Figure("truncated", (lower + upper) / 2, lower, upper)


def _inside(estimate: Figure, proven: Figure) -> Figure:
    """Cuts an interval to proven bounds. An estimate beyond a bound moves onto it, which is nearer the truth."""
    (lower, upper), (low, high) = proven.ends, estimate.ends
    value = min(max(estimate.value, lower), upper)
    shift = value / estimate.value if estimate.value else 1.0
    low, high = max(low * shift, lower), min(high * shift, upper)
    return estimate._replace(value=value, lower=lower, upper=upper, ci_low=low, ci_high=high)


def _unsolved(target: Target, point: Point) -> Figure:
    most = sum(prod(point.p[factor] for factor in term.factors) for term in target.terms)
    return Figure("truncated", most / 2, 0.0, most)
