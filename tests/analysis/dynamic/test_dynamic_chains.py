"""Dynamic trees against a chain without reductions, against Storm's values, and against closed forms."""

import csv
import math

import pytest
from dynamic_trees import WholeChain, random_tree
from seeds import for_each_seed

import ftsolve
from ftsolve import Options, read_text
from ftsolve.runtime import tuning

pytestmark = pytest.mark.filterwarnings("ignore::ftsolve.FtsolveWarning")
TIME = 0.8


def solved(text, **keywords):
    [row] = ftsolve.probability(read_text(text), **keywords)
    return row


def test_the_reduced_chain_agrees_with_the_whole_one(monkeypatch):
    monkeypatch.setattr(tuning, "CHAIN_WITHOUT_SYMMETRY", 0)

    def check(random):
        tree = random_tree(random)
        if expected := WholeChain(tree).least_and_greatest(TIME, most=300, steps=30):
            model = read_text(tree.galileo())
            for to in ("aralia", "galileo"):
                model = read_text(ftsolve.convert(model, to))
            [row] = ftsolve.probability(model, times=TIME)
            assert [row.lower, row.upper] == pytest.approx(expected, rel=2e-4, abs=1e-7), tree.galileo()

    for_each_seed(check, 70)


def test_bounds_and_simulation_hold_the_exact_value(monkeypatch):
    def check(random):
        text = random_tree(random).galileo()
        exact = solved(text, times=TIME)
        with monkeypatch.context() as patch:
            for name in ("CHAIN_WITHOUT_SYMMETRY", "CHAIN_AUTO_STATES", "CHAIN_FOR_OUTCOMES", "CHAIN_FUTILE_WALKS"):
                patch.setattr(tuning, name, 1)
            bounded = solved(text, times=TIME, tolerance=0.2)
            assert bounded.lower <= exact.lower * (1 + 1e-6) and exact.upper * (1 - 1e-6) <= bounded.upper, text
            if "dep" not in text and "prob" not in text and exact.method == "exact" and exact.upper > 1e-3:
                row = solved(text, times=TIME, method="simulation", tolerance=0.2)
                assert abs(row.probability - exact.upper) <= 4.5 * (row.stderr or 0) + 1e-4 * exact.upper, text

    for_each_seed(check, 50)


def test_the_public_files(corpus):
    with (corpus / "reference/dynamic.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["lower"]]
    assert len(rows) > 70
    for row in rows:
        model = ftsolve.load(corpus / "models/dynamic" / row["file"])
        [found], ends = ftsolve.probability(model, times=float(row["time"])), [float(row["lower"]), float(row["upper"])]
        if row["source"] == "Storm's bounds":
            assert ends[0] <= found.probability <= ends[1]
        else:
            assert [found.lower, found.upper] == pytest.approx(ends, rel=1e-6, abs=0), row["file"]
        if row["mttf"]:
            assert ftsolve.mttf(model)[0].mttf == pytest.approx(float(row["mttf"]), rel=1e-6), row["file"]


def priority_chain(count, rate):
    laws = "".join(f"p(e{i}) = exponential({rate});" for i in range(count))
    return f"top := pand({', '.join(f'e{i}' for i in range(count))}); {laws}"


@pytest.mark.parametrize("rate", [1e-12, 1e-3, 50])
def test_tiny_values_keep_their_digits(rate):
    expected = (-math.expm1(-rate)) ** 12 / math.factorial(12)
    assert solved(priority_chain(12, rate), times=1).probability == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_stiff_chain_keeps_its_digits():
    rate, repair = 1e-9, 10.0
    text = f"top := spare(a, b); dormancy(b) = 0; p(a) = glm(0, {rate}, {repair}); p(b) = glm(0, {rate}, {repair});"
    x = rate / repair
    for row in ftsolve.probability(read_text(text), times=[10, 1e4, 1e12]):
        assert row.probability == pytest.approx(x * x / 2 / (1 + x + x * x / 2), rel=1e-11, abs=0)


def pool(count, rate="1"):
    """Half of so many gates must fail, and they share two cold spares."""
    gates = "".join(f"g{i} := spare(e{i}, s, t); p(e{i}) = exponential({rate.format(i)});" for i in range(count))
    spares = "".join(f"dormancy({name}) = 0; p({name}) = exponential(1);" for name in "st")
    return f"top := @({count // 2}, [{', '.join(f'g{i}' for i in range(count))}]); {gates} {spares}"


def test_symmetry_makes_a_large_pool_small():
    # Up to the second failure 24 units work. Each later one takes a gate with it, and the 14th is the last.
    rates = [24, 24, *range(24, 12, -1)]
    [row] = ftsolve.mttf(read_text(pool(24)), options=Options(max_memory=20 << 20))
    assert row.mttf == pytest.approx(sum(1 / rate for rate in rates), rel=1e-9)


def test_past_the_memory_limit_a_simulation_answers():
    text, options = pool(24, "1 + {}e-9"), Options(max_memory=8 << 20)
    with pytest.raises(ftsolve.LimitError, match="memory limit"):
        solved(text, times=0.7, options=options)
    row = solved(text, times=0.7, method="auto", tolerance=0.1, options=options)
    assert row.method == "simulation" and row.ci_low < solved(pool(24), times=0.7).probability < row.ci_high


def test_a_rare_top_with_ageing_spares_is_simulated():
    text = "top := spare(a, b, c) & x; p(x) = 0.5; time = 1;"
    text += "".join(f"p({name}) = weibull(100, 2, 0); dormancy({name}) = 0;" for name in "abc")
    row = solved(text, method="auto", tolerance=0.1)
    # Early on each life has the density 2 t / 100^2, and their sum the distribution 8 t^6 / (6! 100^6).
    assert row.method == "simulation" and row.ci_low < 0.5 * 8 / 720 * 1e-12 < row.ci_high < 1.1 * row.ci_low
