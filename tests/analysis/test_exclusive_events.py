"""Exclusive events in every analysis, against a table of all the states that can occur."""

import random
from dataclasses import replace
from itertools import product
from math import exp, prod

import pytest
import truth
from format_helpers import error_of, refusal

import ftsolve
from ftsolve.formats import write_text
from ftsolve.model import Call

pytestmark = pytest.mark.filterwarnings("ignore::ftsolve.FtsolveWarning")
SEEDS = range(25)
VALVE = "top := a | b & c; exclusive [a, b]; p(a) = 0.1; p(b) = 0.2; p(c) = 0.01;"


def near(value, rel=1e-9):
    return value if value is None else pytest.approx(value, rel=rel, abs=1e-14)


def sample(seed, coherent=False):
    """A random model with two sets of exclusive events. In a third of them the first set leaves no other state."""
    chance = random.Random(seed)
    events = {f"e{i}": chance.randint(1, 30) / 100 for i in range(7)}
    names = chance.sample(list(events), 5)
    if seed % 3 == 0:
        events[names[0]] = round(1 - events[names[1]] - events[names[2]], 2)
    text = write_text(truth.random_model(chance, events, 7, coherent or seed % 2), "aralia")[0]
    model = ftsolve.read_text(f"{text} exclusive [{', '.join(names[:3])}]; exclusive [{', '.join(names[3:])}];")
    return ftsolve.read_text(ftsolve.convert(model, "aralia"))


def states(model, **changed):
    """Each set of failed events, with its probability."""
    p, groups = model.events | changed, list(model.exclusives.values())
    groups += [(name,) for name in p if not any(name in group for group in groups)]
    choices = [[(None, round(1 - sum(p[name] for name in group), 14)), *((n, p[n]) for n in group)] for group in groups]
    return {frozenset(n for n, _ in state if n): prod(w for _, w in state) for state in product(*choices)}


def chance_of(model, given=lambda failed: True, **changed):
    table = {failed: weight for failed, weight in states(model, **changed).items() if given(failed)}
    whole = sum(table.values())
    return sum(w for failed, w in table.items() if truth.holds(model, "top", failed)) / whole if whole else None


@pytest.mark.parametrize("seed", SEEDS)
def test_probability_and_what_ifs(seed):
    model = sample(seed)
    first, second = next(iter(model.exclusives.values()))[:2]
    cases = {"true": {first: True}, "false": {first: False}, "less": {second: 0.005}}
    rows = ftsolve.probability(model, cases=cases)
    changed = [
        chance_of(model, lambda f: first in f),
        chance_of(model, **{first: 0}),
        chance_of(model, **{second: 0.005}),
    ]
    assert [row.probability for row in rows] == near([chance_of(model), *changed])
    [row] = ftsolve.probability(model, truncate=1e-3)
    assert row.lower - 1e-12 <= chance_of(model) <= row.upper + 1e-12
    [row] = ftsolve.probability(model, method="poincare", terms=3)
    assert (row.lower or 0) - 1e-12 <= chance_of(model) <= (1 if row.upper is None else row.upper) + 1e-12


@pytest.mark.parametrize("method", ["exact", "past reach"])
@pytest.mark.parametrize("seed", SEEDS)
def test_importance(seed, method, monkeypatch):
    if method != "exact":  # The sampler is then used, and finds the turns' own importance exactly.
        monkeypatch.setattr("ftsolve.analysis.methods.method.exact_if_in_reach", lambda *_: None)
        method = "auto"
    model = sample(seed)
    if not (whole := chance_of(model)):
        assert "probability 0" in error_of(ftsolve.importance, model)
        return
    rows = ftsolve.importance(model, method=method)
    assert {row.event for row in rows} == truth.events_below(model)
    for row in rows:
        given, without = (chance_of(model, lambda f, s=s, e=row.event: (e in f) == s) for s in (True, False))
        p = model.events[row.event]
        expected = [p, given, given - without, p * given / whole]
        assert (row.kind, [row.probability, row.cpr, row.mif, row.dif]) == ("event", near(expected))


@pytest.mark.parametrize("seed", range(1, 5))
def test_joint_importance(seed):
    model = sample(seed)
    for row in ftsolve.joint_importance(model):
        ways = [(True, True), (False, False), (True, False), (False, True)]
        sides = [chance_of(model, lambda f, w=w, r=row: (r.first in f, r.second in f) == w) for w in ways]
        assert row.jri == near(None if None in sides else sum(sides[:2]) - sum(sides[2:]))


@pytest.mark.parametrize("seed", SEEDS)
def test_cutsets(seed):
    model = sample(seed)
    causes = [failed for failed in states(model) if truth.holds(model, "top", failed)]
    minimal = {
        tuple(sorted(one)): prod(map(model.events.get, one)) for one in causes if not any(o < one for o in causes)
    }
    for cutoff in (None, 0.0101):
        expected = {events: p for events, p in minimal.items() if p >= (cutoff or 0)}
        assert {row.events: row.probability for row in ftsolve.cutsets(model, cutoff=cutoff)} == near(expected)
    assert ftsolve.probability(model, method="rare-event")[0].probability == near(sum(minimal.values()))


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_bounds(seed):
    model = sample(seed)
    wide = {name: (p / 2, p) for name, p in random.Random(seed).sample(list(model.events.items()), 4)}
    corners = [chance_of(model, **dict(zip(wide, ends, strict=True))) for ends in product(*wide.values())]
    [row] = ftsolve.bounds(replace(model, events=model.events | {n: Call("interval", e) for n, e in wide.items()}))
    assert ([row.lower, row.upper], row.exact) == (near([min(corners), max(corners)]), True)
    at_ends = {name: wide[name][ends[1] == "upper"] for name, ends in row.ends.items()}
    assert chance_of(model, **at_ends) == near(row.upper)


