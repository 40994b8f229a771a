"""The order of an elimination: a binary tree over the network's links, from min-fill, improved by annealing.

A node of the tree joins the tables of its two children. A wire is *open* there if it has links both inside and outside
the node, and the table has a bit for each open wire. Min-fill gives a first tree by bucket elimination.
Rotations then regroup three subtrees at a time, which changes the open wires of one node only, so each is cheap to price.
"""

cimport cython
from libc.math cimport INFINITY, exp2, log2
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from ftsolve.kernel.containers cimport NONE, extend, next_random, pair, push
from ftsolve.kernel.elimination.minfill cimport min_fill_ranks
from ftsolve.runtime.budget cimport Budget

cdef enum:
    MAX_OPEN = 120
    SWEEPS_PER_ROUND = 8

cdef double WIDE = 0.35  # of the widest join

# Most settings are impossible, so a wire less than doubles a join's rows. One that is assumed costs more: nothing
# inside rules its values out, and rows that differ in it never merge. So does one of the narrower table, since rows
# merge only between joins. The factors are fitted to benchmark trees.
cdef double PER_WIRE = 1.65, PER_ASSUMED_WIRE = 1.4, PER_NARROWER_WIRE = 1.08
cdef double by_width[2 * MAX_OPEN + 1]
cdef double by_assumed[2 * MAX_OPEN + 1]
cdef double by_narrower[2 * MAX_OPEN + 1]
for power in range(2 * MAX_OPEN + 1):
    by_width[power], by_assumed[power] = PER_WIRE ** <int>power, PER_ASSUMED_WIRE ** <int>power
    by_narrower[power] = PER_NARROWER_WIRE ** <int>power


cdef inline double _price(u32 width, u32 assumed, u32 first_open, u32 second_open) noexcept nogil:
    return by_width[width] * by_assumed[assumed] * by_narrower[min(first_open, second_open)]


cdef inline bint _is_refused(double ratio, double coldness, double chance) noexcept nogil:
    """chance >= ratio ** -coldness. Bernoulli's inequality settles most cases without a logarithm."""
    cdef double root = 1 + coldness / 2 * (ratio - 1)
    return coldness >= 2 and chance * root * root >= 1 or chance >= exp2(-coldness * log2(ratio))


