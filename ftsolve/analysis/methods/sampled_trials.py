"""Sampled models in the trials of an uncertainty analysis, where they stand in for a tape's lanes.

A trial changes only probabilities, so the list of cutsets stays, and their masses change. Each trial gets a short
simulation of its own, whose noise would widen the quantiles. So the part of a trial's result that the cutsets' mass
does not explain is shrunk, until its variance over the trials is what it would be without that noise.
"""

from collections.abc import Callable, Mapping, Sequence
from math import ceil, inf

import numpy as np

from ftsolve.analysis.methods.sampled import SampledModel, Sampling, simulated_alone
from ftsolve.analysis.simulation.plan import TILE
from ftsolve.analysis.simulation.rounds import NO_VARIANTS
from ftsolve.analysis.simulation.sources import CutsetMixture
from ftsolve.analysis.simulation.sums import NO_CUTSETS, Floats, RootSum
from ftsolve.kernel.tape.lanes import lanes_of
from ftsolve.laws.inputs import Point
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget


class SampledLanes:
    """Has a row for each model. The models must share one tape."""

    def __init__(self, models: Sequence[SampledModel], nominal: Point, sampling: Sampling) -> None:
        outputs = [model.outputs(True) for model in models]
        self._lanes = lanes_of(models[0].parts.tape, [node for nodes in outputs for node in nodes])
        self._ends = np.cumsum([len(nodes) for nodes in outputs])[:-1]
        self._inner = [_Inner(model, nominal, sampling) for model in models]
        self.row_count, self.slots = len(models), self._lanes.slots + self._lanes.row_count

    def __len__(self) -> int:
        """The work of one trial."""
        return len(self._lanes) + sum(inner.cost for inner in self._inner)

    def width(self, memory: int) -> int:
        return max(self._lanes.width(memory), tuning.TRIALS_MIN_BLOCK)

    def run(
        self,
        budget: Budget,
        values: Mapping[int, Sequence[Floats]],
        out: Floats,
        refill: Callable[[int], None] | None = None,
        tile: int = 0,
    ) -> None:
        budget.require(16 * self._lanes.row_count * out.shape[1])
        rows = np.empty((self._lanes.row_count, out.shape[1]))
        self._lanes.run(budget, values, rows, refill=refill, tile=tile)
        for row, inner, own in zip(out, self._inner, np.split(rows, self._ends), strict=True):
            row[:] = inner.values(np.ascontiguousarray(own.T), budget)


class _Inner:
    """How one model is simulated in each trial. A simulation at the nominal point decides that."""

    def __init__(self, model: SampledModel, nominal: Point, sampling: Sampling) -> None:
        self._logic, (_, self._tolerance, self._seed, _) = model.logic, sampling.accuracy
        self._cutsets, self._cover, self._uncovered, self._unit = NO_CUTSETS, 0.0, 0.0, 1.0
        self._variance = inf
        """The relative variance of a sample. If it is infinite, each trial needs a whole simulation."""
        self.cost = 0
        if not model.parts.logic.roots:
            return
        simulation = sampling.estimator.planned(model.at(nominal, True))
        value, *_ = (float(column[0]) for column in sampling.estimator.refined(simulation))
        *splitting, last = simulation.tallies
        uncovered = sum(tally.mean[0] + tally.errors.margins()[0, 0] for tally in splitting)
        self.cost = tuning.SIMULATION_JOB_COST
        if isinstance(last.source, CutsetMixture) and last.mean[0] and uncovered < self._tolerance / 5 * value:
            _, self._cutsets, _, self._cover = workload = last.source.workload
            self._unit, self._variance = last.source.unit, (last.errors.stderr[0] / value) ** 2 * last.sums[0, 2]
            self._uncovered = float(sum(tally.mean[0] for tally in splitting) / last.mean[0])
            self.cost = workload.cost * self._tiles(inf)

    def _tiles(self, spread: float) -> int:
        """Enough to keep the noise within the tolerance, and small beside this relative spread of the trials."""
        coarsest = self._tolerance * tuning.TRIAL_NOISE_PER_TOLERANCE
        noise = min(max(spread * tuning.TRIAL_NOISE_PER_SPREAD, coarsest / 3), coarsest)
        return max(ceil(self._variance / noise**2 / TILE), 2)

    def values(self, trials: Floats, budget: Budget) -> Floats:
        """`trials` has a row of the model's outputs for each trial."""
        sums = [RootSum.of(self._logic, row) for row in trials]
        if not self.cost:
            return trials[:, -1]
        if self._variance == inf:
            return np.array([simulated_alone(whole, self._tolerance, self._seed, budget).value for whole in sums])
        sampler, masses = self._logic.sampler(budget, self._cutsets), np.empty(len(sums))
        for trial, whole in enumerate(sums):
            sampler.set_point(whole.p, whole.q, whole.weights)
            masses[trial] = sampler.mass / self._unit
        has_masses = masses.all()
        masses = masses if has_masses else np.ones(len(sums))
        tiles, found = self._tiles(float(np.log(masses).std()) if has_masses else inf), np.zeros((len(sums), 2))
        for trial, whole in enumerate(sums):
            sampler.set_point(whole.p, whole.q, whole.weights)
            sampler.sample(whole.stream(self._seed), tiles, self._cover, self._unit, NO_VARIANTS, found[trial:])
        means, squares = found.T / (tiles * TILE)
        noises = np.maximum(squares - means * means, 0) / (tiles * TILE) / masses**2
        ratios = _without_noise(means / masses, noises, np.log(masses))
        result: Floats = trials[:, -1] + ratios * masses * self._unit * (1 + self._uncovered)
        return np.minimum(result, [whole.known + whole.total_weight for whole in sums])


def _without_noise(values: Floats, noises: Floats, predictor: Floats) -> Floats:
    """Shrinks what a line through the predictor leaves of the values. `noises` has the variance of each."""
    if len(values) < tuning.TRIALS_TO_MEASURE_NOISE:
        return values
    centred = predictor - predictor.mean()
    slope = (centred * values).sum() / (centred * centred).sum() if centred.std() > 1e-9 else 0.0
    line = values.mean() + slope * centred
    real = max(float((values - line).var(ddof=2) - noises.mean()), 0.0)
    with np.errstate(invalid="ignore"):
        kept = np.nan_to_num(np.sqrt(real / (real + np.minimum(noises, noises.mean()))), nan=1.0)
    shrunk: Floats = np.maximum(line + kept * (values - line), values / 2)
    return shrunk
