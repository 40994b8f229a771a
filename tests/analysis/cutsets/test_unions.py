"""`importance`, `mc` and `report` on the cutsets above a cutoff."""

import csv
import io
import math
import random
import shutil

import pytest
from click.testing import CliRunner
from truth import exact_probability, random_model, true_states

import ftsolve
from ftsolve.analysis.methods import unions
from ftsolve.cli.main import main
from ftsolve.model import Connective, Model, ModelError

OVERLAPPING = "top := a & b | a & c | d & e; p(a) = 0.5; p(b) = 0.4; p(c) = 0.2; p(d) = 0.01; p(e) = 0.01;"
TREE = "initiator {0} = {1}; tree {0} {{ {0}1: a -> cd; {0}2: -a, g -> cd; }} g := a | b & c;"
DATA = "p(a) = 0.1; p(b) = 0.2; p(c) = 0.1;"


@pytest.fixture(params=["cutsets", "rare-event"])
def method(request, monkeypatch):
    if request.param == "rare-event":
        monkeypatch.setattr(unions, "MAX_UNION_NODES", 0)
    return request.param


def run(text, *words):
    return CliRunner().invoke(main, [*map(str, words), "-"], input=text)


def value_of(cutsets, events, method):
    if method == "rare-event":
        return sum(math.prod(events[name] for name in cutset) for cutset in cutsets)
    union = Connective("or", tuple(Connective("and", tuple(cutset)) for cutset in cutsets))
    return float(exact_probability(Model("union", gates={"top": union}, events=events)))


def test_importance_equals_brute_force(method):
    checked = 0
    for seed in range(120):
        rng = random.Random(seed)
        events = {f"e{i}": 10 ** rng.uniform(-2, -0.1) for i in range(6)}
        model = random_model(rng, events, rng.randint(3, 10), coherent=seed % 2)
        true = true_states(model)
        cutsets = [one for one in true if not any(other < one for other in true)]
        cutsets = [one for one in cutsets if math.prod(events[name] for name in one) >= 0.003]
        if not any(cutsets):
            continue
        rows = ftsolve.importance(model, cutoff=0.003)
        assert {row.event for row in rows} == set().union(*cutsets)
        for row in rows:
            value, given, without = (
                value_of(cutsets, events | {row.event: p}, method) for p in (events[row.event], 1.0, 0.0)
            )
            assert (row.top_value, row.cpr, row.mif) == pytest.approx((value, given, given - without), rel=1e-9)
            assert row.rrw == (pytest.approx(value / without, rel=1e-9) if without else math.inf)
            assert row.method == method
            checked += 1
    assert checked > 150


def test_trials_equal_those_of_the_union_written_out():
    model = ftsolve.read_text(OVERLAPPING)
    union = ftsolve.read_text(OVERLAPPING.replace(" | d & e", "").partition("p(d)")[0])
    for factor in (None, "raw", "dif"):
        how = {"trials": 200, "error_factor": 1.1, "importance": factor, "sampling": "lhs"}
        found, expected = ftsolve.monte_carlo(model, cutoff=0.01, **how), ftsolve.monte_carlo(union, **how)
        assert [(row.event, row.method) for row in found] == [(row.event, "cutsets") for row in expected]
        assert [row.mean for row in found] == pytest.approx([row.mean for row in expected], rel=1e-3)
        assert {row.method for row in expected} == {"exact"}


def test_a_total_is_cut_by_frequency(method):
    """b & c is above the cutoff after the frequent initiator only."""
    plant = [ftsolve.read_text(TREE.format(*one) + DATA, name=one[0]) for one in (("i", 2), ("j", 0.2))]
    first = {"cutsets": 0.1 + 0.9 * 0.02, "rare-event": 0.12}[method]
    rows = {row.event: row for row in ftsolve.total_importance(plant, ["cd"], cutoff=0.01)}
    assert rows["b"].top_value == pytest.approx(2 * first + 0.2 * 0.1)
    assert rows["b"].rrw == pytest.approx(rows["b"].top_value / 0.22)
    [trials] = ftsolve.monte_carlo(plant, ["cd"], trials=10, error_factor=1.000001, cutoff=0.01)
    assert trials.mean == pytest.approx(rows["b"].top_value, rel=1e-5)
    assert trials.method == rows["b"].method == method


def test_one_choice_of_cutsets_serves_all_times(method):
    model = ftsolve.read_text("top := a & b | c & d; p(a) = exponential(1e-3); p(b) = 0.5; p(c) = 0.01; p(d) = 0.01;")
    rows = ftsolve.importance(model, times=[1, 100], cutoff=0.01)
    assert {(row.time, row.event) for row in rows} == {(time, name) for time in (1, 100) for name in "ab"}
    assert [row.top_value for row in rows] == pytest.approx([-0.5 * math.expm1(-1e-3 * row.time) for row in rows])


def test_certain_events_are_constants():
    model = ftsolve.read_text("top := a & -flag | b & flag; p(a) = 0.1; p(b) = 0.2; p(flag) = 1;")
    assert [(row.event, row.top_value) for row in ftsolve.importance(model, cutoff=0)] == [("b", 0.2)]


