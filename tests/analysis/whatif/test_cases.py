"""Each case equals the same `--set` run alone, and brute force."""

import math
import warnings
from copy import deepcopy
from random import Random

import pytest
from mixed_models.brute_force import BruteForce
from mixed_models.rules import Unsound
from mixed_models.trial import Trial

import ftsolve
from ftsolve.analysis.study import lanes, variants
from ftsolve.model import usage

ALONE = {"tops": ftsolve.probability, "sequences": ftsolve.sequences, "total": ftsolve.total_probability}


@pytest.fixture(autouse=True)
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ftsolve.FtsolveWarning)
        yield


def random_cases(model, random, count):
    truths, numbers = [True, False], [0.0, 1.0, 0.3, 1e-9]
    choices = dict.fromkeys([*model.gates, *usage.group_members(model)], truths)
    choices |= {name: [*truths, *numbers, "exponential(1e-3)", "0.1 * 2"] for name in [*model.events, *model.houses]}
    choices |= dict.fromkeys([*model.parameters, *model.initiators, *(g.name for g in model.common_causes)], numbers)
    names = sorted(choices)
    picks = (random.sample(names, min(len(names), random.choice([1, 1, 2, 3]))) for _ in range(count))
    return {f"case {i}": {name: random.choice(choices[name]) for name in pick} for i, pick in enumerate(picks)}


def figures(rows, times):
    return {
        (getattr(row, "sequence", None) or row.top, row.initiator, time, column): getattr(row, column)
        for row in rows
        for time in (times if row.time is None else [row.time])
        for column in ("probability", "frequency")
        if getattr(row, column) is not None
    }


def solved_alone(model, subject, tops, times, cases):
    """The cases that are valid models, with their figures."""
    found = {}
    for name, settings in {"base": {}, **cases}.items():
        try:
            found[name] = figures(ALONE[subject](model.with_settings(settings), tops, times=times), times)
        except ftsolve.ModelError:
            if name == "base":
                break
    return found


@pytest.mark.parametrize("subject", ALONE)
def test_each_case_equals_its_own_run(subject, tmp_path, seeds=range(40)):
    compared = 0
    for seed in seeds:
        trial, random = Trial(seed, tmp_path), Random(seed)
        try:
            model = trial.model
        except ftsolve.ModelError:
            continue
        tops = [trial.one_name()] if subject == "tops" and seed % 2 else []
        cases = random_cases(model, random, 12)
        alone = solved_alone(model, subject, tops, trial.times, cases)
        if len(alone) < 2:
            continue
        valid = {name: settings for name, settings in cases.items() if name in alone}
        rows = ftsolve.what_if(model, tops, cases=valid, subject=subject, times=trial.times)
        for name, expected in alone.items():
            found = figures([row for row in rows if row.case == name], trial.times)
            assert found == pytest.approx(expected, rel=1e-12, abs=0), (seed, cases.get(name))
            compared += 1
        for name in cases.keys() - alone.keys():
            with pytest.raises(ftsolve.ModelError):
                ftsolve.what_if(model, tops, cases={**valid, name: cases[name]}, subject=subject, times=trial.times)
    assert compared > 3 * len(seeds)


def test_cases_of_one_event_from_a_backward_pass(tmp_path, monkeypatch):
    monkeypatch.setattr(lanes, "EDITS_PER_BACKWARD_PASS", 0.01)
    test_each_case_equals_its_own_run("tops", tmp_path, range(200, 225))


def test_cases_against_brute_force(tmp_path):
    compared = 0
    for seed in range(100, 140):
        trial = Trial(seed, tmp_path)
        names = [name for name in [*trial.sketch.events, *trial.sketch.houses] if name not in trial.settings]
        cases = {f"{name} {state}": {name: state} for name in names for state in (True, False)}
        top, time = trial.tops([trial.one_name()])[0], trial.times[0]
        try:
            rows = ftsolve.what_if(trial.model, [top], cases=cases, times=[time])
            for row in rows:
                sketch = deepcopy(trial.sketch)
                sketch.settings |= cases.get(row.case, {})
                truth = BruteForce(sketch)
                expected = truth.value(truth.by_initiator(row.top)[row.initiator], time, frequency=False)
                assert row.probability == pytest.approx(expected, rel=1e-9, abs=1e-13), (seed, row)
                compared += 1
        except (ftsolve.ModelError, Unsound):
            continue
    assert compared > 200


MODEL = """
top := g & b | c & never | h & d;  g := a | m;
ccf pumps = beta_factor([m, n], 0.05, 0.1);
param q = 0.1;
p(a) = q; p(b) = 0.2; p(c) = 0.01; p(never) = 0; p(d) = 0.3; s(h) = false;
"""
CASES = {
    "event": {"b": True},
    "zero": {"never": 0.5},
    "parameter": {"q": 0.5},
    "house": {"h": True},
    "gate": {"g": False},
    "member": {"m": True},
    "group": {"pumps": 0.5},
}


