"""A component whose faults stay hidden until a periodic test, in the three forms of Open-PSA."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ftsolve.laws.definition import FailureLaw, Relation
from ftsolve.laws.domains import AMOUNT, CHANCE, POSITIVE, RATE, REPAIR_RATE, TIME, Numbers, Pair
from ftsolve.laws.families.exponential import exponential, mean_decay
from ftsolve.laws.ranges import PanelRanges, Range, corners, loose, span_at_corners
from ftsolve.model import Law

GRID_POINTS = 4096
_SCHEDULE = {"period": POSITIVE, "first test": AMOUNT}


class PeriodicTest(FailureLaw):
    signatures = (
        RATE | _SCHEDULE | TIME,
        RATE | REPAIR_RATE | _SCHEDULE | TIME,
        (RATE | {"failure rate in a test": AMOUNT} | REPAIR_RATE | _SCHEDULE)
        | {"probability of failure by a test": CHANCE, "duration": AMOUNT, "availability in a test": CHANCE}
        | ({"coverage": CHANCE, "probability of a bad restart": CHANCE} | TIME),
    )

    def value(self, *arguments: Numbers) -> Pair:
        if len(arguments) == 4:
            rate, period, first, time = arguments
            tests, elapsed = last_test(period, first, time)
            return exponential(rate, np.where(tests > 0, elapsed, time))
        return _component(arguments).at(arguments[-1])

    def rates(self, value: Pair, *arguments: Numbers) -> Pair:
        if len(arguments) == 4:
            return arguments[0] * value[1], np.float64(0)
        return _component(arguments).rates(arguments[-1])

    def slope(self, position: int, arguments: Sequence[Numbers]) -> None:
        return None

    def relations(self, values: Sequence[Numbers]) -> list[Relation]:
        if len(values) < 11:
            return []
        return [
            (values[6] <= values[3], "has a test that lasts longer than its period"),
            ((values[7] == 0) | (values[7] == 1), "needs 0 or 1 for the availability in a test"),
        ]

    def wide_range(self, arguments: Sequence[Range]) -> Range:
        """With a fixed schedule, the two short forms rise with the failure rate; nothing else need be monotone."""
        named = dict(zip(self.domains(len(arguments)), arguments, strict=True))
        wide = {name: one.high[0] - one.low[0] for name, one in named.items() if one.is_wide}
        if len(arguments) < 11 and list(wide) == ["failure rate"]:
            return corners(self.apply, arguments)
        rate, time = named["failure rate"].high[0], named["time"].high[0]
        if len(arguments) == 4:
            longest = min(time, max(named["period"].high[0], named["first test"].high[0]))
            return loose(0.0, -math.expm1(-max(0.0, rate * longest)))
        slopes = _slopes(named)
        if not wide.keys() <= slopes.keys():
            return loose(0.0, 1.0)
        points = max(3, int(GRID_POINTS ** (1 / len(wide))))
        low, high = corners(self.apply, arguments, points).ends
        slack = sum(slopes[name] * width for name, width in wide.items()) / (2 * (points - 1))
        return loose(max(0.0, low - slack), min(1.0, high + slack))

    def span(self, arguments: Sequence[PanelRanges]) -> PanelRanges:
        """Within a stage the short form only rises, and the others rise no faster than the failure rates."""
        *others, time = arguments
        if len(arguments) == 4:
            return span_at_corners(self.apply, arguments).unless(self.may_jump(arguments), 0.0, 1.0)
        if any(one.varies for one in others):
            return PanelRanges(np.float64(0), np.float64(1))
        first, last = (self.apply([(x, None) for x in (*(one.low for one in others), t)])[0] for t in time)
        rise = max(one.low for one in others[: 2 if len(arguments) == 11 else 1]) * (time.high - time.low)
        return PanelRanges(np.maximum(last - rise, 0), np.minimum(first + rise, 1)).unless(
            self.may_jump(arguments), 0.0, 1.0
        )

    def periods(self, arguments: Sequence[Numbers]) -> Sequence[Numbers]:
        return [arguments[3 if len(arguments) == 11 else -3]]

    def stage(self, arguments: Sequence[Numbers]) -> Numbers:
        tests, elapsed = last_test(
            self.periods(arguments)[0], arguments[4 if len(arguments) == 11 else -2], arguments[-1]
        )
        return 2 * tests + (len(arguments) == 11 and (tests > 0) & is_over(elapsed, arguments[6], arguments[-1]))

    def caveat(self, arguments: Sequence[Law]) -> str:
        if len(arguments) < 11 or arguments[9] == 0:
            return ""
        return (
            "a periodic test's bad restart can follow a test or a repair, as Open-PSA specifies; "
            "in SCRAM it follows a repair only"
        )


DEFINITIONS = {"periodic_test": PeriodicTest()}

_ROUNDING = 4e-16
"""An instant this close to a test, relative to itself, is that test's: 0.3 is the third of the tests at every 0.1."""

_States: TypeAlias = tuple[Numbers, Numbers, Numbers]
"""The chances of being at work, failed unnoticed, and in repair."""


