"""Simulates dynamic modules, and leaves the static part to the tape.

A top is linear in each module's chances, and modules are sampled apart, so each of many independent *replicates* gives
an unbiased value of the top. Their spread gives the interval.
"""

from collections import Counter
from collections.abc import Iterator
from random import Random

import numpy as np

from ftsolve.analysis.methods.dynamic.uses import Chances, ModuleUse, Tops
from ftsolve.analysis.methods.figure import Figure
from ftsolve.kernel.markov.chain import Chain
from ftsolve.kernel.markov.histories import Histories, OrderMatters
from ftsolve.kernel.markov.machine import Machine
from ftsolve.laws.data import Data
from ftsolve.laws.domains import Numbers
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.inputs import Input
from ftsolve.model import ModelError
from ftsolve.runtime import tuning

REPLICATES = 64
STUDENT = 2.657
"""The 99.5% quantile of Student's distribution for so many replicates."""
UNSEEN = 5.3
"""Something of chance p is missed by n samples in 0.5% of all runs, if n p is this."""
AGES = np.union1d(np.geomspace(1e-12, 1, 4096), np.linspace(0, 1, 4097)[1:])
"""Where a law is tabulated, as shares of the greatest age. Interpolation then errs by less than 1e-5."""
MAX_TILT = 0.9
EVEN_SHARE = 0.2
"""This share of the walks stays spread over all tilts, so that no way to fail is lost from sight."""


