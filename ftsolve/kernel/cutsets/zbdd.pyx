"""Minato's zero-suppressed decision diagrams (ZBDDs), which hold families of sets, such as cutsets.

A node's family has the sets of its low child, and those of its high child with the node's level added. Each operation
recurses on those two parts, as deep as there are levels, and caches its results.

Each level has an integer weight: a scaled -log p, or 1 to count a cutset's order. A set's weight is the sum of its
levels', so a cutoff is a limit on the weight. Each node knows the range of its sets' weights, which lets an operation
skip the parts that lie wholly within or beyond a limit.

Invariants: no node has NOTHING as its high child, and no edge is complemented except EMPTY_SET. Garbage collection
moves nodes, so Python holds a family by a *handle*, an index of `kept`; the C methods take edges.
"""

from ftsolve.kernel.containers cimport NONE, extend, hash_of, pair, push, u64
from ftsolve.kernel.diagrams.diagram cimport Node, count_work, unique_node, level_of
from ftsolve.kernel.fixed_tuning cimport ZBDD_COSTLY_STEPS, ZBDD_NEARBY_LIMIT_BITS
from ftsolve.runtime.budget cimport Budget

cdef enum Operation:
    UNION = 1
    DIFFERENCE, WITHOUT, DISJOINT_PRODUCT, MINIMAL_UNION

cdef i64 UNREACHABLE = <i64>1 << 61  # above the weight of any set
NO_LIMIT = UNREACHABLE - 1


cdef struct LimitedEntry:  # `g` is NOTHING for a result of `within`
    u32 f, g, result
    i64 limit


