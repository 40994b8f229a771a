from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from math import comb, prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from real_trees import TREES, tree
from truth import close, exact_probability, holds, models, true_states

import ftsolve
from ftsolve.analysis.cutsets import listing as cutsets_module
from ftsolve.model import Connective, Model
from ftsolve.runtime import tuning

ANY_MODEL = st.booleans().flatmap(
    lambda coherent: models(st.sampled_from([0, 0.01, 0.1, 0.3, 0.7, 1]).map(float), coherent)
)
FILTERS = st.fixed_dictionaries(
    {},
    optional={
        "cutoff": st.sampled_from([0.5, 0.07, 0.01, 1e-3, 1e-5]),
        "max_order": st.integers(0, 4),
        "relative_cutoff": st.sampled_from([0.5, 0.11, 0.003]),
    },
)


@pytest.fixture(params=["from the BDD", "bottom-up"])
def route(request, monkeypatch):
    if request.param == "bottom-up":
        monkeypatch.setattr(tuning, "CUTSETS_EXACT_BDD_STEPS", 0)


def minimal_cutsets(model):
    true = true_states(model)
    return {failed for failed in true if not any(other < failed for other in true)}


def prime_implicants(model):
    cubes = {
        frozenset(name if name in failed else f"~{name}" for name in model.events) for failed in true_states(model)
    }
    primes = set()
    while cubes:
        pairs = [(cube, name) for cube in cubes for name in cube if cube - {name} | {f"~{name}"} in cubes]
        primes |= cubes - {merged for cube, name in pairs for merged in (cube, cube - {name} | {f"~{name}"})}
        cubes = {cube - {name} for cube, name in pairs}
    return primes


def chance(model, cutset):
    return prod(1 - model.events[name[1:]] if name[0] == "~" else model.events[name] for name in cutset)


def filtered(model, found, cutoff=0, max_order=99, relative_cutoff=0):
    found = {one for one in found if len(one) <= max_order and chance(model, one) >= cutoff * (1 - 1e-11)}
    least = relative_cutoff * sum(chance(model, one) for one in found)
    return {one for one in found if chance(model, one) >= least * (1 - 1e-11)}


def assert_listed(model, expected, **query):
    rows = list(ftsolve.cutsets(model, **query))
    assert Counter(frozenset(row.events) for row in rows) == Counter(expected)
    assert all(
        row.probability == pytest.approx(chance(model, row.events)) and row.order == len(row.events) for row in rows
    )
    assert {row.order: row.count for row in ftsolve.count_cutsets(model, **query)} == Counter(map(len, expected))


@settings(max_examples=400)
@given(ANY_MODEL, FILTERS)
def test_cutsets_equal_brute_force(route, model, filters):
    assert_listed(model, filtered(model, minimal_cutsets(model), **filters), **filters)


@settings(max_examples=300)
@given(ANY_MODEL, FILTERS)
def test_prime_implicants_equal_brute_force(model, filters):
    assert_listed(model, filtered(model, prime_implicants(model), **filters), prime_implicants=True, **filters)


@pytest.mark.parametrize("patience", [0, 10**6])
@given(ANY_MODEL, st.integers(0, 6))
def test_the_most_probable_come_first(route, monkeypatch, patience, model, limit):
    monkeypatch.setattr(cutsets_module, "QUICK_WORK", patience)
    expected = sorted((chance(model, one) for one in minimal_cutsets(model)), reverse=True)[:limit]
    assert [row.probability for row in ftsolve.cutsets(model, limit=limit)] == pytest.approx(expected)


@pytest.mark.parametrize("primes", [False, True])
@pytest.mark.parametrize(
    ("formula", "expected"),
    [("a | -a", [()]), ("a & -a", []), ("c & ((a # b) | (a & b) | -a & -b)", [("c",)])],
)
def test_constant_tops_and_modules(primes, formula, expected):
    model = ftsolve.read_text(f"top := {formula}; p(a) = 0.1; p(b) = 0.1; p(c) = 0.1;")
    assert [row.events for row in ftsolve.cutsets(model, prime_implicants=primes)] == expected


