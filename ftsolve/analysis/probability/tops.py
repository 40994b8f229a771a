"""The probability of a top: exact, bounded by truncation, or by one of the classical approximations."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ftsolve.analysis.accuracy import SIMULATING, Accuracy, accuracy_of
from ftsolve.analysis.methods.exact import Estimate
from ftsolve.analysis.probability.estimates import estimates
from ftsolve.analysis.totals import without_idle_rows
from ftsolve.compile.built import CERTAIN, BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point
from ftsolve.model import Model, ModelError
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run

CLASSICAL = ("rare-event", "mcub", "poincare")
METHODS = ("exact", *SIMULATING, *CLASSICAL)


class ProbabilityRow(NamedTuple):
    model: str
    top: str
    time: float | None
    method: str
    probability: float
    """Given the initiator, where there is one."""
    lower: float | None
    """A proven bound, or None."""
    upper: float | None
    initiator: str = ""
    frequency: float | None = None
    initiator_frequency: float | None = None
    end_state: bool = False
    """The top is an end state, whose frequency is the sum of its rows, one for each initiator."""
    stderr: float | None = None
    """Of a simulated probability, as are the ends of its 99% confidence interval."""
    ci_low: float | None = None
    ci_high: float | None = None
    sil: int | None = None
    """Of a mean: the band of IEC 61508 in which it lies. That is no claim about the architecture."""
    case: str = ""
    delta: float | None = None
    """From the base case, as is the ratio: in frequency where there is one."""
    ratio: float | None = None


class Solving(NamedTuple):
    """The arguments of `probability` that say how."""

    method: str = "exact"
    truncate: float | None = None
    tolerance: float | None = None
    cutoff: float | None = None
    terms: int | None = None
    seed: int | None = None
    scheduler: str | None = None


Choice = Callable[[BuiltModel, Sequence[str]], list[Target]]
"""From the names of tops to targets that have their data, and one initiator at most."""


def probability(
    model: Model,
    tops: Sequence[str] = (),
    *,
    times: Sequence[float] = (),
    method: str = "exact",
    truncate: float | None = None,
    tolerance: float | None = None,
    cutoff: float | None = None,
    terms: int | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    options: Options | None = None,
) -> list[ProbabilityRow]:
    """A row for each top, initiator and time.

    `truncate` drops the paths of the BDD below that probability, and `tolerance` works on until upper - lower <=
    tolerance * lower; both give proven bounds. The method `simulation` gives an estimate whose confidence interval is
    within the tolerance, and `auto` the best of exact, proven and simulated that is in reach. The other methods
    approximate from the minimal cutsets not below `cutoff`; `terms` is the order of `poincare`.
    """
    how = Solving(method, truncate, tolerance, cutoff, terms, seed, scheduler)
    return probability_rows(model, tops, chosen_tops, times, how, options)


def probability_rows(
    model: Model,
    tops: Sequence[str],
    choose: Choice,
    times: Sequence[float],
    how: Solving,
    options: Options | None,
    ignore_successes: bool = False,
) -> list[ProbabilityRow]:
    method, truncate, tolerance, cutoff, terms, seed, scheduler = how
    _check_method(method, truncate, tolerance, cutoff, terms)
    accuracy = accuracy_of("exact" if method in CLASSICAL else method, tolerance, seed, scheduler)
    values_of = tops if method in ("exact", "auto") else None
    built = BuiltModel(model, Run(options), (0.0,) if method in CLASSICAL else CERTAIN, ignore_successes, values_of)
    targets = choose(built, tops)
    if not targets:
        return []
    found: Iterator[tuple[int, Point, Estimate]]
    if method in CLASSICAL:
        from ftsolve.analysis.methods.classical import classical_estimates

        found = classical_estimates(built, targets, times, method, cutoff or 0.0, terms or 2)
    elif truncate is not None:
        from ftsolve.analysis.methods.truncation import truncated_estimates

        found = truncated_estimates(built, targets, times, truncate, tolerance)
    else:
        found = estimates(built, targets, times, accuracy)
    return _rows(model, targets, found)


def probability_above(
    model: Model, tops: Sequence[str], *, times: Sequence[float], cutoff: float, options: Options | None
) -> list[ProbabilityRow]:
    """Of the union of the cutsets above the cutoff."""
    built = BuiltModel(model, Run(options))
    targets = chosen_tops(built, tops)
    return _rows(model, targets, estimates(built, targets, times, Accuracy(cutoff=cutoff)))


def chosen_tops(built: BuiltModel, tops: Sequence[str]) -> list[Target]:
    targets = [one for target in built.targets(tops, phases=True) for one in target.by_initiator()]
    built.require_data(targets)
    return targets


def _rows(model: Model, targets: list[Target], found: Iterator[tuple[int, Point, Estimate]]) -> list[ProbabilityRow]:
    rows: list[list[ProbabilityRow]] = [[] for _ in targets]
    for index, point, estimate in found:
        target = targets[index]
        rate = None if target.terms[0].frequency is None else point.p[target.terms[0].frequency]
        frequency = None if rate is None else rate * estimate.value
        initiated = (target.initiator, frequency, rate, target.end_state)
        rows[index].append(ProbabilityRow(model.name, target.top, point.time, *estimate[:4], *initiated, *estimate[4:]))
    return without_idle_rows([row for group in rows for row in group], lambda row: row.probability or row.upper)


def _check_method(
    method: str, truncate: float | None, tolerance: float | None, cutoff: float | None, terms: int | None
) -> None:
    if method not in METHODS:
        raise ModelError(f"unknown method '{method}'; choose from {', '.join(METHODS)}")
    if method in CLASSICAL and (truncate is not None or tolerance is not None):
        raise ModelError(f"--truncate and --tolerance do not go with --method {method}, which takes --cutoff")
    if method in SIMULATING and (truncate is not None or cutoff is not None):
        raise ModelError(f"--truncate and --cutoff do not go with --method {method}, which takes --tolerance")
    if method == "exact" and cutoff is not None:
        raise ModelError("--cutoff belongs to an approximate --method; for proven bounds use --truncate")
    if method != "poincare" and terms is not None:
        raise ModelError("--terms belongs to --method poincare")
