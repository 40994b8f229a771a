"""Trials with the options that every analysis takes, against closed forms and truth tables."""

import csv
from dataclasses import replace
from math import expm1

import numpy as np
import pytest
from hypothesis import assume, given, settings
from scipy import stats
from truth import exact_probability, models
from uncertainty_helpers import command, near, parsed, samples

from ftsolve import ModelError, Options, monte_carlo

pytestmark = pytest.mark.filterwarnings("ignore::ftsolve.model.FtsolveWarning")

LINEAR = "top := a & b | c; p(a) = uniform(0, 1); p(b) = 0.2; p(c) = 0.01;"
FIXED = {"trials": 2, "error_factor": 1}


def rows_of(done):
    return list(csv.DictReader(done.stdout.splitlines()))


def test_cases_have_the_same_draws():
    cases = {"worse": {"b": 0.5}, "out": {"b": True}, "same": {"c": 0.01}, "certain": {"a": 0.5}}
    base, worse, out, same, certain = samples(parsed(LINEAR), cases=cases, trials=9000)
    a = (base - 0.01) / 0.99 / 0.2
    assert np.array([worse, out]) == near(0.01 + 0.99 * np.outer([0.5, 1], a), 1e-9)
    assert list(same) == list(base) and certain == near(0.109)
    assert base == near(samples(parsed(LINEAR), trials=9000)[0])


@pytest.mark.parametrize("sampling", ["random", "lhs"])
def test_another_distribution_is_at_the_same_quantile(sampling):
    cases = {"near": {"e": "beta(2.1, 30)"}, "flat": {"e": "uniform(0, 1)"}}
    base, other, level = samples(parsed("top := e; p(e) = beta(2, 30);"), cases=cases, sampling=sampling, trials=300)
    assert stats.beta(2, 30).cdf(base) == near(level, 1e-8)
    assert stats.beta(2.1, 30).cdf(other) == near(level, 1e-8)


@settings(max_examples=25)
@given(models())
def test_cases_without_spread_are_those_of_the_truth_table(model):
    assume(0 < exact_probability(model) < 1)
    cases = {f"{name}={p}": {name: p} for name in model.events for p in (0.0, 0.3, 1.0)}
    base, *rows = monte_carlo(model, cases=cases, **FIXED)
    expected = [float(exact_probability(replace(model, events=model.events | case))) for case in cases.values()]
    assert [row.mean for row in rows] == pytest.approx(expected, abs=1e-12)
    assert [row.delta for row in rows] == [row.mean - base.mean for row in rows]


def test_only_a_case_that_changes_the_logic_is_compiled():
    lines = []
    model = parsed("top := g | h; g := a & b; h := a & c; p(a) = 0.1; p(b) = 0.2; p(c) = 0.3;")
    cases = {"b": {"b": "uniform(0.5, 0.5)"}, "c": {"c": 0.5}, "g": {"g": False}, "h": {"h": False}}
    rows = monte_carlo(model, cases=cases, options=Options(stats=lines.append), **FIXED)
    assert [row.mean for row in rows] == near([0.044, 0.065, 0.06, 0.03, 0.02])
    assert sum(line.startswith("compiling") for line in lines) == 3


def test_only_a_case_need_be_uncertain():
    model = parsed("top := e; p(e) = 0.1;")
    assert monte_carlo(model, sweep={"e": ["uniform(0, 1)"]}, sampling="lhs")[1].ratio == near(5, 1e-4)
    with pytest.raises(ModelError, match="nothing is uncertain"):
        monte_carlo(model, sweep={"e": [0.2]})


@pytest.mark.parametrize(("factor", "delta"), [("raw", 1 / 0.28 - 1), ("mif", 0.9), ("cpr", None)])
def test_an_event_that_the_base_lacks_has_no_effect_there(factor, delta):
    model = parsed("top := a | b; p(a) = 0.1; p(b) = 1e-9;")
    rows = monte_carlo(model, importance=factor, cutoff=1e-3, sweep={"b": [0.2]}, **FIXED)
    assert [(row.case, row.event) for row in rows] == [("base", "a"), ("b=0.2", "a"), ("b=0.2", "b")]
    assert rows[-1].delta == (delta and near(delta))


