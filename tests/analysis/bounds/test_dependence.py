import json
from itertools import product
from math import prod
from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog
from truth import holds, random_model
from uncertainty_helpers import command, near, parsed

from ftsolve import FtsolveWarning, ModelError, bounds, convert, load, probability
from ftsolve.model import Call
from ftsolve.runtime import tuning


def full_program(worths, ranges):
    """The least and greatest mean over all joint distributions, by a column for each state."""
    rows = np.array(list(product((0, 1), repeat=len(ranges))), float).T
    limits = [*(-low for low, _ in ranges), *(high for _, high in ranges)]
    found = [
        linprog(way * np.array(worths), np.vstack((-rows, rows)), limits, [np.ones(len(worths))], [1])
        for way in (1, -1)
    ]
    return found[0].fun, -found[1].fun


def random_case(seed, count):
    chance = Random(seed)
    ranges = {f"e{i}": [chance.randint(1, 99) / 100 * chance.choice([1, 1, 0.1])] * 2 for i in range(count)}
    for name in chance.sample(list(ranges), chance.choice([0, 0, 2, 3])):
        ranges[name][1] = min(1.0, ranges[name][0] + chance.choice([0.05, 0.4]))
    laws = {name: Call("interval", (low, high)) if low < high else low for name, (low, high) in ranges.items()}
    return chance, ranges, random_model(chance, laws, chance.randint(3, 14), coherent=seed % 2)


def expected_range(model, ranges, group, others):
    """`others` has the distributions that the remaining events may have, as masses by set of failed events."""
    states = [
        {name for name, bit in zip(group, bits, strict=True) if bit} for bits in product((0, 1), repeat=len(group))
    ]
    tables = [[sum(p for rest, p in one if holds(model, "top", state | rest)) for state in states] for one in others]
    found = [full_program(table, [ranges[name] for name in group]) for table in tables]
    return min(low for low, _ in found), max(high for _, high in found)


def independent(ranges, names):
    for corner in product(*(set(ranges[name]) for name in names)):
        choices = [((set(), 1 - p), ({name}, p)) for name, p in zip(names, corner, strict=True)]
        yield [(set().union(*(one for one, _ in each)), prod(p for _, p in each)) for each in product(*choices)]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(60))
