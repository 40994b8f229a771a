"""Questions about one finished family of sets: how many, how probable, and which.

A node stands for the sets of its low child and, with its own event added, those of its high child. So a count or a sum
over billions of sets is one pass over the nodes, and a listing is a walk that knows the lightest set below each node.
"""

cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.math cimport log2
from libc.stdint cimport int64_t as i64
from libc.string cimport memcpy

from ftsolve.kernel.containers cimport Ints, extend, u32, u64
from ftsolve.kernel.cutsets.zbdd cimport EMPTY_SET, NOTHING, Zbdd
from ftsolve.kernel.diagrams.diagram cimport Node
from ftsolve.runtime.budget cimport Budget

cdef enum:
    BYTES_PER_MEMO = 300


cdef struct Fork:
    u32 node, depth
    i64 weight


@cython.final
cdef class Family:
    """A compact copy of the family, in which nodes 0 and 1 are the terminals and an edge is a node's number."""

    cdef Budget budget
    cdef Ints store, lightest_store, weight_store
    cdef Node* nodes
    cdef i64* lightest
    cdef i64* weights
    cdef readonly u32 size
    cdef u32 root, levels

    def __init__(self, Zbdd zbdd, u32 handle):
        cdef u32 edge = zbdd.kept.at[handle], n
        cdef Ints numbers = zbdd.reachable([edge])
        cdef Node node
        self.budget, self.size, self.levels = zbdd.budget, 2, zbdd.levels
        self.store, self.lightest_store, self.weight_store = [Ints(zbdd.budget) for _ in range(3)]
        for n in range(1, zbdd.size):
            if numbers.at[n]:
                numbers.at[n], self.size = self.size, self.size + 1
        self.nodes = <Node*>self.store.raw(sizeof(Node) * self.size)
        self.lightest = <i64*>self.lightest_store.raw(sizeof(i64) * self.size)
        self.weights = <i64*>self.weight_store.raw(sizeof(i64) * self.levels)
        for n in range(self.levels):
            self.weights[n] = zbdd.weights[n]
        self.nodes[NOTHING].level = self.nodes[EMPTY_SET].level = self.levels
        numbers.at[0] = 0
        for n in range(1, zbdd.size):
            if numbers.at[n]:
                node = zbdd.nodes[n]
                self.nodes[numbers.at[n]] = Node(
                    node.level, numbers.at[node.low >> 1] | node.low & 1, numbers.at[node.high >> 1] | node.high & 1)
                self.lightest[numbers.at[n]] = zbdd.spans[n].lightest
        self.root = numbers.at[edge >> 1] | edge & 1

    def outline(self):
        """The (level, low, high) of each node from 2 on, and the root."""
        return [(self.nodes[n].level, self.nodes[n].low, self.nodes[n].high) for n in range(2, self.size)], self.root

    cdef double* sums(self, Ints store, double* value) except NULL:
        cdef double* sums = <double*>store.raw(sizeof(double) * self.size)
        cdef u32 n
        sums[EMPTY_SET] = 1
        for n in range(2, self.size):
            sums[n] = sums[self.nodes[n].low] + value[self.nodes[n].level] * sums[self.nodes[n].high]
        return sums

    def total(self, values):
        """The sum, over the sets, of the product of their levels' values."""
        cdef Ints value_store = Ints(self.budget), sum_store = Ints(self.budget)
        return self.sums(sum_store, _doubles(value_store, values))[self.root]

    def totals_by_level(self, values):
        """For each level, that sum over the sets that have it."""
        cdef Ints value_store = Ints(self.budget), sum_store = Ints(self.budget), reach_store = Ints(self.budget)
        cdef double* value = _doubles(value_store, values)
        cdef double* sums = self.sums(sum_store, value)
        cdef double* reach = <double*>reach_store.raw(sizeof(double) * (self.size + self.levels))
        cdef double* totals = reach + self.size
        cdef u32 n
        cdef Node node
        reach[self.root] = 1
        for n in reversed(range(2, self.size)):
            node = self.nodes[n]
            reach[node.low] += reach[n]
            reach[node.high] += reach[n] * value[node.level]
            totals[node.level] += reach[n] * value[node.level] * sums[node.high]
        return [totals[n] for n in range(self.levels)]

    def counts(self):
        """How many sets there are of each order from 0 on, exactly."""
        cdef double bits = min(log2(1 + self.total([1.0] * self.levels)) + 1, self.levels + 1)
        cdef size_t limbs = <size_t>bits // 32 + 1, n, i
        cdef Ints current = Ints(self.budget), previous = Ints(self.budget)
        cdef u64 carry, alive = True
        current.fill(limbs * self.size, 0)
        previous.fill(limbs * self.size, 0)
        counts = []
        while alive:
            alive = current.at[limbs * EMPTY_SET] = not counts
            with nogil:
                for n in range(2, self.size):
                    carry = 0
                    for i in range(limbs):
                        carry += <u64>current.at[limbs * self.nodes[n].low + i]
                        carry += previous.at[limbs * self.nodes[n].high + i]
                        current.at[limbs * n + i] = <u32>carry
                        alive |= carry
                        carry >>= 32
                self.budget.poll()
            assert len(counts) <= self.levels + 1, "no set has more members than there are levels"
            count = 0
            for i in reversed(range(limbs)):
                count = count << 32 | current.at[limbs * self.root + i]
            counts.append(count)
            current.swap(previous)
        return counts

    def joint_total(self, values, u32 k):
        """The k-th Sylvester-Poincare sum: over every k distinct sets, the product of the values in their union."""
        cdef Ints value_store = Ints(self.budget), count_store = Ints(self.budget)
        cdef double* counts = self.sums(count_store, _doubles(value_store, [1.0] * self.levels))
        return self.joint(((self.root, k),), _doubles(value_store, values), counts, {}) if k <= counts[self.root] else 0.0

    cdef double joint(self, tuple groups, double* value, double* counts, dict memo) except? -1:
        """A group (node, m) stands for choosing m distinct sets of that node's family."""
        cdef u32 node, many, taken, low, high, level = self.levels
        for node, many in groups:
            level = min(level, self.nodes[node].level)
        if level == self.levels:
            return 1
        groups = tuple(sorted([group for group in groups if group[0] != EMPTY_SET]))
        if groups in memo:
            return memo[groups]
        if len(memo) & 0xFFF == 0:
            self.budget.poll()
            if self.budget.used + BYTES_PER_MEMO * len(memo) > self.budget.memory:
                self.budget.out_of_memory()
        ways = [((), False)]  # the groups below, and whether any set has this level
        for node, many in groups:
            splits = [(((node, many),), False)]
            if self.nodes[node].level == level:
                low, high = self.nodes[node].low, self.nodes[node].high
                splits = [(((low, many - taken),) * (taken < many) + ((high, taken),) * (taken > 0), taken > 0)
                          for taken in range(many + 1) if taken <= counts[high] and many - taken <= counts[low]]
            if self.budget.used + BYTES_PER_MEMO * len(ways) * len(splits) > self.budget.memory:
                self.budget.out_of_memory()
            ways = [(way + split, used or uses) for way, used in ways for split, uses in splits]
        cdef double total = 0
        for way, used in ways:
            total += self.joint(way, value, counts, memo) * (value[level] if used else 1)
        memo[groups] = total
        return total


