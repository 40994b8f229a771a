"""A batch of proposed changes to the DAG: new arguments for some gates.

Nodes never change, so applying the edits makes new gates for the edited ones and for all that lie above them.
Invariant: the edits form no cycle.
"""

from ftsolve.logic.dag cimport filled


cdef class Edits:
    """`places` has each edited gate's place in the `pool`, where a count is followed by that many literals."""

    def __init__(self, Dag dag):
        self.dag, self.places, self.pool = dag, filled(dag, dag.nodes, NONE), Ints(dag.budget)

    cdef list applied(self, list roots):
        """Returns the new roots. Without any edit, it returns the very list that it was given."""
        if not self.pool.size:
            return roots
        cdef Dag dag = self.dag
        cdef Ints images = filled(dag, dag.nodes, NONE), mapped = Ints(dag.budget)
        cdef Ints pending = Ints(dag.budget, [root >> 1 for root in roots])
        cdef u32* image = images.at  # the literal that replaces each node, or NONE until it is known
        cdef u32* literals
        cdef u32 node, child, i, count, waiting
        cdef bint changed
        while pending.size:
            node, waiting = pending.at[pending.size - 1], pending.size
            if image[node] != NONE:
                pending.size -= 1
                continue
            literals = edited(self, node, &count)
            for i in range(count):
                child = literals[i] >> 1
                if image[child] == NONE:
                    if arity(dag, child):
                        push(pending, child)
                    else:
                        image[child] = 2 * child
            if pending.size > waiting:
                assert pending.size <= dag.literals.size + self.pool.size + len(roots), "edits make no cycle"
                continue
            mapped.reserve(count)
            changed = node < self.places.size and self.places.at[node] != NONE
            for i in range(count):
                mapped.at[i] = image[literals[i] >> 1] ^ (literals[i] & 1)
                changed |= mapped.at[i] != literals[i]
            image[node] = dag.conjoin(mapped.at, count) if changed else 2 * node
        return [image[<u32>root >> 1] ^ (<u32>root & 1) for root in roots]
