"""Variable elimination with sparse tables, written to the tape.

A table lists the possible settings of its open wires, each a 64-bit key, with the tape node of its probability.
Gates are deterministic, so most settings are impossible and never appear. A wire keeps one bit position all its life.
A large table also loses the rows that the rest of the circuit refutes, and those that it cannot tell apart become one.
"""

cimport cython
from libc.string cimport memcpy

from ftsolve.kernel.containers cimport NONE, Ints, Map, Slot, entry, extend, lookup, mix, push, u32, u64
from ftsolve.kernel.elimination.implications cimport Implications, admits
from ftsolve.kernel.elimination.join_tree cimport Cut, JoinTree, TreeNode, is_assumed
from ftsolve.kernel.elimination.network cimport Link, Network
from ftsolve.kernel.elimination.residuals cimport Residuals
from ftsolve.kernel.elimination.row_sums cimport RowSums, accumulate
from ftsolve.kernel.tape.tape cimport ONE, ZERO, Tape, term_count

cdef enum:
    MAX_WIDTH = 64
    BLOCK_PAIRS = 4096  # few enough for the rows that they make to stay in the cache
    MAX_BLOCKS = 2048
    FILTER_COST = 16  # preparing the implications takes about as long as joining this many large tables
    OVERTIME = 4  # how far past its allowance an elimination may go, if at its pace so far it will finish
    POLL_EVERY = 1 << 20


cdef struct Join:  # the wires of a join, as bits
    u64 open
    u64 equal  # on which the two tables must agree
    u64 partial  # conjunctions that both add to, and that stay open
    u64 x_assumes, y_assumes  # those of them whose end is in that table
    bint filtered


