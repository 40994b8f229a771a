import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from real_trees import tree
from truth import EXTREME, close, exact_probability, models

import ftsolve

EXAMPLES = Path(__file__).parents[2] / "examples"


@settings(max_examples=150)
@given(models(EXTREME))
def test_values_and_gradients_are_those_of_the_truth_table(model):
    compiled = ftsolve.compile_model(model)
    p = compiled.point_values
    assert close(compiled.probability(p), exact_probability(model))
    assert compiled.probability([p, p]).tolist() == [compiled.probability(p)] * 2
    for event, slope in zip(compiled.events, compiled.gradient(p), strict=True):
        assert close(slope, exact_probability(model, **{event: 1}) - exact_probability(model, **{event: 0}))


def test_many_points_of_a_real_tree(corpus):
    model = tree(corpus, "baobab1")
    compiled = ftsolve.compile_model(model)
    points = 10 ** np.random.default_rng(1).uniform(-5, -1, (5000, len(compiled.events)))
    values, gradients = compiled.probability(points), compiled.gradient(points)
    assert (values.shape, gradients.shape) == ((5000,), points.shape)
    for row in (0, 2500, 4999):
        changed = ftsolve.Model("m", gates=model.gates).with_settings(
            dict(zip(compiled.events, points[row], strict=True))
        )
        mifs = {one.event: one.mif for one in ftsolve.importance(changed)}
        assert values[row] == pytest.approx(ftsolve.probability(changed)[0].probability, rel=1e-13, abs=0)
        assert gradients[row] == pytest.approx([mifs[event] for event in compiled.events], rel=1e-10, abs=0)


def test_an_end_state_has_a_probability_and_a_frequency():
    model = ftsolve.load(EXAMPLES / "leak.dag")
    compiled, [row] = ftsolve.compile_model(model, "core_damage"), ftsolve.probability(model, "core_damage")
    p = compiled.point_values
    assert (compiled.probability(p), compiled.frequency(p)) == pytest.approx((row.probability, row.frequency))
    mifs = {one.event: one.mif for one in ftsolve.importance(model, "core_damage")}
    assert dict(zip(compiled.events, compiled.gradient(p, frequency=True), strict=True)) == pytest.approx(mifs)


def test_several_initiators_have_only_a_frequency():
    trees = "".join(f"initiator {i} = {f}; tree {i} {{ {i}1: a -> bad; }}" for i, f in (("x", 2), ("y", 3)))
    model = ftsolve.read_text(trees + "p(a) = 0.1;")
    assert ftsolve.compile_model(model, "bad").frequency([0.2]) == pytest.approx(1.0)
    assert ftsolve.compile_model(model, "bad", initiator="y").probability([0.2]) == 0.2
    with pytest.raises(ftsolve.ModelError, match="several initiators"):
        ftsolve.compile_model(model, "bad").probability([0.2])


def test_common_causes_and_laws_of_time():
    model = ftsolve.read_text("top := a & b; ccf g = beta_factor([a, b], exponential(1e-3), 0.1);")
    compiled = ftsolve.compile_model(model, time=100)
    assert sorted(compiled.events) == ["[a b]", "[a]", "[b]"]
    assert compiled.probability(compiled.point_values) == pytest.approx(
        ftsolve.probability(model, times=100)[0].probability
    )


@pytest.mark.parametrize("time", [2, "2y", "17520h"])
def test_a_time_may_have_any_unit(tmp_path, time):
    table = tmp_path / "m.csv"
    table.write_text('name,type,inputs,failure rate (per year)\ntop,OR,"a, b",\na,,,0.01\nb,,,0.02\n')
    compiled = ftsolve.compile_model(ftsolve.load(table), time=time)
    assert compiled.probability(compiled.point_values) == pytest.approx(-math.expm1(-0.06))


