"""Means and unknown dependence on models that mix every feature."""

from itertools import product

import numpy as np
import pytest
from mixed_models.rules import Unsound
from mixed_models.trial import Trial
from scipy.optimize import linprog

import ftsolve

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("seed", range(40))
def test_dependence_and_means(seed, tmp_path):
    trial = Trial(seed, tmp_path)
    name, truth = trial.one_name(), trial.truth
    try:
        quantities = trial.quantities([name])
    except Unsound:
        with pytest.raises(ftsolve.ModelError):
            ftsolve.bounds(trial.model, [name], times=trial.times, dependent="*")
        return
    rows = trial.keyed(ftsolve.bounds(trial.model, [name], times=trial.times, dependent="*"))
    for key, row in rows.items():
        terms, time = quantities[key], key[2]
        assert row.lower - 1e-12 <= truth.value(terms, time) <= row.upper + 1e-12
        shares = {term.share for term in terms}
        if len(shares) == 1 and "interval" not in repr(trial.sketch) and len(truth.events) < 11:
            worths = sum(truth.weight(term, time) * term.table for term in terms)
            marginals = [truth.chance(event, time * min(shares)) for event in truth.events]
            matrix = np.vstack((truth.states, np.ones(len(worths))))
            ends = [way * linprog(way * worths, A_eq=matrix, b_eq=[*marginals, 1]).fun for way in (1, -1)]
            assert row.exact and [row.lower, row.upper] == pytest.approx(ends, abs=1e-7)
    means = [row for row in ftsolve.unavailability(trial.model, [name], times=200) if row.time is None]
    if any(row.probability for row in means):
        try:
            factors = ftsolve.importance(trial.model, [name], times=200, average=True)
        except ftsolve.ModelError as error:
            assert "probability 0" in str(error)
            return
        for row, mean in product(factors, means):
            if (row.top, row.initiator) == (mean.top, mean.initiator):
                expected = mean.probability if mean.frequency is None else mean.frequency
                assert row.top_value == pytest.approx(expected, rel=1e-7)
