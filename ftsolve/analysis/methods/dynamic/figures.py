"""Chooses, for the dynamic modules below some targets, between the method's own way, bounds and simulation."""

from collections.abc import Iterator, Sequence
from math import inf

from ftsolve.analysis.methods.dynamic.ranges import PartialChain, bounded
from ftsolve.analysis.methods.dynamic.uses import ModuleUse, Tops, uses_among
from ftsolve.analysis.methods.exact import Figures
from ftsolve.analysis.methods.figure import Accuracy, Figure
from ftsolve.analysis.methods.method import Method
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import compile_targets
from ftsolve.compile.dynamic.solution import ALL_STATES
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import OutOfMemory
from ftsolve.runtime.limits import Stop


def dynamic_figures(method: Method, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Figures:
    """Modules that have one exact value are laws like any other, and are left to the method."""
    if not method.is_exact and not method.accuracy:
        yield from method.figures(built, targets, times)
        return
    groups: dict[tuple[tuple[int, float], ...], list[int]] = {}
    hard = {(id(use.module), use.time_share): use for use in uses_among(built, built.inputs_of(targets))}
    hard = {key: use for key, use in hard.items() if _is_hard(use, method.accuracy, built)}
    for index, target in enumerate(targets):
        below = {
            (id(use.module), use.time_share) for use in uses_among(built, built.inputs_of([target]) if hard else ())
        }
        groups.setdefault(tuple(key for key in hard if key in below), []).append(index)
    for keys, indices in groups.items():
        own = [targets[index] for index in indices]
        found = _figures(built, own, times, [hard[key] for key in keys], method.accuracy) if keys else None
        for position, point, figure in found or method.figures(built, own, times):
            yield indices[position], point, figure


def _is_hard(use: ModuleUse, accuracy: Accuracy | None, built: BuiltModel) -> bool:
    module = use.module
    if module.missing or module.ageing:
        return bool(not module.missing and accuracy and accuracy.method != "exact")
    try:
        chain = module.solution.chain(tuning.CHAIN_AUTO_STATES if accuracy else ALL_STATES)
    except OutOfMemory:
        if not accuracy or not built.run.budget.exclusive:
            raise
        return True
    return chain.has_choices or not chain.is_complete


def _figures(
    built: BuiltModel,
    targets: Sequence[Target],
    times: Sequence[float],
    uses: list[ModuleUse],
    accuracy: Accuracy | None,
) -> Iterator[tuple[int, Point, Figure]]:
    inputs, compiled, stop = built.inputs_of(targets), compile_targets(built, targets), Stop(built.run)
    instants = [instant or 0.0 for instant in built.data.instants(inputs, times)]
    others = [index for index in inputs if not any(index in use.laws for use in uses)]
    points = list(built.data.points(others, instants))
    is_close = True
    for position, instant in enumerate(instants):
        tops = Tops(built, targets, compiled, points[position % len(points)]._replace(time=instant), uses)
        with built.run.stage("dynamic modules"):
            figures = _closest(tops, accuracy, stop) if accuracy else bounded(tops, _parts(tops))
        is_close &= not accuracy or all(figure.within(accuracy.tolerance) for figure in figures)
        yield from ((index, tops.point, figure) for index, figure in enumerate(figures))
    if not is_close:
        stop.tell("these are the closest figures so far, and wider than the tolerance")


def _parts(tops: Tops) -> list[PartialChain]:
    return [PartialChain(tops, use) for use in tops.uses]


def _closest(tops: Tops, accuracy: Accuracy, stop: Stop) -> list[Figure]:
    """Bounds come first, while the chains stay small enough. A limit leaves the best figures so far."""
    best: list[Figure] = []
    may_simulate = accuracy.method != "exact"
    if accuracy.method != "simulation" and not any(use.module.ageing for use in tops.uses) or _has_choices(tops):
        with stop.catching():
            for best in _bounds(tops, accuracy.tolerance, tuning.CHAIN_AUTO_PART if may_simulate else inf):  # noqa: B007
                pass
        if best and all(figure.within(accuracy.tolerance) for figure in best) or _has_choices(tops) and best:
            return best
    if may_simulate and not stop.final:
        from ftsolve.analysis.methods.dynamic.sampling import estimates

        for use in tops.uses:
            use.module.solution.forget()
        with stop.catching():
            for best in estimates(tops, accuracy.tolerance, accuracy.seed):  # noqa: B007
                pass
    if not best and stop.error:
        raise stop.error
    return best


def _has_choices(tops: Tops) -> bool:
    modules = [use.module for use in tops.uses]
    return not any(module.ageing for module in modules) and any(module.solution.has_choices for module in modules)


def _bounds(tops: Tops, tolerance: float, most: float) -> Iterator[list[Figure]]:
    parts = _parts(tops)
    while True:
        yield (figures := bounded(tops, parts))
        # What more states cannot narrow is the range over the orders.
        unexplored = sum(part.unexplored for part in parts)
        if all(figure.within(tolerance) or 0 < unexplored < 0.01 * tolerance * figure.ends[0] for figure in figures):
            return
        if sum(part.chain.size for part in parts) > most or not [part for part in parts if part.grow()]:
            return
