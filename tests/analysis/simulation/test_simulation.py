"""Simulated probabilities, against exact ones."""

import random
from math import comb

import pytest
from hypothesis import given, settings
from truth import EXTREME, exact_probability, models

import ftsolve
from benchmarks import coverage


def simulated(model, **how):
    [row] = ftsolve.probability(model, **{"method": "simulation", **how})
    return row


def ring(count, p):
    """Two neighbours on a ring: no module, and nothing that a rewrite could solve."""
    pairs = " | ".join(f"e{i} & e{(i + 1) % count}" for i in range(count))
    return ftsolve.build({"top": pairs}, {f"e{i}": p for i in range(count)})


@pytest.mark.parametrize("family", [coverage.tangle, coverage.with_negations, coverage.two_ways])
def test_the_interval_holds_the_exact_value(family):
    found = coverage.trials(family, 20)
    assert sum(not one.held for one in found) <= 2
    assert all(one.estimate == pytest.approx(one.exact, rel=0.08) for one in found)


@settings(max_examples=120)
@given(models(EXTREME))
def test_extreme_probabilities(model):
    exact, row = float(exact_probability(model)), simulated(model, tolerance=0.2)
    assert row.probability == pytest.approx(exact, rel=0.25 if row.method == "simulation" else 1e-9, abs=1e-300)
    if row.method == "simulation":
        assert 0 < row.ci_low <= row.probability <= row.ci_high <= 1 and row.ci_low < row.ci_high


@pytest.mark.parametrize("p", [0.1, 1e-4, 1e-12])
def test_a_vote_at_any_rarity(p):
    names = [f"e{i}" for i in range(12)]
    row = simulated(ftsolve.build({"top": f"@(6, [{', '.join(names)}])"}, dict.fromkeys(names, p)))
    exact = sum(comb(12, k) * p**k * (1 - p) ** (12 - k) for k in range(6, 13))
    assert row.method == "simulation" and row.ci_high - row.ci_low <= 0.05 * row.ci_low
    assert abs(row.probability - exact) < 4 * row.stderr


@pytest.mark.parametrize("p", [0.003, 1e-7])
def test_the_seed_alone_fixes_the_result(p):
    one, two, other = (
        simulated(ring(40, p), seed=seed, tolerance=0.02, options=ftsolve.Options(jobs=jobs))
        for seed, jobs in ((5, 1), (5, 2), (6, 2))
    )
    assert one == two and one != other


def test_a_limit_leaves_the_estimate_so_far():
    model = ring(60, 1e-6)
    with pytest.warns(ftsolve.LimitWarning, match="time limit"):
        row = simulated(model, tolerance=1e-5, options=ftsolve.Options(timeout=2))
    assert row.method == "simulation" and abs(row.probability - 60e-12) < 5 * row.stderr


def test_auto_is_exact_within_reach():
    model = coverage.with_negations(random.Random(3))
    [exact], row = ftsolve.probability(model), simulated(model, method="auto")
    assert row.probability == pytest.approx(exact.probability, rel=1e-12)
    assert (row.method, row.stderr, row.ci_low, row.ci_high) == ("exact", None, None, None)


@pytest.mark.parametrize(
    ("name", "method", "value", "stderr"),
    [
        ("BE_500_2.xml", "exact", 1.02498e-36, 1e-42),
        ("plant-20.dag", "truncated", 3.335e-5, 1.4e-7),
        ("plant-100.dag", "simulation", 6.77e-4, 2.9e-6),
        ("BE_750_2.xml", "simulation", 1.422e-48, 2.4e-50),
    ],
)
def test_auto_on_hard_models(corpus, name, method, value, stderr):
    row = simulated(ftsolve.load(corpus / "models" / "hard" / name), method="auto")
    low, high = (row.ci_low, row.ci_high) if method == "simulation" else (row.lower, row.upper)
    assert row.method == method and high - low <= 0.05 * low
    assert low - 3 * stderr <= value <= high + 3 * stderr


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"method": "exact", "seed": 1}, "--seed"),
        ({"truncate": 1e-6}, "--truncate"),
        ({"cutoff": 1e-6}, "--cutoff"),
        ({"tolerance": 0}, "cannot reach"),
    ],
)
def test_what_has_no_meaning_is_refused(how, words):
    with pytest.raises(ftsolve.ModelError, match=words):
        simulated(ring(5, 0.1), **how)
