"""Chooses the join trees that an elimination tries: a quick one for most modules, and ever better ones for hard ones.

A tree's cost is an estimate of the pairs of rows that its joins multiply, and work is counted in the same unit. The
time spent on planning is kept to a fraction of the work that the plan is then allowed.
"""

from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from math import inf, sqrt

from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.elimination.join_tree import JoinTree
from ftsolve.kernel.elimination.network import Network
from ftsolve.logic.dag import Dag
from ftsolve.logic.rewrites import narrowed
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget


def attempts(
    network: Network, circuit: Circuit, root: int, with_complement: bool, cores: int
) -> Generator[tuple[JoinTree, int], None, None]:
    """Yields at least one tree to try, each with the total work to allow it. The caller stops when one succeeds.

    For a hard module, the allowance doubles each time, and a new tree is planned for each. Where that is not clearly
    better, the previous tree is yielded again, so that its elimination can be resumed.
    """
    cheap_cost = max(tuning.CHEAP_TREE_COST, tuning.CHEAP_TREE_COST_PER_LINK * network.size)
    cheap_work = tuning.CHEAP_TREE_WORK_FACTOR * cheap_cost
    tree = quick_tree(network, cheap_cost)
    if tree.cost <= cheap_cost:
        yield tree, cheap_work
    elif tree.cost >= tuning.BDD_FIRST_TREE_COST:
        # This attempt will almost surely fail. It is made so that the BDD gets a turn before the long search.
        yield tree, tuning.ELIMINATION_FIRST_WORK if tree.cost <= tuning.MAX_TREE_COST else cheap_work
    if tree.cost > tuning.MAX_TREE_COST:
        return
    network = Network(*without_redundancy(circuit, root), with_complement)
    first_work = max(tuning.ELIMINATION_FIRST_WORK, tuning.ELIMINATION_FIRST_WORK_PER_LINK * network.size)
    doublings = (tuning.ELIMINATION_MAX_WORK // first_work).bit_length()
    allowances = [first_work << doubling for doubling in range(doublings)]
    cost_to_beat = inf
    from ftsolve.runtime.lookahead import with_lookahead  # imported late, since few runs need it

    with closing(with_lookahead(partial(_best_new_tree, network), allowances, circuit.budget, cores)) as planned:
        for max_work, new_tree in zip(allowances, planned, strict=True):
            if new_tree.cost <= cost_to_beat:
                tree, cost_to_beat = new_tree, tuning.RESTART_COST_RATIO * new_tree.cost
            yield tree, max_work
            cost_to_beat *= tuning.RESTART_AGING


def alternative_trees(tree: JoinTree, passes: int) -> Iterator[JoinTree]:
    """Yields other trees for the same network, in a small fraction of the time of so many passes over its tape."""
    sweeps = passes // tuning.ALTERNATIVE_TREES_PASSES_PER_SWEEP
    count = min(max(2, sweeps // tuning.ALTERNATIVE_TREES_MAX_SWEEPS), tuning.ALTERNATIVE_TREES_MAX_COUNT)
    sweeps_each = min(sweeps // count, tuning.ALTERNATIVE_TREES_MAX_SWEEPS)
    if sweeps_each < tuning.ALTERNATIVE_TREES_MIN_SWEEPS:
        return
    for seed in range(1, count + 1):
        alternative = JoinTree(tree.network, seed)
        alternative.anneal(sweeps_each, *tuning.ALTERNATIVE_TREES_SCHEDULE)
        yield alternative


def quick_tree(network: Network, cheap_cost: int) -> JoinTree:
    """Returns the min-fill tree, annealed for as long as that is quick and might bring it down to `cheap_cost`."""
    tree = JoinTree(network, 0)
    for sweeps in tuning.QUICK_ANNEALING_SWEEPS:
        repays_its_time = tree.cost > tuning.QUICK_ANNEALING_MIN_COST * sweeps * network.size
        may_become_cheap = tree.cost < cheap_cost * tuning.QUICK_ANNEALING_MAX_GAIN / sweeps
        if not (repays_its_time and may_become_cheap):
            break
        tree.anneal(sweeps, *tuning.QUICK_ANNEALING_SCHEDULE)
    return tree


def _best_new_tree(network: Network, max_work: int, budget: Budget) -> JoinTree:
    """Returns the best of several annealed trees, found in a fraction of the time that `max_work` takes."""
    sweeps = max_work // network.size
    starts = min(max(round(sqrt(sweeps / tuning.ANNEALING_SWEEPS_PER_START)), 1), tuning.ANNEALING_MAX_STARTS)
    trees = [JoinTree(network, max_work + start, budget) for start in range(starts)]
    is_short = sweeps < tuning.ANNEALING_SWEEPS_PER_START
    schedule = tuning.SHORT_ANNEALING_SCHEDULE if is_short else tuning.LONG_ANNEALING_SCHEDULE
    for tree in trees:
        tree.anneal(min(sweeps // starts, tuning.ANNEALING_MAX_SWEEPS), *schedule)
    return min(trees, key=lambda tree: tree.cost)


def without_redundancy(circuit: Circuit, root: int) -> tuple[Circuit, int]:
    """Returns an equivalent circuit without redundant arguments, and its root. It may no longer use every variable."""
    from ftsolve.kernel.elimination.redundancy import needed_arguments  # imported late, since few runs need it

    dag = Dag()
    inputs = [dag.new_input() for _ in range(circuit.variables)]
    images = list(inputs)
    for arguments in needed_arguments(circuit, root, tuning.REDUNDANCY_MAX_STEPS):
        images.append(dag.all_of([images[literal >> 1] ^ (literal & 1) for literal in arguments]))
    [top] = narrowed(dag, [images[root >> 1] ^ (root & 1)], circuit.budget.check)
    gates = dag.gates_below([top])
    if not gates:
        return circuit, root  # a network needs a gate
    local = {node: 2 * index for index, node in enumerate([literal >> 1 for literal in inputs] + gates)}
    renumbered = [[local[literal >> 1] | literal & 1 for literal in dag.arguments[gate]] for gate in gates]
    return Circuit(circuit.budget, circuit.variables, renumbered), local[top >> 1] | top & 1
