"""Questions about one finished family of sets: how many there are, how probable, and which.

A ZBDD node stands for the sets of its low child and, with its own event added, those of its high child. So a count or a
sum over billions of sets is one pass over the nodes. A listing is a depth-first walk, which skips a branch if even its
lightest set is too heavy.

Invariant: the family is a private copy whose children precede their parents, so later changes of the ZBDD do not affect
it.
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
from ftsolve.kernel.fixed_tuning cimport POLL_SEARCH_STEPS
from ftsolve.runtime.budget cimport Budget

cdef enum:
    BYTES_PER_MEMO = 300  # about what Python needs for one entry of the memo in `joint`


cdef struct Fork:  # a branch that the walk has yet to take, with the length and the weight of the path to it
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
        self.nodes = <Node*>self.store.zeroed(sizeof(Node) * self.size)
        self.lightest = <i64*>self.lightest_store.zeroed(sizeof(i64) * self.size)
        self.weights = <i64*>self.weight_store.zeroed(sizeof(i64) * self.levels)
        for n in range(self.levels):
            self.weights[n] = zbdd.weights[n]
        self.nodes[NOTHING].level = self.nodes[EMPTY_SET].level = self.levels
        numbers.at[0] = 0
        for n in range(1, zbdd.size):
            if numbers.at[n]:
                node = zbdd.nodes[n]
                self.nodes[numbers.at[n]] = Node(
                    node.level, numbers.at[node.low >> 1] | node.low & 1, numbers.at[node.high >> 1] | node.high & 1)
                self.lightest[numbers.at[n]] = zbdd.ranges[n].lightest
        self.root = numbers.at[edge >> 1] | edge & 1

    def outline(self):
        """Returns the (level, low, high) of each node from 2 on, and the root."""
        return [(self.nodes[n].level, self.nodes[n].low, self.nodes[n].high) for n in range(2, self.size)], self.root

    cdef double* sums(self, Ints store, double* value) except NULL:
        """Returns `total` for the family of each node."""
        cdef double* sums = <double*>store.zeroed(sizeof(double) * self.size)
        cdef u32 n
        sums[EMPTY_SET] = 1
        for n in range(2, self.size):
            sums[n] = sums[self.nodes[n].low] + value[self.nodes[n].level] * sums[self.nodes[n].high]
        return sums

    def total(self, values):
        """Returns the sum, over the sets, of the product of their levels' values."""
        cdef Ints value_store = Ints(self.budget), sum_store = Ints(self.budget)
        return self.sums(sum_store, _doubles(value_store, values))[self.root]

    def totals_by_level(self, values):
        """Returns, for each level, the `total` of the sets that contain it."""
        cdef Ints value_store = Ints(self.budget), sum_store = Ints(self.budget), reach_store = Ints(self.budget)
        cdef double* value = _doubles(value_store, values)
        cdef double* sums = self.sums(sum_store, value)
        cdef double* reach = <double*>reach_store.zeroed(sizeof(double) * (self.size + self.levels))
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
        """Returns the exact number of sets of each order, from 0 on.

        Each pass counts one order at every node, in integers of several 32-bit limbs.
        """
        cdef double bits = min(log2(1 + self.total([1.0] * self.levels)) + 1, self.levels + 1)
        cdef size_t limbs = <size_t>bits // 32 + 1, n, i
        cdef Ints current = Ints(self.budget), previous = Ints(self.budget)
        cdef u64 carry, any_nonzero = True
        current.fill(limbs * self.size, 0)
        previous.fill(limbs * self.size, 0)
        counts = []
        while any_nonzero:
            any_nonzero = current.at[limbs * EMPTY_SET] = not counts
            with nogil:
                for n in range(2, self.size):
                    carry = 0
                    for i in range(limbs):
                        carry += <u64>current.at[limbs * self.nodes[n].low + i]
                        carry += previous.at[limbs * self.nodes[n].high + i]
                        current.at[limbs * n + i] = <u32>carry
                        any_nonzero |= carry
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
        """Returns the k-th sum of the Sylvester-Poincare (inclusion-exclusion) expansion.

        That is the sum, over every choice of k distinct sets, of the product of the values in their union.
        """
        cdef Ints value_store = Ints(self.budget), count_store = Ints(self.budget)
        cdef double* counts = self.sums(count_store, _doubles(value_store, [1.0] * self.levels))
        if k > counts[self.root]:
            return 0.0
        return self.joint(((self.root, k),), _doubles(value_store, values), counts, {})

    cdef double joint(self, tuple groups, double* value, double* counts, dict memo) except? -1:
        """Returns that sum over all choices that the groups allow.

        A group (node, m) chooses m distinct sets of the node. At the top level of the groups, each group is split in
        every way between its node's low and high child.
        """
        cdef u32 node, chosen, taken, low, high, level = self.levels
        for node, chosen in groups:
            level = min(level, self.nodes[node].level)
        if level == self.levels:
            return 1
        groups = tuple(sorted([group for group in groups if group[0] != EMPTY_SET]))
        if groups in memo:
            return memo[groups]
        if len(memo) % POLL_SEARCH_STEPS == 0:
            self.budget.poll()
            if self.budget.used + BYTES_PER_MEMO * len(memo) > self.budget.memory:
                self.budget.out_of_memory()
        ways = [((), False)]  # the groups below, and whether any set has this level
        for node, chosen in groups:
            splits = [(((node, chosen),), False)]
            if self.nodes[node].level == level:
                low, high = self.nodes[node].low, self.nodes[node].high
                splits = [(((low, chosen - taken),) * (taken < chosen) + ((high, taken),) * (taken > 0), taken > 0)
                          for taken in range(chosen + 1) if taken <= counts[high] and chosen - taken <= counts[low]]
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
    """Lists a family's sets, lighter branches first, in memory that does not grow with their number."""

    cdef public i64 limit
    """Heavier sets are skipped. The caller may lower it during the walk."""
    cdef Family family
    cdef Ints pending  # a stack of forks, each followed by the last member of the path to it
    cdef Ints path  # the members of the current set in the diagram's order, from index 1 on
    cdef Ints ranks
    cdef Ints members  # the same members, sorted
    cdef Ints value_store
    cdef double* values
    cdef list labels
    cdef u32 order  # the number of members of the current set
    cdef u32 shared  # the length of the start of the path that has not changed since that set
    cdef Ints depths  # each member's index in `path`
    cdef i64 weight
    cdef double product

    def __init__(self, Family family, i64 limit, ranks, values, list labels):
        """`ranks` maps each level to an index of `values` and `labels`. A set's members are listed in that order."""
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
            extend(self.pending, 2)[0] = last
        return 0

    def take(self, size_t count):
        """Returns up to `count` further sets as (weight, product of values, labels). The list is empty at the end."""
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
        """Returns about `size` words of further sets, packed for a `LineWriter`, or None at the end.

        Another thread may call this, with a budget of its own. If it raises, no set has been consumed.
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
        """Moves to the next set. Returns false if there is none."""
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
        """Makes the path the current set.

        Consecutive sets share most of their members, so only the new ones are sorted in, by an insertion sort without
        branches.
        """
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
    cdef double* copy = <double*>store.zeroed(sizeof(double) * len(values))
    for i, value in enumerate(values):
        copy[<size_t>i] = value
    return copy
