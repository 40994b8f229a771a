"""The FORCE heuristic for a variable order (Aloul, Markov and Sakallah).

A gate and its arguments form a group, whose members should lie close together in the order. Each round computes every
group's centre of gravity, and sorts the nodes by the mean of the centres of the groups that they belong to.

Invariant: the result is a permutation of the nodes. The order affects only the size of a BDD, never its function.
"""

from ftsolve.kernel.containers cimport Ints, u32
from ftsolve.runtime.budget cimport Budget

from ftsolve.runtime import tuning


def force_order(list nodes, list groups):
    """Returns the nodes in the new order. Each must be in at least one group."""
    cdef Budget budget = Budget(<size_t>-1)
    cdef Ints members = Ints(budget, [node for group in groups for node in group])
    cdef Ints sizes = Ints(budget, [len(group) for group in groups])
    cdef Ints position = Ints(budget), memberships = Ints(budget), store = Ints(budget)
    cdef size_t count = max(nodes) + 1, first, i, j
    cdef double centre
    cdef double* centre_sums
    position.fill(count, 0)
    memberships.fill(count, 0)
    for i in range(members.size):
        memberships.at[members.at[i]] += 1
    for _ in range(tuning.FORCE_ROUNDS):
        centre_sums, first = <double*>store.zeroed(sizeof(double) * count), 0
        for i in range(len(nodes)):
            position.at[<u32>nodes[i]] = i
        for i in range(sizes.size):
            centre = 0
            for j in range(first, first + sizes.at[i]):
                centre += position.at[members.at[j]]
            for j in range(first, first + sizes.at[i]):
                centre_sums[members.at[j]] += centre / sizes.at[i]
            first += sizes.at[i]
        means = [centre_sums[i] / max(memberships.at[i], 1u) for i in range(count)]
        nodes = sorted(nodes, key=means.__getitem__)
    return nodes