def test_each_trial_keeps_the_members_probabilities():
    text = "exclusive [a, b]; p(a) = uniform(0, 0.6); p(b) = uniform(0.1, 0.3); one := b; any := a | b; both := a & b;"
    one, either, both = ftsolve.monte_carlo(ftsolve.read_text(text), trials=40_000)
    assert [one.q05, one.q95, either.mean, both.mean] == near([0.11, 0.29, 0.5, 0], 0.01)


@pytest.mark.parametrize("factor", ["mif", "dif", "rrw"])
def test_importance_in_trials(factor):
    model = ftsolve.read_text(VALVE.replace("b]", "b, x]") + "p(x) = 0.7;")
    rows = ftsolve.monte_carlo(model, trials=2, error_factor=1, importance=factor)
    exact = ftsolve.importance(model, of=list("abcx"))
    assert {row.event: row.mean for row in rows} == near({row.event: getattr(row, factor) for row in exact})


def test_a_simulation(monkeypatch):
    monkeypatch.setattr("ftsolve.analysis.methods.sampled_conditionals.QUICK_EFFORT", 0)
    model = ftsolve.read_text(
        "top := @(2, [a & x, b & y, c & z | x & y, a & z | b & x, y & z]); exclusive [a, b, c];"
        "p(a) = 0.2; p(b) = 0.3; p(c) = 0.4; p(x) = 0.3; p(y) = 0.2; p(z) = 0.4;"
    )
    [row] = ftsolve.probability(model, method="simulation", tolerance=0.02)
    assert row.method == "simulation" and row.ci_low <= chance_of(model) <= row.ci_high
    exact = {row.event: row.cif for row in ftsolve.importance(model)}
    rows = ftsolve.importance(model, method="simulation", tolerance=0.02)
    assert {row.event for row in rows if row.ci_low <= exact[row.event] <= row.ci_high} == exact.keys()
    assert max(row.ci_high - row.ci_low for row in rows) < 0.1


def test_laws_of_time_trees_and_templates():
    model = ftsolve.read_text("""
        template valve { exclusive [open, shut]; p(open) = exponential(1e-3) / 2; p(shut) = 0.25; }
        use v = valve; time = 1000; stuck := v.open | v.shut; initiator i = 2;
        tree i { 1: v.open, v.shut -> never; 2: v.open, -v.shut -> leak; 3: -v.open, v.shut -> dry; }
    """)
    assert [row.frequency for row in ftsolve.sequences(model)] == near([0, 1 - exp(-1), 0.5])
    assert ftsolve.probability(model, average=True)[0].probability == near(0.25 + exp(-1) / 2)
    assert ftsolve.frequency(model)[0].frequency == near(1e-3 * exp(-1) / 2)
    assert [row.top for row in ftsolve.probability(model)] == ["stuck"] and "none before" not in ftsolve.draw(
        model, dot=True
    )


def test_a_diff_sees_the_statement():
    old, new = ftsolve.read_text(VALVE.replace("exclusive [a, b];", "")), ftsolve.read_text(VALVE)
    assert [(row.change, row.delta) for row in ftsolve.diff(old, new) if row.change] == [
        ("exclusive [a, b]", near(2e-4))
    ]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("exclusive [c];", "at least two"),
        ("exclusive [c, c];", "itself"),
        ("exclusive [c, top];", "'top' is no basic event"),
        ("exclusive [c, b];", "is in exclusive [a, b] too"),
        ("exclusive [c, bb];", "did you mean 'b'"),
        ("exclusive [c, x]; ccf g = beta_factor([x, y], 0.1, 0.1);", "common-cause group"),
        ("exclude a & c;", "used by a rule"),
        ("exchange r: c, [c] -> d;", "rewrites cutsets"),
    ],
)
def test_bad_statements(more, cause):
    assert cause in refusal(VALVE + more)


def test_what_has_no_meaning_is_refused():
    model = ftsolve.read_text(VALVE)
    timed = ftsolve.read_text(
        "top := a | b; exclusive [a, b]; p(a) = exponential(1); p(b) = exponential(1); time = 0.1"
    )
    assert "add up to 1.1" in error_of(ftsolve.probability, model, cases={"x": {"a": 0.9}})
    assert "must be in [0, 1]" in error_of(ftsolve.probability, timed, times=[5])
    assert "must be in [0, 1]" in ftsolve.check(replace(timed, mission_time=5.0)).errors[0].message
    assert "passes into another" in error_of(ftsolve.frequency, timed)
    assert "are exclusive" in error_of(ftsolve.importance, model, fv=True)
    assert "are exclusive" in error_of(ftsolve.audit, model)
    assert "is exclusive" in error_of(ftsolve.bounds, model, dependent=["b,c"])
    assert all(
        "cannot hold exclusive" in error_of(ftsolve.convert, model, to) for to in ("mef", "ftrex", "galileo", "csv")
    )