class _TestedComponent(NamedTuple):
    """A Markov chain in phases, which only adds and multiplies chances."""

    rate: Numbers
    rate_in_test: Numbers
    repair_rate: Numbers
    period: Numbers
    first: Numbers
    broken_by_test: Numbers
    duration: Numbers
    available_in_test: Numbers
    coverage: Numbers
    bad_restart: Numbers

    def at(self, time: Numbers) -> Pair:
        tests, elapsed = last_test(self.period, self.first, time)
        failed, working = exponential(self.rate, np.minimum(time, self.first))
        states = self._after_periods((working, failed, 0.0), np.maximum(tests - 1, 0))
        in_test = np.logical_not(is_over(elapsed, self.duration, time))
        p, q = self._during_test(states, np.minimum(elapsed, self.duration))
        after = self._in_service(np.maximum(elapsed - self.duration, 0))(self._tested(states))
        p, q = np.where(in_test, p, after[1] + after[2]), np.where(in_test, q, after[0])
        return np.where(tests > 0, np.minimum(p, 1), failed), np.where(tests > 0, np.minimum(q, 1), working)

    def rates(self, time: Numbers) -> Pair:
        """A repair that ends in a bad restart mends nothing, and a component that a test takes away cannot fail."""
        tests, elapsed = last_test(self.period, self.first, time)
        failed, working = exponential(self.rate, np.minimum(time, self.first))
        states = self._after_periods((working, failed, 0.0), np.maximum(tests - 1, 0))
        in_test = np.logical_not(is_over(elapsed, self.duration, time))
        tested_for = np.minimum(elapsed, self.duration)
        back, _, still_in_repair = self._repair(tested_for)
        under_test = states[0] * self._test_outcome(tested_for)[1] * self.available_in_test
        after = self._in_service(np.maximum(elapsed - self.duration, 0))(self._tested(states))
        up = np.where(in_test, self.rate_in_test * under_test + self.rate * states[2] * back, self.rate * after[0])
        down = self.repair_rate * (1 - self.bad_restart) * np.where(in_test, states[2] * still_in_repair, after[2])
        return np.where(tests > 0, up, self.rate * working), np.where(tests > 0, down, 0.0)

    def _after_periods(self, states: _States, count: Numbers) -> _States:
        """By repeated squaring, so that a million periods cost twenty steps."""
        service = self._in_service(self.period - self.duration)
        matrix = [service(self._tested(start)) for start in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))]
        count = np.where(np.isfinite(count), count, 0)
        while np.any(count > 0):
            count, odd = np.divmod(count, 2)
            if np.any(odd):
                a, b, c = (np.where(odd, *both) for both in zip(_moved(states, matrix), states, strict=True))
                states = a, b, c
            matrix = [_moved(row, matrix) for row in matrix]
        return states

    def _during_test(self, states: _States, elapsed: Numbers) -> Pair:
        working, failed, in_repair = states
        breaks, holds = self._test_outcome(elapsed)
        back, failed_again, still_in_repair = self._repair(elapsed)
        p = (
            failed
            + working * np.where(self.available_in_test, breaks, 1)
            + in_repair * (failed_again + still_in_repair)
        )
        return p, working * np.where(self.available_in_test, holds, 0) + in_repair * back

    def _tested(self, states: _States) -> _States:
        """At the end of a test. A component that was in repair at its start is not tested."""
        working, failed, in_repair = states
        breaks, holds = self._test_outcome(self.duration)
        back, failed_again, still_in_repair = self._repair(self.duration)
        faulty, passed = failed + working * breaks, working * holds
        return (
            passed * (1 - self.bad_restart) + in_repair * back,
            passed * self.bad_restart + faulty * (1 - self.coverage) + in_repair * failed_again,
            faulty * self.coverage + in_repair * still_in_repair,
        )

    def _test_outcome(self, elapsed: Numbers) -> Pair:
        breaks, holds = exponential(self.rate_in_test, elapsed)
        return self.broken_by_test + (1 - self.broken_by_test) * breaks, (1 - self.broken_by_test) * holds

    def _in_service(self, elapsed: Numbers) -> Callable[[_States], _States]:
        fails, holds = exponential(self.rate, elapsed)
        back, again, still = self._repair(elapsed)
        return lambda old: (old[0] * holds + old[2] * back, old[0] * fails + old[1] + old[2] * again, old[2] * still)

    def _repair(self, elapsed: Numbers) -> _States:
        """What becomes of a component in repair."""
        repaired, still_in_repair = exponential(self.repair_rate, elapsed)
        slower = np.minimum(self.rate, self.repair_rate)
        slower_done, slower_pending = exponential(slower, elapsed)
        between = elapsed * slower_pending * mean_decay(np.abs(self.rate - self.repair_rate) * elapsed)
        both_done = np.maximum(slower_done - slower * between, 0)
        good = 1 - self.bad_restart
        return good * self.repair_rate * between, self.bad_restart * repaired + good * both_done, still_in_repair


def _component(arguments: Sequence[Numbers]) -> _TestedComponent:
    if len(arguments) == 5:
        rate, repair_rate, period, first, _ = arguments
        return _TestedComponent(rate, 0.0, repair_rate, period, first, 0.0, 0.0, 1.0, 1.0, 0.0)
    return _TestedComponent(*arguments[:-1])


def _moved(states: _States, matrix: list[_States]) -> _States:
    a, b, c = (states[0] * x + states[1] * y + states[2] * z for x, y, z in zip(*matrix, strict=True))
    total = a + b + c  # 1, but for rounding, which squaring would blow up
    return a / total, b / total, c / total


def last_test(period: Numbers, first: Numbers, time: Numbers) -> Pair:
    """How many tests began before the time, and how long ago the last did. One that begins just then does not count."""
    tests = np.maximum(np.ceil((time - first - _ROUNDING * time) / period), 0)
    return tests, np.clip(time - first - (tests - 1) * period, 0, period)


def is_over(elapsed: Numbers, duration: Numbers, time: Numbers) -> Numbers:
    """Whether a test has ended. At the very instant of its end it has not."""
    return (elapsed > duration + _ROUNDING * time) | (duration == 0)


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
