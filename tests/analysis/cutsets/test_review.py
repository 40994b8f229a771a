"""Cutsets without data, and the options by which a reviewer finds and reads them."""

import random
import re
from dataclasses import replace
from itertools import accumulate
from math import comb, exp, prod

import pytest
import truth
from click.testing import CliRunner
from format_helpers import error_of, saved

import ftsolve
from ftsolve.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::ftsolve.FtsolveWarning")
PLANT = """
initiator leak = 2; initiator fire = 0.5;
cooling := pump & spare | power; power := grid & diesel; spray := nozzle | power;
ccf pumps = beta_factor([pump, spare], 0.1, 0.1); label(pump) = 'Main pump'; label(grid) = 'Grid  lost';
p(grid) = 0.2; p(diesel) = 0.05; p(nozzle) = 0.3; p(valve) = 0.4;
tree leak { 1: -valve, -cooling -> ok; 2: -valve, cooling -> damage; 3: valve, spray -> damage;
    4: valve, -spray -> ok; }
tree fire { 5: -spray -> ok; 6: spray -> damage; }
"""


def sample(seed):
    chance = random.Random(seed)
    model = truth.random_model(chance, {f"e{i}": chance.randint(1, 99) / 100 for i in range(7)}, 8, seed % 2)
    return ftsolve.Model(**{name: getattr(model, name) for name in ("name", "gates", "events", "tops")})


def minimal(sets):
    sets = list(sets)
    return {tuple(sorted(one)) for one in sets if not any(other < one for other in sets)}


@pytest.fixture(params=[True, False], ids=["all", "leading"])
def in_reach(request, monkeypatch):
    monkeypatch.setattr("ftsolve.analysis.cutsets.listing._all_within_reach", lambda *_: request.param)


@pytest.mark.parametrize("seed", range(20))
def test_containing(seed, in_reach):
    model = sample(seed)
    every = minimal(truth.true_states(model))
    expected = {one: prod(map(model.events.get, one)) for one in every if "e1" in one and {"e2", "e3", "e5"} & {*one}}
    patterns = ["e1", "e[23], e5"]
    assert {row.events for row in ftsolve.cutsets(model, containing=patterns)} == expected.keys()
    assert sum(row.count for row in ftsolve.count_cutsets(model, containing=patterns)) == len(expected)
    leading = [row.probability for row in ftsolve.cutsets(model, containing="e1", limit=2)]
    assert leading == pytest.approx(sorted(prod(map(model.events.get, c)) for c in every if "e1" in c)[::-1][:2])


@pytest.mark.parametrize("seed", range(20))
def test_path_sets(seed, in_reach):
    model = sample(seed)
    causes = truth.true_states(model)
    paths = minimal(working for working in truth.states(model) if all(working & failed for failed in causes))
    expected = {path: prod(1 - model.events[name] for name in path) for path in paths}
    assert {row.events: row.probability for row in ftsolve.cutsets(model, path_sets=True)} == pytest.approx(expected)
    leading = [row.probability for row in ftsolve.cutsets(model, path_sets=True, limit=2)]
    assert leading == pytest.approx(sorted(expected.values())[::-1][:2])
    chosen = ftsolve.cutsets(model, path_sets=True, containing="e0", cutoff=0.1001)
    assert {row.events for row in chosen} == {path for path in paths if "e0" in path and expected[path] > 0.1001}


@pytest.mark.parametrize("seed", range(20))
def test_cutsets_need_no_data(seed, in_reach):
    model = sample(seed)
    every, known = minimal(truth.true_states(model)), dict(list(model.events.items())[: seed % 7])
    bare = replace(model, events=known)
    expected = {one: prod(map(known.get, one)) if known.keys() >= {*one} else None for one in every}
    assert {row.events: row.probability for row in ftsolve.cutsets(bare)} == pytest.approx(expected)
    if None in expected.values():
        assert [row.order for row in ftsolve.cutsets(bare, limit=3)] == sorted(map(len, every))[:3]
        for options in ({"cutoff": 0.1}, {"relative_cutoff": 0.1}, {"shares": True}, {"average": True}):
            assert "no probability" in error_of(ftsolve.cutsets, bare, **options)
        assert ftsolve.check(bare).errors and not ftsolve.check(bare, structure=True).errors


def test_filters_do_not_list():
    names = [f"e{i}" for i in range(60)]
    model = ftsolve.read_text(f"top := @(8, [{', '.join(names)}]);")
    assert ftsolve.count_cutsets(model, containing=["e7", "e8"])[0].count == comb(58, 6)


