"""Interval arithmetic on laws: a range that is proven, up to rounding, to hold every value that a law can take."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ftsolve.analysis.laws import apply, complement
from ftsolve.analysis.laws_domains import AMOUNT, CHANCE, domains_of
from ftsolve.analysis.laws_failure import Numbers, Pair
from ftsolve.analysis.laws_program import LawProgram, LawStep, Result
from ftsolve.model import ModelError
from ftsolve.model.laws import FAILURE_LAWS

GRID_POINTS = 4096


class Range(NamedTuple):
    low: tuple[float, float]
    """The least value, and its complement."""
    high: tuple[float, float]
    tight: bool = True
    """Every value in it is taken, provided that no interval was used twice."""

    @property
    def ends(self) -> tuple[float, float]:
        return self.low[0], self.high[0]

    @property
    def is_wide(self) -> bool:
        return self.low != self.high and not math.isnan(self.low[0])

    def holds(self, value: float) -> bool:
        return self.low[0] <= value <= self.high[0]


def _loose(low: float, high: float) -> Range:
    return Range((low, 1 - low), (high, 1 - high), False)


_ANYTHING = _loose(-math.inf, math.inf)
_STEPPED = ("ceil", "floor", "lt", "gt", "leq", "geq")


def enclose(program: LawProgram, time: float | None) -> tuple[list[Range], bool]:
    """Each result's range, and whether the results reach the ends of theirs independently of each other."""
    ranges: list[Range] = []
    with np.errstate(all="ignore"):
        for step in program.steps:
            ranges.append(_step_range(step, [ranges[index] for index in step.arguments], time))
    repeated = _uses_an_interval_twice(program, ranges)
    found = [_within_domain(result, ranges[result.step], repeated) for result in program.results]
    return found, not repeated and all(one.tight for one in found)


def _uses_an_interval_twice(program: LawProgram, ranges: list[Range]) -> bool:
    paths = Counter(result.step for result in program.results)
    uses: Counter[str] = Counter()
    for index, step in reversed(list(enumerate(program.steps))):
        if ranges[index].is_wide:
            for argument in step.arguments:
                paths[argument] = min(2, paths[argument] + paths[index])
            if step.function == "interval":
                uses[step.key] += paths[index]
    return any(count > 1 for count in uses.values())


def _within_domain(result: Result, found: Range, repeated: bool) -> Range:
    domain = CHANCE if result.is_event else AMOUNT
    low, high = found.ends
    if domain.holds(low) and domain.holds(high):
        return found
    if found.tight and not repeated and not (low >= 0 and high < 1 + 1e-15):
        message = f"{result.owner.description} ranges from {low!r} to {high!r}; it must be {domain.description}"
        raise ModelError(message, result.owner.place)
    if not result.is_event and not math.isfinite(high):
        raise ModelError(f"no finite bound was found for {result.owner.description}", result.owner.place)
    return Range(found.low if low >= 0 else (0.0, 1.0), found.high if domain.holds(high) else (1.0, 0.0), False)


def _step_range(step: LawStep, arguments: list[Range], time: float | None) -> Range:
    function = step.function
    if function in ("number", "time"):
        value = step.number * (1.0 if function == "number" else time or 0.0)
        return Range((value, 1 - value), (value, 1 - value))
    if function == "interval":
        return Range(arguments[0].low, arguments[1].high, arguments[0].tight and arguments[1].tight)
    if function == "ite" and (truth := _truth(arguments[0])) is not None:
        return arguments[1 if truth else 2]
    if not any(argument.is_wide for argument in arguments):
        pair = apply(function, [(np.float64(one.low[0]), np.float64(one.low[1])) for one in arguments])
        only = float(pair[0]), float(complement(pair))
        return Range(only, only)
    if function in ("add", "sub", "mul", "div", "min", "max"):
        return reduce(lambda left, right: _range_of(function, [left, right]), arguments)
    if function == "mean":
        count = (float(len(arguments)), 1.0 - len(arguments))
        return _range_of("div", [_step_range(step._replace(function="add"), arguments, time), Range(count, count)])
    return _range_of(function, arguments)


