"""The plan of a variable elimination: a contraction tree, found by min-fill and improved by simulated annealing.

The leaves of the tree are the network's links, and each inner node joins the tables of its two children. A wire is
*open* at a node if it has links both inside and outside the node's subtree. The node's table has a bit for each open
wire, so the cost of a join grows exponentially with their number.

Bucket elimination in the min-fill order gives the first tree. Annealing then tries rotations, which regroup three
subtrees. A rotation changes the open wires of one node only, so its effect on the cost is quick to compute.

Invariants: every link is a leaf exactly once, and the last step is the root. Any such tree gives the same probability;
only the work differs.
"""

cimport cython
from libc.math cimport INFINITY, exp2, log2
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from ftsolve.kernel.containers cimport NONE, extend, next_random, pair, push
from ftsolve.kernel.elimination.minfill cimport min_fill_ranks
from ftsolve.kernel.fixed_tuning cimport MAX_OPEN_WIRES, POLL_SLOW_STEPS
from ftsolve.runtime.budget cimport Budget

from ftsolve.runtime import tuning

cdef u32 SWEEPS_PER_ROUND = tuning.ANNEALING_SWEEPS_PER_ROUND
cdef double WIDE_FRACTION = tuning.ANNEALING_WIDE_JOIN_FRACTION
cdef double PER_WIRE = tuning.COST_FACTOR_PER_WIRE, PER_ASSUMED_WIRE = tuning.COST_FACTOR_PER_ASSUMED_WIRE
cdef double PER_NARROWER_WIRE = tuning.COST_FACTOR_PER_NARROWER_WIRE

# The powers of those three factors.
cdef double by_width[2 * MAX_OPEN_WIRES + 1]
cdef double by_assumed[2 * MAX_OPEN_WIRES + 1]
cdef double by_narrower[2 * MAX_OPEN_WIRES + 1]
for power in range(2 * MAX_OPEN_WIRES + 1):
    by_width[power], by_assumed[power] = PER_WIRE ** <int>power, PER_ASSUMED_WIRE ** <int>power
    by_narrower[power] = PER_NARROWER_WIRE ** <int>power


cdef inline double _join_cost(u32 width, u32 assumed, u32 first_open, u32 second_open) noexcept nogil:
    return by_width[width] * by_assumed[assumed] * by_narrower[min(first_open, second_open)]


cdef inline bint _is_rejected(double ratio, double inverse_temperature, double uniform) noexcept nogil:
    """The Metropolis test for a move that multiplies the cost by `ratio`: uniform >= ratio ** -inverse_temperature.

    Bernoulli's inequality settles most cases without a logarithm.
    """
    cdef double root = 1 + inverse_temperature / 2 * (ratio - 1)
    if inverse_temperature >= 2 and uniform * root * root >= 1:
        return True
    return uniform >= exp2(-inverse_temperature * log2(ratio))


