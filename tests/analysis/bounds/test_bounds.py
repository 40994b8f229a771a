import random
import warnings
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from real_trees import tree
from truth import close, models, true_states, weight

import ftsolve
from ftsolve.analysis.bounds import search as range_search
from ftsolve.model import Call

END = st.sampled_from([0.0, 1e-12, 0.01, 0.2, 0.45, 0.5, 0.7, 0.99, 1.0])
INTERVAL = st.tuples(END, END).map(lambda ends: Call("interval", tuple(sorted(ends))))


def corners(model):
    return [
        dict(zip(model.events, ends, strict=True))
        for ends in product(*(law.arguments for law in model.events.values()))
    ]


def test_a_if_and_only_if_b():
    [row] = ftsolve.bounds(ftsolve.read_text("top := -(a # b); p(a) = [0.3, 0.8]; p(b) = [0.4, 0.6];"))
    assert (row.lower, row.upper, row.exact) == (pytest.approx(0.44), pytest.approx(0.56), True)
    assert row.ends == {"a": ("upper", "upper"), "b": ("lower", "upper")}


@settings(max_examples=300)
@given(models(INTERVAL, max_events=5))
def test_bounds_equal_the_search_over_all_corners(model):
    true = true_states(model)
    values = [weight(true, corner) for corner in corners(model)]
    [row] = ftsolve.bounds(model)
    assert row.exact and close(row.lower, min(values)) and close(row.upper, max(values))
    for side, bound in enumerate((row.lower, row.upper)):
        chosen = {name: row.ends.get(name, ("lower",) * 2)[side] == "upper" for name in model.events}
        assert close(bound, weight(true, {name: law.arguments[chosen[name]] for name, law in model.events.items()}))


@given(models(INTERVAL, max_events=5), st.integers(0, 3))
def test_a_stopped_search_gives_outer_bounds(model, boxes):
    [exact] = ftsolve.bounds(model)
    children, calls = range_search._children, iter(range(boxes))

    def limited(*arguments):
        if next(calls, None) is None:
            raise ftsolve.LimitError("out of time")
        return children(*arguments)

    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(record=True, action="always") as caught:
        patch.setattr(range_search, "_children", limited)
        [row] = ftsolve.bounds(model)
    assert row.exact != any(warning.category is ftsolve.LimitWarning for warning in caught)
    assert row.lower <= exact.lower * (1 + 1e-12) and exact.upper * (1 - 1e-12) <= row.upper <= 1


def test_a_stopped_search_still_tightens_both_bounds(corpus, monkeypatch):
    def out_of_time(*_):
        raise ftsolve.LimitError("out of time")

    monkeypatch.setattr(range_search, "_children", out_of_time)
    with pytest.warns(ftsolve.LimitWarning):
        [row] = ftsolve.bounds(tree(corpus, "das9601", "[0.001, 0.1]"))
    assert not row.exact and 1e-5 < row.lower <= 2.642853e-05 and 0.2523587 <= row.upper < 0.4


def test_an_end_state_over_two_initiators():
    text = """initiator x = [1, 2]; initiator y = 3;
        tree x { s1: a, -b -> bad; }  tree y { s2: -a, b -> bad; }
        p(a) = [0.1, 0.9]; p(b) = [0.2, 0.6];"""
    values = [x * a * (1 - b) + 3 * (1 - a) * b for x, a, b in product((1, 2), (0.1, 0.9), (0.2, 0.6))]
    [row] = ftsolve.bounds(ftsolve.read_text(text), ["bad"])
    assert (row.lower, row.upper, row.exact) == (pytest.approx(min(values)), pytest.approx(max(values)), True)


def test_a_shared_parameter():
    data = "param x = [0.2, 0.6]; p(a) = x; p(b) = x;"
    [coherent] = ftsolve.bounds(ftsolve.read_text(f"top := a & b; {data}"))
    assert (coherent.lower, coherent.upper, coherent.exact) == (pytest.approx(0.04), pytest.approx(0.36), True)
    with pytest.warns(ftsolve.FtsolveWarning, match="outer"):
        [mixed] = ftsolve.bounds(ftsolve.read_text(f"top := a & -b; {data}"))
    assert not mixed.exact and mixed.lower <= 0.16 and mixed.upper >= 0.25


@pytest.mark.parametrize("name", ["das9601", "cea9601"])
def test_non_coherent_benchmark_trees(corpus, name):
    model = tree(corpus, name, "[0.005, 0.02]")
    [row] = ftsolve.bounds(model)

    def at(upper):
        return ftsolve.probability(replace(model, events={e: 0.02 if upper(e) else 0.005 for e in model.events}))[
            0
        ].probability

    assert row.exact
    assert at(lambda e: row.ends.get(e, "--")[0] == "upper") == pytest.approx(row.lower, rel=1e-9)
    assert at(lambda e: row.ends.get(e, "--")[1] == "upper") == pytest.approx(row.upper, rel=1e-9)
    for flipped in random.Random(0).sample(sorted(row.ends), 5):
        assert at(lambda e, f=flipped: (row.ends.get(e, "--")[1] == "upper") != (e == f)) <= row.upper * (1 + 1e-12)


@pytest.mark.parametrize(("event", "law", "exact"), [("a", "x", True), ("a", "1 - x", False), ("b", "1 - x", False)])
def test_a_total_is_exact_only_if_its_files_agree_on_a_parameters_end(event, law, exact):
    text = "initiator i = 1; top := i & {0}; param x = [0.1, 0.3]; p({0}) = {1};"
    [row] = ftsolve.bounds([ftsolve.read_text(text.format(*part)) for part in (("a", "x"), (event, law))], total=True)
    assert (
        row.exact == exact and row.lower <= (0.2 if exact else 1) + 1e-12 and row.upper >= (0.6 if exact else 1) - 1e-12
    )
