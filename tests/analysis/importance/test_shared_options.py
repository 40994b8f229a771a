"""Totals, means, cases and methods together with the options of `importance`, against closed forms and `prob`."""

import math

import pytest

import ftsolve

pytestmark = pytest.mark.filterwarnings("ignore::ftsolve.FtsolveWarning")

TIMED = """top := a & b | c & a2; time = 1000; param rate = 1e-3; param period = 400;
    p(a) = exponential(rate); p(a2) = exponential(rate); p(b) = periodic_test(2e-4, period, period); p(c) = 0.01;"""
LOGIC = "g := a & b; h := g | c; p(a) = 0.1; p(b) = 0.2; p(c) = 0.01; p(d) = 0.3;"
LEAK = "initiator leak = 2; tree leak { s: h -> cd; }"
TRIP = "initiator trip = 3; tree trip { t: (a & d) -> cd; }"


def by_name(rows):
    return {row.event: row for row in rows}


def mean(model, **settings):
    return ftsolve.unavailability(model.with_settings(settings))[0].probability


def plant():
    return [ftsolve.read_text(LOGIC + LEAK, "leak"), ftsolve.read_text(LOGIC + TRIP, "trip")]


def test_the_mean_of_groups_parameters_and_fussell_vesely():
    model = ftsolve.read_text(TIMED)
    with pytest.warns(ftsolve.FtsolveWarning, match="'period' moves the time"):
        rows = by_name(ftsolve.importance(model, average=True, groups={"G": "b,c"}, parameters=True, fv=True))
    assert (rows["G"].cpr, rows["G"].rrw, rows["G"].fv) == pytest.approx((mean(model, b=True, c=True), math.inf, 1))
    assert rows["rate"].mif == pytest.approx((mean(model, rate=1.001e-3) - mean(model, rate=0.999e-3)) / 2e-6, rel=1e-6)
    assert (rows["period"].probability, rows["period"].mif, rows["period"].cif) == (400, None, None)
    assert rows["c"].fv == pytest.approx(mean(model, b=False) / mean(model))


def test_the_mean_of_a_group_keeps_its_digits():
    model = ftsolve.build({"top": "a | b & c"}, {"a": "exponential(1e-3)", "b": 1e-20, "c": 1e-10}, time=1000)
    row = by_name(ftsolve.importance(model, average=True, groups={"bc": "[bc]"}))["bc"]
    assert row.cif == pytest.approx(1e-30 * (math.e - 1), rel=1e-9, abs=0)


def test_a_group_that_uncovers_a_law_of_time():
    model = ftsolve.read_text("top := c | h & a; p(c) = 0.5; p(a) = exponential(1e-3); p(h) = 0.1;")
    rows = ftsolve.importance(model.with_settings({"h": False}), of=["c"], groups={"G": "h"}, times=[0, 1000])
    assert [row.cpr for row in rows if row.kind == "group"] == pytest.approx([0.5, 1 - 0.5 / math.e])


def test_groups_and_parameters_above_a_cutoff():
    model = ftsolve.build(
        {"top": "a & b | c | a & d"}, {"a": "x", "b": 0.2, "c": 0.01, "d": 1e-6}, parameters={"x": 0.1}
    )
    rows = by_name(ftsolve.importance(model, cutoff=1e-4, groups={"G": "a,b", "D": "d"}, parameters=True))
    assert (rows["G"].rrw, rows["x"].mif, rows["D"].cif) == pytest.approx((2.98, 0.198, 0), rel=1e-9, abs=0)
    assert rows["D"].cpr == pytest.approx(0.109)
    assert {row.method for row in rows.values()} == {"cutsets"}


def test_a_simulated_mean_and_group():
    laws = dict.fromkeys("bcde", 0.05) | {"a": "exponential(1e-4)"}
    model = ftsolve.build({"top": "a & b | b & c | c & d | d & e | e & a"}, laws, time=1000)
    exact = by_name(ftsolve.importance(model, average=True, groups={"G": "a,c"}))
    for row in ftsolve.importance(model, average=True, groups={"G": "a,c"}, method="simulation", tolerance=0.5):
        assert row.method == "simulation" and row.ci_low <= exact[row.event].cif <= row.ci_high
        assert row.raw == pytest.approx(exact[row.event].raw, rel=0.1)


def test_auto_is_exact_for_gates():
    model = ftsolve.read_text(LOGIC)
    rows = ftsolve.importance(model, gates=True, of=["a & c", "b"], method="auto")
    assert rows == ftsolve.importance(model, gates=True, of=["a & c", "b"])
    assert {row.event: row.kind for row in rows} == {"a & c": "formula", "b": "event", "g": "gate", "h": "gate"}


