from itertools import combinations
from math import prod

import pytest
from pytest import approx

import ftsolve
from ftsolve import ModelError
from tests.support.random_plant import EVENTS, RATES, RandomPlant, run, written

HUMANS = EVENTS[:4]
FORMULAS = {"zero": lambda p: p, "low": lambda p: (1 + 19 * p) / 20, "moderate": lambda p: (1 + 6 * p) / 7}
FORMULAS |= {"high": lambda p: (1 + p) / 2, "complete": lambda p: 1}
CREW = """initiator trip = 0.1; tree trip { s: lost -> cd; } lost := h1 & h2 & (a | h3);
p(h1) = 1e-4; p(h2) = 1e-3; p(h3) = 0.01; p(a) = 0.1;"""


def minimal_cutsets(plant, initiator):
    every = [set(some) for size in range(7) for some in combinations(EVENTS, size) if plant.fails(initiator, some)]
    return [tuple(sorted(some)) for some in every if not any(other < some for other in every)]


@pytest.mark.parametrize("seed", range(40))
def test_no_cutset_is_lost_to_the_cutoff(seed, tmp_path):
    plant = RandomPlant(seed, coherent=True)
    p, chance = plant.p, plant.chance
    p |= {human: 10 ** chance.uniform(-5, -1) for human in HUMANS}
    levels = {pair: chance.choice([*FORMULAS]) for pair in chance.sample([*combinations(HUMANS, 2)], 4)}
    joints = {tuple(sorted(chance.sample(HUMANS, size))): 10 ** chance.uniform(-6, -1) for size in (2, 2, 2, 3)}
    floor, cutoff = chance.choice([0, 1e-5, 1e-3]), 10 ** chance.uniform(-8, -4)
    if seed % 2:
        table = "event,after,level\n" + "".join(f"{b},{a},{level}\n" for (a, b), level in levels.items())
    else:
        table = "combination,probability\n" + "".join(f"{' & '.join(some)},{x}\n" for some, x in joints.items())

    def joint(errors):
        if seed % 2:
            return prod(max(FORMULAS[levels.get((a, b), "zero")](p[b]) for a in errors) for b in errors)
        matches = [
            (len(some), x * prod(p[e] for e in errors if e not in some))
            for some, x in joints.items()
            if {*some} <= {*errors}
        ]
        return max(matches, default=(0, prod(map(p.get, errors))))[1]

    expected = {}
    for initiator, rate in RATES.items():
        for events in minimal_cutsets(plant, initiator):
            errors = [event for event in events if event in HUMANS]
            human = min(max(joint(errors), floor), *map(p.get, errors)) if len(errors) > 1 else prod(map(p.get, errors))
            if (frequency := rate * human * prod(p[event] for event in events if event not in HUMANS)) >= cutoff:
                expected[initiator, events] = frequency
    models = [ftsolve.read_text(text.replace("s1: top, -g0 -> cd; s2: top, g0", "s1: top")) for text in plant.texts()]
    asked = models, written(tmp_path, "hra.csv", table), "cd"
    keywords = {"human": "e[0-3]", "floor": floor, "cutoff": cutoff, "total": True}
    rows = ftsolve.human_dependence(*asked, subject="cutsets", **keywords)
    assert {(row.initiator, row.events): row.frequency for row in rows} == approx(expected, rel=1e-9, abs=0)
    [total] = ftsolve.human_dependence(*asked, **keywords)
    assert (total.frequency, total.method) == (approx(sum(expected.values())), "rare-event, dependent human errors")
    several = [value for (_, events), value in expected.items() if len({*events} & {*HUMANS}) > 1]
    listed = ftsolve.human_dependence(*asked, subject="combinations", **keywords)
    assert (sum(row.cutsets for row in listed), sum(row.total for row in listed)) == approx(
        (len(several), sum(several))
    )


def test_dependence_with_cases_and_a_budget(tmp_path):
    base, case = ftsolve.human_dependence(
        ftsolve.read_text(CREW), None, "cd", human="h*", floor=1e-5, cases={"out": {"a": True}}
    )
    assert (base.frequency, case.frequency) == approx((1.1e-6, 1e-6))
    line = (written(tmp_path, "m.dag", CREW), "--total", "--human", "h*", "--floor", 1e-5)
    assert [run("prob", *line, "--fail-above", budget).exit_code for budget in (1e-6, 2e-6)] == [1, 0]
    assert "dependent human errors" in run("cutsets", *line).output
    assert run("cutsets", *line, "--csv", "--containing", "a").stdout.count("dependent human errors") == 1
    assert "does not go with --average" in run("prob", *line, "--average").output


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("event,after,level\nh2,h1,strong", "csv:2.*none of the levels"),
        ("event,after,level\nh2,h1,LD\nh1,h2,HD", "after themselves"),
        ("event,after,level\nh2,h9,low", "'h9' is not in the model"),
        ("event,after,level\nlost,h1,low", "no basic event"),
        ("combination,probability\nh1,0.1", "two or more"),
        ("combination,probability\nh1 & h2,2", "from 0 to 1"),
        ("event,probability\nh1,0.1", "give either the columns"),
    ],
)
def test_a_faulty_dependence(text, message, tmp_path):
    with pytest.raises(ModelError, match=message):
        ftsolve.human_dependence(ftsolve.read_text(CREW), written(tmp_path, "hra.csv", text), "cd")


@pytest.mark.parametrize("seed", range(10))
def test_categories_against_truth_tables(seed, tmp_path):
    plant = RandomPlant(seed, coherent=True)
    table = written(tmp_path, "map.csv", "SSC,Basic event,Type\nA,e0,\n,e1,independent\n,e2,CCF\nB,e3,\nB,e2,ccf\n")
    base = plant.frequency()
    cif = {event: 1 - plant.frequency({event: 0}) / base for event in EVENTS}
    raw = {event: plant.frequency({event: 1}) / base for event in EVENTS}
    rows = ftsolve.categories(plant.models(), table, "cd", high_cif=0.5, high_raw=1.9, high_ccf_raw=1.5)
    assert len(rows) == 2
    for row in rows:
        own = ["e0", "e1"] if row.component == "A" else ["e3"]
        expected = sum(cif[event] for event in [*own, "e2"]), max(raw[event] for event in own), raw["e2"]
        assert (row.cif_sum, row.raw or 1, row.ccf_raw or 1) == approx(expected, rel=1e-9, abs=1e-12)
        assert (row.category == "high") == (expected[0] > 0.5 or expected[1] > 1.9 or expected[2] > 1.5)


def test_a_member_brings_its_causes_and_a_cutoff_leaves_doubt(tmp_path):
    text = """initiator t = 1; tree t { s: lost -> cd; } lost := a & b | c | d & e;
    ccf g = beta_factor([a, b], 1e-3, 0.01); p(c) = 0.02; p(d) = 1e-9; p(e) = 1e-3;"""
    model, table = ftsolve.read_text(text), written(tmp_path, "map.csv", "component,event\nP,a\nV,d\n")
    pump, valve = ftsolve.categories(model, table, "cd")
    assert (pump.category, pump.reason, valve.category) == ("high", "ccf_raw of '[a b]' is above 20", "low")
    assert ftsolve.categories(model, table, "cd", cutoff=1e-9)[1].category == "undecided"
    with pytest.raises(ModelError, match="csv:2.*'z' is not in the model"):
        ftsolve.categories(model, written(tmp_path, "map.csv", "component,event\nP,z\n"), "cd")
