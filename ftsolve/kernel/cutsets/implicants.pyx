"""Minimal cutsets and prime implicants of one module, and their expansion into those of its events.

`levels` has two ZBDD levels for each variable: for its occurring, and for its not occurring.
"""

cimport cython

from ftsolve.kernel.containers cimport NONE, Ints, Map, entry, lookup, u32
from ftsolve.kernel.cutsets.zbdd cimport EMPTY_SET, Zbdd
from ftsolve.kernel.diagrams.bdd cimport Bdd
from ftsolve.kernel.diagrams.diagram cimport TRUE, Node

cdef enum:
    MAX_ROOM_AHEAD = 1 << 19  # nodes


@cython.final
cdef class _Converter:
    cdef Bdd bdd
    cdef Zbdd zbdd
    cdef Ints levels, constants, by_edge
    cdef Map done  # for primes, whose BDD grows on the way
    cdef bint monotone

    def __init__(self, Bdd bdd, Zbdd zbdd, levels, constants):
        order = bdd.variables()
        self.bdd, self.zbdd, self.done = bdd, zbdd, Map(bdd.budget)
        self.levels = Ints(bdd.budget, [levels[2 * variable + side] for variable in order for side in (0, 1)])
        self.constants = Ints(bdd.budget, [constants.get(variable, NONE) for variable in order])

    cdef u32 cutsets(self, u32 f) except? 0xFFFFFFFEu nogil:
        """Rauzy's minimal solutions: x joins a cutset of the high branch unless that holds one of the low branch.

        If f is monotone, a cutset of the low branch fails the high one too, so a minimal one that holds it equals it.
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
        """Coudert and Madre: those of low & high need no x; the other primes of each branch need x or not x."""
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
    cdef _Converter converter = _Converter(bdd, zbdd, levels, {})
    cdef size_t room = <size_t>zbdd.size + min(bdd.size, <u32>MAX_ROOM_AHEAD)
    converter.monotone, converter.by_edge = monotone, Ints(bdd.budget)
    with nogil:
        converter.by_edge.fill(2 * <size_t>bdd.size, NONE)
        if 2 * room > zbdd.table_mask:  # each growth on the way would empty the cache
            zbdd.rebuild(room)
        edge = converter.cutsets(edge)
    return zbdd.keep(edge)


def prime_implicants(Bdd bdd, u32 edge, Zbdd zbdd, levels, constants):
    """`constants` has the value of each variable that stands for a module which turned out constant."""
    cdef _Converter converter = _Converter(bdd, zbdd, levels, constants)
    with nogil:
        edge = converter.primes(edge)
    return zbdd.keep(edge)


def expanded(Zbdd zbdd, u32 family, modules):
    """The family with each module's level replaced by that module's family, whose levels come right after it."""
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
    result = zbdd.node(node.level, low, high) if inner == NONE else zbdd.unite(zbdd.graft(inner, high), low)
    entry(done, f).value = result
    return result
