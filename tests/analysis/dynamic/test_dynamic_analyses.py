"""Each analysis on a model with dynamic modules, against closed forms; and what is refused."""

import math
import shutil

import pytest
from format_helpers import error_of, refusal

import ftsolve
from ftsolve import read_text

pytestmark = pytest.mark.filterwarnings("ignore::ftsolve.FtsolveWarning")
LAWS = "time = 1; param r = 0.5; p(a) = exponential(r); p(b) = exponential(r); p(s) = exponential(r); p(x) = 0.1;"
COLD = f"top := spare(a, s) | x; dormancy(s) = 0; {LAWS}"
SHARED = f"left := spare(a, s); right := spare(b, s); dormancy(s) = 0; {LAWS}"
PLANT = SHARED + "initiator i = 2; tree i { ok: -left -> ok; one: left, -right -> cd; both: left, right | x -> cd2; }"


def cold(rate=0.5, time=1.0):
    return 1 - math.exp(-rate * time) * (1 + rate * time)


def both_lost(rate=0.5):
    """Two units work until the second failure, and then one."""
    return 1 - 4 * math.exp(-rate) + (3 + 2 * rate) * math.exp(-2 * rate)


def test_a_spare_that_two_branches_share():
    first = (1 - math.exp(-0.5)) ** 2
    rows = {row.sequence: row.frequency for row in ftsolve.sequences(read_text(PLANT))}
    expected = [2 * (1 - first), 2 * (first - both_lost()), 2 * (0.9 * both_lost() + 0.1 * first)]
    assert [rows[name] for name in ("ok", "one", "both")] == pytest.approx(expected, rel=1e-12)


def test_importance_beside_and_inside_a_module():
    rows = {row.event: row for row in ftsolve.importance(read_text(COLD))}
    assert rows["x"].mif == pytest.approx(1 - cold()) and rows["dynamic(top/spare)"].mif == pytest.approx(0.9)
    assert rows["s"].cpr == pytest.approx(1 - 0.9 * math.exp(-0.5)) and rows["s"].kind == "group"
    rows = {row.event: row for row in ftsolve.importance(read_text(PLANT), ["both"])}
    assert rows.keys() == {*"absx"}
    assert rows["x"].mif == pytest.approx(2 * ((1 - math.exp(-0.5)) ** 2 - both_lost()))


def test_frequency_mean_and_lifetime_of_a_module_with_two_outputs():
    model = read_text(SHARED + "top := (left | x) & right;")
    after, before = (ftsolve.probability(model, times=1 + step)[0].probability for step in (1e-5, -1e-5))
    assert ftsolve.frequency(model)[0].frequency == pytest.approx((after - before) / 2e-5, rel=1e-8)
    assert ftsolve.mttf(model)[0].mttf == pytest.approx(0.9 * 4 + 0.1 * 3)
    mean = ftsolve.probability(read_text(COLD), average=True)[0].probability
    assert mean == pytest.approx(1 - 0.9 * (4 - 5 * math.exp(-0.5)))


def test_the_long_run_of_a_repaired_spare():
    model = read_text(
        "top := spare(a, b); dormancy(b) = 0; p(a) = glm(0, 1, 10); p(b) = exponential(1); repair(b) = 10;"
    )
    [row] = ftsolve.steady_state(model)
    assert (row.unavailability, row.mdt) == pytest.approx((0.005 / 1.105, 1 / 20))


def test_a_trial_draws_a_rate_once_for_all_outputs():
    text = SHARED.replace("r = 0.5", "r = uniform(0.2, 0.8)") + "top := (left | x) & (right | x);"
    [row] = ftsolve.monte_carlo(read_text(text), trials=4000)
    expected = sum(0.1 + 0.9 * both_lost(0.2 + 0.6 * (i + 0.5) / 500) for i in range(500)) / 500
    assert abs(row.mean - expected) < 4 * row.stderr


def test_cases_reach_into_a_module():
    cases = {"rate": {"r": 2.0}, "law": {"a": "exponential(1e-300)"}, "out": {"s": True}}
    found = [row.probability for row in ftsolve.probability(read_text(COLD), cases=cases)]
    assert found == pytest.approx([0.1 + 0.9 * p for p in (cold(), cold(2), 0, 1 - math.exp(-0.5))])


def test_diff_sees_order_and_dormancy():
    old = "top := pand(a, spare(b, s)); dormancy(s) = 0;" + LAWS
    new = old.replace("(b, s)", "(s, b)").replace("(s) = 0;", "(s) = 0.5;")
    assert {row.change for row in ftsolve.diff(read_text(old), read_text(new))} == {"", "top", "dormancy(s)"}


