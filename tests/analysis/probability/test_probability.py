import random

import pytest
from hypothesis import given, settings
from real_trees import TREES, tolerance, tree
from truth import EXTREME, close, exact_probability, models, random_model

from benchmarks.shuffling import shuffled
from ftsolve import probability
from ftsolve.formats import load, read_text
from ftsolve.model import Connective, LimitError, Model
from ftsolve.runtime.options import ORDERS, Options

ENGINES = ["bdd", "elimination"]


def solve(model, **options):
    [row] = probability(model, options=Options(**options))
    assert row.lower == row.probability == row.upper
    return row.probability


@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=300)
@given(models(EXTREME))
def test_engines_agree_with_truth_tables(engine, model):
    assert close(solve(model, engine=engine), exact_probability(model), 1e-12)


@pytest.mark.parametrize("engine", ENGINES)
@given(models(EXTREME))
def test_every_gate_at_once(engine, model):
    rows = probability(model, list(model.gates), options=Options(engine=engine))
    assert [row.top for row in rows] == list(model.gates)
    assert all(close(row.probability, exact_probability(model, row.top), 1e-12) for row in rows)


@pytest.mark.parametrize("seed", range(40))
def test_engines_agree_with_each_other_on_larger_formulas(seed):
    chance = random.Random(seed)
    model = random_model(chance, {f"e{i}": chance.random() for i in range(30)}, 45)
    assert solve(model, engine="bdd") == pytest.approx(solve(model, engine="elimination"), rel=1e-12, abs=0)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("formula", "expected"),
    [("a", 0.1), ("-a", 0.9), ("a | -a", 1), ("a & -a", 0), ("(a | b) & -a & -b", 0), ("@(3, [a,b,c,d,e,f])", 0.01585)],
)
def test_closed_forms(engine, formula, expected):
    model = read_text(f"top := {formula};" + "".join(f"p({name}) = 0.1;" for name in "abcdef"))
    assert solve(model, engine=engine) == pytest.approx(expected, rel=1e-14, abs=0)


def test_a_long_chain():
    count = 100_000
    gates = {f"g{i}": Connective("or" if i % 2 else "and", (f"e{i}", f"g{i + 1}")) for i in range(count)}
    model = Model("chain", gates=gates | {f"g{count}": "e0"}, events={f"e{i}": 0.5 for i in range(count)})
    assert solve(model) == pytest.approx(1 / 3)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_wide_gate(engine):
    events = {f"e{i}": 1e-5 for i in range(100_000)}
    gates = {"top": Connective("xor", (Connective("or", tuple(events)), "e0"))}
    expected = (1 - 1e-5) - (1 - 1e-5) ** 100_000
    assert solve(Model("wide", gates=gates, events=events), engine=engine) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", TREES)
def test_benchmark_trees(corpus, name):
    expected = pytest.approx(float(TREES[name]["probability"]), rel=tolerance(name), abs=0)
    model = tree(corpus, name)
    assert solve(load(corpus / "models" / "aralia" / f"{name}.xml")) == expected
    assert solve(shuffled(model, 1)) == expected
    assert solve(model, engine="bdd") == expected
    try:
        assert solve(model, engine="elimination") == expected
    except LimitError as error:
        assert "too wide" in error.message


@pytest.mark.parametrize("order", ORDERS)
def test_each_order(corpus, order):
    assert solve(tree(corpus, "das9601"), engine="bdd", order=order) == pytest.approx(0.00423440288737, rel=1e-9)


def test_cea9601_at_the_papers_probability(corpus):
    assert solve(tree(corpus, "cea9601", 0.001)) == pytest.approx(1.182622e-6, rel=5e-7, abs=0)