def at_least(k, names):
    return Connective("atleast", tuple(names), k)


def test_consecutive_8_within_16_out_of_64():
    windows = tuple(at_least(8, [f"e{i + j}" for j in range(16)]) for i in range(49))
    counts = ftsolve.count_cutsets(Model("consecutive", gates={"top": Connective("or", windows)}))
    assert [(row.order, row.count) for row in counts] == [(8, 321_750)]


def test_counts_past_64_bits_are_exact():
    [row] = ftsolve.count_cutsets(Model("half", gates={"top": at_least(40, [f"e{i}" for i in range(80)])}))
    assert row.count == comb(80, 40)


def test_a_diagram_deeper_than_the_usual_stack():
    events = {f"e{i}": 1e-5 for i in range(100_000)}
    model = Model("wide", gates={"top": Connective("or", tuple(events))}, events=events | {"e7": 0.1})
    assert [row.events for row in ftsolve.cutsets(model, limit=1, cutoff=0.01)] == [("e7",)]


@given(ANY_MODEL, st.sampled_from([None, 0.02]))
def test_classical_figures_follow_their_definitions(model, cutoff):
    found = list(filtered(model, minimal_cutsets(model), cutoff or 0))
    each = [Fraction(chance(model, one)) for one in found]

    def figure(method, **how):
        [row] = ftsolve.probability(model, method=method, cutoff=cutoff, **how)
        assert row.method == method
        exact = exact_probability(model)
        assert (row.lower is None or row.lower <= exact) and (row.upper is None or exact <= row.upper)
        return row.probability

    assert close(figure("rare-event"), sum(each))
    assert close(figure("mcub"), 1 - prod(1 - p for p in each))
    total = 0
    for k in (1, 2, 3):
        total -= (-1) ** k * sum(chance(model, frozenset().union(*group)) for group in combinations(found, k))
        assert figure("poincare", terms=k) == pytest.approx(total, abs=1e-10)


def test_the_papers_three_out_of_six():
    model = Model("vote", gates={"top": at_least(3, "abcdef")}, events=dict.fromkeys("abcdef", 0.1))
    [second] = ftsolve.probability(model, method="poincare")
    assert (second.lower, second.upper) == pytest.approx((0.01009, 0.02))
    assert ftsolve.probability(model, method="poincare", terms=20)[0].probability == pytest.approx(0.01585)


COUNTS = {name: int(row["cutsets"]) for name, row in TREES.items() if row["cutsets"]}


@pytest.mark.parametrize("name", COUNTS)
def test_benchmark_counts(corpus, name):
    assert sum(row.count for row in ftsolve.count_cutsets(tree(corpus, name))) == COUNTS[name]


def test_baobab1_by_order(corpus, route):
    counts = [row.count for row in ftsolve.count_cutsets(tree(corpus, "baobab1"), max_order=11)]
    assert counts == [1, 1, 70, 400, 2212, 14748, 8460, 10624, 6600, 3072]


@pytest.mark.parametrize(("name", "count"), [("edf9206", 7_159_688_704), ("das9209", 82_000_000_000)])
def test_counts_without_a_reference_agree_by_both_routes(corpus, route, name, count):
    assert sum(row.count for row in ftsolve.count_cutsets(tree(corpus, name), max_order=500)) == count


def test_nus9601_has_leading_cutsets(corpus):
    model = tree(corpus, "nus9601")
    rows = list(ftsolve.cutsets(model, cutoff=1e-10))
    assert rows
    for row, dropped in product(rows, range(-1, 5)):
        if dropped < row.order:
            assert holds(model, "r1", {name for i, name in enumerate(row.events) if i != dropped}) == (dropped < 0)
