from math import exp, hypot, log, sqrt

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from pytest import approx
from scipy.special import ndtr, ndtri

import ftsolve
from ftsolve import ModelError
from tests.support.random_plant import RandomPlant, run, states, written

CURVE = [(0.1, 1e-3), (0.5, 1e-4), (2.0, 1e-6)]
ONE = "initiator quake; tree quake { s1: -a -> ok; s2: a -> cd; } p(a) = fragility(0.9, 0.24, 0.32);"


@pytest.fixture
def curve(tmp_path):
    return written(tmp_path, "curve.csv", "level,exceedance\n" + "".join(f"{a},{h}\n" for a, h in CURVE))


def over_the_curve(chance, kinks=()):
    """Gauss's rule between the curve's levels and the kinks."""
    levels, exceedances = np.log(CURVE).T
    cuts = sorted({*levels, *(kink for kink in kinks if levels[0] < kink < levels[-1])})
    total = CURVE[-1][1] * chance(levels[-1])
    for low, high in zip(cuts, cuts[1:], strict=False):
        first, last = np.interp([low, high], levels, exceedances)
        for node, weight in zip(*leggauss(16), strict=True):
            share = (node + 1) / 2
            total += (
                weight / 2 * (first - last) * exp(first + share * (last - first)) * chance(low + share * (high - low))
            )
    return total


@pytest.mark.parametrize("seed", range(6))
def test_a_plant_with_a_class_of_unlike_items(seed, curve):
    plant = RandomPlant(seed)
    shapes = {"e0": (0.6, 0.3, 0.4), "e1": (0.8, 0.15, 0.2), "e2": (0.6, 0.3, 0.4), "e3": (0.5, 0.3, 0.3)}
    laws = {event: f"fragility({str(shape)[1:-1]}{', k' * (event != 'e3')})" for event, shape in shapes.items()}

    def chance(x):
        p = {event: ndtr((x - log(median)) / hypot(*betas)) for event, (median, *betas) in shapes.items()}
        cuts = sorted({0.0, 1.0, p["e0"], p["e1"]})
        ranks = [({e for e in ("e0", "e1", "e2") if p[e] >= b}, b - a) for a, b in zip(cuts, cuts[1:], strict=False)]
        others = list(states({"e3": p["e3"], "e4": plant.p["e4"], "e5": plant.p["e5"]}))
        return plant.expectation([(a | b, v * w) for a, v in ranks for b, w in others], {"i0": 1})

    *bins, row = ftsolve.seismic_risk(plant.models(laws, "param k = normal(0, 1);"), "i0", curve, "cd", bins=True)
    expected = over_the_curve(chance, [2 * log(0.8) - log(0.6)])
    others = plant.frequency(dict.fromkeys(shapes, 0), {"i1": 0.02})
    assert (sum(one.frequency for one in bins), row.other_frequency) == approx((expected, others), rel=1e-6, abs=1e-18)
    assert row.frequency == approx(expected + others) and row.error <= 1e-6 * expected + 1e-18
    assert row.hclpf is None or chance(log(row.hclpf)) == approx(0.01, rel=1e-4)


@pytest.mark.parametrize(("median", "beta"), [(0.9, 0.4), (0.9, 0.0), (0.12, 0.3), (6.0, 0.2)])
def test_one_item_and_its_hclpf(median, beta, curve):
    model = ftsolve.read_text(ONE.replace("0.9, 0.24, 0.32", f"{median}, {beta}, 0"))
    [row] = ftsolve.seismic_risk(model, "quake", curve, "cd")
    expected = over_the_curve(lambda x: ndtr((x - log(median)) / (beta or 1e-99)), [log(median)])
    assert row.frequency == approx(expected, rel=1e-5)
    assert row.hclpf == approx(median * exp(ndtri(0.01) * beta), rel=1e-5)
    assert "HCLPF" in ftsolve.chart([row])


