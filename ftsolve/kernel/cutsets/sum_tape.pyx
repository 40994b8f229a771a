"""Writes the rare-event approximation of a family of cutsets to the tape: S(node) = S(low) + p S(high).

Invariant: the sum is smooth, like a probability, since each event that a cutset lacks adds a factor q + p. So the
backward pass gives the sum with each event failed and with each working, and every analysis of a tape applies to it.
"""

from ftsolve.kernel.containers cimport Ints, u32
from ftsolve.kernel.cutsets.zbdd cimport EMPTY_SET, NOTHING, Zbdd
from ftsolve.kernel.diagrams.diagram cimport Node, level_of
from ftsolve.kernel.fixed_tuning cimport POLL_STEPS
from ftsolve.kernel.tape.smoothing cimport Spans
from ftsolve.kernel.tape.tape cimport ONE, ZERO, Tape


def used_levels(Zbdd zbdd, u32 family):
    """Returns the levels that are in some set of the family, in order."""
    cdef Ints reached = zbdd.reachable([zbdd.kept.at[family]]), used = Ints(zbdd.budget)
    cdef u32 n
    used.fill(zbdd.levels, False)
    for n in range(1, zbdd.size):
        used.at[zbdd.nodes[n].level] |= reached.at[n]
    return [n for n in range(zbdd.levels) if used.at[n]]


def write_sum(Zbdd zbdd, u32 family, Tape tape, dict pairs):
    """Returns the tape node of the sum. `pairs` maps each used level, in order, to its (q, p) nodes."""
    cdef u32 root = zbdd.kept.at[family], n, place, low, high
    cdef Ints reached = zbdd.reachable([root]), places = Ints(tape.budget), written = Ints(tape.budget)
    cdef Spans spans = Spans(tape, pairs.values())
    cdef Node node
    places.fill(zbdd.levels + 1, len(pairs))
    for place, n in enumerate(pairs):
        places.at[n] = place
    written.fill(2 * zbdd.size, ZERO)
    written.at[EMPTY_SET] = ONE
    for n in range(1, zbdd.size):
        if reached.at[n]:
            node = zbdd.nodes[n]
            place = places.at[node.level]
            assert place < len(pairs) and node.high != NOTHING
            low = spans.span(place, places.at[level_of(zbdd, node.low)]) if node.low != NOTHING else ZERO
            high = spans.weight(place, 1, places.at[level_of(zbdd, node.high)])
            written.at[2 * n] = tape.dot(low, written.at[node.low], high, written.at[node.high])
        if n % POLL_STEPS == 0:
            tape.budget.poll()
    return tape.product(spans.span(0, places.at[level_of(zbdd, root)]), written.at[root])
