import random
from math import erfc, exp, expm1, log

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm
from uncertainty_helpers import near, parsed

import ftsolve
from ftsolve import probability
from ftsolve.compile.built import BuiltModel
from ftsolve.formats import load
from ftsolve.laws.boxes import law_ranges
from ftsolve.model import ModelError, Parameter
from ftsolve.runtime.run import Run

pytestmark = pytest.mark.filterwarnings("ignore::ftsolve.model.FtsolveWarning")


def value(law, time=100.0, top="e", more=""):
    return probability(parsed(f"top := {top};\np(e) = {law};\n{more}"), times=[time])[0].probability


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("exponential(1e-3)", -expm1(-0.1)),
        ("exponential(1e-22)", 1e-20),
        ("1 - exp(-1e-22 * time)", 1e-20),
        ("glm(0.02, 1e-3, 0.01)", (1e-3 - (1e-3 - 0.02 * 0.011) * exp(-1.1)) / 0.011),
        ("glm(0.02, 0, 0)", 0.02),
        ("weibull(200, 1.5, 20)", -expm1(-(0.4**1.5))),
        ("weibull(200, 1.5, 120)", 0),
        ("periodic_test(1e-3, 30, 200)", -expm1(-0.1)),
        ("periodic_test(1e-3, 30, 25)", -expm1(-0.015)),
        ("periodic_test(1e-3, 30, 10)", -expm1(-0.03)),
        ("periodic_test(1e-3, 1e9, 30, 25, time)", -expm1(-0.015 + 1e-12 * -expm1(-0.03))),
        ("periodic_test(1e-22, 0, 30, 25, time)", 1e-20),
        ("erlang(3, 0.02)", 1 - exp(-2) * (1 + 2 + 2)),
        ("erlang(2, 1e-12)", 5e-21 * (1 - 2e-10 / 3)),
        ("lognormal_life(5, 0.7)", erfc((5 - log(100)) / 0.7 / 2**0.5) / 2),
        ("lognormal_life(5, 0.7, 0)", 0),
        ("triangular(0.1, 0.2, 0.6)", 0.3),
        ("loguniform(1e-4, 0.1) + loguniform(0.2, 0.2)", 0.0999 / log(1000) + 0.2),
        ("lognormal(1e-3, 10)", 1e-3),
        ("lognormal_log(-5, 1)", exp(-4.5)),
        ("normal(0.1, 1) + uniform(0.1, 0.3) + beta(1, 9) + gamma(2, 0.01)", 0.42),
        ("histogram(100, 170, 0.1, 200, 0.2)", 0.13),
        ("[0.1, 0.2]", 0.15),
        ("ite(gt(time, 200), exponential(1, time - 200), mean(0.1, 0.2) ^ 2)", 0.0225),
    ],
)
def test_closed_forms(law, expected):
    assert value(law) == near(expected)


@pytest.mark.parametrize(
    "law", ["exponential(1)", "erlang(1, 1)", "glm(0, 1, 0)", "weibull(1, 1, 0)", "periodic_test(1, 0, 7, 7, time)"]
)
def test_the_complement_keeps_its_digits(law):
    assert value(law, top="-e") == near(exp(-100))


@pytest.mark.parametrize(
    ("law", "life"),
    [("erlang(3, 0.02)", stats.gamma(3, scale=50)), ("lognormal_life(5, 0.7)", stats.lognorm(0.7, scale=exp(5)))],
)
def test_a_life_has_its_density_and_its_mean(law, life):
    model = parsed(f"top := e; p(e) = {law};")
    assert [row.frequency for row in ftsolve.frequency(model, times=[0, 100])] == near([0, life.pdf(100)])
    assert ftsolve.mttf(model)[0].mttf == pytest.approx(life.mean(), rel=1e-8)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("triangular(0.1, 0.2, 0.6)", stats.triang(0.2, 0.1, 0.5)),
        ("triangular(0.1, 0.1, 0.6)", stats.triang(0, 0.1, 0.5)),
        ("loguniform(0.01, 0.5)", stats.loguniform(0.01, 0.5)),
    ],
)
def test_draws_have_the_quantiles_of_their_distribution(law, expected):
    [row] = ftsolve.monte_carlo(parsed(f"top := e; p(e) = {law};"), trials=50_000)
    assert [row.q05, row.q50, row.q95] == pytest.approx(expected.ppf([0.05, 0.5, 0.95]), rel=0.03)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ("erlang(2.5, 1)", "whole number"),
        ("erlang(1e-3, 2)", "1 or more"),
        ("lognormal_life(1, 0)", "above 0"),
        ("triangular(0.1, 0.7, 0.6)", "rising order"),
        ("loguniform(0, 0.1)", "above 0"),
    ],
)
def test_bad_arguments_are_named(law, cause):
    with pytest.raises(ModelError, match=cause):
        value(law)