@cython.final
cdef class Walk:
    """Goes through a family's sets, lighter branches first, in memory that does not grow with their number."""

    cdef public i64 limit
    """Heavier sets are passed over. It may be lowered on the way."""
    cdef Family family
    cdef Ints pending, path, ranks, members, value_store
    cdef double* values
    cdef list labels
    cdef u32 order  # of the set at hand, whose labels' indices are in `members`
    cdef u32 shared  # how many of them the path still begins with
    cdef Ints depths  # of each on the path
    cdef i64 weight
    cdef double product

    def __init__(self, Family family, i64 limit, ranks, values, list labels):
        """A set's members are given as labels, sorted by their levels' `ranks`, which index `values` and `labels`."""
        self.family, self.limit, self.labels, self.ranks = family, limit, labels, Ints(family.budget, ranks)
        self.pending, self.path, self.members, self.value_store = [Ints(family.budget) for _ in range(4)]
        self.values = _doubles(self.value_store, values)
        self.path.fill(family.levels + 1, 0)
        self.members.fill(family.levels + 1, 0)
        self.depths = Ints(family.budget)
        self.depths.fill(len(labels), 0)
        self.pending.reserve(6 * (family.levels + 2))  # each level leaves one fork at most
        self.postpone(family.root, 0, 0, 0)

    cdef inline int postpone(self, u32 node, u32 depth, i64 weight, u32 last) except -1 nogil:
        if node != NOTHING:
            (<Fork*>extend(self.pending, 4))[0] = Fork(node, depth, weight)
            extend(self.pending, 2)[0] = last  # the last member of the path to it
        return 0

    def take(self, size_t count):
        """The next sets, as (weight, product of values, labels); none when all are done."""
        cdef u32 i
        found = []
        self.family.budget.poll()
        while len(found) < count and self.advance():
            labels = PyTuple_New(self.order)
            for i in range(self.order):
                label = self.labels[self.members.at[i]]
                Py_INCREF(label)
                PyTuple_SET_ITEM(labels, i, label)
            found.append((self.weight, self.product, labels))
        return found

    def packed(self, size_t size, Budget budget):
        """About so many words of the next sets, for a `LineWriter`; None when all are done.

        Another thread may call this, with a budget of its own. An error comes before any set is taken.
        """
        cdef Ints sets = Ints(budget)
        cdef u32* record
        sets.reserve(size + 3 + self.family.levels)
        budget.poll()
        with nogil:
            while sets.size < size and self.advance():
                record = extend(sets, 3 + self.order)
                record[0] = self.order
                memcpy(record + 1, &self.product, sizeof(double))
                memcpy(record + 3, self.members.at, 4 * self.order)
        return sets if sets.size else None

    cdef int advance(self) except -1 nogil:
        """To the next set; false if there is none."""
        cdef Fork at
        cdef Node node
        cdef i64 heavier
        cdef u32 last
        while self.pending.size:
            self.pending.size -= 6
            at, last = (<Fork*>(self.pending.at + self.pending.size))[0], self.pending.at[self.pending.size + 4]
            assert at.depth <= self.family.levels
            self.shared = min(self.shared, at.depth - (self.path.at[at.depth] != last))
            self.path.at[at.depth] = last
            if at.weight + self.family.lightest[at.node] > self.limit:
                continue
            if at.node == EMPTY_SET:
                self.arrive(at)
                return True
            node = self.family.nodes[at.node]
            heavier = at.weight + self.family.weights[node.level]
            if at.weight + self.family.lightest[node.low] < heavier + self.family.lightest[node.high]:
                self.postpone(node.high, at.depth + 1, heavier, self.ranks.at[node.level])
                self.postpone(node.low, at.depth, at.weight, last)
            else:
                self.postpone(node.low, at.depth, at.weight, last)
                self.postpone(node.high, at.depth + 1, heavier, self.ranks.at[node.level])
        return False

    cdef void arrive(self, Fork at) noexcept nogil:
        """Sets that follow each other share most members, so only the others are sorted in. That takes no branch."""
        cdef u32* members = self.members.at
        cdef u32* depths = self.depths.at
        cdef u32 i, member, count = 0, shared = self.shared
        cdef double product = 1
        for i in range(self.order):
            members[count] = member = members[i]
            count += depths[member] <= shared
        assert count == shared <= at.depth
        while count < at.depth:
            member = self.path.at[count + 1]
            depths[member] = count + 1
            for i in range(count):
                members[i], member = min(members[i], member), max(members[i], member)
            members[count] = member
            count += 1
        for i in range(count):
            product *= self.values[members[i]]
        self.order, self.shared, self.weight, self.product = count, count, at.weight, product


cdef double* _doubles(Ints store, values) except NULL:
    cdef double* copy = <double*>store.raw(sizeof(double) * len(values))
    for i, value in enumerate(values):
        copy[<size_t>i] = value
    return copy
