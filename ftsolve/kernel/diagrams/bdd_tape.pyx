"""Writes the probability of a BDD to the tape, by Shannon's decomposition: P(node) = q P(low) + p P(high).

An edge and its complement each get a tape node of their own, so nothing is subtracted. Invariant: the tape node of an
edge is smooth in all variables from its level down, since each branch is multiplied by q + p for the levels it skips.
"""

from ftsolve.kernel.containers cimport Ints, u32
from ftsolve.kernel.diagrams.bdd cimport Bdd
from ftsolve.kernel.diagrams.diagram cimport FALSE, TRUE, Node, level_of
from ftsolve.kernel.fixed_tuning cimport POLL_STEPS
from ftsolve.kernel.tape.smoothing cimport Spans
from ftsolve.kernel.tape.tape cimport ONE, ZERO, Tape


cdef inline u32 _weight(Bdd bdd, Spans spans, u32 level, u32 side, u32 child) except? 0:
    """Returns the tape node of the factor on one branch: q or p, times q + p for each skipped level."""
    assert level < level_of(bdd, child)
    return ZERO if child == FALSE else spans.weight(level, side, level_of(bdd, child))


def write_bdd(Bdd bdd, u32 root, bint with_complement, Tape tape, pairs):
    """Returns the tape nodes (q, p) of the root; q is 0 unless `with_complement`.

    `pairs` has the tape nodes (q, p) of each variable.
    """
    cdef Spans spans = Spans(tape, [pairs[variable] for variable in bdd.variables()])
    cdef Ints written = Ints(tape.budget)
    cdef u32 edge, low, high
    cdef Node node
    written.fill(2 * bdd.size, 0)
    cdef u32* at = written.at
    # First mark the edges that are needed, from the top down. Then replace each mark by a tape node.
    at[root], at[root ^ 1] = True, with_complement
    for edge in reversed(range(2, 2 * bdd.size)):
        if at[edge]:
            node = bdd.nodes[edge >> 1]
            at[node.low ^ (edge & 1)] = at[node.high ^ (edge & 1)] = True
    at[FALSE], at[TRUE] = ZERO, ONE
    for edge in range(2, 2 * bdd.size):
        if at[edge]:
            node = bdd.nodes[edge >> 1]
            low, high = node.low ^ (edge & 1), node.high ^ (edge & 1)
            at[edge] = tape.dot(_weight(bdd, spans, node.level, 0, low), at[low],
                                _weight(bdd, spans, node.level, 1, high), at[high])
        if edge % POLL_STEPS == 0:
            tape.budget.poll()
    cdef u32 skipped = spans.span(0, level_of(bdd, root))
    return tape.product(skipped, at[root ^ 1]) if with_complement else ZERO, tape.product(skipped, at[root])