def _range_of(function: str, arguments: list[Range]) -> Range:
    first, last = arguments[0], arguments[-1]
    match function:
        case "ite":
            return _hull(arguments[1:])
        case "histogram":
            if any(bound.is_wide for bound in (first, *arguments[1::2])):
                return _hull(arguments[2::2])
            ends = [(np.array(argument.ends), None) for argument in arguments]
            return _spanned(apply(function, ends), all(argument.tight for argument in arguments))
        case "eq" | "df" | "and" | "or" | "not":
            truths = [_truth(argument) for argument in arguments]
            apart = first.high[0] < last.low[0] or last.high[0] < first.low[0]
            if not (apart if function in ("eq", "df") else None not in truths):
                return _loose(0.0, 1.0)
            return _spanned(apply(function, [tuple(np.array(argument.low)) for argument in arguments]), True)
        case "div" if last.holds(0):
            return _ANYTHING
        case "pow" if first.low[0] < 0 and (last.is_wide or first.holds(0) and last.low[0] < 0):
            return _ANYTHING
        case "mod" if last.holds(0) or _corners("div", arguments).holds(math.ceil(_ratio(first, last))):
            largest = max(map(abs, last.ends))
            return _loose(-largest if first.low[0] < 0 else 0.0, largest)
        case "sin" | "cos" | "tan" if _passes(first, 0 if function == "cos" else math.pi / 2):
            return _ANYTHING if function == "tan" else _loose(-1.0, 1.0)
        case "periodic_test":
            return _periodic_test(arguments)
    return _corners(function, arguments)


def _corners(function: str, arguments: list[Range], points: int = 2) -> Range:
    """For a function that is monotone in each argument while the others stay fixed, perhaps turning at 0."""
    axes = [np.array([one.low, one.high] if one.is_wide else [one.low]) for one in arguments]
    if points > 2:
        axes = [np.linspace(axis[0], axis[-1], points if len(axis) > 1 else 1) for axis in axes]
    if function in ("abs", "cosh", "pow") and arguments[0].holds(0):
        axes[0] = np.vstack([axes[0], (0.0, 1.0)])
    grid = np.indices([len(axis) for axis in axes]).reshape(len(axes), -1)
    pairs = [tuple(axis[at].T if len(axis) > 1 else axis[0]) for axis, at in zip(axes, grid, strict=True)]
    found = _spanned(apply(function, pairs), all(argument.tight for argument in arguments))
    if found is _ANYTHING and function in FAILURE_LAWS:
        return _loose(0.0, 1.0)
    return found._replace(tight=False) if function in _STEPPED and found.is_wide else found


def _periodic_test(arguments: list[Range]) -> Range:
    """With a fixed schedule, the two short forms rise with the failure rate; nothing else need be monotone."""
    named = dict(zip(domains_of("periodic_test", len(arguments)), arguments, strict=True))
    wide = {name: one.high[0] - one.low[0] for name, one in named.items() if one.is_wide}
    if len(arguments) < 11 and list(wide) == ["failure rate"]:
        return _corners("periodic_test", arguments)
    rate, time = named["failure rate"].high[0], named["time"].high[0]
    if len(arguments) == 4:
        longest = min(time, max(named["period"].high[0], named["first test"].high[0]))
        return _loose(0.0, -math.expm1(-max(0.0, rate * longest)))
    slopes = _slopes(named)
    if not wide.keys() <= slopes.keys():
        return _loose(0.0, 1.0)
    points = max(3, int(GRID_POINTS ** (1 / len(wide))))
    low, high = _corners("periodic_test", arguments, points).ends
    slack = sum(slopes[name] * width for name, width in wide.items()) / (2 * (points - 1))
    return _loose(max(0.0, low - slack), min(1.0, high + slack))


def _slopes(named: dict[str, Range]) -> dict[str, float]:
    """Bounds on a periodic test's derivatives: how fast two histories that differ in one argument can part."""
    highest = {name: one.high[0] for name, one in named.items()}
    time, repair_rate = highest["time"], named["repair rate"].low[0]
    tests = time / max(named["period"].low[0], 1e-300) + 1
    slopes = {
        "failure rate": time,
        "failure rate in a test": tests * highest.get("duration", 0.0),
        "probability of failure by a test": tests,
        "probability of a bad restart": 2 * tests,
    }
    failures = sum(slope * highest.get(name, 0.0) for name, slope in slopes.items())
    return slopes | {"coverage": tests, "repair rate": min(time, failures / repair_rate) if repair_rate > 0 else time}


def _spanned(pair: Pair, tight: bool) -> Range:
    values: Numbers = np.atleast_1d(pair[0])
    if np.isnan(values).any():
        return _ANYTHING
    complements = np.atleast_1d(complement(pair))
    low, high = (float(values.min()), float(complements.max())), (float(values.max()), float(complements.min()))
    return Range(low, high, tight or low == high)


def _hull(ranges: Sequence[Range]) -> Range:
    ends = np.array([end for one in ranges for end in (one.low, one.high)])
    return _spanned((ends[:, 0], ends[:, 1]), False)


def _truth(condition: Range) -> bool | None:
    return False if condition.ends == (0, 0) else None if condition.holds(0) else True


def _ratio(numerator: Range, denominator: Range) -> float:
    """The least quotient, kept finite."""
    return float(np.nan_to_num(_corners("div", [numerator, denominator]).low[0]))


def _passes(angles: Range, offset: float) -> bool:
    """Whether the range holds the offset plus a multiple of pi."""
    low, high = angles.ends
    return not high - low < math.pi or offset + math.ceil((low - offset) / math.pi) * math.pi <= high
