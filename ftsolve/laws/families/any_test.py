"""A component whose hidden faults are found by any of several periodic tests, such as a partial and a full stroke."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ftsolve.laws.definition import FailureLaw
from ftsolve.laws.domains import AMOUNT, POSITIVE, RATE, REPAIR_RATE, TIME, Domain, Numbers, Pair
from ftsolve.laws.families.exponential import mean_decay
from ftsolve.laws.families.periodic_test import last_test
from ftsolve.laws.ranges import PanelRanges, Range, corners, loose

FORGOTTEN = 1e-16
"""A test whose outcome has less weight than this in the present state is not looked at."""
MAX_REMEMBERED = 100_000


class AnyTest(FailureLaw):
    """It takes the failure rate, the repair rate, a period and a first test for each schedule, and the time."""

    def domains(self, count: int) -> dict[str, Domain]:
        schedules: dict[str, Domain] = {}
        for number in range(1, count // 2):
            schedules |= {f"period {number}": POSITIVE, f"first test {number}": AMOUNT}
        return RATE | REPAIR_RATE | schedules | TIME

    def value(self, rate: Numbers, repair_rate: Numbers, *rest: Numbers) -> Pair:
        found, elapsed = _last_finding(rate, repair_rate, rest)
        fails, holds, back = _outcomes(rate, repair_rate, elapsed)
        return np.clip(fails + found * (holds - back), 0, 1), (1 - found) * holds + found * back

    def rates(self, value: Pair, rate: Numbers, repair_rate: Numbers, *rest: Numbers) -> Pair:
        found, elapsed = _last_finding(rate, repair_rate, rest)
        return rate * value[1], repair_rate * found * np.exp(-repair_rate * elapsed)

    def slope(self, position: int, arguments: Sequence[Numbers]) -> None:
        return None

    def wide_range(self, arguments: Sequence[Range]) -> Range:
        """It rises with the failure rate, and need not be monotone in anything else."""
        return loose(0.0, 1.0) if any(one.is_wide for one in arguments[1:]) else corners(self.apply, arguments)

    def span(self, arguments: Sequence[PanelRanges]) -> PanelRanges:
        """It never jumps, and rises no faster than the failure rate."""
        *others, time = arguments
        if any(one.varies for one in others):
            return PanelRanges(np.float64(0), np.float64(1))
        first, last = (self.apply([(x, None) for x in (*(one.low for one in others), t)])[0] for t in time)
        rise = others[0].low * (time.high - time.low)
        return PanelRanges(np.maximum(last - rise, 0), np.minimum(first + rise, 1))

    def periods(self, arguments: Sequence[Numbers]) -> Sequence[Numbers]:
        return arguments[2:-1:2]

    def stage(self, arguments: Sequence[Numbers]) -> Numbers:
        return sum(last_test(period, first, arguments[-1])[0] for period, first in _schedules(arguments[2:]))


DEFINITIONS = {"any_test": AnyTest()}


def _schedules(rest: Sequence[Numbers]) -> list[Pair]:
    return list(zip(rest[:-1:2], rest[1::2], strict=True))


def _outcomes(rate: Numbers, repair_rate: Numbers, elapsed: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """The chances that a working component has failed, that it has not, and that one in repair is back at work."""
    exponent, slower = rate * -elapsed, np.minimum(rate, repair_rate)
    back = repair_rate * elapsed * np.exp(slower * -elapsed) * mean_decay(np.abs(rate - repair_rate) * elapsed)
    return -np.expm1(exponent), np.exp(exponent), back


def _last_finding(rate: Numbers, repair_rate: Numbers, rest: Sequence[Numbers]) -> Pair:
    """Returns the chance that the last test left the component in repair, and the time since that test or since 0.

    That chance is linear in the same chance at the test before, with a factor of about the failure rate over the repair
    rate. So a walk back through the tests can stop after a few.
    """
    schedules, time = _schedules(rest), rest[-1]
    counts = [last_test(period, first, time)[0] for period, first in schedules]
    if np.ndim(time) == 2 and all((count == count[:, :1]).all() for count in counts):
        counts = [count[:, :1] for count in counts]  # The instants of a row have one history, which is walked once.

    def step_back() -> Numbers:
        """Returns the time of the latest test that is still counted, and takes it off the counts."""
        times = [
            np.where(n > 0, first + (n - 1) * period, 0) for n, (period, first) in zip(counts, schedules, strict=True)
        ]
        latest = reduce(np.maximum, times)
        counts[:] = [count - (own >= latest * (1 - 1e-14)) for count, own in zip(counts, times, strict=True)]
        return latest

    last = later = step_back()
    found, weight = np.float64(0), np.float64(1)
    for _ in range(MAX_REMEMBERED):
        earlier = step_back()
        fails, holds, back = _outcomes(rate, repair_rate, later - earlier)
        found, weight, later = found + weight * fails, weight * (holds - back), earlier
        if not np.any(unsettled := (np.abs(weight) > FORGOTTEN) & (later > 0)):
            break
    return np.where(unsettled, np.nan, found), np.maximum(time - last, 0)
