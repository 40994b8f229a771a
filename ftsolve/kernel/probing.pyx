"""Failed-literal probing: finds values that gates and variables have in every state in which a root holds.

With the root assumed true, each value of each node is tried in turn. If unit propagation refutes it, the opposite value
is forced and stays assumed, which may make further trials fail. This sees through shared gates and through voting
gates: an event that more than n - k arguments of a k-out-of-n gate need is found like any other.

Invariant: between trials, the trail holds only values that the root implies. So the search may stop at any time.
"""

from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.containers cimport NONE, Ints, u32, u64
from ftsolve.kernel.fixed_tuning cimport POLL_SEARCH_STEPS
from ftsolve.kernel.propagation cimport Propagator

from ftsolve.runtime import tuning

cdef u64 PATIENCE_DIVISOR = tuning.PROBING_PATIENCE_DIVISOR


cdef bint _probe_all(Propagator logic, Ints passed_at, u64 max_work) except -1 nogil:
    """Leaves the forced values on the trail. Returns false if they contradict each other.

    `passed_at` has, for each literal, the size of the trail when it last passed its trial. It needs no new trial until
    the trail has grown.
    """
    cdef u32 literal = 0, since_forced = 0, mark, i, node
    cdef bint consistent
    cdef u64 patience = max_work // PATIENCE_DIVISOR, give_up = patience
    passed_at.fill(2 * logic.nodes, NONE)
    while since_forced < 2 * logic.nodes and logic.work < min(give_up, max_work):
        mark = logic.trail.size
        if logic.cells[literal >> 1].state == NONE and passed_at.at[literal] != mark:
            consistent = logic.assume(literal)
            # What follows from a value that passes would pass too.
            for i in range(mark, logic.trail.size if consistent else mark):
                node = logic.trail.at[i]
                passed_at.at[2 * node + (logic.cells[node].state ^ 1)] = mark
            logic.undo(mark)
            assert logic.trail.size == mark
            if not consistent:
                if not logic.assume(literal ^ 1):
                    return False
                since_forced, give_up = 0, logic.work + patience
        literal, since_forced = (literal + 1) % (2 * logic.nodes), since_forced + 1
        if literal % POLL_SEARCH_STEPS == POLL_SEARCH_STEPS - 1:
            passed_at.budget.poll()
    return True


def forced_literals(Circuit circuit, u32 root, u64 max_work):
    """Returns the forced literals found in `max_work` steps, with the root, or None if it can never hold."""
    cdef Propagator logic = Propagator(circuit, root)
    cdef Ints passed_at = Ints(circuit.budget)
    cdef bint possible
    with nogil:
        possible = logic.assume(root) and _probe_all(logic, passed_at, max_work)
    return [2 * node + (logic.cells[<u32>node].state ^ 1) for node in logic.trail.tolist()] if possible else None
