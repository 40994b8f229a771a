"""The audit under the options that it shares with the other commands."""

from math import exp

import pytest

import ftsolve

TREE = "initiator i = 2; tree i { 1: -g -> ok; 2: g -> cd; } g := a | b; p(a) = exponential(0.1); p(b) = 0.2;"


@pytest.mark.parametrize("total", [False, True])
def test_means_and_cases(total):
    models = [ftsolve.read_text(TREE)] * 2 if total else ftsolve.read_text(TREE)
    keywords = {"times": 10, "average": True, "sweep": {"b": [0.01]}, "total": total}
    rows = ftsolve.audit(models, ["cd"], method="rare-event", cutoff=1e-12, **keywords)
    a, frequency = exp(-1), 2 + 2 * total
    assert [(row.case, row.time, row.cutsets) for row in rows] == [
        (case, None, 2 + 2 * total) for case in ("base", "b=0.01")
    ]
    for row, b in zip(rows, (0.2, 0.01), strict=True):
        assert (row.exact, row.classical) == pytest.approx((frequency * (a + b - a * b), frequency * (a + b)))
        assert row.cutoff_factor * row.approximation_factor * row.successes_factor == pytest.approx(row.ratio)


def test_a_time_is_shown_as_it_was_given(tmp_path):
    (tmp_path / "m.dag").write_text(TREE)
    model = ftsolve.load(tmp_path / "m.dag", time_unit="years")
    [row] = ftsolve.audit(model, ["cd"], times="10y")
    assert (row.time, row.exact) == pytest.approx((87600, 2 * (1 - 0.8 * exp(-1))))


def test_the_exact_side_follows_the_rules_as_probability_does(tmp_path):
    (tmp_path / "m.dag").write_text("top := a | b & c; exclude a & b;")
    model = ftsolve.load(tmp_path / "m.dag", default_prob=0.1, settings={"b": True})
    assert ftsolve.audit(model)[0].exact == pytest.approx(ftsolve.probability(model)[0].probability)


def test_it_takes_no_keyword_of_a_simulation():
    with pytest.raises(TypeError, match="seed"):
        ftsolve.audit(ftsolve.read_text(TREE), seed=1)
