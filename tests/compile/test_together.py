"""Roots that are eliminated in groups, against truth tables."""

import random
from math import prod

import pytest

import ftsolve
from ftsolve.compile.engines import together
from ftsolve.compile.pipeline import write_part
from ftsolve.kernel.tape.tape import Tape
from ftsolve.logic.modules import Module
from ftsolve.runtime import tuning
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run


def random_part(chance):
    variables, gates = chance.randint(3, 8), []
    for node in range(variables, variables + chance.randint(12, 40)):
        below = chance.sample(range(node), chance.randint(2, 3))
        gates.append([2 * one + (chance.random() < 0.6) for one in below])
    literals = range(2 * variables + 8, 2 * (variables + len(gates)))
    return Module(list(range(variables)), gates, chance.sample(literals, chance.randint(4, 16)))


def by_truth_table(part, q, p):
    sums = [0.0] * len(part.roots)
    for row in range(1 << len(part.variables)):
        values = [row >> variable & 1 for variable in part.variables]
        weight = prod((q, p)[value][variable] for variable, value in enumerate(values))
        for arguments in part.gates:
            values.append(all(values[literal >> 1] != literal & 1 for literal in arguments))
        sums = [old + weight * (values[root >> 1] != root & 1) for old, root in zip(sums, part.roots, strict=True)]
    return sums


@pytest.mark.parametrize(("max_cost", "least_share"), [(10**6, 0.8), (8, 0.05), (0, 0)])
@pytest.mark.parametrize("merging", [False, True])
def test_each_root_has_its_own_smooth_value(max_cost, least_share, merging, monkeypatch):
    monkeypatch.setattr(tuning, "JOINT_MAX_COST_PER_LINK", max_cost)
    if merging:
        eliminate = together.eliminate
        monkeypatch.setattr(together, "eliminate", lambda *given: eliminate(*given[:-1], 0))
    lines = []
    for seed in range(120):
        chance = random.Random(seed)
        part, run = random_part(chance), Run(Options(stats=lines.append))
        # With p and q unrelated, a value is right only if it is smooth as well.
        q, p = ([chance.uniform(0.2, 1) for _ in part.variables] for _ in range(2))
        tape = Tape(run.budget, len(p))
        nodes = [node for _, node in write_part(part, False, tape, tape.pairs(), run)]
        assert tape.evaluate(p, q, nodes) == pytest.approx(by_truth_table(part, q, p), rel=1e-12, abs=0), seed
    share = sum("with other tops" in line for line in lines) / len(lines)
    assert share >= least_share and bool(share) == bool(max_cost)


def test_a_top_without_an_uncertain_event_has_no_spread_beside_one_that_has():
    gates = {"s": "@(2, [a, b, c])", "t1": "s & (u | a)", "t2": "s & (d | b)", "t3": "s | d & c", "t4": "s & (d | c)"}
    model = ftsolve.build(gates, {"a": 0.1, "b": 0.2, "c": 0.3, "d": 0.4, "u": "uniform(0.1, 0.9)"})
    assert [row.top for row in ftsolve.monte_carlo(model, trials=1000) if row.std] == ["t1"]
