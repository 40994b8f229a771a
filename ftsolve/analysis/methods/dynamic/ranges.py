"""Proven bounds where the order of dependencies matters, or where only the likely part of a chain is built.

Each module then has some *corners*, and the true chances of its outcomes are a mixture of those. A top is linear in
each module's chances, so its extremes lie at corners.
"""

from itertools import product
from math import prod

import numpy as np

from ftsolve.analysis.methods.dynamic.uses import Chances, ModuleUse, Tops
from ftsolve.analysis.methods.figure import ORDER_DEPENDENT, Figure
from ftsolve.compile.dynamic.solution import SAME
from ftsolve.kernel.markov.transient import Process
from ftsolve.model import LimitError, usage
from ftsolve.model.dynamics import negates
from ftsolve.runtime import tuning

MAX_CORNERS = 4096
ROUNDING = 1e-11
"""Bounds are widened by this share, which covers the rounding of some ten thousand ticks."""


class PartialChain:
    def __init__(self, tops: Tops, use: ModuleUse) -> None:
        self._solution, self._time, self._outputs = use.module.solution, tops.horizon(use), len(use.module.outputs)
        self.chain = self._solution.chain(0)
        self._values = self._solution.labels(use.module.numbers(tops.built.model, tops.built.run))[0]
        self.unexplored = 0.0
        """The chance of reaching a state that is not expanded."""
        self.are_attained = True
        """Whether some order of dependencies gives each corner."""
        self._likely: list[int] = []

    def corners(self) -> list[Chances]:
        """Returns them with the one in which least fails first, and the one in which most fails last."""
        chain, process = self.chain, Process(self.chain)
        chances, is_open = np.zeros(chain.size), np.empty(chain.size, np.uint8)
        process.chances(self._values, self._time, chances, is_open)
        waiting = chances * is_open
        self.unexplored, self.are_attained = float(waiting.sum()), chain.is_complete
        order = np.argsort(-waiting)[: np.count_nonzero(waiting)]
        self._likely = order[: 1 + np.searchsorted(waiting[order].cumsum(), 0.9 * self.unexplored)].tolist()
        if not chain.has_choices:
            process.outcomes(outcomes := np.empty(chain.size, np.longlong))
            least = np.bincount(outcomes, chances - waiting, len(chain.outcomes)).tolist()
            return self._with_rest(dict(zip(chain.outcomes, least, strict=True)), self.unexplored)
        if not self._likely:  # Another order may reach states that the first one does not.
            self._likely = np.flatnonzero(is_open).tolist()
        low, high = (
            {outcome: self._extreme(process, index, end) for index, outcome in enumerate(chain.outcomes)}
            for end in (False, True)
        )
        if self._outputs == 1 and len(low) == 2:
            return [{0: high[0], 1: low[1]}, {0: low[0], 1: high[1]}]
        if chain.is_complete and all(high[outcome] - low[outcome] <= SAME * high[outcome] for outcome in low):
            return [low]
        self.are_attained = False
        return self._with_rest(low, max(1 - sum(low.values()), 0.0) + 1e-15)

    def _with_rest(self, least: dict[int, float], rest: float) -> list[Chances]:
        outcomes = sorted(self.chain.outcomes) if self.chain.is_complete else range(1 << self._outputs)
        return [least | {outcome: least.get(outcome, 0.0) + rest} for outcome in outcomes] if rest else [least]

    def _extreme(self, process: Process, outcome: int, greatest: bool) -> float:
        """A faster clock tightens the bound, and it is exact at once if the best order is the same at all times."""
        haste, found = 1.0, process.extreme(self._values, self._time, outcome, greatest, 1.0)
        work = (1 + process.speed * self._time) * (self.chain.size + self.chain.edge_count)
        while (haste := 8 * haste) * work < tuning.CHAIN_ORDER_WORK:
            before, found = found, process.extreme(self._values, self._time, outcome, greatest, haste)
            if abs(found - before) <= 100 * SAME * found:
                break
        return found

    def grow(self) -> bool:
        """Expands the states that hold most of the unexplored chance. Returns False if there are none."""
        with self._solution.building():
            self.chain.expand(self._likely)
        return bool(self._likely)


def bounded(tops: Tops, parts: list[PartialChain]) -> list[Figure]:
    corners = [part.corners() for part in parts]
    has_ends = all(
        len(use.module.outputs) == 1 or not p.chain.is_complete for use, p in zip(tops.uses, parts, strict=True)
    )
    written = tops.built.written
    if has_ends and not written.substitutions and not any(map(negates, usage.formulas_of(written))):
        values = [tops.given(each[end] for each in corners) for end in (0, -1)]
    elif prod(map(len, corners)) <= MAX_CORNERS:
        values = [tops.given(each) for each in product(*corners)]
    else:
        raise LimitError(f"the dynamic modules' bounds combine in more than the limit of {MAX_CORNERS:,} ways")
    figures = []
    for low, high in zip(np.min(values, axis=0).tolist(), np.max(values, axis=0).tolist(), strict=True):
        if not all(part.are_attained for part in parts):
            low, high = low * (1 - ROUNDING), min(high * (1 + ROUNDING), max(high, 1.0))
            figures.append(Figure("truncated", (low + high) / 2, low, high))
        else:
            is_one = high - low <= SAME * high
            figures.append(Figure.probability(high) if is_one else Figure(ORDER_DEPENDENT, high, low, high))
    return figures
