from math import exp, expm1, pi

import numpy as np
import pytest
from uncertainty_helpers import HIPPS, command, near, parsed

from ftsolve import probability, unavailability
from ftsolve.formats import load
from ftsolve.model import FtsolveWarning, ModelError


def mean_survival(x):
    return -expm1(-x) / x


@pytest.mark.parametrize(
    ("text", "times", "mean", "peak", "when"),
    [
        ("top := a; p(a) = periodic_test(1e-3, 73, 73);", [7300], 1 - mean_survival(0.073), -expm1(-0.073), None),
        ("top := a; p(a) = exponential(1e-3);", [1000, 2000], 1 - exp(-1) * mean_survival(1), -expm1(-2), 2000),
        ("top := -a; p(a) = glm(1, 0, 1e3);", [1000], 1 - 1e-6, 1, None),
        ("top := a; p(a) = ite(and(gt(time, 3.1), lt(time, 3.2)), 1, 0);", [1000], 1e-4, 1, 3.1),
        ("top := a; p(a) = sin(time);", [3], (1 - np.cos(3)) / 3, 1, pi / 2),
        ("top := a; p(a) = periodic_test(0, 0, 1, 100, 50, 0, 0.01, 0, 1, 0, time);", [1000], 1e-4, 1, None),
        (
            "top := a & b; p(a) = periodic_test(0.01, 10, 0); p(b) = periodic_test(0.01, 10, 0);",
            [0, 100],
            1 - 2 * mean_survival(0.1) + mean_survival(0.2),
            expm1(-0.1) ** 2,
            None,
        ),
    ],
)
def test_closed_forms(text, times, mean, peak, when):
    first, second = unavailability(parsed(text), times=times)
    assert (first.method, second.method) == ("numerical mean", "numerical peak")
    assert [first.probability, second.probability] == near([mean, peak], 1e-9)
    assert when is None or second.time == near(when, 1e-5)


@pytest.mark.parametrize(
    ("law", "mean", "peak"),
    [
        ("ite(lt(abs(time - 700), 5), 1, 0)", 10 / 9600, 1),
        ("ite(lt((time - 700)^2, 1e-4), 0, 1e-3)", 1e-3 * (1 - 0.02 / 9600), 1e-3),
        ("ite(lt(time * time - 1400 * time, -489999), 1, 0)", 2 / 9600, 1),
        ("gt(cos(time * pi / 6 + 1), 0.999)", np.arccos(0.999) / pi, 1),
        ("lt(mod(time + 3, 150), 2)", 2 / 150, 1),
        ("eq(floor(time / 2), 350)", 2 / 9600, 1),
        ("ite(max(0, 1 - abs(time - 700)), 0.5, 0)", 1 / 9600, 0.5),
        ("or(min(0, abs(time - 700) - 1), 0)", 2 / 9600, 1),
        ("floor(1.5 * exp(-abs(time - 700)))", 2 * np.log(1.5) / 9600, 1),
        ("max(0, min(time - 699, 701 - time))", 1 / 9600, 1),
        ("exp(-((time - 700) / 0.01)^2)", 0.01 * pi**0.5 / 9600, 1),
        ("(tanh(9 * (time - 699)) - tanh(9 * (time - 701))) / 2", 2 / 9600, np.tanh(9)),
        ("time / 96000 + max(0, 0.5 - abs(time - 700))", 0.05 + 0.25 / 9600, 0.5 + 7 / 960),
        ("weibull(1e-9, 1, 9, 10 - min(10, abs(time - 700)))", 2 / 9600, 1),
        ("gt(periodic_test(1e-3, 1e9, 150, 150, time), 1 - exp(-0.149))", 1 / 150, 1),
    ],
)
@pytest.mark.filterwarnings("error")
def test_nothing_hides_between_two_looks(law, mean, peak):
    rows = unavailability(parsed(f"top := a; p(a) = {law};"), times=[9600])
    assert [row.probability for row in rows] == near([mean, peak], 1e-7)


def test_what_cannot_be_proven_smooth_is_warned_of():
    with pytest.warns(FtsolveWarning, match="could not be proven smooth"):
        unavailability(parsed("top := a; p(a) = lt(sin(time), sin(time));"), times=[10])


@pytest.mark.filterwarnings("error")
def test_a_span_shorter_than_a_test_interval_is_warned_of():
    model = parsed("top := a; p(a) = periodic_test(1e-5, 0.1, 730, 100, time);")
    unavailability(model, times=[100, 830])
    with pytest.raises(FtsolveWarning, match="shorter than the test interval of 730"):
        unavailability(model, times=[1000, 1500])


def test_the_example_against_a_fine_grid():
    model = load(HIPPS)
    values = [row.probability for row in probability(model, times=np.arange(0.25, 17520, 0.5).tolist())]
    mean, peak = unavailability(model)
    assert mean.probability == near(np.mean(values), 1e-6)
    assert max(values) <= peak.probability == near(max(values), 1e-3)


def test_too_many_tests_are_refused():
    with pytest.raises(ModelError, match="limit of 100,000"):
        unavailability(parsed("top := a; p(a) = periodic_test(1e-3, 1e-3, 0);"), times=[1e6])


def test_the_budget_applies_to_the_mean():
    assert [command("prob", HIPPS, "--average", "--fail-above", x).returncode for x in (3e-4, 5e-4)] == [1, 0]
