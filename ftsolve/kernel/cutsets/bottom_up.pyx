"""Computes a module's minimal cutsets up to a weight, gate by gate on the ZBDD and with no BDD (Jung, Han and Ha).

The input is a recipe (see compile/cutsets/recipes.py): a circuit whose steps are unions, products and deletions. Each
step has a weight limit of its own. A set's weight is -log2 of its probability, or its order, so a limit is a cutoff.

Invariant: a step's family is exact among the sets within its limit. Truncation does not harm that, since whether a set
is a minimal cutset depends only on its subsets, which are within the limit too.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t as i64

from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.containers cimport Ints, u32, u64
from ftsolve.kernel.cutsets.zbdd cimport EMPTY_SET, NOTHING, Zbdd
from ftsolve.kernel.diagrams.build cimport Build

cdef enum Operation:
    _UNION, _PRODUCT, _DELETION

UNION, PRODUCT, DELETION = <int>_UNION, <int>_PRODUCT, <int>_DELETION


@cython.final
cdef class _BottomUp(Build):
    cdef Zbdd zbdd
    cdef Ints operations, limit_store
    cdef i64* limits
    cdef double max_work

    cdef int begin_gate(self) except -1 nogil:
        cdef u32 i, first = self.circuit.starts.at[self.gate]
        Build.begin_gate(self)
        if self.operations.at[self.gate] == _DELETION:  # the family to delete from must stay first
            for i in range(first, self.circuit.starts.at[self.gate + 1]):
                (<u64*>self.queue.at)[i - first] = self.circuit.literals.at[i]
        return 0

    cdef int apply_argument(self, u32 literal) except -1 nogil:
        cdef u32 so_far = self.edges.at[self.gate], family = self.edges.at[literal >> 1]
        cdef u32 operation = self.operations.at[self.gate]
        cdef i64 limit = self.limits[self.gate]
        assert not literal & 1, "a recipe has deletions in place of negations"
        if self.zbdd.work > self.max_work:
            return False
        if not self.argument:
            family = self.zbdd.within(family, limit)
        elif operation == _UNION:
            family = self.zbdd.minimal_union(so_far, self.zbdd.within(family, limit))
        elif operation == _PRODUCT:
            family = _product(self.zbdd, so_far, self.zbdd.within(family, limit), limit)
        else:
            family = self.zbdd.without(so_far, family)
        self.edges.at[self.gate] = family
        return True


cdef u32 _product(Zbdd zbdd, u32 f, u32 g, i64 limit) except? 0xFFFFFFFEu nogil:
    """Returns the minimal cutsets of f & g, up to a weight.

    A set of one family that contains a set of the other is a cutset of the AND as it is. Such sets are taken out before
    multiplying, since their products would only be supersets of them.
    """
    cdef u32 only_f = zbdd.without(f, g), only_g = zbdd.without(g, f)
    cdef u32 common = zbdd.minimal_union(zbdd.difference(f, only_f), zbdd.difference(g, only_g))
    return zbdd.minimal_union(common, zbdd.minimal_product(only_f, only_g, limit))


def cutsets_bottom_up(Circuit steps, u32 root, operations, Zbdd zbdd, levels, limits, double max_work=INFINITY):
    """Returns the handle of the root's cutsets, or that of no set if the ZBDD's work passes `max_work` first.

    `levels` has the ZBDD level of each literal, and `limits` has the greatest weight to keep at each node.
    """
    cdef _BottomUp build = _BottomUp()
    cdef u32 node
    build.zbdd, build.limit_store, build.max_work = zbdd, Ints(zbdd.budget), max_work
    build.operations = Ints(zbdd.budget, [PRODUCT] * steps.variables + operations)
    build.limits = <i64*>build.limit_store.zeroed(sizeof(i64) * steps.nodes)
    build.start(zbdd, steps, [root], 1)
    for node in range(steps.nodes):
        build.limits[node] = limits[node]
        if node < steps.variables:
            build.edges.at[node] = zbdd.node(levels[2 * node], NOTHING, EMPTY_SET)
        elif steps.starts.at[node] == steps.starts.at[node + 1]:
            build.edges.at[node] = EMPTY_SET if build.operations.at[node] == _PRODUCT else NOTHING
    if not build.run():
        return zbdd.keep(NOTHING)
    return zbdd.keep(zbdd.within(build.edges.at[root >> 1], limits[root >> 1]))