def test_the_mean_of_a_path_set():
    model = ftsolve.read_text("top := a | b; p(a) = exponential(1); p(b) = exponential(2); time = 1;")
    assert next(ftsolve.cutsets(model, path_sets=True, average=True)).probability == pytest.approx((1 - exp(-3)) / 3)


@pytest.mark.parametrize("options", [{}, {"total": True}, {"total": True, "cutoff": 1e-3}])
def test_shares_are_of_the_exact_unfiltered_total(options):
    model = ftsolve.read_text(PLANT)
    exact = ftsolve.total_probability(model, "damage")[0].frequency
    rows = list(ftsolve.cutsets(model, "damage", shares=True, initiator="l*", **options))
    assert {row.events: row.sequence for row in rows} == {
        ("nozzle", "valve"): "3",
        ("[pump spare]",): "2",
        ("diesel", "grid"): "2",
        ("[pump]", "[spare]"): "2",
    }
    assert [row.of_total for row in rows] == pytest.approx([row.frequency / exact for row in rows])
    assert [row.cumulative for row in rows] == pytest.approx(list(accumulate(row.of_total for row in rows)))


def test_a_model_without_the_initiator_still_counts_in_the_total():
    one, other = ftsolve.read_text(PLANT), ftsolve.read_text("initiator j = 3; tree j { 1: x -> damage; } p(x) = 0.5;")
    exact = ftsolve.total_probability([one, other], "damage")[0].frequency
    [row] = ftsolve.total_cutsets([one, other], "damage", initiator="j", shares=True)
    assert (row.events, row.of_total) == (("x",), pytest.approx(1.5 / exact))


def test_descriptions_and_common_causes():
    model = ftsolve.read_text(PLANT)
    assert {row.descriptions for row in ftsolve.cutsets(model, "cooling", describe=True)} == {
        ("Main pump, spare (common cause)",),
        ("Main pump", "spare"),
        ("diesel", "Grid lost"),
    }
    assert len(list(ftsolve.cutsets(model, "cooling", containing="pump"))) == 2
    assert "did you mean 'grid'" in error_of(ftsolve.cutsets, model, containing="gird")
    assert "matches no initiator" in error_of(ftsolve.cutsets, model, initiator="x*")


@pytest.mark.parametrize("seed", range(6))
def test_every_gate_has_its_row(seed):
    model = sample(seed)
    rows = ftsolve.probability(model, gates=True, cases={"x": {"g1": True}})
    expected = {gate: float(truth.exact_probability(model, gate)) for gate in model.gates}
    assert [row.top for row in rows if row.case == "x"] == ["top", *list(model.gates)[:-1]]
    assert {row.top: row.probability for row in rows if row.case == "base"} == pytest.approx(expected)
    assert [row.top for row in ftsolve.probability(ftsolve.read_text(PLANT), "cooling", gates=True)] == [
        "cooling",
        "power",
    ]


@pytest.mark.parametrize("seed", range(6))
def test_a_drawing_marks_what_a_cutset_fails(seed):
    model = sample(seed)
    failed = {"e1", "e2", "e4"}
    nodes = re.findall(
        r'label="(\w+)[^"]*", shape=\w+(, style=filled)?', ftsolve.draw(model, dot=True, cutset="e1&e2&e4")
    )
    named = [(name, bool(mark)) for name, mark in nodes if name != "NOT"]
    assert named and named == [(name, truth.holds(model, name, failed)) for name, _ in named]


def test_the_command_line(tmp_path):
    def run(line, text=PLANT):
        command, *options = line.split()
        return CliRunner().invoke(main, [command, str(saved(tmp_path, "m.dag", text)), *options]).output

    assert "m,top,1,0.5,c\nm,top,2,,a & b\n" in run("cutsets --csv", "top := c | a & b; p(c) = 0.5;")
    assert "smallest sets come first" in run("cutsets", "top := c | a & b;")
    header = run("cutsets --top damage --describe --shares --csv").splitlines()[0]
    assert header.endswith("initiator,frequency,descriptions,sequence,of_total,cumulative")
    assert "m,cooling,2,0.010000000000000002,diesel & grid,,,diesel & Grid lost" in run(
        "cutsets --top cooling --describe --csv"
    )
    assert "m,,fire,damage,0.307" in run("sequences --top damage --by initiator --csv")
    assert "style=filled" in run("draw --top cooling --dot --cutset [pump]")
    assert "did you mean 'grid'" in run("draw --dot --cutset gird")
    assert "does not go with" in run("cutsets --path-sets --total")