@pytest.mark.parametrize("asked", [{"gates": True, "fv": True}, {"of": ["a & d", "g", "c"]}])
def test_a_total_of_gates_and_formulas_is_that_of_one_file(asked):
    whole = by_name(ftsolve.importance(ftsolve.read_text(LOGIC + LEAK + TRIP), ["cd"], **asked))
    split = by_name(ftsolve.total_importance(plant(), **asked))
    assert whole.keys() == split.keys()
    for name, row in split.items():
        assert (*row[4:11], row.fv, row.kind) == pytest.approx((*whole[name][4:11], whole[name].fv, whole[name].kind))


def test_a_formula_needs_all_its_names_or_none():
    models = [plant()[0], ftsolve.read_text("initiator fire = 5; tree fire { s: c -> cd; } p(c) = 0.01;", "fire")]
    [row] = ftsolve.total_importance(models, of=["a & b"])
    assert row.cpr == pytest.approx(2.05)
    with pytest.raises(ftsolve.ModelError, match="no event or gate 'a' in fire"):
        ftsolve.total_importance(models, of=["a & c"])
    with pytest.raises(ftsolve.ModelError, match="no model has an event or gate 'z'"):
        ftsolve.total_importance(models, of=["z"])


@pytest.mark.parametrize("value", [0, 1])
def test_what_the_user_sets_stays_in_play_in_a_total(value, tmp_path):
    (tmp_path / "m.dag").write_text(LOGIC + LEAK)
    (tmp_path / "fixed.dag").write_text(LOGIC.replace("p(a) = 0.1", f"p(a) = {value}") + LEAK)
    (tmp_path / "t.csv").write_text(f"event,probability\na,{value}\n")
    (tmp_path / "d.dag").write_text(f"p(a) = {value};")
    model = ftsolve.load(tmp_path / "m.dag")
    changed = [ftsolve.load(tmp_path / "m.dag", data=[tmp_path / name]) for name in ("t.csv", "d.dag")]
    found = [ftsolve.total_importance(each) for each in (*changed, model.with_settings({"a": value}))]
    found.append([row for row in ftsolve.total_importance(model, cases={"k": {"a": value}}) if row.case == "k"])
    assert [by_name(rows)["a"].mif for rows in found] == pytest.approx([2 * 0.198] * 4)
    for data in ([], [tmp_path / "t.csv"], [tmp_path / "d.dag"]):
        assert "a" not in by_name(ftsolve.total_importance(ftsolve.load(tmp_path / "fixed.dag", data=data)))


def test_a_case_that_makes_the_top_impossible_has_no_rows():
    model = ftsolve.build({"top": "a & b"}, {"a": 0.1, "b": 0.2})
    with pytest.warns(ftsolve.FtsolveWarning, match="probability 0 in some case"):
        rows = ftsolve.importance(model, cases={"never": {"a": 0}, "often": {"a": 0.5}}, of=["b"])
    assert [(row.case, row.mif) for row in rows] == [("base", pytest.approx(0.1)), ("often", pytest.approx(0.5))]


def test_joint_importance_of_a_total():
    rows = {(row.first, row.second): row.jri for row in ftsolve.joint_importance(plant(), total=True)}
    assert rows == pytest.approx(
        {("a", "b"): 1.98, ("a", "c"): -0.4, ("a", "d"): 3, ("b", "c"): -0.2, ("b", "d"): 0, ("c", "d"): 0}
    )


def test_joint_importance_of_a_mean_and_above_a_cutoff():
    model = ftsolve.build({"top": "a & b & c | a & d"}, {"a": 0.1, "b": 0.2, "c": "exponential(1e-3)", "d": 1e-9})
    [row] = ftsolve.joint_importance(model, of=["a", "b"], times=[1000], average=True)
    assert row.jri == pytest.approx(1 / math.e)
    rows = ftsolve.joint_importance(model, times=[1000], cutoff=1e-6)
    assert [row.jri for row in rows] == pytest.approx([1 - 1 / math.e, 0.2, 0.1])
    assert {row.method for row in rows} == {"cutsets"}


def test_a_limit_leaves_a_pair_its_base():
    model = ftsolve.build({"top": "a & b & c"}, {"a": 0.1, "b": 0.2, "c": 0.3})
    base, case = ftsolve.joint_importance(model, limit=1, cases={"k": {"a": 0.5}})
    assert (base.first, base.second, case.first, case.second) == ("a", "b", "b", "c")
    assert (case.jri, case.delta, case.ratio) == pytest.approx((0.5, 0.4, 5))
