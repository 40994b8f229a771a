"""Variable elimination with sparse tables, which writes its arithmetic to the tape.

The steps of a join tree are carried out in post-order, on a stack of tables. A table has a row for each possible
setting of its open wires: a 64-bit key, and the tape node of that setting's probability. A join multiplies the rows of
two tables that agree on their common wires (a hash join), and sums out the wires that are no longer open.

Gates are deterministic, so most settings are impossible and never get a row. A large table is reduced further:
`implications` drops rows that the rest of the circuit refutes, and `residuals` merges rows that it cannot tell apart.

Invariants: a wire has the same bit in every table, and the wires of one join have different bits. The keys of a table
are distinct. Each variable's probability enters at exactly one link, which makes the result smooth.
"""

cimport cython
from libc.string cimport memcpy

from ftsolve.kernel.containers cimport NONE, Ints, Map, Slot, entry, extend, lookup, hash_of, push, u32, u64
from ftsolve.kernel.elimination.implications cimport Implications, admits
from ftsolve.kernel.elimination.join_tree cimport Cut, JoinTree, TreeNode, is_assumed
from ftsolve.kernel.elimination.network cimport Link, Network
from ftsolve.kernel.elimination.residuals cimport Residuals
from ftsolve.kernel.elimination.row_sums cimport RowSums, accumulate
from ftsolve.kernel.fixed_tuning cimport POLL_STEPS
from ftsolve.kernel.tape.tape cimport ONE, ZERO, Tape, term_count

from ftsolve.runtime import tuning

cdef enum:
    KEY_BITS = 64

cdef u64 BLOCK_PAIRS = tuning.JOIN_BLOCK_PAIRS, MAX_BLOCKS = tuning.JOIN_MAX_BLOCKS
cdef u64 FILTER_FACTOR = tuning.JOIN_FILTER_FACTOR, OVERRUN_FACTOR = tuning.JOIN_OVERRUN_FACTOR


cdef struct Join:  # the wires of a join of the tables x and y, as masks of a key
    u64 open  # those of the result
    u64 equal  # those on which the two rows must agree
    u64 partial  # conjunctions that have links in both tables, and stay open
    u64 x_assumes, y_assumes  # the partial conjunctions whose end is in that table
    bint filtered  # whether the resulting rows are checked against the implications