cdef class Zbdd(Diagram):
    def __init__(self, Budget budget, u32 levels):
        self.kept, self.weight_store, self.range_store, self.limited_cache = [Ints(budget) for _ in range(4)]
        self.weights = <i64*>self.weight_store.zeroed(sizeof(i64) * levels)
        Diagram.__init__(self, budget, levels)
        self.weigh_from(1)

    def set_weights(self, weights):
        """Replaces the weight of every level."""
        for level, weight in enumerate(weights):
            self.weights[<u32>level] = weight
        self.weigh_from(1)
        self.limited_cache.zeroed(sizeof(LimitedEntry) * (self.cache_mask + 1))

    def set_unused_weight(self, u32 level, i64 weight):
        """Sets the weight of a level that has no node yet, so that no range has to be recomputed."""
        self.weights[level] = weight

    def constant(self, bint value):
        """Returns the handle of the cutsets of true or false: the empty set alone, or no set."""
        return self.keep(value)

    def lightest(self, u32 family):
        """Returns the least weight of a set of the family. For an empty family it is above NO_LIMIT."""
        return _range(self, self.kept.at[family]).lightest

    def limited(self, u32 family, i64 limit):
        """Returns the handle of the family's sets of at most this weight."""
        return self.keep(self.within(self.kept.at[family], limit))

    def minus(self, u32 family, u32 other):
        """Returns the handle of the family's sets that are not in the other."""
        return self.keep(self.difference(self.kept.at[family], self.kept.at[other]))

    def holding_any(self, u32 family, levels):
        """Returns the handle of the family's sets that have at least one of these levels."""
        cdef u32 singles = NOTHING, f = self.kept.at[family]
        for level in sorted(levels, reverse=True):
            singles = self.node(level, singles, EMPTY_SET)
        return self.keep(self.difference(f, self.without(f, singles)))

    cdef u32 keep(self, u32 edge) except? 0:
        """Returns a handle for the edge, which protects it from garbage collection."""
        push(self.kept, edge)
        return self.kept.size - 1

    cdef int reset_cache(self, size_t entries) except -1 nogil:
        Diagram.reset_cache(self, entries)
        self.limited_cache.zeroed(sizeof(LimitedEntry) * (self.cache_mask + 1))
        return 0

    cdef int collect(self, Ints roots) except -1 nogil:
        cdef size_t i, count = roots.size
        for i in range(self.kept.size):
            push(roots, self.kept.at[i])
        Diagram.collect(self, roots)
        for i in range(self.kept.size):
            self.kept.at[i] = roots.at[count + i]
        roots.size = count
        return self.weigh_from(1)

    cdef int weigh_from(self, u32 first) except -1 nogil:
        """Computes the range of weights of each node from `first` on."""
        cdef u32 n
        cdef WeightRange low, high
        cdef i64 weight
        self.range_store.reserve(4 * <size_t>self.size)
        self.ranges = <WeightRange*>self.range_store.at
        for n in range(first, self.size):
            low, high = _range(self, self.nodes[n].low), _range(self, self.nodes[n].high)
            weight = self.weights[self.nodes[n].level]
            self.ranges[n] = WeightRange(min(low.lightest, high.lightest + weight, UNREACHABLE - 1),
                                         min(max(low.heaviest, high.heaviest + weight), UNREACHABLE - 1))
        return 0

    cdef u32 node(self, u32 level, u32 low, u32 high) except? 0xFFFFFFFEu nogil:
        if high == NOTHING:
            return low
        cdef u32 known = self.size, edge = unique_node(self, level, low, high)
        if self.size > known:
            self.weigh_from(known)
        return edge

    cdef u32 unite(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil:
        """Returns the sets that are in f or in g."""
        if f == NOTHING or g == NOTHING or f == g:
            return f | g
        cdef u32 result = _recall(self, UNION, min(f, g), max(f, g))
        if result != NONE:
            return result
        cdef Node a = _split(self, f, g), b = _split(self, g, f)
        result = self.node(a.level, self.unite(a.low, b.low), self.unite(a.high, b.high))
        return _remember(self, UNION, min(f, g), max(f, g), result)

    cdef u32 difference(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil:
        """Returns the sets of f that are not in g."""
        if f == NOTHING:
            return NOTHING
        while level_of(self, g) < level_of(self, f):
            g = self.nodes[g >> 1].low
        if f == g:
            return NOTHING
        if g == NOTHING:
            return f
        cdef u32 result = _recall(self, DIFFERENCE, f, g)
        if result != NONE:
            return result
        cdef Node a = _split(self, f, g), b = _split(self, g, f)
        result = self.node(a.level, self.difference(a.low, b.low), self.difference(a.high, b.high))
        return _remember(self, DIFFERENCE, f, g, result)

    cdef u32 without(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil:
        """Rauzy's `without`: returns the sets of f that contain no set of g. No set of g may contain another."""
        if f == NOTHING or g == EMPTY_SET:
            return NOTHING
        if f == EMPTY_SET:
            return f
        while level_of(self, g) < level_of(self, f):
            g = self.nodes[g >> 1].low
        if f == g:
            return NOTHING
        if _range(self, g).lightest > _range(self, f).heaviest:
            return f
        cdef u32 result = _recall(self, WITHOUT, f, g)
        if result != NONE:
            return result
        cdef Node a = self.nodes[f >> 1], b = _split(self, g, f)
        result = self.node(a.level, self.without(a.low, b.low), self.without(self.without(a.high, b.high), b.low))
        return _remember(self, WITHOUT, f, g, result)

    cdef u32 disjoint_product(self, u32 upper, u32 lower) except? 0xFFFFFFFEu nogil:
        """Returns every union of a set of `upper` with a set of `lower`, whose levels must all be lower."""
        if upper == NOTHING or lower == EMPTY_SET:
            return upper
        if upper == EMPTY_SET or lower == NOTHING:
            return lower
        cdef u32 result = _recall(self, DISJOINT_PRODUCT, upper, lower)
        if result != NONE:
            return result
        cdef Node a = self.nodes[upper >> 1]
        assert a.level < level_of(self, lower)
        result = self.node(a.level, self.disjoint_product(a.low, lower), self.disjoint_product(a.high, lower))
        return _remember(self, DISJOINT_PRODUCT, upper, lower, result)

    cdef u32 minimal_union(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil:
        """Returns the minimal cutsets of an OR, given those of its two arguments."""
        if f == EMPTY_SET or g == EMPTY_SET:
            return EMPTY_SET
        if f == NOTHING or g == NOTHING or f == g:
            return f | g
        cdef u32 result = _recall(self, MINIMAL_UNION, min(f, g), max(f, g))
        if result != NONE:
            return result
        cdef Node a = _split(self, f, g), b = _split(self, g, f)
        cdef u32 low = self.minimal_union(a.low, b.low)
        result = self.node(a.level, low, self.without(self.minimal_union(a.high, b.high), low))
        return _remember(self, MINIMAL_UNION, min(f, g), max(f, g), result)

    cdef u32 minimal_product(self, u32 f, u32 g, i64 limit) except? 0xFFFFFFFEu nogil:
        """Returns the minimal cutsets of an AND up to a weight, given those of its two coherent arguments."""
        cdef Node a, b
        cdef i64 rest
        while True:  # skips the levels that are in no set within the limit
            f, g = min(f, g), max(f, g)
            if max(_range(self, f).lightest, _range(self, g).lightest) > limit:
                return NOTHING
            if f == EMPTY_SET or f == g:
                return self.within(g, limit)
            a, b = _split(self, f, g), _split(self, g, f)
            rest = limit - self.weights[a.level]
            if _fits(self, a, b, rest) or _fits(self, b, a, rest):
                break
            f, g = a.low, b.low
        limit = min(limit, _range(self, f).heaviest + _range(self, g).heaviest)
        cdef LimitedEntry seen = _limited_entry(self, f, g, 0)[0]
        if seen.f == f and seen.g == g and seen.limit >= limit:
            return self.within(seen.result, limit)
        count_work(self)
        rest = limit - self.weights[a.level]
        cdef u32 low = self.minimal_product(a.low, b.low, limit), high = self.minimal_product(a.high, b.high, rest)
        high = self.minimal_union(high, self.minimal_union(
            self.minimal_product(a.high, b.low, rest), self.minimal_product(a.low, b.high, rest)))
        cdef u32 result = self.node(a.level, low, self.without(high, low))
        _limited_entry(self, f, g, 0)[0] = LimitedEntry(f, g, result, limit)
        return result

    cdef u32 within(self, u32 f, i64 limit) except? 0xFFFFFFFEu nogil:
        """Returns the sets of at most this weight."""
        cdef i64 lightest_dropped = UNREACHABLE
        return _within(self, f, limit, &lightest_dropped)


cdef u32 _within(Zbdd z, u32 f, i64 limit, i64* lightest_dropped) except? 0xFFFFFFFEu nogil:
    """Returns the sets within the limit, and lowers `lightest_dropped` to the least weight of a set left out.

    The result is the same for every limit from the weight of its heaviest set to just below `lightest_dropped`. The
    same limit hardly ever recurs, so the cache keeps that whole range (Minato's interval memoization), in a slot that
    nearby limits share.
    """
    cdef Node a
    cdef i64 weight
    while True:
        if _range(z, f).lightest > limit:
            lightest_dropped[0] = min(lightest_dropped[0], _range(z, f).lightest)
            return NOTHING
        if _range(z, f).heaviest <= limit:
            return f
        a = z.nodes[f >> 1]
        weight = z.weights[a.level]
        if weight + _range(z, a.high).lightest <= limit:
            break
        lightest_dropped[0] = min(lightest_dropped[0], weight + _range(z, a.high).lightest)
        f = a.low
    cdef LimitedEntry seen = _limited_entry(z, f, NOTHING, limit >> ZBDD_NEARBY_LIMIT_BITS)[0]
    if seen.f == f and not _is_valid_for(z, seen, f, limit):
        seen = _limited_entry(z, f, NOTHING, ~limit)[0]
    if not _is_valid_for(z, seen, f, limit):
        _compute_within(z, f, limit, &seen)
    lightest_dropped[0] = min(lightest_dropped[0], seen.limit + 1)
    return seen.result


cdef inline int _compute_within(Zbdd z, u32 f, i64 limit, LimitedEntry* found) except -1 nogil:
    cdef Node a = z.nodes[f >> 1]
    cdef i64 weight = z.weights[a.level], lightest_dropped = UNREACHABLE
    cdef u64 before = z.work
    count_work(z)
    cdef u32 high = _within(z, a.high, limit - weight, &lightest_dropped)
    lightest_dropped += weight
    cdef u32 result = z.node(a.level, _within(z, a.low, limit, &lightest_dropped), high)
    assert _range(z, result).heaviest <= limit < lightest_dropped
    found[0] = LimitedEntry(f, NOTHING, result, lightest_dropped - 1)
    _limited_entry(z, f, NOTHING, limit >> ZBDD_NEARBY_LIMIT_BITS)[0] = found[0]
    # A costly result also gets a slot of its own. Otherwise two nearby limits that alternate would evict each other.
    if z.work - before > ZBDD_COSTLY_STEPS:
        _limited_entry(z, f, NOTHING, ~limit)[0] = found[0]
    return 0


cdef inline bint _is_valid_for(Zbdd z, LimitedEntry seen, u32 f, i64 limit) noexcept nogil:
    return seen.f == f and seen.g == NOTHING and _range(z, seen.result).heaviest <= limit <= seen.limit


cdef inline bint _fits(Zbdd z, Node a, Node b, i64 rest) noexcept nogil:
    """Whether a set of a's high part, joined to any set of b, may be within what is left of the limit."""
    return _range(z, a.high).lightest <= rest and min(_range(z, b.low).lightest, _range(z, b.high).lightest) <= rest


cdef inline WeightRange _range(Zbdd z, u32 edge) noexcept nogil:
    if edge == NOTHING:
        return WeightRange(UNREACHABLE, -UNREACHABLE)
    return WeightRange(0, 0) if edge == EMPTY_SET else z.ranges[edge >> 1]


cdef inline Node _split(Zbdd z, u32 edge, u32 other) noexcept nogil:
    """Splits a family into the sets without and with the top level of it and the other."""
    if level_of(z, other) < level_of(z, edge):
        return Node(level_of(z, other), edge, NOTHING)
    return z.nodes[edge >> 1]


cdef inline u32* _cached(Zbdd z, u32 operation, u32 f, u32 g) noexcept nogil:
    return z.cache.at + 4 * <size_t>((hash_of(pair(f, g)) + operation) & z.cache_mask)


cdef inline u32 _recall(Zbdd z, u32 operation, u32 f, u32 g) noexcept nogil:
    cdef u32* entry = _cached(z, operation, f, g)
    return entry[2] if entry[0] == f and entry[1] == g and entry[3] == operation else NONE


cdef inline u32 _remember(Zbdd z, u32 operation, u32 f, u32 g, u32 result) except? 0xFFFFFFFEu nogil:
    count_work(z)
    cdef u32* entry = _cached(z, operation, f, g)
    entry[0], entry[1], entry[2], entry[3] = f, g, result, operation
    return result


cdef inline LimitedEntry* _limited_entry(Zbdd z, u32 f, u32 g, u64 salt) noexcept nogil:
    return <LimitedEntry*>z.limited_cache.at + (hash_of(pair(f, g) ^ salt * <u64>0x2545F4914F6CDD1DULL) & z.cache_mask)
