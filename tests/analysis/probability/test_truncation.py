import random
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from real_trees import TREES, tolerance, tree
from truth import EXTREME, exact_probability, models, random_model

import ftsolve
from ftsolve.analysis.methods.rounding import rounded_bounds
from ftsolve.analysis.methods.truncation import truncated_bounds
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.engines.orders import static_order
from ftsolve.compile.reduced import Core, Reduced
from ftsolve.runtime.limits import Stop
from ftsolve.runtime.run import Run


@settings(max_examples=300)
@given(models(EXTREME), st.sampled_from([1.0, 0.3, 0.02, 1e-4, 1e-20, 0.0]))
def test_bounds_hold_the_exact_value(model, limit):
    [row] = ftsolve.probability(model, truncate=limit)
    assert row.method == "truncated"
    assert row.lower <= exact_probability(model) <= row.upper + 1e-300
    assert row.lower <= row.probability <= row.upper
    assert limit or row.upper - row.lower <= 1e-12 * row.upper


@pytest.mark.parametrize("seed", range(20))
def test_tolerance_is_met_on_larger_formulas(seed):
    chance = random.Random(seed)
    model = random_model(chance, {f"e{i}": 10 ** chance.uniform(-3, -0.5) for i in range(25)}, 40)
    [exact], [row] = ftsolve.probability(model), ftsolve.probability(model, tolerance=1e-3)
    assert row.lower <= exact.probability <= row.upper <= row.lower * 1.001


@pytest.mark.parametrize("name", TREES)
def test_benchmark_trees(corpus, name):
    exact, slack = float(TREES[name]["probability"]), tolerance(name)
    for limit in (1e-2, 1e-4, 1e-6):
        [row] = ftsolve.probability(tree(corpus, name), truncate=limit)
        assert row.lower * (1 - slack) <= exact <= row.upper * (1 + slack)


def test_cea9601_at_the_papers_limit(corpus):
    [row] = ftsolve.probability(tree(corpus, "cea9601", 0.001), truncate=1e-16)
    assert row.lower <= 1.1826225e-6 and 1.1826215e-6 <= row.upper <= 1.01 * row.lower


def test_a_limit_leaves_the_best_bounds(corpus):
    with pytest.warns(ftsolve.LimitWarning, match="memory limit"):
        [row] = ftsolve.probability(
            tree(corpus, "nus9601"), tolerance=1e-6, options=ftsolve.Options(max_memory=9 << 20)
        )
    assert 9e-6 < row.lower < 9.9445e-6 < row.upper < 1e-4


@settings(max_examples=300)
@given(models(EXTREME), st.sampled_from([0.3, 0.02, 1e-4, 1e-20]))
def test_each_round_of_either_method_holds_the_exact_value(model, threshold):
    built = BuiltModel(model, Run())
    [target] = built.targets(())
    [point] = built.data.points(built.inputs_of([target]), ())
    core = Reduced(built, target.terms[0].literal, inf, Stop(built.run), keep_largest=True).at(point)
    for method in (rounded_bounds, truncated_bounds) if isinstance(core, Core) else ():
        found = method(core, static_order(core.logic, built.run), threshold, built.run, 1 << 40)
        lower, upper = (core.offset + core.scale * end for end in found[:2])
        assert lower * (1 - 1e-12) <= exact_probability(model) <= upper * (1 + 1e-12) + 1e-300


def test_bounds_close_on_a_plant(corpus):
    [row] = ftsolve.probability(ftsolve.load(corpus / "models" / "hard" / "plant-40.dag"), tolerance=0.01)
    assert row.method == "truncated" and 1.75e-4 < row.lower < row.upper < min(1.81e-4, 1.01 * row.lower)