@cython.final
cdef class _Tables:
    """The stack of tables that wait to be joined. Table i has the cut `cuts[i]`, and the rows from `starts[i]` on."""

    cdef JoinTree tree
    cdef Network network
    cdef Ints order  # the steps in post-order
    cdef Ints nodes  # each variable's q and p on the tape
    cdef Ints weighed  # for each variable, whether some link has brought in its probability
    cdef Ints bits, turns  # each wire's bit in a key, and each link's place in `order`
    cdef Ints cuts, starts, rows
    cdef Ints grouped, group_ends  # the smaller table of a join, sorted by the wires that must agree
    cdef Ints blocks, block_ends  # the larger table, sorted into blocks
    cdef Ints classes  # scratch space: a number for each row
    cdef Map groups  # from a setting of the wires that must agree to its place in `group_ends`
    cdef RowSums sums
    cdef Implications implications
    cdef Residuals residuals
    cdef u64 work, max_work, next_poll, large_rows, hard_limit  # work is counted in pairs of rows
    cdef u32 turn
    cdef double cost, cost_done  # the estimated cost of all joins, and of those that are done

    def __init__(self, JoinTree tree, Tape tape, pairs, u64 large_rows):
        self.tree, self.network, self.large_rows, self.cost = tree, tree.network, large_rows, tree.cost
        self.order = tree.post_order()
        self.nodes = Ints(tape.budget, [node for q_and_p in pairs for node in q_and_p])
        self.groups, self.sums = Map(tape.budget), RowSums(tape)
        self.weighed, self.bits, self.turns, self.cuts, self.starts, self.rows = [Ints(tape.budget) for _ in range(6)]
        self.grouped, self.group_ends, self.blocks, self.block_ends, self.classes = [
            Ints(tape.budget) for _ in range(5)]
        self.weighed.fill(self.network.circuit.variables, False)
        self.assign_bits(self.order)

    cdef Cut cut_of(self, TreeNode* step, u32 first_turn, u32 last_turn) noexcept nogil:
        """Returns the step's open wires, as masks of a key."""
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
        """Gives each wire a bit that no other wire has in any of its joins.

        Wires that meet in a join form a chordal graph. So a greedy colouring from the root down needs no more bits than
        the widest join has wires.
        """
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
                    assert bit < KEY_BITS
                    self.bits.at[wire] = bit
                    taken |= <u64>1 << bit
        return 0

    cdef int push_link(self, u32 index, u32 turn) except -1 nogil:
        """Pushes the table of one link, which has a row for each value that the link allows.

        A variable's probability goes with the first of its links, so that the first table to meet it can merge its
        rows.
        """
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
        """Sorts the rows into `grouped` by their masked key, and indexes the groups."""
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
            if i % POLL_STEPS == POLL_STEPS - 1:
                self.network.budget.poll()
        return _counting_sort(rows, count, self.classes.at, self.group_ends, self.grouped)

    cdef int partition(self, Slot* rows, size_t count, u64 mask, u32 blocks) except -1 nogil:
        """Sorts the rows into `blocks`, so that rows of different blocks differ in their masked key."""
        cdef size_t i
        self.block_ends.fill(blocks, 0)
        self.classes.reserve(count)
        for i in range(count):
            self.classes.at[i] = <u64>hash_of(rows[i].key & mask) * blocks >> 32
        return _counting_sort(rows, count, self.classes.at, self.block_ends, self.blocks)

    cdef bint has_work_left(self) except -1 nogil:
        self.next_poll = min(self.work + POLL_STEPS, self.hard_limit)
        self.network.budget.poll()
        return self.work <= self.hard_limit

    cdef bint can_afford(self, TreeNode* step, u64 pairs) noexcept nogil:
        """Whether a join of so many pairs is within the allowance, or this pace will finish within `hard_limit`."""
        cdef double work = self.work + pairs
        return work <= self.max_work or work * self.cost <= self.hard_limit * (self.cost_done + self.tree.cost_of(step))

    cdef u64 count_pairs(self, Slot* rows, size_t count, u64 equal) noexcept nogil:
        """Counts the pairs that these rows form with the grouped table, without multiplying them."""
        cdef u64 pairs = 0
        cdef u32 group
        cdef size_t i
        for i in range(count):
            group = lookup(self.groups, rows[i].key & equal)
            pairs += 1 if group == NONE else self.group_ends.at[group] - self.group_ends.at[group - 1]
        return pairs

    cdef bint multiply(self, Slot* rows, size_t count, Join join) except -1 nogil:
        """Adds the products of these rows with the grouped table to `sums`. Returns false if the work ran out."""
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
                # One table may not assume that a conjunction is true where the other has a false argument of it.
                if x.key & ~y.key & join.x_assumes | y.key & ~x.key & join.y_assumes:
                    continue
                key = ((x.key | y.key) & ~join.partial | x.key & y.key & join.partial) & join.open
                # If one assumes it false and the other has a false argument, the remaining arguments may be anything.
                # Each setting of these `free` bits gets a row.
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
        """Multiplies one block of the rows at a time. Returns false if the work ran out.

        `kept` has the bits that pass unchanged from a row to its products. Rows are partitioned by those bits, so no
        two blocks produce the same key.
        """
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
        """Replaces the two tables on top of the stack by their product, and sums out the wires that end here.

        Returns false, with the stack unchanged, if that takes too much work.
        """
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
        if not self.can_afford(step, pairs) and not self.can_afford(step, self.count_pairs(x_rows, x_count, equal)):
            return False
        cdef Join join = Join(cut.open, equal, partial, partial & x.assumed, partial & y.assumed,
                              pairs >= FILTER_FACTOR * self.large_rows)
        if join.filtered:
            self.create_reducers()
            self.implications.prepare(&cut)
        if not self.multiply_in_blocks(x_rows, x_count, pairs, x.open & cut.open & ~partial, join):
            return False
        if self.sums.count >= self.large_rows:
            self.create_reducers()
            self.residuals.prepare(&cut, cuts, below)
            self.residuals.classify(<Slot*>self.sums.rows.at, self.sums.count, self.classes)
            self.sums.merge(self.classes)
        if pairs >= self.large_rows and y_count > 2 * self.groups.size:
            self.sums.write_factored()
        else:
            self.sums.write()
        assert self.sums.rows.size == 3 * <size_t>self.sums.count
        cuts[below] = cut
        self.cost_done += self.tree.cost_of(step)
        self.cuts.size -= sizeof(Cut) // 4
        self.starts.size -= 1
        self.rows.size = 3 * <size_t>self.starts.at[below]
        memcpy(extend(self.rows, self.sums.rows.size), self.sums.rows.at, 4 * self.sums.rows.size)
        return True

    cdef int create_reducers(self) except -1 nogil:
        """Creates the implications and the residuals at their first use. Most modules never have a large table."""
        if self.implications is None:
            with gil:
                self.implications = Implications(self.network, self.bits, self.turns)
                self.residuals = Residuals(self.network, self.bits, self.turns)
        return 0

    cdef bint run(self, u64 max_work) except -1 nogil:
        """Carries out the remaining steps. Returns false if the work ran out.

        A join that is given up leaves no trace, so a resumed run gives the same result as an uninterrupted one.
        """
        cdef u32 step
        cdef u64 work
        self.max_work, self.hard_limit, self.next_poll = max_work, OVERRUN_FACTOR * max_work, 0
        while self.turn < self.order.size:
            step, work = self.order.at[self.turn], self.work
            if step < self.network.size:
                self.push_link(step, self.turn)
            elif not self.join(self.tree.steps + step, self.turn):
                self.work = work
                return False
            self.turn += 1
        return True


