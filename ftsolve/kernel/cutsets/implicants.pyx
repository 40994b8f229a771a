"""Converts a module's BDD to the ZBDD of its minimal cutsets (Rauzy) or its prime implicants (Coudert and Madre).

Both algorithms recurse on the two branches of each BDD node and remember their result for each edge. `expanded` then
replaces the variables that stand for submodules by the sets of those modules.

`levels` has two ZBDD levels for each variable: one for its occurring, and the next for its not occurring. Invariant:
those levels are in the order of the BDD's variables.
"""

cimport cython

from ftsolve.kernel.containers cimport NONE, Ints, Map, entry, lookup, u32
from ftsolve.kernel.cutsets.zbdd cimport EMPTY_SET, Zbdd
from ftsolve.kernel.diagrams.bdd cimport Bdd
from ftsolve.kernel.diagrams.diagram cimport TRUE, Node

from ftsolve.runtime import tuning

cdef u32 MAX_RESERVED_NODES = tuning.ZBDD_MAX_RESERVED_NODES


@cython.final
cdef class _Converter:
    cdef Bdd bdd
    cdef Zbdd zbdd
    cdef Ints levels, constants
    cdef Ints by_edge  # the minimal cutsets of each edge, or NONE
    cdef Map done  # the prime implicants of each edge; a hash table, since the BDD grows while they are computed
    cdef bint monotone

    def __init__(self, Bdd bdd, Zbdd zbdd, levels, constants):
        order = bdd.variables()
        self.bdd, self.zbdd, self.done = bdd, zbdd, Map(bdd.budget)
        self.levels = Ints(bdd.budget, [levels[2 * variable + side] for variable in order for side in (0, 1)])
        self.constants = Ints(bdd.budget, [constants.get(variable, NONE) for variable in order])

    cdef u32 cutsets(self, u32 f) except? 0xFFFFFFFEu nogil:
        """Returns the minimal cutsets of f, whose top variable is x.

        They are those of the low branch, and x added to each cutset of the high branch that contains none of the low
        branch. If f is monotone, a minimal cutset of the high branch can contain one of the low branch only by
        equalling it, so the cheaper set difference will do.
        """
        cdef u32 result = f if f <= TRUE else self.by_edge.at[f]
        if result != NONE:
            return result
        cdef Node node = self.bdd.nodes[f >> 1]
        cdef u32 low = self.cutsets(node.low ^ (f & 1)), high = self.cutsets(node.high ^ (f & 1))
        assert self.levels.at[2 * node.level] < self.zbdd.levels
        high = self.zbdd.difference(high, low) if self.monotone else self.zbdd.without(high, low)
        self.by_edge.at[f] = result = self.zbdd.node(self.levels.at[2 * node.level], low, high)
        return result

    cdef u32 primes(self, u32 f) except? 0xFFFFFFFEu nogil:
        """Returns the prime implicants of f, whose top variable is x.

        The primes of low & high do not mention x. Each other prime of the high branch gets the literal x, and each
        other prime of the low branch gets its negation.
        """
        cdef u32 result = f if f <= TRUE else lookup(self.done, f)
        if result != NONE:
            return result
        cdef Node node = self.bdd.nodes[f >> 1]
        cdef u32 low = node.low ^ (f & 1), high = node.high ^ (f & 1), common
        if self.constants.at[node.level] != NONE:
            result = self.primes(high if self.constants.at[node.level] else low)
        else:
            common = self.primes(self.bdd.conjoin(low, high))
            low, high = self.zbdd.difference(self.primes(low), common), self.zbdd.difference(self.primes(high), common)
            result = self.zbdd.node(self.levels.at[2 * node.level + 1], common, low)
            result = self.zbdd.node(self.levels.at[2 * node.level], result, high)
        entry(self.done, f).value = result
        return result


def minimal_cutsets(Bdd bdd, u32 edge, Zbdd zbdd, levels, bint monotone=False):
    """Returns the handle of the edge's minimal cutsets. Pass `monotone` only if its function is coherent."""
    cdef _Converter converter = _Converter(bdd, zbdd, levels, {})
    cdef size_t room = <size_t>zbdd.size + min(bdd.size, MAX_RESERVED_NODES)
    converter.monotone, converter.by_edge = monotone, Ints(bdd.budget)
    with nogil:
        converter.by_edge.fill(2 * <size_t>bdd.size, NONE)
        if 2 * room > zbdd.table_mask:  # each growth on the way would empty the cache
            zbdd.rebuild(room)
        edge = converter.cutsets(edge)
    return zbdd.keep(edge)


def prime_implicants(Bdd bdd, u32 edge, Zbdd zbdd, levels, constants):
    """Returns the handle of the edge's prime implicants.

    `constants` has the value of each variable that stands for a module which turned out to be constant.
    """
    cdef _Converter converter = _Converter(bdd, zbdd, levels, constants)
    with nogil:
        edge = converter.primes(edge)
    return zbdd.keep(edge)


def expanded(Zbdd zbdd, u32 family, modules):
    """Returns the handle of the family with each module's level replaced by any set of that module.

    `modules` maps such a level to the handle of the module's family, whose levels must come right after it.
    """
    cdef Map families = Map(zbdd.budget), done = Map(zbdd.budget)
    cdef u32 edge = zbdd.kept.at[family]
    for level, inner in modules.items():
        entry(families, level).value = zbdd.kept.at[<u32>inner]
    with nogil:
        edge = _expand(zbdd, edge, families, done)
    return zbdd.keep(edge)


cdef u32 _expand(Zbdd zbdd, u32 f, Map families, Map done) except? 0xFFFFFFFEu nogil:
    cdef u32 result = f if f <= EMPTY_SET else lookup(done, f)
    if result != NONE:
        return result
    cdef Node node = zbdd.nodes[f >> 1]
    cdef u32 low = _expand(zbdd, node.low, families, done), high = _expand(zbdd, node.high, families, done)
    cdef u32 inner = lookup(families, node.level)
    if inner == NONE:
        result = zbdd.node(node.level, low, high)
    else:
        result = zbdd.unite(zbdd.disjoint_product(inner, high), low)
    entry(done, f).value = result
    return result
