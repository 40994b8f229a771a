import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from real_trees import TREES, tree
from truth import EXTREME, close, events_below, exact_probability, models, true_states, weight

import ftsolve
from ftsolve.model import Connective
from ftsolve.runtime import tuning

CUTS = ["a & b", "d & e", "a & c & e", "b & c & d"]


def bridge(*probabilities):
    data = "".join(f"p({name}) = {p};" for name, p in zip("abcde", probabilities, strict=True))
    return ftsolve.read_text(f"top := {' | '.join(CUTS)}; {data}")


def factors(row):
    return row.probability, row.cpr, row.mif, row.cif, row.dif, row.raw, row.rrw


def assert_defined_by(row, p, top, given, given_not):
    mif = given - given_not
    for value, exact in zip(factors(row), (p, given, mif, p * mif / top, p * given / top, given / top), strict=False):
        assert close(value, exact)
    assert close(row.rrw, top / given_not) if given_not else row.rrw == math.inf


def test_the_papers_bridge():
    model = bridge(0.1, 0.2, 0.3, 0.4, 0.5)
    rows = ftsolve.importance(model, sort="event")
    rows += ftsolve.importance(model, of=[*CUTS, " | ".join(CUTS[:2]), " | ".join(CUTS[2:])])
    printed = [
        (0.1, 0.432, 0.22, 0.0940171, 0.184615, 1.84615, 1.10377),
        (0.2, 0.334, 0.125, 0.106838, 0.28547, 1.42735, 1.11962),
        (0.3, 0.276, 0.06, 0.0769231, 0.353846, 1.17949, 1.08333),
        (0.4, 0.537, 0.505, 0.863248, 0.917949, 2.29487, 7.3125),
        (0.5, 0.4264, 0.3848, 0.822222, 0.911111, 1.82222, 5.625),
        (0.02, 1, 0.781633, 0.0668062, 0.0854701, 4.2735, 1.07159),
        (0.2, 1, 0.9575, 0.818376, 0.854701, 4.2735, 5.50588),
        (0.015, 1, 0.777665, 0.0498503, 0.0641026, 4.2735, 1.05247),
        (0.024, 1, 0.784836, 0.080496, 0.102564, 4.2735, 1.08754),
        (0.216, 1, 0.977041, 0.901884, 0.923077, 4.2735, 10.192),
        (0.0378, 1, 0.796092, 0.1286, 0.161538, 4.2735, 1.14758),
    ]
    for row, expected in zip(rows, printed, strict=True):
        assert factors(row) == pytest.approx(expected, rel=6e-6)


@pytest.mark.parametrize(
    ("p", "printed"),
    [(0.5, [-0.888888, *[-0.727272] * 4, -0.64]), (0.9, [-0.596122, *[-0.183775] * 4, -0.162427])],
)
def test_the_papers_joint_importance(p, printed):
    assert [row.jri for row in ftsolve.joint_importance(bridge(*[p] * 5), of=CUTS)] == pytest.approx(printed, abs=1e-6)


@pytest.mark.parametrize("engine", ["bdd", "elimination"])
@settings(max_examples=200)
@given(models(EXTREME, max_events=7))
def test_events_by_conditioning(engine, model):
    top = exact_probability(model)
    if not top:
        with pytest.raises(ftsolve.ModelError, match="probability 0"):
            ftsolve.importance(model)
        return
    rows = ftsolve.importance(model, options=ftsolve.Options(engine=engine))
    assert {row.event for row in rows} == events_below(model)
    true = true_states(model)
    for row in rows:
        given, given_not = (weight(true, model.events | {row.event: value}) for value in (1, 0))
        assert_defined_by(row, Fraction(model.events[row.event]), top, given, given_not)


@given(models(EXTREME, max_events=6))
def test_gates_by_conditioning(model):
    top = exact_probability(model)
    for row in ftsolve.importance(model, gates=True) if top else ():
        if row.event in model.gates:
            p, both = (
                exact_probability(model, row.event),
                exact_probability(model, Connective("and", ("top", row.event))),
            )
            if 0 < p < 1:
                assert_defined_by(row, p, top, both / p, (top - both) / (1 - p))
            else:
                assert close(row.probability, p) and close(row.dif, p)


@given(models(EXTREME, max_events=5))
@pytest.mark.filterwarnings("ignore:.*no pair")
def test_joint_importance_of_events(model):
    true = true_states(model)
    rows = ftsolve.joint_importance(model)
    assert len(rows) == math.comb(len(events_below(model)), 2)
    for row in rows:
        signed = [
            (-1) ** (a + b) * weight(true, model.events | {row.first: a, row.second: b}) for a in (0, 1) for b in (0, 1)
        ]
        assert close(row.jri, sum(signed))


@given(models(st.sampled_from([0.0, 1.0, 0.3])))
def test_certain_events_may_take_turns(monkeypatch, model):
    if exact_probability(model):
        together = ftsolve.importance(model, sort="event")
        with monkeypatch.context() as patch:
            patch.setattr(tuning, "CERTAIN_EVENTS_PER_TAPE", 1)
            patch.setattr(tuning, "ALL_CERTAIN_EVENTS_MEMORY", 1)
            in_turn = ftsolve.importance(model, sort="event")
        assert [factors(row) for row in in_turn] == [pytest.approx(factors(row)) for row in together]


def test_edges():
    text = """top := n & (a | b | a & idle | off) & on;
        p(n) = 0.5; p(a) = 0.1; p(b) = 1e-19; p(idle) = 0.3; p(off) = 0; p(on) = 1;"""
    rows = {row.event: row for row in ftsolve.importance(ftsolve.read_text(text))}
    assert rows["n"].rrw == rows["on"].rrw == math.inf
    assert rows["a"].rrw == pytest.approx(1e18, rel=1e-12)
    assert factors(rows["idle"]) == pytest.approx((0.3, 0.05, 0, 0, 0.3, 1, 1), abs=0)
    assert factors(rows["off"]) == pytest.approx((0, 0.5, 0.45, 0, 0, 10, 1), abs=0)
    [only] = ftsolve.importance(ftsolve.read_text("top := a; p(a) = 0.25;"))
    assert factors(only) == (0.25, 1, 1, 1, 1, 4, math.inf)


def test_the_sign_of_a_mif_in_das9601(corpus):
    [row] = ftsolve.importance(tree(corpus, "das9601"), of=["e10"])
    assert row.mif == pytest.approx(3.344088e-2, rel=2e-7)


@pytest.mark.parametrize("name", [name for name in TREES if name != "das9701"])
def test_sampled_events_of_benchmark_trees(corpus, name):
    model = tree(corpus, name)
    row = random.Random(name).choice(ftsolve.importance(model))
    given, given_not = (
        ftsolve.probability(replace(model, houses={row.event: value}))[0].probability for value in (True, False)
    )
    assert (row.cpr, row.top_value / row.rrw) == pytest.approx((given, given_not), rel=1e-9, abs=0)
    assert row.mif == pytest.approx(given - given_not, abs=1e-13 * given)
