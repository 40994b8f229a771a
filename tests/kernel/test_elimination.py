"""What only hard modules meet in the product, forced here on circuits small enough for truth tables."""

import pickle
import random
from math import comb, prod

import pytest
from real_trees import tree

from benchmarks.shuffling import shuffled
from ftsolve import probability
from ftsolve.compile.engines import turns as engines
from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.elimination.join_tree import JoinTree
from ftsolve.kernel.elimination.joins import Elimination, eliminate
from ftsolve.kernel.elimination.network import Network
from ftsolve.kernel.elimination.redundancy import needed_arguments
from ftsolve.kernel.elimination.residuals import use_unit
from ftsolve.kernel.tape.tape import Tape
from ftsolve.logic.modules import Module
from ftsolve.model import Connective, LimitError, Model
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget, OutOfMemory
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run

UNLIMITED = 1 << 60
ALWAYS, NEVER = 0, 1 << 40  # sizes from which a table counts as large


def random_gates(chance, variables, count):
    """ANDs of mostly negated gates, which keeps them from being nearly always false."""
    gates = []
    for node in range(variables, variables + count):
        pool = [*range(node), *range(max(node - 6, 0), node)]
        children = {*chance.sample(pool, chance.randint(1, 3))}
        while len(children) < 2:
            children.add(chance.choice(pool))
        gates.append([2 * child + (chance.random() < (0.5 if child < variables else 0.8)) for child in children])
    return gates


def true_rows(variables, gates, root):
    """The root's truth table, as the rows in which it holds. Variable i is bit i of a row."""
    rows = range(1 << variables)
    everywhere = (1 << len(rows)) - 1
    columns = [sum(1 << row for row in rows if row >> variable & 1) for variable in range(variables)]
    for arguments in gates:
        column = everywhere
        for literal in arguments:
            column &= columns[literal >> 1] ^ everywhere * (literal & 1)
        columns.append(column)
    return [row for row in rows if columns[root >> 1] >> row & 1 != root & 1]


def plan_for(variables, gates, root, both=False, sweeps=0, memory=1 << 30):
    plan = JoinTree(Network(Circuit(budget := Budget(memory), variables, gates), root, both), sweeps)
    plan.anneal(sweeps, 0, 1)  # hot, for trees of every shape
    tape = Tape(budget, variables)
    return plan, tape, tape.pairs(), budget


@pytest.mark.parametrize("both", [False, True])
def test_screened_and_merged_tables_agree_with_truth_tables(both):
    terms = dict.fromkeys([ALWAYS, 6, NEVER], 0)
    for seed in range(250):
        chance = random.Random(seed)
        variables = chance.randint(3, 9)
        gates = random_gates(chance, variables, chance.randint(2, 40))
        root = 2 * (variables + len(gates) - 1) + seed % 2
        # With p and q unrelated, the value is right only if the tape is smooth as well.
        q, p = weights = [[chance.uniform(0.2, 1) for _ in range(variables)] for _ in range(2)]
        for large in terms:
            plan, tape, nodes, _ = plan_for(variables, gates, root, both, seed % 4)
            values = tape.evaluate(p, q, eliminate(plan, tape, nodes, UNLIMITED, large))
            used = plan.network.variables()
            for value, literal in list(zip(values, (root ^ 1, root), strict=True))[not both :]:
                rows = true_rows(variables, gates, literal)
                expected = sum(prod(weights[row >> i & 1][i] for i in used) for row in rows)
                assert value == pytest.approx(expected / 2 ** (variables - len(used)), rel=1e-12, abs=0), seed
            terms[large] += len(tape)
    assert terms[ALWAYS] < 0.9 * terms[NEVER]


def test_rows_whose_effect_reaches_further_than_it_is_followed():
    gates = [[0, 3]]
    for node in range(6, 1500):
        gates.append([2 * node + 1, 2 * (node % 5) + node % 2, 2 * (node - 1) + 1][: 2 + (node % 7 == 0)])
    root = 2 * (5 + len(gates))
    plan, tape, nodes, _ = plan_for(6, gates, root, both=True)
    _, node = eliminate(plan, tape, nodes, UNLIMITED, ALWAYS)
    assert tape.evaluate([0.5] * 6, [0.5] * 6, [node]) == [len(true_rows(6, gates, root)) / 64]


