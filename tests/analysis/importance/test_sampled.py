"""Simulated importance, against the exact factors."""

import random
from functools import partial

import pytest

import ftsolve
from benchmarks import coverage

RING = "a & b | b & c | c & d | d & e | e & a"


def both(model, analysis=ftsolve.importance, tolerance=0.05):
    exact = {(row.top, row.initiator, row.time, row.event): row for row in analysis(model)}
    rows = analysis(model, method="simulation", tolerance=tolerance)
    assert len(rows) == len(exact)
    return [(row, exact[row.top, row.initiator, row.time, row.event]) for row in rows]


def is_held(row, exact):
    return (
        row.ci_low - 1e-12 <= exact.cif <= row.ci_high + 1e-12
        and row.raw_low - 1e-9 <= exact.raw <= row.raw_high + 1e-9
    )


@pytest.mark.parametrize("family", [coverage.tangle, coverage.with_negations, coverage.two_ways])
def test_intervals_hold_the_exact_cif_and_raw(family):
    models = [family(random.Random(seed)) for seed in range(2)]
    possible = [model for model in models if ftsolve.probability(model)[0].probability]
    pairs = [pair for model in possible for pair in both(model, tolerance=0.2)]
    pairs = [(row, exact) for row, exact in pairs if row.method == "simulation"]
    assert len(pairs) > 10 and sum(is_held(*pair) for pair in pairs) >= 0.97 * len(pairs)
    assert all(row.cif == pytest.approx(exact.cif, rel=0.25) for row, exact in pairs if abs(exact.cif) > 0.1)


def test_every_factor_through_modules_negations_and_switches():
    gates = {"top": f"{RING} | off & (a | c) | on & b & d & -f", "a": "a1 | a2 & -a3"}
    events = dict.fromkeys(["a1", "a2", "a3", "b", "c", "d", "e", "f"], 0.05) | {"off": 0.0, "on": 1.0}
    for row, exact in both(ftsolve.build(gates, events)):
        assert row.method == "simulation"
        for factor in ("cpr", "mif", "cif", "dif", "raw", "rrw"):
            assert getattr(row, factor) == pytest.approx(getattr(exact, factor), rel=0.2), (row.event, factor)


@pytest.mark.parametrize("p", [0.01, 1e-6])
def test_an_event_that_no_sample_fails_has_its_raw(p):
    events = dict.fromkeys("abcde", p) | {"x": 1e-14, "never": 0.0}
    pairs = both(ftsolve.build({"top": f"{RING} | x & (a | c) | never & (b | d)"}, events))
    for row, exact in (pair for pair in pairs if pair[0].event in ("x", "never")):
        assert exact.raw > 30 and is_held(row, exact) and row.raw_high < 1.25 * row.raw_low


def test_a_total_over_files(corpus):
    models = [ftsolve.load(path) for path in sorted((corpus / "models" / "pwr").glob("*.JSInp"))[:2]]
    leading = [row.event for row in ftsolve.total_importance(models, limit=3)]
    pairs = both(models, partial(ftsolve.total_importance, of=leading), tolerance=0.15)
    assert all(row.cif == pytest.approx(exact.cif, rel=0.1) for row, exact in pairs)
    assert all(row.top_value == pytest.approx(exact.top_value, rel=0.1) for row, exact in pairs)


def test_jobs_change_nothing():
    model = coverage.tangle(random.Random(1))
    one, two = (ftsolve.importance(model, method="simulation", options=ftsolve.Options(jobs=n)) for n in (1, 2))
    assert one == two and one[0].method == "simulation"


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"method": "simulation", "gates": True}, "--gates does not go with --method simulation"),
        ({"method": "simulation", "of": ["a & b"]}, "--of FORMULA does not go with --method simulation"),
        ({"tolerance": 0.1}, "--tolerance"),
    ],
)
def test_what_has_no_meaning_is_refused(how, words):
    with pytest.raises(ftsolve.ModelError, match=words):
        ftsolve.importance(ftsolve.build({"top": RING}, dict.fromkeys("abcde", 0.1)), **how)


def test_a_top_that_is_nearly_certain():
    pairs = both(ftsolve.build({"top": f"-({RING})"}, dict.fromkeys("abcde", 0.02) | {"e": 0.0}), tolerance=0.3)
    assert all(abs(row.cif - exact.cif) <= 4 * row.stderr and row.cpr <= 1 for row, exact in pairs)