@cython.final
cdef class JoinTree:
    """Steps below `network.size` are the links; each later one joins two others, and the last is the root."""

    def __init__(self, Network network, u64 seed, Budget budget=None):
        """A tree that another thread plans needs a budget of its own."""
        self.budget = budget or network.budget
        self.network, self.random, self.count = network, seed, 2 * network.size - 1
        self.store, self.pool, self.marks = [Ints(self.budget) for _ in range(3)]
        self.steps = <TreeNode*>self.store.raw(self.count * sizeof(TreeNode))
        self.marks.fill(4 * network.wires, 0)
        ranks = min_fill_ranks(self.budget, network.ends, network.wires, seed)
        self.feasible = ranks is not None
        if self.feasible:
            self.follow(ranks)
            self.mark_sources()
            self.appraise()
        else:
            self.price, self.width = INFINITY, MAX_OPEN

    cdef int set_wires(self, TreeNode* step, u32* wires, u32 count) except -1 nogil:
        if count > step.room:
            step.start, step.room = self.pool.size, count + count // 2
            extend(self.pool, step.room)
        step.open = count
        memcpy(self.pool.at + step.start, wires, 4 * count)
        return 0

    cdef int follow(self, Ints ranks) except -1:
        """Bucket elimination: at each wire's turn, joins all that has it open, the narrowest first."""
        cdef Network network = self.network
        cdef Budget budget = self.budget
        cdef Ints bucket = Ints(budget), following = Ints(budget), seen = Ints(budget), inside = Ints(budget)
        cdef Ints waiting = Ints(budget)
        cdef u32 wires[2 * MAX_OPEN]
        cdef u32 rank, turn, step, joined, count, kept, i, side, wire, made = network.size
        cdef TreeNode* part
        bucket.fill(network.wires + 1, NONE)
        following.fill(self.count, NONE)
        seen.fill(network.wires, 0)
        for step in range(network.size):
            self.steps[step].child[0] = NONE
            self.set_wires(self.steps + step, network.ends.at + 2 * step, 1 + (network.ends.at[2 * step + 1] != NONE))
            _enqueue(self, step, ranks, 0, bucket, following)
        inside.fill(self.pool.size, 1)  # beside the pool: how many of each open wire's pins the step holds
        for rank in range(network.wires + 1):
            waiting.size = 0
            step = bucket.at[rank]
            while step != NONE:
                (<u64*>extend(waiting, 2))[0] = pair(self.steps[step].open, step)
                step = following.at[step]
            if not waiting.size:
                continue
            _sort(<u64*>waiting.at, waiting.size // 2)
            joined = <u32>(<u64*>waiting.at)[0]
            for turn in range(1, waiting.size // 2):
                self.steps[made].child[0], self.steps[made].child[1] = joined, <u32>(<u64*>waiting.at)[turn]
                count = kept = 0
                for side in range(2):
                    part = self.steps + self.steps[made].child[side]
                    for i in range(part.start, part.start + part.open):
                        wire = self.pool.at[i]
                        if not seen.at[wire]:
                            wires[count] = wire
                            count += 1
                        seen.at[wire] += inside.at[i]
                for i in range(count):
                    if seen.at[wires[i]] < network.pins.at[wires[i]]:
                        wires[kept], wires[i] = wires[i], wires[kept]
                        kept += 1
                assert made < self.count and kept <= count <= 2 * MAX_OPEN
                self.steps[made].width = count
                self.set_wires(self.steps + made, wires, kept)
                inside.reserve(self.pool.size)
                for i in range(count):
                    if i < kept:
                        inside.at[self.steps[made].start + i] = seen.at[wires[i]]
                    seen.at[wires[i]] = 0
                joined = made
                made += 1
            if rank < network.wires:
                _enqueue(self, joined, ranks, rank + 1, bucket, following)
        return 0

    cdef void mark_sources(self) noexcept:
        """Turns the open wires into entries. At this stage, children still come before their parents."""
        cdef u32* met = self.marks.at
        cdef u32* pool = self.pool.at
        cdef TreeNode* step
        cdef TreeNode* part
        cdef u32 n, i, side, wire, source
        for n in range(self.count):
            step = self.steps + n
            for side in range(2 if n >= self.network.size else 0):
                part = self.steps + step.child[side]
                for i in range(part.start, part.start + part.open):
                    met[pool[i]] = n
            for i in range(step.start, step.start + step.open):
                wire = pool[i]
                source = self.network.sources.at[wire]
                if n < self.network.size:
                    pool[i] = 2 * wire + (source == n or source == NONE and not self.network.conjunctions.at[wire])
                else:
                    pool[i] = 2 * wire + (met[2 * wire + 1] == n)
                step.assumed += is_assumed(self.network, pool[i])

    cdef int try_rotation(self, TreeNode* top, double coldness) except -1 nogil:
        """((a, b), c) becomes ((a, c), b) if that is cheaper, and by chance if it is not."""
        cdef u64 dice = next_random(&self.random)
        cdef u32 side = dice & 1, inner_side = dice >> 1 & 1, i, wire, count = 0
        cdef u32 wires[2 * MAX_OPEN]
        if top.child[side] < self.network.size:
            side ^= 1
            if top.child[side] < self.network.size:
                return 0
        cdef TreeNode* inner = self.steps + top.child[side]
        cdef TreeNode* a = self.steps + inner.child[inner_side ^ 1]
        cdef TreeNode* b = self.steps + inner.child[inner_side]
        cdef TreeNode* c = self.steps + top.child[side ^ 1]
        cdef u32* pool = self.pool.at
        cdef u32* needed = self.marks.at
        cdef u32* held = needed + self.network.wires
        cdef u32* met = held + self.network.wires
        self.stamp += 1
        cdef u32 stamp = self.stamp, inner_width = a.open, top_width, fresh, assumed = 0
        for i in range(top.start, top.start + top.open):
            needed[pool[i] >> 1] = stamp
        for i in range(b.start, b.start + b.open):
            needed[pool[i] >> 1] = stamp
        for i in range(a.start, a.start + a.open):
            wires[count] = wire = pool[i] >> 1
            held[wire] = met[pool[i]] = stamp
            count += needed[wire] == stamp
        for i in range(c.start, c.start + c.open):
            wires[count] = wire = pool[i] >> 1
            fresh = held[wire] != stamp
            held[wire] = met[pool[i]] = stamp
            inner_width += fresh
            count += fresh & (needed[wire] == stamp)
        top_width = count
        for i in range(b.start, b.start + b.open):
            top_width += held[pool[i] >> 1] != stamp
        for i in range(count):
            wires[i] = 2 * wires[i] + (met[2 * wires[i] + 1] == stamp)
            assumed += is_assumed(self.network, wires[i])
        cdef double ratio = (
            _price(inner_width, assumed, a.open, c.open) + _price(top_width, top.assumed, count, b.open)
        ) / (_price(inner.width, inner.assumed, a.open, b.open) + _price(top.width, top.assumed, inner.open, c.open))
        if count >= MAX_OPEN or ratio > 1 and _is_refused(ratio, coldness, (dice >> 11) / 9007199254740992.0):
            return 0
        assert count <= inner_width and count <= top_width and assumed <= count
        inner.child[inner_side], top.child[side ^ 1] = top.child[side ^ 1], inner.child[inner_side]
        inner.width, inner.assumed, top.width = inner_width, assumed, top_width
        return self.set_wires(inner, wires, count)

    def anneal(self, u32 sweeps, double first_coldness, double last_coldness):
        """A sweep tries a rotation at each wide join, where nearly all the price is. One in a round tries all joins."""
        cdef Ints joins = Ints(self.budget)
        cdef u32 sweep, i
        cdef u64 tried = 0
        cdef double coldness
        if not self.feasible:
            return
        self.stamp = 0
        self.marks.fill(self.marks.size, 0)
        with nogil:
            for sweep in range(sweeps):
                if sweep % SWEEPS_PER_ROUND < 2:
                    self.list_joins(WIDE * self.widest() if sweep % SWEEPS_PER_ROUND else 0, joins)
                coldness = first_coldness + (last_coldness - first_coldness) * sweep / sweeps
                for i in range(joins.size):
                    self.try_rotation(self.steps + joins.at[i], coldness)
                    tried += 1
                    if tried & 0xFFFF == 0:
                        self.budget.poll()
        self.appraise()

    cdef int list_joins(self, double least_width, Ints joins) except -1 nogil:
        cdef u32 i
        joins.reserve(self.network.size)
        joins.size = 0
        for i in range(self.network.size, self.count):
            joins.at[joins.size] = i
            joins.size += self.steps[i].width >= least_width
        return 0

    cdef u32 widest(self) noexcept nogil:
        cdef u32 i, widest = 0
        for i in range(self.network.size, self.count):
            widest = max(widest, self.steps[i].width)
        return widest

    cdef void appraise(self) noexcept:
        cdef u32 i
        self.price, self.width = 0, self.widest()
        for i in range(self.network.size, self.count):
            self.price += self.price_of(self.steps + i)

    cdef double price_of(self, TreeNode* step) noexcept nogil:
        return _price(step.width, step.assumed, self.steps[step.child[0]].open, self.steps[step.child[1]].open)

    cdef Ints post_order(self):
        """The steps, children first. The dearer child leads: rows merge best while no other table is waiting."""
        cdef Ints order = Ints(self.network.budget), pending = Ints(self.network.budget)
        cdef Ints store = Ints(self.network.budget)
        cdef double* prices = <double*>store.raw(sizeof(double) * self.count)
        cdef TreeNode* step
        cdef u32 dearer, i
        push(order, self.count - 1)
        for i in range(self.count):
            step = self.steps + order.at[i]
            if step.child[0] != NONE:
                push(order, step.child[0])
                push(order, step.child[1])
        for i in reversed(range(self.count)):
            step = self.steps + order.at[i]
            if step.child[0] != NONE:
                prices[order.at[i]] = prices[step.child[0]] + prices[step.child[1]] + self.price_of(step)
        push(pending, self.count - 1)
        for i in reversed(range(self.count)):
            pending.size -= 1
            order.at[i] = pending.at[pending.size]
            step = self.steps + order.at[i]
            if step.child[0] != NONE:
                dearer = prices[step.child[1]] > prices[step.child[0]]
                push(pending, step.child[dearer])
                push(pending, step.child[dearer ^ 1])
        assert pending.size == 0, "the tree holds every step once"
        return order


cdef inline void _sort(u64* items, size_t count) noexcept:
    if count == 2:  # as most buckets are
        items[0], items[1] = min(items[0], items[1]), max(items[0], items[1])
    else:
        qsort(items, count, sizeof(u64), _compare)


cdef int _compare(const void* first, const void* second) noexcept nogil:
    return ((<u64*>first)[0] > (<u64*>second)[0]) - ((<u64*>first)[0] < (<u64*>second)[0])


cdef void _enqueue(JoinTree tree, u32 step, Ints ranks, u32 earliest, Ints bucket, Ints following) noexcept:
    """Into the bucket of its next wire, or the extra one at the end."""
    cdef u32 i, rank, first = ranks.size
    for i in range(tree.steps[step].start, tree.steps[step].start + tree.steps[step].open):
        rank = ranks.at[tree.pool.at[i]]
        if earliest <= rank < first:
            first = rank
    following.at[step], bucket.at[first] = bucket.at[first], step
