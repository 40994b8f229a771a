"""Importance and trials of a mean over time."""

import numpy as np
import pytest
from scipy.integrate import quad
from uncertainty_helpers import near, parsed, samples

from ftsolve import ModelError, importance, monte_carlo, total_importance, unavailability

MODEL = """top := both | c; both := a & b;
p(a) = periodic_test(1e-2, 50, 25); p(b) = periodic_test(2e-2, 50, 50); p(c) = 0.01;"""


def mean(curve):
    def at(time):
        return curve(-np.expm1(-1e-2 * (time if time < 25 else (time - 25) % 50)), -np.expm1(-2e-2 * (time % 50)))

    return quad(at, 0, 100, points=[25, 50, 75], epsabs=0, epsrel=1e-12)[0] / 100


def test_factors_are_ratios_of_means():
    rows = {row.event: row for row in importance(parsed(MODEL), times=[100], average=True, gates=True)}
    top, given = mean(lambda a, b: 0.01 + 0.99 * a * b), mean(lambda a, b: 0.01 + 0.99 * b)
    row = rows["a"]
    assert row.time is None and row.probability == near(mean(lambda a, b: a), 1e-9)
    assert (row.top_value, row.cpr, row.mif, row.raw) == near((top, given, given - 0.01, given / top), 1e-9)
    assert (row.cif, row.rrw) == near((1 - 0.01 / top, top / 0.01), 1e-9)
    assert row.dif == near(mean(lambda a, b: a * (0.01 + 0.99 * b)) / top, 1e-9)
    assert rows["both"].mif == near(0.99, 1e-9)


@pytest.mark.parametrize("factor", ["cpr", "mif", "cif", "dif", "raw", "rrw"])
def test_trials_without_spread_give_the_same_factors(factor):
    exact = {row.event: getattr(row, factor) for row in importance(parsed(MODEL), times=[100], average=True)}
    rows = monte_carlo(parsed(MODEL), times=[100], average=True, importance=factor, error_factor=1, trials=2)
    assert {row.event: row.mean for row in rows} == near(exact, 1e-9)


def test_each_trial_is_a_mean_even_far_from_the_mean_rate():
    model = parsed(
        "param r = lognormal(1e-2, 30); top := a; rate := b; p(a) = periodic_test(r, 50, 50); p(b) = r / 1e4;"
    )
    means, x = samples(model, ["top", "rate"], times=[100], trials=2000, average=True) * [[1], [50e4]]
    assert means == pytest.approx(1 + np.expm1(-x) / x, rel=1e-6) and x.max() > 20


def test_a_total():
    model = parsed(MODEL + "initiator i = 2; tree i { held: -top -> fine; lost: top -> harm; }")
    expected = 2 * unavailability(parsed(MODEL), times=[100])[0].probability
    assert total_importance([model], ["harm"], times=[100], average=True)[0].top_value == near(expected, 1e-9)
    [row] = monte_carlo([model], ["harm"], times=[100], average=True, error_factor=1, trials=2)
    assert row.mean == near(expected, 1e-9)


def test_a_mean_needs_a_fixed_schedule():
    with pytest.raises(ModelError, match="fixed schedule"):
        monte_carlo(parsed("top := a; p(a) = periodic_test(1e-3, uniform(5, 9), 5);"), times=[100], average=True)


@pytest.mark.parametrize(("p", "band"), [(0.1, 0), (0.0999, 1), (0.01, 1), (1e-3, 2), (1e-4, 3), (9e-5, 4), (1e-9, 4)])
def test_a_band_includes_its_lower_end(p, band):
    assert unavailability(parsed(f"top := a; p(a) = {p};"))[0].sil == band