@pytest.mark.parametrize("how", [{}, {"cutoff": 1e-9}, {"method": "auto"}])
def test_the_mean_of_a_total_in_each_case(how):
    text = "initiator i = 2; top := i & e; param r = 0.01; p(e) = exponential(r);"
    files = [parsed(text), parsed("initiator j = 3; top := j & f; p(f) = 0.1;")]
    assert files[0].name == files[1].name
    rows = monte_carlo(files, times=[100], average=True, sweep={"r": [0.03], "f": [0.2]}, **how, **FIXED)
    expected = [2 * (1 + expm1(-x) / x) + 3 * f for x, f in ((1, 0.1), (3, 0.1), (1, 0.2))]
    assert [row.mean for row in rows] == near(expected, 1e-7)
    assert {(row.time, row.method) for row in rows} == {(None, "cutsets" if "cutoff" in how else "exact")}


def test_a_list_is_a_plant_unless_that_is_denied():
    files = [parsed(f"initiator i = 2; top := i & e; p(e) = {p};") for p in (0.1, 0.2)]
    assert [row.mean for row in monte_carlo(files, **FIXED)] == near([0.6])
    assert [row.mean for row in monte_carlo(files, total=False, **FIXED)] == near([0.2, 0.4])
    assert [(row.model, row.mean) for row in monte_carlo(files[0], total=True, **FIXED)] == [("total", near(0.2))]


def test_files_in_different_units_of_time_add_up():
    text = "initiator i = 1; top := i & e; p(e) = exponential({});"
    files = [parsed(text.format(1e-4)), replace(parsed(text.format(0.876)), time_unit="years")]
    rows = monte_carlo(files, times=["4380h", "1y"], **FIXED)
    assert [row.time for row in rows] == [4380, 8760]
    assert [row.mean for row in rows] == near([-2 * expm1(-0.438), -2 * expm1(-0.876)])


def test_a_large_group_in_a_total():
    members = [f"m{index}" for index in range(14)]
    group = f"ccf g = mgl([{', '.join(members)}], lognormal(1e-3, 2), 0.1{', 0.5' * 12});"
    model = parsed(f"initiator i = 2; top := i & {' & '.join(members)}; {group}")
    how = {"trials": 100, "options": Options(timeout=30)}
    assert monte_carlo([model], **how)[0].mean == near(monte_carlo(model, **how)[0].mean)


def test_a_budget_judges_each_case_summed_in_each_trial(tmp_path):
    """The sum of two uniform draws has its 95% quantile at 2 - sqrt(0.1), and not at 1.9."""
    path = tmp_path / "m.dag"
    path.write_text("initiator i = 1; initiator j = 1; top := i & a | j & b; p(a) = uniform(0, 1); p(b) = 0.1;")
    arguments = ["mc", path, "--sweep", "b=uniform(0,1)", "--csv", "--fail-above"]
    within, above = command(*arguments, 1.72), command(*arguments, 1.65)
    assert (within.returncode, above.returncode) == (0, 1) and "in the case 'b=uniform(0, 1)'" in above.stderr
    assert float(above.stderr.split()[0]) == near(2 - 0.1**0.5, 0.01)
    assert command(*arguments, 9, "--cutoff", 1e-9).returncode == 2


def test_samples_name_their_case(tmp_path):
    (model := tmp_path / "m.dag").write_text(LINEAR)
    done = command("mc", model, "--sweep", "b=0.5", "--trials", 50, "--samples", tmp_path / "s.csv", "--csv")
    trials = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert [row["case"] for row in rows_of(done)] == ["base", "b=0.5"]
    for row in rows_of(done):
        assert np.mean([float(line["value"]) for line in trials if line["case"] == row["case"]]) == near(
            float(row["mean"])
        )