def test_with_the_shared_options(curve):
    model = ftsolve.read_text(ONE.replace("p(a)", "a := b & c; p(c) = exponential(1e-3); p(b)"))
    whole = over_the_curve(lambda x: ndtr((x - log(0.9)) / 0.4))
    base, case = ftsolve.seismic_risk(model, "quake", curve, "cd", times=100, cases={"out": {"c": True}})
    assert (base.frequency, case.delta) == approx((whole * (1 - exp(-0.1)), whole * exp(-0.1)))
    [row] = ftsolve.seismic_risk(model, "quake", curve, "cd", times=100, cutoff=1e-12)
    assert (row.frequency, row.method) == (approx(base.frequency), "cutsets, numerical integral")
    for keywords, message in [({}, "needs --time"), ({"times": [1, 2]}, "one time"), ({"average": True}, "not go")]:
        with pytest.raises(ModelError, match=message):
            ftsolve.seismic_risk(model, "quake", curve, "cd", **keywords)


def test_trials_draw_the_median_by_beta_u(curve, tmp_path):
    text = "initiator quake; tree quake { s: lost -> cd; } lost := a & b;"
    table = written(tmp_path, "f.csv", "Component,Am (g),βR,βU,Correlation\na,0.9,0.24,0.32,x\nb,0.9,0.24,0.32,x\n")
    model = ftsolve.load(written(tmp_path, "m.dag", text), data=table)
    [row] = ftsolve.monte_carlo(model, "cd", hazard={"quake": curve}, trials=4000, sampling="lhs")
    assert row.mean == approx(over_the_curve(lambda x: ndtr((x - log(0.9)) / sqrt(0.24**2 + 0.32**2))), rel=0.01)
    for quantile, z in ((row.q05, 1.645), (row.q50, 0), (row.q95, -1.645)):
        assert quantile == approx(over_the_curve(lambda x, z=z: ndtr((x - log(0.9) - 0.32 * z) / 0.24)), rel=0.01)
    copy = ftsolve.read_text(ftsolve.convert(model, "aralia"))
    assert ftsolve.seismic_risk(copy, "quake", curve, "cd")[0].frequency == approx(row.mean, rel=0.01)


def test_trials_of_a_plant_with_unlike_items_and_another_initiator(curve):
    laws = {"e0": "fragility(0.6, 0.3, 0.4, k)", "e1": "fragility(0.8, 0.15, 0.2, k)"}
    models = RandomPlant(1).models(laws, "param k = normal(0, 1);")
    [row] = ftsolve.monte_carlo(models, "cd", hazard={"i0": curve}, trials=2000, sampling="lhs")
    [point] = ftsolve.seismic_risk(models, "i0", curve, "cd")
    assert row.mean - point.other_frequency == approx(point.frequency - point.other_frequency, rel=0.02)


def test_a_fragility_needs_a_hazard_and_is_no_fault(curve, tmp_path):
    file = written(tmp_path, "m.dag", ONE)
    assert "--hazard" in run("prob", file, "--top", "cd").output
    assert run("check", file).exit_code == 0
    assert [
        run("prob", file, "--top", "cd", "--hazard", f"quake={curve}", "--fail-above", x).exit_code for x in (1e-6, 1)
    ] == [1, 0]
    assert "'quak' is not in the model" in run("prob", file, "--hazard", f"quak={curve}").output


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0.1,1e-3\n0.2,2e-3", "csv:3.*rises"),
        ("0.1,1e-3", "two levels"),
        ("0.1,1e-3\n1,0", "a 0"),
        ("1,1\n1,1", "twice"),
    ],
)
def test_a_faulty_curve(rows, message, tmp_path):
    with pytest.raises(ModelError, match=message):
        ftsolve.seismic_risk(ftsolve.read_text(ONE), "quake", written(tmp_path, "c.csv", "PGA (g),AEF\n" + rows))