def test_an_attempt_that_fails_leaves_the_tape_and_the_budget_as_they_were():
    gates = random_gates(random.Random(1), 60, 300)
    gates.append([2 * node + 1 for node in range(340, 360)])
    plan, tape, nodes, budget = plan_for(60, gates, 2 * 360, memory=24 << 20)
    product = tape.product(nodes[0][0], nodes[1][1])
    before, used = (len(tape), tape.nodes), budget.used
    assert eliminate(plan, tape, nodes, 100_000, NEVER) is None
    with pytest.raises(OutOfMemory):
        eliminate(plan, tape, nodes, UNLIMITED, NEVER)
    assert (len(tape), tape.nodes) == before
    assert tape.evaluate([0.25] * 60, [0.75] * 60, [product]) == [0.1875]
    assert budget.used <= used


def test_dropping_needless_arguments_keeps_the_roots_function():
    dropped = 0
    for seed in range(500):
        chance = random.Random(seed)
        variables = chance.randint(3, 8)
        gates = random_gates(chance, variables, chance.randint(2, 30))
        root = 2 * (variables + len(gates) - 1) + seed % 2
        needed = needed_arguments(Circuit(Budget(1 << 30), variables, gates), root, 200 if seed % 5 == 0 else UNLIMITED)
        assert true_rows(variables, needed, root) == true_rows(variables, gates, root), seed
        dropped += len(needed[-1]) < len(gates[-1])
    assert dropped > 20


@pytest.mark.parametrize("seed", range(30))
def test_modules_that_lose_variables_stay_smooth(monkeypatch, seed):
    monkeypatch.setattr(tuning, "CHEAP_TREE_COST", 0)
    monkeypatch.setattr(tuning, "CHEAP_TREE_COST_PER_LINK", 0)
    monkeypatch.setattr(tuning, "ELIMINATION_FIRST_WORK", 1)
    chance = random.Random(seed)
    gates = random_gates(chance, 8, 25)
    part = Module(list(range(8)), gates, [2 * 32])
    run = Run(Options(engine="elimination"))
    tape = Tape(run.budget, 8)
    solved = engines.solve(part, Circuit(run.budget, 8, gates), 2 * 32, True, tape, tape.pairs(), run)
    false, true = tape.evaluate([1] * 8, [1] * 8, [solved.q, solved.p])
    assert false + true == 2 ** len(list(solved.support))
    assert true / (false + true) == len(true_rows(8, gates, 2 * 32)) / 256


def test_the_bdd_takes_over_where_no_plan_is_narrow():
    events = {f"e{i}": 0.01 for i in range(140)}
    model = Model("vote", gates={"top": Connective("atleast", tuple(events), 70)}, events=events)
    expected = sum(comb(140, k) * 0.01**k * 0.99 ** (140 - k) for k in range(70, 100))
    assert probability(model)[0].probability == pytest.approx(expected, rel=1e-10, abs=0)
    with pytest.raises(LimitError, match="too wide"):
        probability(model, options=Options(engine="elimination"))


@pytest.mark.parametrize("seed", [None, 1])
def test_the_hardest_benchmark_tree(corpus, seed):
    model = tree(corpus, "nus9601")
    [row] = probability(shuffled(model, seed) if seed else model, options=Options(max_memory=2 << 30))
    assert row.lower == row.upper == pytest.approx(9.94453321059e-6, rel=1e-10, abs=0)


@pytest.mark.parametrize("large", [ALWAYS, NEVER])
def test_a_resumed_elimination_writes_the_tape_of_one_that_was_never_stopped(large):
    gates = random_gates(random.Random(2), 25, 80)
    gates.append([2 * node + 1 for node in range(95, 105)])
    plan, whole, nodes, budget = plan_for(25, gates, 2 * 105)
    expected, tape = eliminate(plan, whole, nodes, UNLIMITED, large), Tape(budget, whole.inputs)
    elimination, work = Elimination(plan, tape, nodes, large), 1
    while (outputs := elimination.advance(work)) is None:
        work += work // 4 + 1
    elimination.abandon()
    assert work > 100 and len(whole) > 100
    assert outputs == expected and pickle.dumps(tape) == pickle.dumps(whole)


def test_every_vector_unit_merges_the_same_rows():
    gates = random_gates(random.Random(2), 30, 200)
    gates.append([2 * node + 1 for node in range(220, 230)])
    tapes = []
    for width in (0, 1):
        use_unit(width)
        plan, tape, nodes, _ = plan_for(30, gates, 2 * 230)
        eliminate(plan, tape, nodes, UNLIMITED, ALWAYS)
        tapes.append(pickle.dumps(tape))
    assert tapes[0] == tapes[1] and len(tape) > 1000