def test_cutsets_have_a_module_as_one_event_and_a_trigger_as_another():
    model = read_text(COLD.replace("| x", "| b") + "fdep x -> [b];")
    assert {tuple(row.events) for row in ftsolve.cutsets(model)} == {("dynamic(top/spare)",), ("[b]",), ("x",)}


def test_where_order_matters_there_is_a_range_and_no_value():
    model = read_text("top := pand(a, b) & x; fdep s -> [a, b];" + LAWS.replace("(a) = exponential(r)", "(a) = 0"))
    [row] = ftsolve.probability(model)
    assert (row.method, row.probability, row.lower) == ("order-dependent", None, 0)
    assert row.upper == pytest.approx(0.1 * -math.expm1(-1) / 2)
    assert "order of simultaneous failures" in error_of(ftsolve.frequency, model)


def test_the_interval_of_a_simulated_total_is_no_probability():
    text = PLANT.replace("i = 2", "i = 100").replace("(s) = exponential(r)", "(s) = weibull(2, 1, 0)")
    [row] = ftsolve.probability(read_text(text), ["cd"], total=True, method="auto")
    expected = 100 * ((1 - math.exp(-0.5)) ** 2 - both_lost())
    assert row.method == "simulation" and row.ci_low < expected < row.ci_high and row.frequency < row.ci_high


def test_templates_hold_dynamics_and_the_new_words_stay_names():
    text = """template pair(rate) { lost := spare(main, spare); dormancy(spare) = 0; fdep seq -> [main];
        p(main) = exponential(rate); p(spare) = exponential(rate); }
    use one = pair(0.5); use two = pair(2); pand := one.lost & two.lost; p(seq) = 0; time = 1;"""
    assert ftsolve.probability(read_text(text))[0].probability == pytest.approx(cold() * cold(2))


@pytest.mark.parametrize(
    ("text", "function", "cause"),
    [
        ("top := pand(a, -b);", ftsolve.probability, "has a negation"),
        ("top := pand(i, a); initiator i = 1;", ftsolve.probability, "'i' cannot be part of a dynamic module"),
        ("top := pand(a, x); exclusive [x, y]; p(y) = 0.1;", ftsolve.probability, "`mutex` does"),
        ("top := pand(a, y);", ftsolve.probability, "no probability for 'y'"),
        ("top := a & y; fdep b -> [y];", ftsolve.probability, "no probability for 'y'"),
        ("top := pand(a, b); group g = [a];", lambda model: ftsolve.importance(model, fv=True), "--fv needs"),
        ("top := pand(a, w); p(w) = weibull(1, 2, 0);", ftsolve.probability, "'w' has no constant rate"),
        ("top := pand(a, w); p(w) = exponential([1, 2]);", ftsolve.bounds, "need not be monotone"),
        ("top := pand(a, b); repair(a) = 1;", ftsolve.mttf, "has repairs"),
        ("top := pand(a, b); repair(a) = 1; fdep top -> [a];", ftsolve.probability, "cycle of dependencies"),
        ("top := spare(a, g); g := b | s; dormancy(g) = 0;", ftsolve.probability, "but is a gate"),
        ("top := pand(a, b) | x; exclude a & x;", ftsolve.probability, "a rule uses 'a'"),
        ("one := spare(a, s); two := spare(b, s);", ftsolve.cutsets, "choose one gate with --top"),
        ("top := pand(a, b);", ftsolve.audit, "is dynamic"),
        ("top := a & b; seq [a, b];", lambda model: ftsolve.convert(model, "ftrex"), "dynamic dependencies"),
    ],
)
def test_what_has_no_meaning_is_refused(text, function, cause):
    assert cause in error_of(function, read_text(text + LAWS))


def test_a_dormancy_needs_its_event_and_a_branch_a_named_gate():
    assert "did you mean 's'" in refusal(COLD + "dormancy(S) = 0;")
    assert "needs a gate of its own" in refusal("initiator i = 1; tree i { s: pand(a, b) -> cd; }")


def test_check_counts_the_model_as_it_is_written():
    findings = ftsolve.check(read_text(SHARED + "top := (left | x) & right;"))
    assert (findings.errors, findings.warnings, findings.sizes[0][2:5]) == ([], [], (4, 3, False))


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_drawings_and_reports_show_the_dynamic_gates():
    model = read_text(PLANT + "pdep(0.5) x -> [a];")
    drawing = ftsolve.draw(model)
    assert all(part in drawing for part in ('class="spare"', 'class="pdep"', "dormancy 0", "probability 0.5"))
    assert "belong to one dynamic module" in ftsolve.report(model)
