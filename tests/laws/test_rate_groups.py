"""Common causes as a share of the rate, staggered tests, and the law for several test schedules."""

from math import exp

import pytest
from pytest import approx

import ftsolve

PAIR = "top := a & b; time = 1000; ccf g = %s([a, b], %s, 0.2);"


def values(text, times, **keywords):
    return [row.probability for row in ftsolve.probability(ftsolve.read_text(text), times=times, **keywords)]


def both(own_a, own_b, common):
    return common + (1 - common) * own_a * own_b


def test_beta_is_a_share_of_the_rate():
    own, common = 1 - exp(-0.8), 1 - exp(-0.2)
    assert values(PAIR % ("beta_rate", "exponential(1e-3)"), [1000]) == approx([both(own, own, common)], rel=1e-12)
    model = ftsolve.read_text(PAIR % ("beta_rate", "exponential(1e-3)"))
    assert ftsolve.mttf(model)[0].mttf == approx(2 / 1e-3 - 1 / 1.8e-3)


def test_each_staggered_test_finds_the_common_cause():
    expected = both(1 - exp(-0.8e-3 * 70), 1 - exp(-0.8e-3 * 20), 1 - exp(-0.2e-3 * 20))
    for law in ("periodic_test(1e-3, 100)", "periodic_test(1e-3, 100, 0)", "any_test(1e-3, 1e12, 100, 100, 200, 200)"):
        assert values(PAIR % ("beta_rate_staggered", law), [270]) == approx([expected], rel=1e-9)


@pytest.mark.parametrize("repair", [0, 1e-3, 0.01, 5])
def test_any_test_is_a_periodic_test_where_the_schedules_make_one(repair):
    times = [0, 10, 30, 30.001, 95, 130, 1234.5, 40_000]
    plain = f"top := a; p(a) = periodic_test(0.01, {repair}, 50, 30, time);"
    joined = f"top := a; p(a) = any_test(0.01, {repair}, 100, 30, 100, 80, 300, 130);"
    assert values(joined, times) == approx(values(plain, times), rel=1e-10)
    if repair:
        one, other = (ftsolve.steady_state(ftsolve.read_text(text))[0] for text in (plain, joined))
        assert (other.unavailability, other.frequency) == approx((one.unavailability, one.frequency), rel=1e-7)


@pytest.mark.parametrize("to", ["aralia", "mef"])
def test_a_group_survives_conversion(to):
    text = PAIR % ("beta_rate_staggered", "periodic_test(1e-3, 0.1, 100, 100, time)")
    assert values(ftsolve.convert(ftsolve.read_text(text), to), [270]) == approx(values(text, [270]), rel=1e-12)


@pytest.mark.parametrize("name", ["g", "q"])
def test_a_case_may_replace_the_law_of_a_group(name):
    text = PAIR % ("beta_rate", "q") + "param q = exponential(1e-3);"
    found = values(text, [1000], cases={"worse": {name: "exponential(2e-3)"}})
    assert found[1:] == approx(values(PAIR % ("beta_rate", "exponential(2e-3)"), [1000]))


def test_an_uncertain_rate_is_drawn_once_for_the_group():
    model = ftsolve.read_text("top := a | b; time = 1; ccf g = beta_rate([a, b], exponential(uniform(0, 1e-6)), 0.2);")
    assert ftsolve.monte_carlo(model, trials=20_000)[0].std == approx(1.8e-6 / 12**0.5, rel=0.03)


def test_a_law_without_a_rate_is_refused():
    with pytest.raises(ftsolve.ModelError, match="must be one of periodic_test, any_test"):
        values(PAIR % ("beta_rate_staggered", "exponential(1e-3)"), [1])