def test_all_kinds_of_setting_share_one_compilation():
    lines = []
    rows = ftsolve.what_if(ftsolve.read_text(MODEL), ["top"], cases=CASES, options=ftsolve.Options(stats=lines.append))
    assert sum(line.startswith("compiling") for line in lines) == 1
    by_case = {row.case: row for row in rows}
    assert list(by_case) == ["base", *CASES]
    assert (by_case["member"].probability, by_case["gate"].probability) == (pytest.approx(0.2), 0)
    assert by_case["event"].ratio == pytest.approx(5)
    assert by_case["event"].delta == pytest.approx(4 * by_case["base"].probability)


def test_switches_that_are_too_wide_together_are_split(monkeypatch):
    model = ftsolve.read_text(MODEL)
    expected = [row.probability for row in ftsolve.what_if(model, cases=CASES)]
    monkeypatch.setattr(variants, "SWITCHED_MEMORY", 1)
    monkeypatch.setattr(variants, "SWITCHED_GROWTH", 0)
    assert [row.probability for row in ftsolve.what_if(model, cases=CASES)] == pytest.approx(expected, rel=1e-12)


def test_an_estimate_of_a_case_is_labelled():
    model = ftsolve.read_text(MODEL)
    exact = ftsolve.what_if(model, sweep={"q": [0.2, 0.4]})
    for row, truth in zip(ftsolve.what_if(model, sweep={"q": [0.2, 0.4]}, method="simulation"), exact, strict=True):
        assert row.case == truth.case
        assert row.method == "simulation" and row.ci_low <= truth.probability <= row.ci_high


def test_a_base_of_zero_has_an_infinite_ratio():
    base, case = ftsolve.what_if(ftsolve.build({"top": "a & b"}, {"a": 0, "b": 0.5}), cases={"on": {"a": True}})
    assert (base.ratio, case.ratio, case.delta) == (1, math.inf, 0.5)


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ({"x": {"nevr": 1}}, "did you mean 'never'"),
        ({"x": {"b": 2}}, r"in the case 'x'.*outside \[0, 1\]"),
        ({"x": {"q": 2}}, "in the case 'x'.*'a'"),
        ({"x": {"g": 0.5}}, "is a gate"),
        ({"base": {"b": 1}}, "unchanged model"),
        ({"x": 1}, "mapping"),
        ({}, "from 1 to"),
    ],
)
def test_bad_cases(cases, message):
    with pytest.raises(ftsolve.ModelError, match=message):
        ftsolve.what_if(ftsolve.read_text(MODEL), cases=cases)


def test_a_sample_of_the_plant(corpus):
    files = [corpus / "models" / "pwr" / f"{name}-1.JSInp" for name in ("SLOCA", "LOOPGR", "FRI-MCR", "XLOCA")]
    models = list(map(ftsolve.load, files))
    random = Random(1)
    names = random.sample(sorted(models[1].events), 8) + ["HE-FLD-AFW", "HE-LOOP", "AFW-FT", "EPS-FT"]
    cases = {name: {name: name != "HE-LOOP"} for name in names}
    for row in ftsolve.what_if(models, cases=cases, subject="total"):
        settings = cases.get(row.case, {})
        changed = [one.with_settings(settings if row.case in usage.defined_names(one) else {}) for one in models]
        assert row.frequency == pytest.approx(ftsolve.total_probability(changed)[0].frequency, rel=1e-12, abs=0)


def test_a_long_sweep_is_evaluated_in_lots(monkeypatch):
    monkeypatch.setattr(lanes, "EDITED_VALUES_AT_ONCE", 7)
    model = ftsolve.read_text("top := a & b; param x = 0.1; p(a) = x; p(b) = x / 2;")
    values = [step / 20 for step in range(20)]
    rows = ftsolve.probability(model, sweep={"x": values})
    assert [row.probability for row in rows[1:]] == pytest.approx([x * x / 2 for x in values], rel=1e-14)


def test_the_bounds_of_a_mean_hold_for_a_frequency_that_changes():
    """The paths that are dropped matter only late in the span, when the initiator is frequent."""
    model = ftsolve.read_text("""time = 100; initiator i = ite(gt(time, 90), 100, 1);
        top := i & (a & b | a & c | b & d);
        p(a) = ite(gt(time, 90), 0.01, 0.5); p(b) = ite(gt(time, 90), 0.01, 0.5); p(c) = 0.3; p(d) = 0.3;""")
    true = ftsolve.probability(model, average=True, total=True)[0].frequency
    [row] = ftsolve.probability(model, average=True, total=True, truncate=0.02)
    assert row.lower < true < row.upper


def test_trials_keep_the_factors_of_an_event_that_is_set_in_a_total():
    model = ftsolve.read_text("initiator i = 2; top := i & (a | b); p(a) = 0.1; p(b) = 0.2;").with_settings({"b": 0})
    rows = ftsolve.monte_carlo(model, total=True, trials=2, error_factor=1, importance="mif")
    assert {row.event: row.mean for row in rows} == pytest.approx({"a": 2, "b": 1.8})
