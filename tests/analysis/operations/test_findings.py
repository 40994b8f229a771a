from itertools import combinations
from math import comb

import pytest
from pytest import approx

import ftsolve
from ftsolve import ModelError
from tests.support.random_plant import EVENTS, RandomPlant, run, states, written

PAIR = """initiator trip = 0.1; tree trip { s1: -lost -> ok; s2: lost -> cd; } lost := a & b;
ccf pair = beta_factor([a, b], 0.01, 0.1);"""
GIVEN_A = (1e-3 + (1 - 1e-3) * 9e-3**2) / (1 - (1 - 1e-3) * (1 - 9e-3))


def given(plant, causes, failed):
    """The frequency on the condition, from every state of the causes. Each cause is the set of events that it fails."""
    p = {frozenset([event]): plant.p[event] for event in EVENTS} | causes
    each = [(set().union(*occurred), weight) for occurred, weight in states(p)]
    kept = [(events, weight) for events, weight in each if events.issuperset(failed)]
    return plant.expectation(kept) / sum(weight for _, weight in kept)


@pytest.mark.parametrize("seed", range(12))
def test_members_of_a_group(seed):
    plant, members, alphas = RandomPlant(seed), EVENTS[:3], (0.7, 0.2, 0.1)
    failed = plant.chance.sample(EVENTS[:4], 1 + seed % 3)
    causes = {
        frozenset(some): 0.3 * size * alphas[size - 1] / 1.4 / comb(2, size - 1)
        for size in (1, 2, 3)
        for some in combinations(members, size)
    }
    models = plant.models(dict.fromkeys(members), "ccf g = alpha_factor([e0, e1, e2], 0.3, 0.7, 0.2, 0.1);")
    expected, settings = given(plant, causes, failed), dict.fromkeys(failed, "failed")
    base, case = ftsolve.probability(models, "cd", total=True, cases={"found": settings}, duration="1y")
    assert (case.frequency, case.iccdp) == approx((expected, expected - base.frequency), abs=1e-14)
    changed = [model.with_settings(settings) for model in models]
    assert ftsolve.total_probability(changed, "cd")[0].frequency == approx(expected)
    copies = [ftsolve.read_text(ftsolve.convert(model, "aralia")) for model in changed]
    assert ftsolve.total_probability(copies, "cd")[0].frequency == approx(expected)


@pytest.mark.parametrize("seed", range(8))
def test_plain_common_causes(seed, tmp_path):
    plant = RandomPlant(seed)
    shared = {"c1": ("e0", "e1"), "c2": ("e1", "e2", "e3"), "c3": ("e4", "e5")}
    failed = plant.chance.sample(EVENTS, 1 + seed % 3)
    more = "".join(f"p({cause}) = 0.05;" for cause in shared)
    for event in EVENTS:
        more += f"{event} := own_{event} | {' | '.join(c for c in shared if event in shared[c])};"
        more += f"p(own_{event}) = {plant.p[event]};"
    rows = "".join(f'{cause},"{", ".join(f"own_{event}" for event in shared[cause])}"\n' for cause in shared)
    table = written(tmp_path, "ccf.csv", "event,members\n" + rows)
    files = [written(tmp_path, f"{i}.dag", text) for i, text in enumerate(plant.texts(dict.fromkeys(EVENTS), more))]
    options = [word for event in failed for word in ("--failed", f"own_{event}")]
    done = run("prob", *files, "--data", table, "--total", "--top", "cd", *options, "--csv", "--jobs", 1)
    assert done.exit_code == 0, done.output
    expected = given(plant, {frozenset(each): 0.05 for each in shared.values()}, failed)
    assert float(done.stdout.splitlines()[1].split(",")[-1]) == approx(expected)


def test_every_command_sees_the_condition():
    model = ftsolve.read_text(PAIR).with_settings({"a": "failed"})
    assert ftsolve.importance(model, "lost")[0].top_value == approx(GIVEN_A)
    uncertain = ftsolve.read_text(PAIR.replace("0.01", "lognormal(0.01, 1.001)")).with_settings({"a": "failed"})
    assert ftsolve.monte_carlo(uncertain, "lost", trials=10)[0].mean == approx(GIVEN_A, rel=1e-3)
    assert [row.events for row in ftsolve.cutsets(model, "lost")] == [("[a b] given a",), ("[b]",)]
    assert ftsolve.probability(model, "lost", cutoff=1e-9)[0].probability == approx(GIVEN_A)
    assert ftsolve.probability(model, "lost", cases={"x": {"b": False}})[1].probability == 0


def test_a_file_that_lacks_the_member_is_not_left_unchanged(tmp_path):
    tree = "initiator {0} = 1; tree {0} {{ s: {0}_lost -> cd; }} p(c) = 0.01; {0}_lost := {1} | c; p({1}) = 0.1;"
    files = [written(tmp_path, f"{name}.dag", tree.format(f"i_{name}", name)) for name in "ab"]
    line = ("prob", *files, "--total", "--failed", "a", "--jobs", 1, "--csv")
    line += ("--data", written(tmp_path, "ccf.csv", 'event,members\nc,"a, b"\n'))
    assert "needs the probability of 'a'" in run(*line).output
    done = run(*line, "--data", written(tmp_path, "data.dag", "p(a) = 0.1;"))
    assert float(done.stdout.splitlines()[1].split(",")[-1]) == approx(1 + 0.1 + 0.9 * 0.01 / 0.109)


@pytest.mark.parametrize(
    ("name", "message"), [("lost", "a gate"), ("pair", "no basic"), ("trip", "no basic"), ("z", "not in")]
)
def test_what_cannot_be_found_failed(name, message):
    with pytest.raises(ModelError, match=message):
        ftsolve.read_text(PAIR).with_settings({name: "failed"})


def test_two_steps_are_refused_and_a_parameter_keeps_its_name():
    with pytest.raises(ModelError, match="at once"):
        ftsolve.read_text(PAIR).with_settings({"a": "failed"}).with_settings({"b": "failed"})
    model = ftsolve.read_text("top := a & b; param failed = 0.5; p(a) = 0.1; p(b) = failed;")
    assert ftsolve.probability(model, cases={"x": {"a": "failed"}})[1].probability == 0.25


def test_a_group_that_shares_a_rate():
    text = "top := a & b; first := a; ccf pair = beta_rate([a, b], exponential(1e-3), 0.1);"
    model = ftsolve.read_text(text)
    both, first = ftsolve.probability(model, ["top", "first"], times=500)
    [row] = ftsolve.probability(model.with_settings({"a": "failed"}), "top", times=500)
    assert row.probability == approx(both.probability / first.probability)