@cython.final
cdef class _Tables:
    """The finished tables form a stack. Table i has cut i, and the rows from `starts[i]` on."""

    cdef JoinTree tree
    cdef Network network
    cdef Ints order, nodes, weighed, bits, turns
    cdef Ints cuts, starts, rows
    cdef Ints grouped, group_ends, blocks, block_ends, classes
    cdef Map groups
    cdef RowSums sums
    cdef Implications implications
    cdef Residuals residuals
    cdef u64 work, max_work, next_poll, large, utmost
    cdef u32 turn
    cdef double price, paid  # of all joins, and of those that are done

    def __init__(self, JoinTree tree, Tape tape, pairs, u64 large):
        self.tree, self.network, self.large, self.price = tree, tree.network, large, tree.price
        self.order = tree.post_order()
        self.nodes = Ints(tape.budget, [node for both in pairs for node in both])
        self.groups, self.sums = Map(tape.budget), RowSums(tape)
        self.weighed, self.bits, self.turns, self.cuts, self.starts, self.rows = [Ints(tape.budget) for _ in range(6)]
        self.grouped, self.group_ends, self.blocks, self.block_ends, self.classes = [
            Ints(tape.budget) for _ in range(5)]
        self.weighed.fill(self.network.circuit.variables, False)
        self.assign_bits(self.order)

    cdef Cut cut_of(self, TreeNode* step, u32 first_turn, u32 last_turn) noexcept nogil:
        cdef Cut cut = Cut(self.tree.pool.at + step.start, step.open, 0, 0, 0, first_turn, last_turn)
        cdef u32 i, wire, bit
        for i in range(cut.count):
            wire = cut.entries[i] >> 1
            bit = self.bits.at[wire]
            cut.open |= <u64>1 << bit
            cut.conjunctions |= <u64>self.network.conjunctions.at[wire] << bit
            cut.assumed |= <u64>is_assumed(self.network, cut.entries[i]) << bit
        return cut

    cdef int assign_bits(self, Ints order) except -1 nogil:
        """From the root down, so that the wires of a join never clash: they form a chordal graph."""
        cdef TreeNode* step
        cdef TreeNode* child
        cdef u64 taken
        cdef u32 turn, i, wire, bit
        self.bits.fill(self.network.wires, NONE)
        self.turns.fill(self.network.size, 0)
        for i in range(self.network.kept.size):
            self.bits.at[self.network.kept.at[i]] = i
        for turn in reversed(range(order.size)):
            step = self.tree.steps + order.at[turn]
            if step.child[0] == NONE:
                self.turns.at[order.at[turn]] = turn
                continue
            taken, bit = self.cut_of(step, turn, turn).open, 0
            child = self.tree.steps + step.child[0]
            for i in range(child.start, child.start + child.open):
                wire = self.tree.pool.at[i] >> 1
                if self.bits.at[wire] == NONE:
                    while taken >> bit & 1:
                        bit += 1
                    assert bit < MAX_WIDTH
                    self.bits.at[wire] = bit
                    taken |= <u64>1 << bit
        return 0

    cdef int push_link(self, u32 index, u32 turn) except -1 nogil:
        """A variable's probability goes with its first link, so the table that meets it first may merge it away."""
        cdef Link link = (<Link*>self.network.links.at)[index]
        cdef u32 first = self.network.ends.at[2 * index], second = self.network.ends.at[2 * index + 1], value
        cdef u64 first_bit = <u64>1 << self.bits.at[first]
        cdef u64 second_bit = 0 if second == NONE else <u64>1 << self.bits.at[second]
        cdef bint weighs = link.variable != NONE and not self.weighed.at[link.variable]
        cdef bint is_root = link.variable == NONE and second == NONE
        if weighs:
            self.weighed.at[link.variable] = True
        (<Cut*>extend(self.cuts, sizeof(Cut) // 4))[0] = self.cut_of(self.tree.steps + index, turn, turn)
        push(self.starts, self.rows.size // 3)
        for value in range(is_root, 2):
            (<Slot*>extend(self.rows, 3))[0] = Slot(
                first_bit * (value ^ link.negated) | second_bit * value,
                self.nodes.at[2 * link.variable + value] if weighs else <u32>ONE)
        return 0

    cdef int group(self, Slot* rows, size_t count, u64 mask) except -1 nogil:
        """Sorts the rows into `grouped` by their masked key."""
        cdef Slot* slot
        cdef size_t i
        self.groups.clear(0)
        self.group_ends.fill(1, 0)
        self.classes.reserve(count)
        for i in range(count):
            slot = entry(self.groups, rows[i].key & mask)
            if slot.value == NONE:
                slot.value = self.group_ends.size
                push(self.group_ends, 0)
            self.classes.at[i] = slot.value
            if i % POLL_EVERY == POLL_EVERY - 1:
                self.network.budget.poll()
        return _sort(rows, count, self.classes.at, self.group_ends, self.grouped)

    cdef int partition(self, Slot* rows, size_t count, u64 mask, u32 blocks) except -1 nogil:
        """Sorts the rows into `blocks`, so that rows of different blocks differ in their masked key."""
        cdef size_t i
        self.block_ends.fill(blocks, 0)
        self.classes.reserve(count)
        for i in range(count):
            self.classes.at[i] = <u64>mix(rows[i].key & mask) * blocks >> 32
        return _sort(rows, count, self.classes.at, self.block_ends, self.blocks)

    cdef bint has_work_left(self) except -1 nogil:
        self.next_poll = min(self.work + POLL_EVERY, self.utmost)
        self.network.budget.poll()
        return self.work <= self.utmost

    cdef bint affords(self, TreeNode* step, u64 pairs) noexcept nogil:
        cdef double work = self.work + pairs
        return work <= self.max_work or work * self.price <= self.utmost * (self.paid + self.tree.price_of(step))

    cdef u64 count_pairs(self, Slot* rows, size_t count, u64 equal) noexcept nogil:
        """With the grouped table. So a join that is too dear is known before its work is spent."""
        cdef u64 pairs = 0
        cdef u32 group
        cdef size_t i
        for i in range(count):
            group = lookup(self.groups, rows[i].key & equal)
            pairs += 1 if group == NONE else self.group_ends.at[group] - self.group_ends.at[group - 1]
        return pairs

    cdef bint multiply(self, Slot* rows, size_t count, Join join) except -1 nogil:
        """Sums up the rows' products with the grouped table. False if the work allowed ran out."""
        cdef Slot* grouped = <Slot*>self.grouped.at
        cdef u32* ends = self.group_ends.at
        cdef u32 group
        cdef u64 key, free, choice
        cdef size_t row, i
        cdef Slot x, y
        for row in range(count):
            x = rows[row]
            group = lookup(self.groups, x.key & join.equal)
            if group == NONE:
                self.work += 1
                continue
            self.work += ends[group] - ends[group - 1]
            if self.work >= self.next_poll and not self.has_work_left():
                return False
            for i in range(ends[group - 1], ends[group]):
                y = grouped[i]
                if x.key & ~y.key & join.x_assumes | y.key & ~x.key & join.y_assumes:
                    continue
                key = ((x.key | y.key) & ~join.partial | x.key & y.key & join.partial) & join.open
                # An assumed false that the other table bears out leaves the arguments outside free.
                free = choice = ~(x.key | y.key) & (join.x_assumes | join.y_assumes)
                while True:
                    if not join.filtered or admits(self.implications, key | choice):
                        accumulate(self.sums, key | choice, x.value, y.value)
                    if not choice:
                        break
                    choice = (choice - 1) & free
                    self.work += 1
                    if self.work >= self.next_poll and not self.has_work_left():
                        return False
        return True

    cdef bint multiply_in_blocks(self, Slot* rows, size_t count, u64 pairs, u64 kept, Join join) except -1 nogil:
        """`kept` has the rows' bits that their products keep."""
        cdef u32 block, first = 0
        self.sums.start(min(pairs, <u64>BLOCK_PAIRS))
        if pairs < BLOCK_PAIRS:
            return self.multiply(rows, count, join)
        self.partition(rows, count, kept, min(1 + pairs // BLOCK_PAIRS, <u64>MAX_BLOCKS))
        for block in range(self.block_ends.size):
            self.sums.block_start = self.sums.count
            if not self.multiply(<Slot*>self.blocks.at + first, self.block_ends.at[block] - first, join):
                return False
            first = self.block_ends.at[block]
        return True

    cdef bint join(self, TreeNode* step, u32 turn) except -1 nogil:
        """Replaces the two tables on top of the stack by their product, with the wires that end here summed out."""
        cdef u32 below = self.starts.size - 2
        cdef Cut* cuts = <Cut*>self.cuts.at
        cdef Cut x = cuts[below], y = cuts[below + 1], cut = self.cut_of(step, x.first_turn, turn)
        cdef Slot* x_rows = <Slot*>self.rows.at + self.starts.at[below]
        cdef Slot* y_rows = <Slot*>self.rows.at + self.starts.at[below + 1]
        cdef u64 x_count = y_rows - x_rows, y_count = self.rows.size // 3 - self.starts.at[below + 1]
        if y_count > x_count:
            x, y, x_rows, y_rows, x_count, y_count = y, x, y_rows, x_rows, y_count, x_count
        cdef u64 partial = x.open & y.open & cut.conjunctions, equal = x.open & y.open & ~partial
        assert not cut.open & ~(x.open | y.open), "a join opens no wire"
        assert not (x.open ^ y.open) & ~cut.open, "a wire ends only where both tables have it"
        self.group(y_rows, y_count, equal)
        cdef u64 pairs = x_count * y_count // max(self.groups.size, <size_t>1)  # if every row of x finds a group
        if not self.affords(step, pairs) and not self.affords(step, self.count_pairs(x_rows, x_count, equal)):
            return False
        cdef Join join = Join(cut.open, equal, partial, partial & x.assumed, partial & y.assumed,
                              pairs >= FILTER_COST * self.large)
        if join.filtered:
            self.equip()
            self.implications.prepare(&cut)
        if not self.multiply_in_blocks(x_rows, x_count, pairs, x.open & cut.open & ~partial, join):
            return False
        if self.sums.count >= self.large:
            self.equip()
            self.residuals.prepare(&cut, cuts, below)
            self.residuals.classify(<Slot*>self.sums.rows.at, self.sums.count, self.classes)
            self.sums.merge(self.classes)
        if pairs >= self.large and y_count > 2 * self.groups.size:
            self.sums.write_factored()
        else:
            self.sums.write()
        assert self.sums.rows.size == 3 * <size_t>self.sums.count
        cuts[below] = cut
        self.paid += self.tree.price_of(step)
        self.cuts.size -= sizeof(Cut) // 4
        self.starts.size -= 1
        self.rows.size = 3 * <size_t>self.starts.at[below]
        memcpy(extend(self.rows, self.sums.rows.size), self.sums.rows.at, 4 * self.sums.rows.size)
        return True

    cdef int equip(self) except -1 nogil:
        """Most modules never have a large table, and are spared this."""
        if self.implications is None:
            with gil:
                self.implications = Implications(self.network, self.bits, self.turns)
                self.residuals = Residuals(self.network, self.bits, self.turns)
        return 0

    cdef bint run(self, u64 max_work) except -1 nogil:
        """A join that is given up leaves no trace, so a later run goes on just as a first one would have."""
        cdef u32 step
        cdef u64 work
        self.max_work, self.utmost, self.next_poll = max_work, OVERTIME * max_work, 0
        while self.turn < self.order.size:
            step, work = self.order.at[self.turn], self.work
            if step < self.network.size:
                self.push_link(step, self.turn)
            elif not self.join(self.tree.steps + step, self.turn):
                self.work = work
                return False
            self.turn += 1
        return True


cdef int _sort(Slot* rows, size_t count, u32* numbers, Ints ends, Ints into) except -1 nogil:
    """Counting sort by the rows' numbers. `ends` has a zero for each number, and then where its rows end."""
    cdef u32* end = ends.at
    cdef u32 start = 0
    cdef size_t i
    into.reserve(3 * count)
    for i in range(count):
        end[numbers[i]] += 1
    for i in range(ends.size):
        start, end[i] = start + end[i], start
    for i in range(count):
        (<Slot*>into.at)[end[numbers[i]]] = rows[i]
        end[numbers[i]] += 1
    return 0


cdef int _take_back(Tape tape, u32 nodes, size_t terms) except -1:
    """Cuts the tape back, and returns the room to the budget if it is most of the tape."""
    tape.nodes, tape.terms.size = nodes, 3 * terms
    cdef Ints kept = Ints(tape.budget)
    if tape.terms.capacity > 4 * tape.terms.size:
        memcpy(extend(kept, tape.terms.size), tape.terms.at, 4 * tape.terms.size)
        kept.swap(tape.terms)
    return 0


cdef class Elimination:
    """One tree's joins, which may be resumed. Until it has finished or is abandoned, nothing else may write the tape.

    `pairs` has the (q, p) nodes of each variable. Tables of `large` rows or more are filtered and merged.
    """

    cdef readonly JoinTree tree
    cdef Tape tape
    cdef object pairs
    cdef u64 large
    cdef _Tables tables
    cdef u32 first_node
    cdef size_t first_term

    def __init__(self, JoinTree tree, Tape tape, pairs, u64 large):
        self.tree, self.tape, self.pairs, self.large = tree, tape, pairs, large

    def advance(self, u64 max_work):
        """The tape nodes of the root's being false and true; the first is 0 unless the network asks for both.

        With selectors: those of its being true, for each number that they spell.
        None if the tree is too wide for a key, or `max_work` pairs of rows in all are far from enough.
        """
        cdef bint finished
        if self.tree.width > MAX_WIDTH:
            return None
        if self.tables is None:
            self.first_node, self.first_term = self.tape.nodes, term_count(self.tape)
            self.tables = _Tables(self.tree, self.tape, self.pairs, self.large)
        try:
            with nogil:
                finished = self.tables.run(max_work)
            return self.outputs() if finished else None
        except BaseException:
            self.tables = None
            _take_back(self.tape, self.first_node, self.first_term)
            raise

    def abandon(self):
        """Frees the memory and leaves the tape as it was, unless this has finished. It can then start again."""
        if self.tables is not None:
            self.tables = None
            _take_back(self.tape, self.first_node, self.first_term)

    cdef tuple outputs(self):
        cdef Network network = self.tree.network
        cdef Ints outputs = Ints(self.tape.budget, [ZERO] * max(network.outcomes, 2))
        cdef u32 flipped = network.root & 1 if network.both else not network.kept.size, i
        cdef Slot row
        assert self.tables.starts.size == 1, "only the root's table is left"
        for i in range(self.tables.rows.size // 3):
            row = (<Slot*>self.tables.rows.at)[i]
            assert row.key < network.outcomes
            outputs.at[row.key ^ flipped] = row.value
        self.tables = None
        self.tape.prune(self.first_node, self.first_term, outputs)
        return tuple(outputs.tolist())


def eliminate(JoinTree tree, Tape tape, pairs, u64 max_work, u64 large):
    """An `Elimination` in one go. Where it gives None, the tape is as it was."""
    cdef Elimination elimination = Elimination(tree, tape, pairs, large)
    try:
        return elimination.advance(max_work)
    finally:
        elimination.abandon()
