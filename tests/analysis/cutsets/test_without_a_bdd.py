"""Cutsets above a cutoff, made gate by gate, against truth tables."""

import random
from itertools import combinations
from math import prod

import pytest
from truth import holds

import ftsolve
from ftsolve.runtime import tuning

EVENTS = [f"e{i}" for i in range(9)]
SUBSETS = [frozenset(chosen) for order in range(len(EVENTS) + 1) for chosen in combinations(EVENTS, order)]


@pytest.fixture(autouse=True)
def no_bdd(monkeypatch):
    monkeypatch.setattr(tuning, "CUTSETS_EXACT_BDD_STEPS", 0)


def random_gates(rng, negated):
    """Shared gates, of which the later ones may negate their arguments."""
    gates = {}
    for index in range(rng.randint(5, 14)):
        names = rng.sample(EVENTS + list(gates) * 2, rng.randint(2, 4))
        names = ["-" * (index > 2 and rng.random() < negated) + name for name in dict.fromkeys(names)]
        operator = rng.choice(["&", "&", "|", "|", "|", "@"] + ["#"] * (negated > 0.3))
        voting = operator == "@" and len(names) > 2
        gates[f"g{index}"] = f"@(2, [{', '.join(names)}])" if voting else f" {operator.replace('@', '|')} ".join(names)
    return gates


def random_model(seed):
    rng = random.Random(seed)
    gates = random_gates(rng, rng.choice([0, 0.15, 0.4]))
    sequences = [
        " & ".join("-" * (position > 0 and rng.random() < 0.4) + name for position, name in enumerate(asked))
        for asked in (rng.sample(list(gates), rng.randint(1, 3)) for _ in range(rng.randint(1, 4)))
    ]
    gates["top"] = f"{rng.choice([*EVENTS, *gates])} & ({' | '.join(sequences)})"
    return ftsolve.build(gates=gates, events={name: 10 ** rng.uniform(-2, 0) for name in EVENTS})


@pytest.mark.parametrize("allowance", [-1, 10**6], ids=["truncated BDD", "multiplied out"])
@pytest.mark.parametrize(("first", "huge"), [(0, 0), (100, 0), (200, 10**6), (300, 10**6)])
def test_cutsets_of_any_formula_are_its_minimal_true_states(monkeypatch, allowance, first, huge):
    monkeypatch.setattr(tuning, "RECIPE_MAX_ALTERNATIVES_PER_GATE", allowance)
    monkeypatch.setattr(tuning, "CUTSETS_HUGE_GATES", huge)
    checked = 0
    for seed in range(first, first + 100):
        model = random_model(seed)
        minimal = []
        for failed in SUBSETS:
            if not any(smaller < failed for smaller in minimal) and holds(model, "top", failed):
                minimal.append(failed)
        for cutoff in (1e-12, 1e-3, 0.02):
            expected = {one for one in minimal if prod(model.events[name] for name in one) >= cutoff}
            found = [frozenset(row.events) for row in ftsolve.cutsets(model, ["top"], cutoff=cutoff)]
            assert (set(found), len(found)) == (expected, len(expected)), (seed, cutoff)
            checked += len(found)
    assert checked > 200


def test_a_cutoff_on_billions_of_nearly_equal_cutsets():
    """Their limits differ so little that they share slots of the cache."""
    pairs = {f"g{i}": f"a{i} | b{i}" for i in range(60)}
    events = {f"a{i}": 0.5 for i in range(60)} | {f"b{i}": 0.4999 for i in range(60)}
    model = ftsolve.build(gates=pairs | {"top": " & ".join(pairs)}, events=events)
    [row] = ftsolve.count_cutsets(model, cutoff=0.5**30 * 0.4999**30 * 1.0001)
    assert row.count == (2**60 - prod(range(31, 61)) // prod(range(1, 31))) // 2


def test_a_plant_with_success_branches_agrees_by_both_methods(corpus, monkeypatch):
    model = ftsolve.load(corpus / "models" / "hard" / "plant-40-successes.dag")
    found = {frozenset(row.events) for row in ftsolve.cutsets(model, cutoff=1e-8)}
    for cutset in random.Random(0).sample(sorted(found, key=sorted), 20):
        assert holds(model, "TOP", cutset)
        assert not any(holds(model, "TOP", cutset - {name}) for name in cutset)
    monkeypatch.setattr(tuning, "RECIPE_MAX_ALTERNATIVES_PER_GATE", -1)
    assert found == {frozenset(row.events) for row in ftsolve.cutsets(model, cutoff=1e-8)}
