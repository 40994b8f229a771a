"""Proven bounds that close, round by round.

Rounding suits plants, whose top is a sum of many sequences. Truncation suits deep trees, in which an AND above a gate
damps its error. Nothing tells beforehand which a core is, so both have turns, and the closer one has most of the work.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import fsum, inf, sqrt

from ftsolve.analysis.methods.rounding import CoreBounds, rounded_bounds
from ftsolve.analysis.methods.truncation import truncated_bounds
from ftsolve.compile.engines.orders import static_order
from ftsolve.compile.reduced import Core, CoreSum
from ftsolve.runtime.run import Run

FIRST_THRESHOLD = 1e-4
STEP = 10.0
MARGIN = 2.0
CHEAP_ROUND = 20_000
LEAST_TURN = 400_000
UNLIMITED = 1 << 62
LEAD = 16  # how many times its rival's work the closer method may have


@dataclass
class _Method:
    name: str
    bounds: Callable[[Core, list[int], float, Run, int], CoreBounds | None]
    threshold: float = FIRST_THRESHOLD
    gap: float = 1.0
    work: int = 0


@dataclass
class _Search:
    core: Core
    order: list[int]
    lower: float = 0.0
    upper: float = 1.0
    closed: bool = False
    methods: list[_Method] = field(
        default_factory=lambda: [_Method("rounding", rounded_bounds), _Method("truncating", truncated_bounds)]
    )

    @property
    def gap(self) -> float:
        return -1 if self.closed else self.core.scale * (self.upper - self.lower)

    def next_turn(self) -> tuple[_Method, int]:
        """A method, and the most work for its round."""
        closer, other = sorted(self.methods, key=lambda method: method.gap)
        if closer.work > LEAD * other.work + CHEAP_ROUND:
            return other, max(closer.work // 4, LEAST_TURN)
        return closer, UNLIMITED


class Tightening:
    """Bounds on a sum of cores. Each round lowers a threshold of the core that leaves the widest gap."""

    def __init__(self, whole: CoreSum, run: Run, tolerance: float) -> None:
        self._known, self._run, self._tolerance = whole.known, run, tolerance
        self._searches = [_Search(core, static_order(core.logic, run)) for core in whole.cores]
        self.work = 0

    @property
    def lower(self) -> float:
        return self._known + fsum(one.core.scale * one.lower for one in self._searches)

    @property
    def upper(self) -> float:
        return self._known + fsum(one.core.scale * one.upper for one in self._searches)

    @property
    def closed(self) -> bool:
        return all(one.closed for one in self._searches)

    def tighten(self, max_work: float) -> bool:
        """False if the work of all rounds together would pass the limit."""
        search = max(self._searches, key=lambda one: one.gap)
        method, turn = search.next_turn()
        allowed = int(min(max(max_work - self.work, 0), turn))
        with self._run.stage(f"{method.name} at {method.threshold:.3g}") as facts:
            found = method.bounds(search.core, search.order, method.threshold, self._run, allowed)
            if found is None:
                method.work += allowed
                self.work += allowed
                return allowed == turn
            search.lower, search.upper = max(found.lower, search.lower), min(found.upper, search.upper)
            search.closed = found.closed
            method.gap, method.work = found.upper - found.lower, method.work + found.work
            self.work += found.work
            facts += [f"{found.work:,} steps", f"from {self.lower:.4g} to {self.upper:.4g}"]
        method.threshold /= min(max(MARGIN * min(self._shortfall(), STEP) ** 2, 2), STEP)  # the gap goes as its root
        if found.work < CHEAP_ROUND:
            method.threshold = min(method.threshold / STEP, search.upper * FIRST_THRESHOLD)
        return True

    def least_work(self) -> float:
        """A hopeful guess at the steps that closing to the tolerance takes. Early rounds say too little for one."""
        if self.work < 10 * CHEAP_ROUND:
            return self.work
        return self.work * sqrt(self._shortfall())  # on plants, a gap a quarter as wide takes twice the work

    def _shortfall(self) -> float:
        """How many times too wide the bounds are."""
        goal = self._tolerance * max(self.lower, self.upper * 1e-3)
        return (self.upper - self.lower) / goal if goal else inf