def by_markov_chain(rate, in_test, repair, period, first, breaks, duration, available, coverage, bad, time):
    """The states: at work, failed, in repair, at work in a test, failed in a test."""
    flow = np.zeros((5, 5))
    flow[0, 1], flow[2, 0], flow[2, 1], flow[3, 4] = rate, repair * (1 - bad), repair * bad, in_test
    flow -= np.diag(flow.sum(axis=1))
    begin, end = np.eye(5), np.eye(5)
    begin[:2] = [0, 0, 0, 1 - breaks, breaks], [0, 0, 0, 0, 1]
    end[3:] = [1 - bad, bad, 0, 0, 0], [0, 1 - coverage, coverage, 0, 0]
    state, now = np.eye(5)[0], 0
    for test in np.arange(first, time, period):
        for instant, switch in ((test, begin), (test + duration, end)):
            if instant < time:
                state, now = state @ expm(flow * (instant - now)) @ switch, instant
    state = state @ expm(flow * (time - now))
    return 1 - state[0] - available * state[3]


@pytest.mark.parametrize("time", [20, 52, 70, 153, 1251, 1299])
@pytest.mark.parametrize("repair", [0.0, 2e-3, 0.3])
def test_periodic_tests_follow_their_markov_chain(time, repair):
    for available in (0, 1):
        arguments = (2e-3, 5e-3, repair, 100, 50, 0.01, 4, available, 0.9, 0.02)
        assert value(f"periodic_test{(*arguments, time)}") == near(by_markov_chain(*arguments, time), 1e-10)
    expected = by_markov_chain(2e-3, 0, repair, 100, 50, 0, 0, 1, 1, 0, time)
    assert value(f"periodic_test(2e-3, {repair}, 100, 50, time)", time) == near(expected, 1e-10)


def test_an_instant_that_rounding_moves_past_a_test_is_still_that_tests():
    assert value("periodic_test(1, 0.7, 0)", 2.1) == near(-expm1(-0.7))


@pytest.mark.parametrize(("name", "scram"), [("HIPPS", 0.00162091), ("BSCU", 0.112409), ("SmallTree", 0.0267768)])
def test_real_models_agree_with_scram(corpus, name, scram):
    [row] = probability(load(str(corpus / "models" / "open-psa" / name / f"{name}.xml")), times=[8760])
    assert float(f"{row.probability:.6g}") == scram


@pytest.mark.parametrize(
    ("law", "more", "message"),
    [
        ("exponential(rate)", "param rate = 0 - 1;", r":2: .*failure rate of exponential is -1.0"),
        ("exponential(rte)", "param rate = 1;", r":2: .*did you mean 'rate'"),
        ("a", "param a = b;\nparam b = 2 * a;", r":4: .*a -> b -> a"),
        ("time / 10", "", r":2: .* is 10.0 at time 100; it must be in \[0, 1\]"),
        ("x", "param x = log(0 - 1);", r":3: in the parameter 'x', log\(-1\)"),
        ("lognormal(0.1, 0.5)", "", "error factor of lognormal is 0.5"),
        ("histogram(2, 1, 0.1)", "", "bounds that rise"),
    ],
)
def test_bad_laws_are_named_with_their_place(law, more, message):
    with pytest.raises(ModelError, match=message):
        value(law, more=more)


def test_a_long_chain_of_parameters():
    model = parsed("top := e; p(e) = x0; param x0 = 0.25;")
    model.parameters |= {f"x{i}": Parameter(f"x{i + 1}") for i in range(5000)} | {"x5000": 0.5}
    assert probability(model)[0].probability == 0.5


def box_of(text):
    built = BuiltModel(parsed(text), Run())
    return next(law_ranges(built.data, built.inputs_of(built.targets(())), [100.0]))


@pytest.mark.parametrize(
    ("law", "exact"),
    [
        ("exponential(x / 100)", True),
        ("glm(0.1, x, y)", True),
        ("weibull(100 * x, y, 0)", True),
        ("periodic_test(x / 50, 0.2, 30, 20, time)", True),
        ("abs(x - 1) / y / 5", True),
        ("(x - 1) ^ 2", True),
        ("periodic_test(0.01, y, 30, 20, time)", False),
        ("periodic_test(0.01, 30 * x, 20)", False),
        ("periodic_test(x / 50, 0, y, 30, 20, 0.1, 2, 1, 0.9, 0.1, time)", False),
        ("x * (2 - x)", False),
        ("sin(x * 2)", False),
        ("mod(x, 0.4)", False),
        ("ite(lt(x, y), 0.1, 0.3)", False),
    ],
)
def test_ranges_hold_every_value(law, exact):
    box = box_of(f"top := e; p(e) = {law}; param x = [0.5, 1.5]; param y = [0.2, 0.9];")
    chance = random.Random(1)
    places = [(x, y) for x in (0.5, 1, 1.5) for y in (0.2, 0.9)]
    places += [(chance.uniform(0.5, 1.5), chance.uniform(0.2, 0.9)) for _ in range(10)]
    values = [value(law, more=f"param x = {x}; param y = {y};") for x, y in places]
    assert box.low.p[0] - 1e-15 <= min(values) and max(values) <= box.high.p[0] + 1e-15
    assert box.exact == exact
    assert [corner.p[0] for corner in box.corners] == near([values[0], values[5]])
    if exact:
        assert [box.low.p[0], box.high.p[0]] == near([min(values), max(values)])


def test_a_shared_interval_makes_the_box_inexact():
    assert not box_of("top := a & b; param x = [0.1, 0.2]; p(a) = x; p(b) = x;").exact
    assert box_of("top := a & b; p(a) = [0.1, 0.2]; p(b) = [0.1, 0.2];").exact
