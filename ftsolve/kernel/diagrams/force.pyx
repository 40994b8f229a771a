"""Aloul, Markov and Sakallah's FORCE: each node moves to the mean of the centres of the groups that it belongs to."""

from ftsolve.kernel.containers cimport Ints, u32
from ftsolve.runtime.budget cimport Budget

cdef enum:
    ROUNDS = 20


def pulled_together(list nodes, list groups):
    """The nodes in a new order. Each must be in a group."""
    cdef Budget budget = Budget(<size_t>-1)
    cdef Ints members = Ints(budget, [node for group in groups for node in group])
    cdef Ints sizes = Ints(budget, [len(group) for group in groups])
    cdef Ints position = Ints(budget), memberships = Ints(budget), store = Ints(budget)
    cdef size_t count = max(nodes) + 1, first, i, j
    cdef double centre
    cdef double* pull
    position.fill(count, 0)
    memberships.fill(count, 0)
    for i in range(members.size):
        memberships.at[members.at[i]] += 1
    for _ in range(ROUNDS):
        pull, first = <double*>store.raw(sizeof(double) * count), 0
        for i in range(len(nodes)):
            position.at[<u32>nodes[i]] = i
        for i in range(sizes.size):
            centre = 0
            for j in range(first, first + sizes.at[i]):
                centre += position.at[members.at[j]]
            for j in range(first, first + sizes.at[i]):
                pull[members.at[j]] += centre / sizes.at[i]
            first += sizes.at[i]
        means = [pull[i] / max(memberships.at[i], 1u) for i in range(count)]
        nodes = sorted(nodes, key=means.__getitem__)
    return nodes
