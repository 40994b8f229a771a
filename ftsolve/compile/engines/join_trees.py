"""Join trees for an elimination: a quick one for most modules, and ever better ones for those that are hard.

Prices and work are in pairs of rows.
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
from ftsolve.runtime.budget import Budget

CHEAP_PRICE = 1 << 20  # below this no search for a better way would pay for its own start
CHEAP_PRICE_PER_LINK = 256
DAUNTING_PRICE = 2.0**42  # above this the search will be long, so the other engine has a turn before it
HOPELESS_PRICE = 2.0**56
WORTH_A_RESTART, AGING = 0.7, 1.1  # a tree that is kept is resumed, so another must promise much less
FIRST_WORK = 1 << 19
MAX_WORK = 1 << 29
QUICK_SWEEPS = (8, 32, 128)
ROWS_PER_SWEPT_LINK = 8  # a tree whose price is less than that gains less by a sweep than it takes
START_SWEEPS = 400  # beyond this, the starts grow in number as they do in length
MAX_STARTS, MAX_SWEEPS = 8, 8000
MAX_RIVALS, RIVAL_SWEEPS = 12, 256
PASSES_FOR_A_SWEEP = 400  # a sweep takes as long as about 15
MAX_REDUNDANCY_STEPS = 1 << 26


def attempts(
    network: Network, circuit: Circuit, root: int, both: bool, cores: int
) -> Generator[tuple[JoinTree, int], None, None]:
    """At least one tree to try for the circuit's network, each with the work to allow it."""
    cheap = max(CHEAP_PRICE, CHEAP_PRICE_PER_LINK * network.size)
    tree = quick_tree(network, cheap)
    if tree.price <= cheap:
        yield tree, 4 * cheap
    elif tree.price >= DAUNTING_PRICE:
        yield tree, FIRST_WORK if tree.price <= HOPELESS_PRICE else 4 * cheap
    if tree.price > HOPELESS_PRICE:
        return
    network = Network(*without_redundancy(circuit, root), both)
    first, price_to_beat = max(FIRST_WORK, 16 * network.size), inf
    allowances = [first << doubling for doubling in range((MAX_WORK // first).bit_length())]
    from ftsolve.runtime.lookahead import with_lookahead  # few runs get here

    with closing(with_lookahead(partial(_fresh_tree, network), allowances, circuit.budget, cores)) as planned:
        for max_work, fresh in zip(allowances, planned, strict=True):
            if fresh.price <= price_to_beat:
                tree, price_to_beat = fresh, WORTH_A_RESTART * fresh.price
            yield tree, max_work
            price_to_beat *= AGING  # prices are rough, so a tree that keeps failing makes way in the end


def rivals(tree: JoinTree, passes: int) -> Iterator[JoinTree]:
    """Other trees for the same network, in a small part of the time that so many passes over its tape will take."""
    sweeps = passes // PASSES_FOR_A_SWEEP
    count = min(max(2, sweeps // RIVAL_SWEEPS), MAX_RIVALS)
    for seed in range(1, count + 1) if sweeps >= count * QUICK_SWEEPS[1] else ():
        rival = JoinTree(tree.network, seed)
        rival.anneal(min(sweeps // count, RIVAL_SWEEPS), 2, 12)
        yield rival


def quick_tree(network: Network, cheap: int) -> JoinTree:
    """Anneals for as long as that costs little beside the elimination itself, and might yet make it cheap."""
    tree = JoinTree(network, 0)
    for sweeps in QUICK_SWEEPS:
        if not ROWS_PER_SWEPT_LINK * sweeps * network.size < tree.price < cheap * 2**13 / sweeps:
            break
        tree.anneal(sweeps, 6, 20)
    return tree


def _fresh_tree(network: Network, max_work: int, budget: Budget) -> JoinTree:
    """The best that can be had in a part of the time that so much work takes."""
    sweeps = max_work // network.size
    starts = min(max(round(sqrt(sweeps / START_SWEEPS)), 1), MAX_STARTS)
    trees = [JoinTree(network, max_work + start, budget) for start in range(starts)]
    for tree in trees:
        tree.anneal(min(sweeps // starts, MAX_SWEEPS), 5 if sweeps < START_SWEEPS else 3, 12)
    return min(trees, key=lambda tree: tree.price)


def without_redundancy(circuit: Circuit, root: int) -> tuple[Circuit, int]:
    """A narrower circuit for the same root over the same variables, some of which it may no longer use."""
    from ftsolve.kernel.elimination.redundancy import needed_arguments  # few runs get here

    dag = Dag()
    inputs = [dag.new_input() for _ in range(circuit.variables)]
    images = list(inputs)
    for arguments in needed_arguments(circuit, root, MAX_REDUNDANCY_STEPS):
        images.append(dag.all_of([images[literal >> 1] ^ (literal & 1) for literal in arguments]))
    [top] = narrowed(dag, [images[root >> 1] ^ (root & 1)], circuit.budget.check)
    gates = dag.gates_below([top])
    if not gates:
        return circuit, root  # a network needs a gate
    local = {node: 2 * index for index, node in enumerate([literal >> 1 for literal in inputs] + gates)}
    renumbered = [[local[literal >> 1] | literal & 1 for literal in dag.arguments[gate]] for gate in gates]
    return Circuit(circuit.budget, circuit.variables, renumbered), local[top >> 1] | top & 1