@cython.final
cdef class JoinTree:
    """A node of the tree is a *step*. Those below `network.size` are the links, and each later one joins two others."""

    def __init__(self, Network network, u64 seed, Budget budget=None):
        """Builds the min-fill tree. To plan on another thread, pass a `budget` that only that thread uses."""
        self.budget = budget or network.budget
        self.network, self.random, self.count = network, seed, 2 * network.size - 1
        self.store, self.pool, self.marks = [Ints(self.budget) for _ in range(3)]
        self.steps = <TreeNode*>self.store.zeroed(self.count * sizeof(TreeNode))
        self.marks.fill(4 * network.wires, 0)
        ranks = min_fill_ranks(self.budget, network.ends, network.wires, seed)
        self.feasible = ranks is not None
        if self.feasible:
            self.build_from_ranks(ranks)
            self.mark_sources()
            self.update_cost()
        else:
            self.cost, self.width = INFINITY, MAX_OPEN_WIRES

    cdef int set_wires(self, TreeNode* step, u32* wires, u32 count) except -1 nogil:
        if count > step.room:
            step.start, step.room = self.pool.size, count + count // 2
            extend(self.pool, step.room)
        step.open = count
        memcpy(self.pool.at + step.start, wires, 4 * count)
        return 0

    cdef int build_from_ranks(self, Ints ranks) except -1:
        """Bucket elimination: for each wire in turn, joins all subtrees that have it open, the narrowest first."""
        cdef Network network = self.network
        cdef Budget budget = self.budget
        cdef Ints bucket = Ints(budget), next_in_bucket = Ints(budget), seen = Ints(budget), inside = Ints(budget)
        cdef Ints waiting = Ints(budget)
        cdef u32 wires[2 * MAX_OPEN_WIRES]
        cdef u32 rank, turn, step, joined, count, kept, i, side, wire, made = network.size
        cdef TreeNode* child
        bucket.fill(network.wires + 1, NONE)
        next_in_bucket.fill(self.count, NONE)
        seen.fill(network.wires, 0)
        for step in range(network.size):
            self.steps[step].child[0] = NONE
            self.set_wires(self.steps + step, network.ends.at + 2 * step, 1 + (network.ends.at[2 * step + 1] != NONE))
            _enqueue(self, step, ranks, 0, bucket, next_in_bucket)
        inside.fill(self.pool.size, 1)  # for each wire in the pool, how many of its links are inside the step
        for rank in range(network.wires + 1):
            waiting.size = 0
            step = bucket.at[rank]
            while step != NONE:
                (<u64*>extend(waiting, 2))[0] = pair(self.steps[step].open, step)
                step = next_in_bucket.at[step]
            if not waiting.size:
                continue
            _sort(<u64*>waiting.at, waiting.size // 2)
            joined = <u32>(<u64*>waiting.at)[0]
            for turn in range(1, waiting.size // 2):
                self.steps[made].child[0], self.steps[made].child[1] = joined, <u32>(<u64*>waiting.at)[turn]
                count = kept = 0
                for side in range(2):
                    child = self.steps + self.steps[made].child[side]
                    for i in range(child.start, child.start + child.open):
                        wire = self.pool.at[i]
                        if not seen.at[wire]:
                            wires[count] = wire
                            count += 1
                        seen.at[wire] += inside.at[i]
                for i in range(count):
                    if seen.at[wires[i]] < network.pins.at[wires[i]]:
                        wires[kept], wires[i] = wires[i], wires[kept]
                        kept += 1
                assert made < self.count and kept <= count <= 2 * MAX_OPEN_WIRES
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
                _enqueue(self, joined, ranks, rank + 1, bucket, next_in_bucket)
        return 0

    cdef void mark_sources(self) noexcept:
        """Replaces each wire in the pool by its entry (see `is_assumed`). Children must still precede their parents."""
        cdef u32* met = self.marks.at
        cdef u32* pool = self.pool.at
        cdef TreeNode* step
        cdef TreeNode* child
        cdef u32 n, i, side, wire, source
        for n in range(self.count):
            step = self.steps + n
            for side in range(2 if n >= self.network.size else 0):
                child = self.steps + step.child[side]
                for i in range(child.start, child.start + child.open):
                    met[pool[i]] = n
            for i in range(step.start, step.start + step.open):
                wire = pool[i]
                source = self.network.sources.at[wire]
                if n < self.network.size:
                    pool[i] = 2 * wire + (source == n or source == NONE and not self.network.conjunctions.at[wire])
                else:
                    pool[i] = 2 * wire + (met[2 * wire + 1] == n)
                step.assumed += is_assumed(self.network, pool[i])

    cdef int try_rotation(self, TreeNode* top, double inverse_temperature) except -1 nogil:
        """Turns ((a, b), c) into ((a, c), b) if that is cheaper, and with the Metropolis probability if it is not."""
        cdef u64 random_bits = next_random(&self.random)
        cdef u32 side = random_bits & 1, inner_side = random_bits >> 1 & 1, i, wire, count = 0
        cdef u32 wires[2 * MAX_OPEN_WIRES]
        if top.child[side] < self.network.size:
            side ^= 1
            if top.child[side] < self.network.size:
                return 0
        cdef TreeNode* inner = self.steps + top.child[side]
        cdef TreeNode* a = self.steps + inner.child[inner_side ^ 1]
        cdef TreeNode* b = self.steps + inner.child[inner_side]
        cdef TreeNode* c = self.steps + top.child[side ^ 1]
        cdef u32* pool = self.pool.at
        cdef u32* used_outside = self.marks.at
        cdef u32* in_new_node = used_outside + self.network.wires
        cdef u32* entry_seen = in_new_node + self.network.wires
        self.stamp += 1
        cdef u32 stamp = self.stamp, inner_width = a.open, top_width, is_new, assumed = 0
        # A wire of a or c stays open at the new node (a, c) if b has it, or if it is open at the top.
        for i in range(top.start, top.start + top.open):
            used_outside[pool[i] >> 1] = stamp
        for i in range(b.start, b.start + b.open):
            used_outside[pool[i] >> 1] = stamp
        for i in range(a.start, a.start + a.open):
            wires[count] = wire = pool[i] >> 1
            in_new_node[wire] = entry_seen[pool[i]] = stamp
            count += used_outside[wire] == stamp
        for i in range(c.start, c.start + c.open):
            wires[count] = wire = pool[i] >> 1
            is_new = in_new_node[wire] != stamp
            in_new_node[wire] = entry_seen[pool[i]] = stamp
            inner_width += is_new
            count += is_new & (used_outside[wire] == stamp)
        top_width = count
        for i in range(b.start, b.start + b.open):
            top_width += in_new_node[pool[i] >> 1] != stamp
        for i in range(count):
            wires[i] = 2 * wires[i] + (entry_seen[2 * wires[i] + 1] == stamp)
            assumed += is_assumed(self.network, wires[i])
        cdef double new_cost = _join_cost(inner_width, assumed, a.open, c.open)
        cdef double old_cost = _join_cost(inner.width, inner.assumed, a.open, b.open)
        new_cost += _join_cost(top_width, top.assumed, count, b.open)
        old_cost += _join_cost(top.width, top.assumed, inner.open, c.open)
        cdef double ratio = new_cost / old_cost
        if count >= MAX_OPEN_WIRES:
            return 0
        # The upper 53 random bits, divided by 2 ** 53, are a uniform draw.
        if ratio > 1 and _is_rejected(ratio, inverse_temperature, (random_bits >> 11) / 9007199254740992.0):
            return 0
        assert count <= inner_width and count <= top_width and assumed <= count
        inner.child[inner_side], top.child[side ^ 1] = top.child[side ^ 1], inner.child[inner_side]
        inner.width, inner.assumed, top.width = inner_width, assumed, top_width
        return self.set_wires(inner, wires, count)

    def anneal(self, u32 sweeps, double first_inverse_temperature, double last_inverse_temperature):
        """Cools linearly over so many sweeps. A sweep tries one rotation at each wide join.

        The first sweep of each round visits the narrow joins too.
        """
        cdef Ints joins = Ints(self.budget)
        cdef u32 sweep, i
        cdef u64 tried = 0
        cdef double inverse_temperature, cooling = last_inverse_temperature - first_inverse_temperature
        if not self.feasible:
            return
        self.stamp = 0
        self.marks.fill(self.marks.size, 0)
        with nogil:
            for sweep in range(sweeps):
                if sweep % SWEEPS_PER_ROUND < 2:
                    self.list_joins(WIDE_FRACTION * self.widest() if sweep % SWEEPS_PER_ROUND else 0, joins)
                inverse_temperature = first_inverse_temperature + cooling * sweep / sweeps
                for i in range(joins.size):
                    self.try_rotation(self.steps + joins.at[i], inverse_temperature)
                    tried += 1
                    if tried % POLL_SLOW_STEPS == 0:
                        self.budget.poll()
        self.update_cost()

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

    cdef void update_cost(self) noexcept:
        cdef u32 i
        self.cost, self.width = 0, self.widest()
        for i in range(self.network.size, self.count):
            self.cost += self.cost_of(self.steps + i)

    cdef double cost_of(self, TreeNode* step) noexcept nogil:
        return _join_cost(step.width, step.assumed, self.steps[step.child[0]].open, self.steps[step.child[1]].open)

    cdef Ints post_order(self):
        """Returns the steps in the order in which to carry them out, children first. A step's place is its *turn*.

        The costlier child goes first, since rows merge best while no other table is waiting to be joined.
        """
        cdef Ints order = Ints(self.network.budget), pending = Ints(self.network.budget)
        cdef Ints store = Ints(self.network.budget)
        cdef double* costs = <double*>store.zeroed(sizeof(double) * self.count)
        cdef TreeNode* step
        cdef u32 costlier, i
        push(order, self.count - 1)
        for i in range(self.count):
            step = self.steps + order.at[i]
            if step.child[0] != NONE:
                push(order, step.child[0])
                push(order, step.child[1])
        for i in reversed(range(self.count)):
            step = self.steps + order.at[i]
            if step.child[0] != NONE:
                costs[order.at[i]] = costs[step.child[0]] + costs[step.child[1]] + self.cost_of(step)
        push(pending, self.count - 1)
        for i in reversed(range(self.count)):
            pending.size -= 1
            order.at[i] = pending.at[pending.size]
            step = self.steps + order.at[i]
            if step.child[0] != NONE:
                costlier = costs[step.child[1]] > costs[step.child[0]]
                push(pending, step.child[costlier])
                push(pending, step.child[costlier ^ 1])
        assert pending.size == 0, "the tree holds every step once"
        return order


cdef inline void _sort(u64* items, size_t count) noexcept:
    if count == 2:  # as most buckets are
        items[0], items[1] = min(items[0], items[1]), max(items[0], items[1])
    else:
        qsort(items, count, sizeof(u64), _compare)


cdef int _compare(const void* first, const void* second) noexcept nogil:
    return ((<u64*>first)[0] > (<u64*>second)[0]) - ((<u64*>first)[0] < (<u64*>second)[0])


cdef void _enqueue(JoinTree tree, u32 step, Ints ranks, u32 earliest, Ints bucket, Ints next_in_bucket) noexcept:
    """Puts a step in the bucket of its first open wire from rank `earliest` on, or else in the last bucket."""
    cdef u32 i, rank, first = ranks.size
    for i in range(tree.steps[step].start, tree.steps[step].start + tree.steps[step].open):
        rank = ranks.at[tree.pool.at[i]]
        if earliest <= rank < first:
            first = rank
    next_in_bucket.at[step], bucket.at[first] = bucket.at[first], step