class Walker:
    """Simulates one module."""

    def __init__(self, tops: Tops, use: ModuleUse, seed: str) -> None:
        self._module, self._budget, self._random = use.module, tops.built.run.budget, Random(seed)
        solution, numbers = use.module.solution, use.module.numbers(tops.built.model, tops.built.run)
        self._nodes = [node._replace(k=min(node.k, 1)) if node.kind == "event" else node for node in solution.nodes]
        speeds = solution.labels(numbers).reshape(len(self._nodes), -1)
        events = [index for index in use.module.lives if self._nodes[index].kind == "event"]
        for index in events:
            speeds[index, :2] = 1, numbers[self._nodes[index].numbers[1]]
        self._speeds, self._horizon = speeds.ravel(), tops.horizon(use)
        ages = AGES * max(self._horizon * speeds[events, :2].max(initial=1), 1e-280)
        lives = np.zeros((len(self._nodes), len(ages)))
        lives[events] = np.reshape(self._tables(tops, events, ages), (-1, len(ages)))
        natural = np.where([node.kind == "coin" for node in self._nodes], speeds[:, 0], lives[:, -1])
        with np.errstate(divide="ignore"):
            self._ages, self._lives = np.log(ages), np.log(lives)
        # Each tilt lets about twice as many events fail as the one before.
        count = max(int(np.count_nonzero(natural)), 1)
        floors = [0.0, *(min(2**power / count, MAX_TILT) for power in range(count.bit_length() + 1))]
        self._tilts = np.unique([np.maximum(natural, floor) * (natural > 0) for floor in floors], axis=0)
        self._histories = self._new_histories()
        self._shares, self._merits = np.full(len(self._tilts), 1 / len(self._tilts)), np.zeros(len(self._tilts))
        self.sums: list[Counter[int]] = [Counter() for _ in range(REPLICATES)]
        self.walks = [0] * REPLICATES

    def _tables(self, tops: Tops, events: list[int], ages: Numbers) -> list[Numbers]:
        inputs = [Input(name, life.law) for name, life in map(self._module.lives.__getitem__, events)]
        program = Data(tops.built.model, inputs, tops.built.run).point_program(range(len(inputs)))
        tables = [np.broadcast_to(p, ages.shape) for p, _ in Evaluation(program).at(ages)]
        for item, table in zip(inputs, tables, strict=True):
            if (table < np.maximum.accumulate(table) * (1 - 1e-9)).any():
                raise ModelError(
                    f"'{item.name}' is in the dynamic module '{self._module.name}', but its probability falls, as by "
                    "a test or a repair, so it gives no time to failure; use a life with `repair(NAME) = RATE`",
                    tops.built.model.place_of(item.name),
                )
        return [np.maximum.accumulate(table) for table in tables]

    def _new_histories(self) -> Histories:
        chain = Chain(self._budget, Machine(self._budget, self._nodes), self._module.solution.outputs)
        return Histories(chain, self._speeds, self._ages, self._lives, self._tilts)

    def adapt(self) -> None:
        """Gives more walks to the tilts that have shown most of the failures. With several outputs, any may count."""
        if self._merits.any() and len(self._module.outputs) == 1:
            self._shares = EVEN_SHARE / len(self._tilts) + (1 - EVEN_SHARE) * self._merits / self._merits.sum()
            self._merits[:] = 0

    def sample(self, replicate: int, walks: int) -> None:
        """Walks until the replicate has so many. The chain is only a cache here, and is dropped when it grows large."""
        most = min(tuning.CHAIN_CACHED_STATES, self._budget.memory // (8 * (len(self._nodes) + 100)))
        while batch := min(walks - self.walks[replicate], 1 + most // len(self._nodes)):
            if self._histories.chain.size > most:
                self._histories = self._new_histories()
            seed = self._random.getrandbits(64)
            try:
                self.sums[replicate].update(
                    self._histories.walk(self._horizon, batch, seed, self._shares, self._merits)
                )
            except OrderMatters:
                raise ModelError(
                    f"in the dynamic module '{self._module.name}' the order of simultaneous failures matters, and a "
                    "simulation cannot find the least and the greatest value; constant rates allow proven bounds",
                    self._module.place,
                ) from None
            self.walks[replicate] += batch

    def chances(self) -> Iterator[Chances]:
        """Yields each replicate's. The likeliest outcome is what the others leave, so it lacks the weights' noise."""
        pooled: Counter[int] = sum(self.sums, Counter())
        [(usual, _)] = pooled.most_common(1)
        for sums, walks in zip(self.sums, self.walks, strict=True):
            others = {outcome: total / walks for outcome, total in sums.items() if outcome != usual}
            yield others | {usual: max(1 - sum(others.values()), 0.0)}

    @property
    def unseen(self) -> float:
        """The most chance that an outcome can have which no walk has shown."""
        return float(UNSEEN / self._shares[0] / sum(self.walks))


def estimates(tops: Tops, tolerance: float, seed: int) -> Iterator[list[Figure]]:
    """Yields ever closer figures, until all are within the tolerance or have shown no spread in many walks."""
    walkers = [Walker(tops, use, f"{seed} {tops.built.model.name} {index}") for index, use in enumerate(tops.uses)]
    walks = tuning.CHAIN_FIRST_WALKS
    while True:
        for walker in walkers:
            for replicate in range(REPLICATES):
                walker.sample(replicate, walks)
            walker.adapt()
        values = np.array([tops.given(each) for each in zip(*(walker.chances() for walker in walkers), strict=True)])
        is_flat = np.ptp(values, axis=0) <= 1e-13 * values.max(axis=0)
        means, errors = values.mean(axis=0), values.std(axis=0, ddof=1) / REPLICATES**0.5
        margins = np.where(is_flat, tops.ceilings * sum(walker.unseen for walker in walkers), STUDENT * errors)
        lows, highs = np.maximum(means - margins, 0), np.minimum(means + margins, np.maximum(means, tops.ceilings))
        figures = [
            Figure("simulation", v, None, None, *rest)
            for v, *rest in np.transpose([means, errors, lows, highs]).tolist()
        ]
        yield figures
        is_futile = is_flat & (walks >= tuning.CHAIN_FUTILE_WALKS)
        if all(futile or figure.within(tolerance) for figure, futile in zip(figures, is_futile, strict=True)):
            return
        walks += walks // 2
