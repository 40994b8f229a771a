"""Writes to the tape how often a BDD's function turns true and false: its failure and repair frequencies.

Each variable has such frequencies too, `up` and `down`. A node turns true when the child that its variable selects
does, or when the variable switches from a false child to a true one:

    up(node) = q up(low) + p up(high) + up(variable) P(high and not low) + down(variable) P(low and not high)

A node turns false when its complement turns true. This holds for non-coherent functions too.

Invariant: nothing is subtracted, so every value keeps its relative precision. The tape nodes are not smooth, so they
give values but no derivatives.
"""

from ftsolve.kernel.containers cimport NONE, Ints, u32, u64
from ftsolve.kernel.diagrams.bdd cimport Bdd
from ftsolve.kernel.diagrams.diagram cimport FALSE, TRUE, Node
from ftsolve.kernel.fixed_tuning cimport POLL_STEPS
from ftsolve.kernel.tape.tape cimport ONE, ZERO, Tape


cdef struct Variable:
    u32 q, p, up, down


def write_rates(Bdd bdd, u32 root, Tape tape, variables, u64 max_work):
    """Returns the root's tape nodes (q, p, up, down), or None if that takes more than `max_work` steps.

    `variables` has the same four nodes for each variable. The diagram must hold nothing but the root. Some of the terms
    written are not needed; `lanes_of` drops them.
    """
    cdef Ints switches = Ints(tape.budget), probabilities = Ints(tape.budget), rates = Ints(tape.budget)
    cdef Ints given = Ints(tape.budget, [number for variable in bdd.variables() for number in variables[variable]])
    cdef u32 edge, low, high, original_edges = 2 * bdd.size
    cdef Node node
    cdef Variable v
    switches.fill(original_edges, FALSE)  # for each edge, the BDD of "high and not low"
    bdd.max_work = bdd.work + max_work
    for edge in range(2, original_edges):
        node = bdd.nodes[edge >> 1]
        v = (<Variable*>given.at)[node.level]
        if v.up != ZERO or v.down != ZERO:
            switches.at[edge] = bdd.conjoin(node.high ^ (edge & 1), node.low ^ (edge & 1) ^ 1)
            if switches.at[edge] == NONE:
                return None
    # Mark the edges whose probability is needed, then replace each mark by a tape node.
    probabilities.fill(2 * bdd.size, ZERO)
    for edge in range(2, original_edges):
        probabilities.at[edge] = probabilities.at[switches.at[edge]] = True
    for edge in reversed(range(2, 2 * bdd.size)):
        if probabilities.at[edge]:
            node = bdd.nodes[edge >> 1]
            probabilities.at[node.low ^ (edge & 1)] = probabilities.at[node.high ^ (edge & 1)] = True
    probabilities.at[FALSE], probabilities.at[TRUE] = ZERO, ONE
    for edge in range(2, 2 * bdd.size):
        if probabilities.at[edge]:
            node = bdd.nodes[edge >> 1]
            v = (<Variable*>given.at)[node.level]
            probabilities.at[edge] = tape.dot(v.q, probabilities.at[node.low ^ (edge & 1)],
                                              v.p, probabilities.at[node.high ^ (edge & 1)])
        if edge % POLL_STEPS == 0:
            tape.budget.poll()
    rates.fill(original_edges, ZERO)
    for edge in range(2, original_edges):
        node = bdd.nodes[edge >> 1]
        v = (<Variable*>given.at)[node.level]
        low = tape.dot(v.q, rates.at[node.low ^ (edge & 1)], v.p, rates.at[node.high ^ (edge & 1)])
        high = tape.dot(v.up, probabilities.at[switches.at[edge]], v.down, probabilities.at[switches.at[edge ^ 1]])
        rates.at[edge] = tape.dot(low, ONE, high, ONE)
    return probabilities.at[root ^ 1], probabilities.at[root], rates.at[root], rates.at[root ^ 1]