cdef int _counting_sort(Slot* rows, size_t count, u32* numbers, Ints ends, Ints into) except -1 nogil:
    """Sorts the rows by their `numbers`.

    On entry, `ends` has a zero for each number. On return, it has the index in `into` after that number's last row.
    """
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


cdef int _truncate(Tape tape, u32 nodes, size_t terms) except -1:
    """Cuts the tape back to this size, and returns the room to the budget if that is most of it."""
    tape.nodes, tape.terms.size = nodes, 3 * terms
    cdef Ints kept = Ints(tape.budget)
    if tape.terms.capacity > 4 * tape.terms.size:
        memcpy(extend(kept, tape.terms.size), tape.terms.at, 4 * tape.terms.size)
        kept.swap(tape.terms)
    return 0


cdef class Elimination:
    """An elimination along one tree, which may be resumed with more work.

    Nothing else may write to the tape until it has finished or is abandoned. `pairs` has the (q, p) nodes of each
    variable. Tables of `large_rows` or more are filtered and merged.
    """

    cdef readonly JoinTree tree
    cdef Tape tape
    cdef object pairs
    cdef u64 large_rows
    cdef _Tables tables
    cdef u32 first_node
    cdef size_t first_term

    def __init__(self, JoinTree tree, Tape tape, pairs, u64 large_rows):
        self.tree, self.tape, self.pairs, self.large_rows = tree, tape, pairs, large_rows

    def advance(self, u64 max_work):
        """Returns the tape nodes (q, p) of the root; q is 0 unless the network was made `with_complement`.

        With selectors, it returns the root's p for each of their settings instead. It returns None if the tree is too
        wide for a key, or if a total of `max_work` pairs of rows is far from enough.
        """
        cdef bint finished
        if self.tree.width > KEY_BITS:
            return None
        if self.tables is None:
            self.first_node, self.first_term = self.tape.nodes, term_count(self.tape)
            self.tables = _Tables(self.tree, self.tape, self.pairs, self.large_rows)
        try:
            with nogil:
                finished = self.tables.run(max_work)
            return self.outputs() if finished else None
        except BaseException:
            self.tables = None
            _truncate(self.tape, self.first_node, self.first_term)
            raise

    def abandon(self):
        """Frees the tables and restores the tape, unless the elimination has finished. It can then start again."""
        if self.tables is not None:
            self.tables = None
            _truncate(self.tape, self.first_node, self.first_term)

    cdef tuple outputs(self):
        cdef Network network = self.tree.network
        cdef Ints outputs = Ints(self.tape.budget, [ZERO] * max(network.outcomes, 2))
        cdef u32 flipped = network.root & 1 if network.with_complement else not network.kept.size, i
        cdef Slot row
        assert self.tables.starts.size == 1, "only the root's table is left"
        for i in range(self.tables.rows.size // 3):
            row = (<Slot*>self.tables.rows.at)[i]
            assert row.key < network.outcomes
            outputs.at[row.key ^ flipped] = row.value
        self.tables = None
        self.tape.prune(self.first_node, self.first_term, outputs)
        return tuple(outputs.tolist())


def eliminate(JoinTree tree, Tape tape, pairs, u64 max_work, u64 large_rows):
    """Runs an `Elimination` once. If it returns None, the tape is unchanged."""
    cdef Elimination elimination = Elimination(tree, tape, pairs, large_rows)
    try:
        return elimination.advance(max_work)
    finally:
        elimination.abandon()