def test_a_cutoff_keeps_the_cutsets_that_pass_it_at_the_point_values():
    model = ftsolve.build({"top": "a & b | c | d & e"}, {"a": 0.1, "b": 0.2, "c": 0.01, "d": 1e-3, "e": 1e-3})
    compiled = ftsolve.compile_model(model, cutoff=1e-4)
    p = [{"a": 0.5, "b": 0.4, "c": 0.3}.get(name, 0.9) for name in compiled.events]
    assert (compiled.method, ftsolve.compile_model(model, method="auto").method) == ("cutsets", "exact")
    assert [compiled.probability(p), *compiled.probability([p])] == pytest.approx([1 - 0.8 * 0.7] * 2)
    slopes = dict(zip(compiled.events, compiled.gradient(p), strict=True))
    assert slopes == pytest.approx({"a": 0.4 * 0.7, "b": 0.5 * 0.7, "c": 0.8, "d": 0, "e": 0})


@pytest.mark.parametrize("keywords", [{"method": "mcub"}, {"tolerance": 0.1}])
def test_a_method_that_gives_only_a_figure_is_refused(keywords):
    with pytest.raises(ftsolve.ModelError, match="compile_model does not go with"):
        ftsolve.compile_model(ftsolve.build({"top": "a & b"}), **keywords)


def test_another_process_evaluates_it_without_compiling():
    text = "top := i & (a & b | c); initiator i = 2; p(a) = exponential(1e-3); p(b) = 0.2; p(c) = 0.1;"
    options = ftsolve.Options(timeout=60, stats=lambda line: None)
    compiled = ftsolve.compile_model(ftsolve.read_text(text), time="100h", options=options)
    p = compiled.point_values
    here = [p.tolist(), compiled.frequency(p), compiled.gradient([p, p / 2]).tolist()]
    program = """import pickle, sys, ftsolve.compile.compiled
del ftsolve.compile.compiled.compile_roots
compiled = pickle.load(sys.stdin.buffer)
p = compiled.point_values
print([p.tolist(), compiled.frequency(p), compiled.gradient([p, p / 2]).tolist()])"""
    there = subprocess.check_output([sys.executable, "-c", program], input=pickle.dumps(compiled))
    assert there.decode().strip() == str(here)
    assert here[1] == pytest.approx(2 * (1 - 0.9 * (1 + 0.2 * math.expm1(-0.1))))


def test_a_pickled_model_keeps_its_rules():
    model = ftsolve.read_text("top := a & b | c; exclude a & b; p(a) = 0.1; p(b) = 0.2; p(c) = 0.3;")
    compiled = ftsolve.compile_model(model)
    points = [[{"a": a, "b": 0.5, "c": 0.3}[name] for name in compiled.events] for a in (0.5, 1.0, 0.0)]
    before = pickle.dumps(compiled)
    values = compiled.probability(points).tolist()
    for pickled in (before, pickle.dumps(compiled)):
        assert pickle.loads(pickled).probability(points).tolist() == values


def test_no_probability_is_assumed():
    compiled = ftsolve.compile_model(ftsolve.build({"top": "a & b"}))
    assert compiled.probability([0.5, 0.2]) == 0.1
    assert compiled.probability(np.empty((0, 2))).shape == (0,)
    with pytest.raises(ftsolve.ModelError, match="no probability for 'a', 'b'"):
        _ = compiled.point_values


@pytest.mark.parametrize("p", [[0.1], [[[0.1, 0.2]]], 0.1, [0.1, 1.5], [np.nan, 0], ["a", "b"], [1j, 0], [[0], [0, 1]]])
def test_a_bad_point_is_refused(p):
    compiled = ftsolve.compile_model(ftsolve.build({"top": "a & b"}))
    for method in (compiled.probability, compiled.gradient):
        with pytest.raises(ftsolve.ModelError, match="^p "):
            method(p)


def test_the_optimiser_of_the_example_meets_its_target():
    printed = subprocess.check_output([sys.executable, EXAMPLES / "proof_tests.py"], text=True)
    assert printed.endswith("probability 1.000e-03\n")
