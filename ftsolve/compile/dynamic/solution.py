"""The chances of a dynamic module's outcomes over time. Like modules share one solution, and with it one chain."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import RLock
from typing import Any

import numpy as np

from ftsolve.compile.dynamic.nodes import MachineNode
from ftsolve.kernel.markov.chain import LABELS_PER_NODE, Chain
from ftsolve.kernel.markov.machine import Machine
from ftsolve.kernel.markov.transient import Process
from ftsolve.laws.domains import Numbers
from ftsolve.model import LimitError
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget

STAGE = "building a Markov chain"
ALL_STATES = 1 << 31
SERIES_TERMS = 30
"""The terms of the exponential series over one tick. The rest is below 1e-32."""
SAME = 1e-9
"""The least and the greatest value are one if they differ by less than this share."""

_LOCK = RLock()
"""Threads take turns, since they share the chain and its budget."""


class ChainSolution:
    def __init__(self, nodes: Sequence[MachineNode], outputs: Sequence[int], budget: Budget) -> None:
        self.nodes, self.outputs, self.budget = nodes, outputs, budget
        self._chain: Chain | None = None
        self._is_reduced = False
        self._last: tuple[list[Numbers], Numbers] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process builds the chain again."""
        return _unpickled, (self.nodes, self.outputs, self.budget.memory)

    def chain(self, most: int = ALL_STATES) -> Chain:
        """Returns the chain, explored until it is complete or has `most` states. A small one needs no symmetries."""
        with self.building():
            if self._chain is None:
                self._chain, self._is_reduced = (
                    Chain(self.budget, Machine(self.budget, self.nodes), self.outputs),
                    False,
                )
                self._chain.explore(tuning.CHAIN_WITHOUT_SYMMETRY)
            if not self._chain.is_complete and not self._is_reduced:
                from ftsolve.compile.dynamic.symmetry import symmetries

                machine = Machine(self.budget, self.nodes, symmetries(self.nodes, self.budget))
                self._chain, self._is_reduced = Chain(self.budget, machine, self.outputs), True
            if not self._chain.is_complete:
                self._chain.explore(most)
            return self._chain

    @contextmanager
    def building(self) -> Iterator[None]:
        """A limit may strike in the middle of a state, so the chain is then dropped."""
        with _LOCK:
            try:
                yield
            except LimitError as error:
                self._chain, error.stage = None, error.stage or STAGE
                raise

    @property
    def has_choices(self) -> bool:
        """Whether the states that are built so far show any."""
        return bool(self._chain and self._chain.has_choices)

    def forget(self) -> None:
        self._chain = None

    def labels(self, numbers: Sequence[Numbers]) -> Numbers:
        """Returns the value of each label, with a row for each set of numbers."""
        rows = max((np.size(number) for number in numbers), default=1)
        values = np.zeros((rows, len(self.nodes), LABELS_PER_NODE))
        for index, node in enumerate(self.nodes):
            own = [numbers[position] for position in node.numbers]
            if node.kind == "coin":
                values[:, index, 0], values[:, index, 1] = own[0], 1 - own[0]
            elif own:
                values[:, index, 0], values[:, index, 1], values[:, index, 2] = own[0], own[0] * own[1], own[2]
        return values.reshape(rows, -1)

    def at(self, arguments: Sequence[Numbers]) -> Numbers | None:
        """Takes the law's arguments, of which the last is the time, and returns None if order changes the result.

        The last axis has the chance of each of the chain's outcomes. Then come the frequencies with which its first and
        its second outcome are left, if there is one output.
        """
        with self.building():
            if self._last and all(map(np.array_equal, arguments, self._last[0])):
                return self._last[1]
            shape = np.broadcast_shapes(*{np.shape(argument) for argument in arguments})
            # The law's own checks turn the result of a bad argument into NaN.
            *numbers, times = (np.where(argument >= 0, argument, 0.0) for argument in arguments)
            numbers = [
                np.broadcast_to(number, shape).ravel() if number.size > 1 else number.item() for number in numbers
            ]
            values = self.labels(numbers)
            values[np.isinf(values)] = 0
            times = np.array(np.broadcast_to(times, shape), order="C").reshape(len(values), -1)
            if self.chain().has_choices and self._order_matters(values, times):
                return None
            found = self._solved(values, times).reshape(*shape, -1)
            self._last = [np.copy(argument) for argument in arguments], found
            return found

    def _order_matters(self, values: Numbers, times: Numbers) -> bool:
        """A choice that matters at all does so at every positive time, so a few early instants tell."""
        chain = self.chain()
        process = Process(chain)
        for row in np.unique(np.linspace(0, len(values) - 1, 8).astype(int)):
            early = min(times[row].max(), 100 / max(values[row].max(), 1e-300))
            for time in (early, early / 100, min(early, times[row].min())):
                for outcome in range(len(chain.outcomes)):
                    least, greatest = (process.extreme(values[row], time, outcome, end, 1) for end in (False, True))
                    if greatest - least > SAME * greatest:
                        return True
        return False

    def _solved(self, values: Numbers, times: Numbers) -> Numbers:
        chain = self.chain()
        process, found = Process(chain), np.zeros((*times.shape, len(chain.outcomes) + 2))
        most = np.inf
        if chain.size <= tuning.CHAIN_MAX_SQUARED:
            most = tuning.CHAIN_MIN_TICKS + 2 * chain.size**3 / (chain.size + chain.edge_count)
        for row in process.solve(values, times, found, most):
            self.budget.require(4 * 8 * chain.size**2)
            rates, start, outcomes = (
                np.zeros((chain.size,) * 2),
                np.empty(chain.size),
                np.empty(chain.size, np.longlong),
            )
            process.generator(values[row], rates, start, outcomes)
            is_late = times[row] * process.speed > most / 2
            found[row] = 0
            if not is_late.all():
                process.solve(values[row, None], np.where(is_late, 0.0, times[row])[None], found[row, None], np.inf)
            members = outcomes[:, None] == np.arange(len(chain.outcomes))
            leaving = (rates * (outcomes[:, None] != outcomes)).sum(axis=1)
            columns = np.column_stack([members, leaving * (outcomes == 0), leaving * (outcomes == 1)])
            found[row, is_late] = self._by_squaring(rates, start, process.speed, times[row, is_late]) @ columns
        return found

    def _by_squaring(self, rates: Numbers, start: Numbers, speed: float, times: Numbers) -> Numbers:
        """Returns the chance of each state at each time. The matrix of one tick is squared for each binary digit.

        As in uniformisation nothing is subtracted. Scaling each row to a sum of 1 keeps rounding from building up.
        """
        tick = rates / speed + np.diag(1 - rates.sum(axis=1) / speed)
        fractions, ticks = np.modf(np.minimum(times, 1e300 / max(speed, 1)) * speed)
        span = term = np.eye(len(start))
        chances = share = np.tile(start, (len(times), 1))
        for n in range(1, SERIES_TERMS):
            term, share = term @ tick / n, share @ tick * (fractions[:, None] / n)
            span, chances = span + term, chances + share
        before = None
        while ticks.any():
            self.budget.check()
            span = np.where(span < 1e-150, 0, span / span.sum(axis=1, keepdims=True))
            is_steady = before is not None and (np.abs(span - before) <= 1e-15 * span).all()
            ticks, odd = np.divmod(np.sign(ticks) if is_steady else ticks, 2)
            chances[odd > 0] = chances[odd > 0] @ span
            before, span = span, span @ span
        return chances / chances.sum(axis=1, keepdims=True)


def _unpickled(nodes: Sequence[MachineNode], outputs: Sequence[int], memory: int) -> ChainSolution:
    return ChainSolution(nodes, outputs, Budget(memory))
