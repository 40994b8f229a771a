import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from truth import models

from ftsolve.analysis.montecarlo.statistics import LEVELS, RunningStatistics
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import compile_targets
from ftsolve.kernel.tape.lanes import UNITS, lanes_of
from ftsolve.kernel.tape.latin_hypercube import fill_latin_hypercube
from ftsolve.runtime.run import Run


@settings(max_examples=40)
@given(models())
def test_every_unit_and_width_gives_the_bits_of_the_scalar_tape(model):
    built = BuiltModel(model, Run())
    compiled = compile_targets(built, built.targets(()))
    p = np.random.default_rng(1).random((len(built.inputs), 37))
    inputs = {index: (row, 1 - row) for index, row in enumerate(p)}
    expected = [compiled.tape.evaluate(column, 1 - column, compiled.values)[0] for column in p.T]
    lanes = pickle.loads(pickle.dumps(lanes_of(compiled.tape, compiled.values)))
    for unit in UNITS:
        for width in (1, 8, 16, 32, 64):
            out = np.empty((1, 37))
            lanes.run(built.run.budget, inputs, out, unit, width)
            assert out[0].tolist() == expected


@pytest.mark.parametrize("trials", [2, 64, 1000, 4097])
def test_strata_are_a_permutation_in_any_blocks(trials):
    strata = np.empty(trials)
    for first in range(0, trials, 100):
        fill_latin_hypercube(strata[first : first + 100], 7, first, trials)
    assert sorted(strata) == list(range(trials))


def test_streamed_statistics_are_those_of_all_values(monkeypatch):
    monkeypatch.setattr("ftsolve.runtime.tuning.TRIALS_MAX_SORTED", 512)
    chance, trials = np.random.default_rng(2), 50_001
    values = np.array([chance.lognormal(size=trials), chance.integers(0, 20, trials), np.full(trials, 0.1)])
    running = RunningStatistics(len(values), trials, 256, histograms=True)
    for first in range(0, trials, 256):
        running.add(values[:, first : first + 256])
    for summary, row in zip(running.summaries(), values, strict=True):
        assert [summary.mean, summary.std] == pytest.approx([row.mean(), row.std(ddof=1)], rel=1e-12, abs=1e-15)
        assert [summary.q05, summary.q50, summary.q95] == pytest.approx(np.quantile(row, LEVELS), rel=1e-14)
        assert sum(count for *_, count in summary.histogram) == trials