@pytest.mark.parametrize(
    ("file", "cutoff"),
    [("ccf", 1e-7), ("alignment", 0), ("event tree", 0)],
)
def test_other_features_agree_with_the_listed_cutsets(monkeypatch, file, cutoff):
    monkeypatch.setattr(unions, "MAX_UNION_NODES", 0)
    events = "".join(f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>' for name in "xy")
    either = '<or><and><event name="a"/><event name="b"/></and><and><event name="x"/><event name="y"/></and></or>'
    group = """<define-CCF-group name="g" model="beta-factor"><members><basic-event name="a"/><basic-event name="b"/>
        </members><distribution><float value="1e-4"/></distribution><factor><float value="0.1"/></factor>
        </define-CCF-group>"""
    phases = """<define-alignment name="m"><define-phase name="one" time-fraction="0.25"/>
        <define-phase name="two" time-fraction="0.75"/></define-alignment>"""
    tree = (
        f'<define-fault-tree name="t"><define-gate name="cd">{either}</define-gate>{events}{group}</define-fault-tree>'
    )
    text, expected = {
        "ccf": (f"<opsa-mef>{tree}</opsa-mef>", 0.01 + 1e-5),
        "alignment": (f"<opsa-mef>{tree}{phases}</opsa-mef>", 0.01 + 1e-5 + 9e-5**2),
        "event tree": (TREE.format("i", 2) + DATA, 0.24),
    }[file]
    model = ftsolve.read_text(text)
    assert ftsolve.importance(model, ["cd"], cutoff=cutoff)[0].top_value == pytest.approx(expected, rel=1e-12)
    [row] = ftsolve.monte_carlo(model, ["cd"], trials=10, error_factor=1.000001, cutoff=cutoff)
    assert row.mean == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("command", [["importance"], ["mc", "--error-factor", 1.01, "--trials", 20]])
def test_a_cutoff_is_labelled_and_never_passes_a_budget(command, method):
    rows = list(csv.DictReader(io.StringIO(run(OVERLAPPING, *command, "--cutoff", 0.01, "--csv").stdout)))
    assert {(list(row)[-1], row["method"]) for row in rows} == {("method", method)}
    assert f"{method}: an approximation" in run(OVERLAPPING, *command, "--cutoff", 0.01).stdout
    # The top is 0.26, and the one cutset above 0.15 has 0.2.
    hidden, breach = (run(OVERLAPPING, *command, "--cutoff", 0.15, "--fail-above", most) for most in (0.25, 0.1))
    assert hidden.exit_code == 2 and "cannot be judged" in hidden.stderr
    label = "approximation by cutsets" if method == "cutsets" else "rare-event approximation"
    assert breach.exit_code == 1 and label in breach.stderr
    nothing = run(OVERLAPPING, *command, "--cutoff", 0.9, "--fail-above", 0.1)
    assert nothing.exit_code == 2 and "no cutset above the cutoff" in nothing.stderr


@pytest.mark.parametrize("more", [{"gates": True}, {"of": ["a & b"]}, {"method": "auto"}])
def test_what_needs_the_whole_top_is_refused(more):
    with pytest.raises(ModelError, match="--cutoff does not go with|does not go with --cutoff"):
        ftsolve.importance(ftsolve.read_text(OVERLAPPING), cutoff=0.01, **more)


@pytest.mark.filterwarnings("ignore:.*midpoints")
@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_a_report_calls_nothing_from_cutsets_exact(method):
    timed = "p(a) = exponential(1e-3); p(b) = [0.1, 0.3]; p(c) = 0.1;"
    model = ftsolve.read_text(TREE.format("i", 2) + timed)
    page = ftsolve.report(model, times=[100], error_factor=2, trials=50, cutoff=0.1)
    figures = page.partition("<body>")[2].partition('<section id="drawing">')[0]
    assert "cutoff of 0.1000" in figures and figures.count(f"(method: {method})") == 3
    assert f"{-2 * math.expm1(-0.1):.4f}" in figures and "b &amp; c" not in figures
    assert "Exact" not in figures and "solved exactly" not in figures and ">exact" not in figures


def test_a_plant_past_exact_reach(corpus):
    """The top is 3.335e-5 by simulation."""
    model = ftsolve.load(corpus / "models" / "hard" / "plant-20.dag")
    [leading] = ftsolve.importance(model, cutoff=1e-10, limit=1)
    cutsets = list(ftsolve.cutsets(model, cutoff=1e-10))
    total = math.fsum(row.probability for row in cutsets)
    assert leading.method == "rare-event" and leading.top_value == pytest.approx(total, rel=1e-10)
    assert leading.cif == pytest.approx(sum(row.probability for row in cutsets if leading.event in row.events) / total)
    assert total == pytest.approx(3.335e-5, rel=0.05)


@pytest.mark.parametrize("how", [{}, {"error_factor": 1.000001}, {"importance": "cpr"}])
def test_trials_where_all_that_varies_is_cut_off(how):
    model = ftsolve.read_text("top := a | b & c; p(a) = 0.3; p(b) = lognormal(1e-3, 3); p(c) = exponential(1e-3);")
    rows = ftsolve.monte_carlo(model, times=[1, 2], trials=10, cutoff=0.01, **how)
    expected = pytest.approx(1.0 if "importance" in how else 0.3, rel=1e-5)
    assert [(row.time, row.mean) for row in rows] == [(1, expected), (2, expected)]