def test_against_the_full_program(seed, monkeypatch):
    chance, ranges, model = random_case(seed, 3 + seed % 8)
    group = list(ranges) if seed % 3 else chance.sample(list(ranges), chance.randint(2, len(ranges)))
    low, high = expected_range(model, ranges, group, independent(ranges, [one for one in ranges if one not in group]))
    for limit in (14, 0):
        monkeypatch.setattr(tuning, "DEPENDENCE_TABLE_MAX_VARIABLES", limit)
        [row] = bounds(model, dependent=",".join(group))
        assert row.exact or not limit and len(group) < len(ranges)
        assert row.lower <= low + 1e-9 and high <= row.upper + 1e-9
        assert not row.exact or (row.lower, row.upper) == pytest.approx((low, high), abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_two_groups(seed):
    """A pair's distribution lies between the least and the greatest overlap."""
    chance, ranges, model = random_case(seed, 5 + seed % 3)
    (a, _), (b, _) = ranges["e0"], ranges["e1"]
    model.events.update(e0=a, e1=b)
    pairs = [
        [({"e0", "e1"}, both), ({"e0"}, a - both), ({"e1"}, b - both), (set(), 1 - a - b + both)]
        for both in (max(0, a + b - 1), min(a, b))
    ]
    [row] = bounds(model, dependent=["e[01]", "e[2-9]"])
    assert row.exact
    assert (row.lower, row.upper) == pytest.approx(expected_range(model, ranges, list(ranges)[2:], pairs), abs=1e-9)


@pytest.mark.parametrize("limit", [14, 0])
@pytest.mark.parametrize(
    ("top", "chances", "lower", "upper"),
    [
        ("@(2, [a, b, c])", (1e-30, 1e-30, 1e-30), 0, 1.5e-30),
        ("@(2, [a, b, c])", (0.3, 1e-20, 3e-20), 0, 4e-20),
        ("@(2, [a, b, c])", (0.1, 0.1, 1e-20), 0, 0.1),
        ("a & b | c & -a | c & -b", (0.1, 0.1, 1e-20), 1e-20, 0.1),
        ("a & -b | b & c", (3e-25, 1e-25, 0.2), 2e-25, 4e-25),
        ("-@(2, [-a, -b, -c])", (1e-30, 1e-30, 1e-30), 0, 1.5e-30),
        ("@(2, [a, b, c])", ("exponential(1, 0)", 0.7, 0.6), 0.3, 0.6),
    ],
)
def test_small_probabilities_keep_their_digits(top, chances, lower, upper, limit, monkeypatch):
    monkeypatch.setattr(tuning, "DEPENDENCE_TABLE_MAX_VARIABLES", limit)
    model = parsed(f"top := {top};" + "".join(f"p({name}) = {p};" for name, p in zip("abc", chances, strict=True)))
    [row] = bounds(model, dependent="*")
    assert (row.lower, row.upper, row.exact) == (near(lower, 1e-8), near(upper, 1e-8), True)


@pytest.mark.parametrize("limit", ["PROGRAM_MAX_WORK", "DEPENDENCE_BDD_MAX_VARIABLES"])
def test_past_a_limit_the_bounds_still_hold(limit, monkeypatch):
    model = parsed("top := @(2, [a, b, c]); p(a) = 0.6; p(b) = 0.6; p(c) = 0.6;")
    monkeypatch.setattr(tuning, "DEPENDENCE_TABLE_MAX_VARIABLES", 0)
    monkeypatch.setattr(tuning, limit, 0)
    with pytest.warns(FtsolveWarning, match="may be wider"):
        [row] = bounds(model, dependent="*")
    assert not row.exact and row.lower <= 0.4 and 0.9 <= row.upper <= 1


def test_patterns():
    model = parsed("top := a & b | c; ccf pair = beta_factor([a, b], 0.1, 0.2); p(c) = 0;")
    for pattern in ("pair", "a, b", "?"):
        assert bounds(model, dependent=pattern)[0][3:5] == near((0.02, 0.1))
    with pytest.raises(ModelError, match="matches no basic event"):
        bounds(model, dependent="pump*")
    with pytest.raises(ModelError, match="is in both 'a' and 'b'"):
        bounds(model, dependent=["a", "b"])


def test_a_real_tree(corpus):
    [row] = bounds(load(corpus / "models/aralia/baobab1.xml"), dependent="*")
    assert row[3:6] == (0, near(0.29 / 3, 1e-8), True)


def test_fuzzy_numbers(tmp_path):
    text = "param fuzzy = fuzzy(1, 2, 3, 5); top := a & -fuzzy;"
    text += "p(a) = exponential(fuzzy / 10, 1); p(fuzzy) = fuzzy(0.1, 0.2, 0.4);"
    (path := tmp_path / "m.dag").write_text(convert(parsed(text), "aralia"))
    rows = json.loads(command("bounds", path, "--alpha", "0,0.5,1", "--json").stdout)
    cuts = [(0, 0.1, 0.6, 0.5, 0.9), (0.5, 0.15, 0.7, 0.4, 0.85), (1, 0.2, 0.8, 0.3, 0.8)]
    expected = [near((alpha, -np.expm1(-x) * p, -np.expm1(-y) * q)) for alpha, x, p, y, q in cuts]
    assert [(row["alpha"], row["lower"], row["upper"]) for row in rows] == expected
    assert bounds(load(path), dependent="*", alpha=1)[0][3:5] == (0, near(-np.expm1(-0.3)))
    with pytest.warns(FtsolveWarning, match="peaks"):
        assert probability(load(path))[0].probability == near(-np.expm1(-0.25) * 0.8)
    for law in ("fuzzy(0.3, 0.2, 0.4)", "fuzzy(0.1, 0.5 * 1, 0.4)", "fuzzy(0.1, 0.2, 1.5)"):
        with pytest.raises(ModelError, match=r"rising order|outside \[0, 1\]"):
            bounds(parsed(f"top := a; p(a) = {law};"))
    with pytest.raises(ModelError, match="fuzzy"):
        convert(load(path), "mef")
