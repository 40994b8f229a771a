"""Variable elimination with sparse tables, written to the tape.

A table lists the possible settings of its open wires, each a 64-bit key, with the tape node of its probability.
Gates are deterministic, so most settings are impossible and never appear. A wire keeps one bit position all its life.
"""

cimport cython

from ftsolve.kernel.memory cimport NONE, Budget, Ints, Map, Slot, entry, extend, lookup, push, u32, u64
from ftsolve.kernel.network cimport Link, Network
from ftsolve.kernel.plan cimport Plan, Step
from ftsolve.kernel.tape cimport ONE, ZERO, Tape, add_term, new_node, term_count

MAX_WIDTH = 64


cdef struct Table:
    size_t start, rows  # in the stack of rows
    u64 open, conjunctions
    u64 ending  # conjunctions whose end is inside: their bit is an assumption about the arguments outside


@cython.final
cdef class _Elimination:
    cdef Plan plan
    cdef Tape tape
    cdef Ints nodes, bits, tables, rows, group_ends, grouped
    cdef Map groups, output
    cdef u64 work
    cdef u32 first_own_node

    def __init__(self, Plan plan, Tape tape, nodes):
        self.plan, self.tape, self.nodes = plan, tape, Ints(tape.budget, nodes)
        self.bits, self.tables, self.rows, self.group_ends, self.grouped = [Ints(tape.budget) for _ in range(5)]
        self.groups, self.output = Map(tape.budget), Map(tape.budget)

    cdef u64 mask(self, Step* step) noexcept nogil:
        cdef u64 found = 0
        cdef u32 i, bit
        for i in range(step.start, step.start + step.open):
            bit = self.bits.at[self.plan.pool.at[i]]
            if bit != NONE:
                found |= <u64>1 << bit
        return found

    cdef int assign_bits(self, Ints order) except -1 nogil:
        """From the root down, so that the wires of a join never clash: they form a chordal graph."""
        cdef Step* step
        cdef Step* child
        cdef u64 taken
        cdef u32 n, i, side, bit
        self.bits.fill(self.plan.network.wires, NONE)
        if self.plan.network.both:
            self.bits.at[self.plan.network.output] = 0
        for n in reversed(range(order.size)):
            step = self.plan.steps + order.at[n]
            if step.child[0] == NONE:
                continue
            taken, bit = self.mask(step), 0
            child = self.plan.steps + step.child[0]
            for i in range(child.start, child.start + child.open):
                if self.bits.at[self.plan.pool.at[i]] == NONE:
                    while taken >> bit & 1:
                        bit += 1
                    self.bits.at[self.plan.pool.at[i]] = bit
                    taken |= <u64>1 << bit
        return 0

    cdef int link_table(self, Table* table, u32 index) except -1 nogil:
        cdef Link link = (<Link*>self.plan.network.links.at)[index]
        cdef u32 first = self.plan.network.ends.at[2 * index], second = self.plan.network.ends.at[2 * index + 1], value
        cdef u64 first_bit = <u64>1 << self.bits.at[first], second_bit = 0
        table[0] = Table(self.rows.size // 3, 2, 0, first_bit * self.plan.network.conjunctions.at[first], 0)
        if second != NONE:
            second_bit = <u64>1 << self.bits.at[second]
        table.open = first_bit | second_bit
        if link.closes and second == NONE:  # the root, held true
            (<Slot*>extend(self.rows, 3))[0] = Slot(first_bit * (link.negated ^ 1), ONE)
            table.rows, table.ending = 1, first_bit
            return 0
        if link.closes:
            table.conjunctions |= second_bit
            table.ending = second_bit
        for value in range(2):
            (<Slot*>extend(self.rows, 3))[0] = Slot(
                first_bit * (value ^ link.negated) | second_bit * value,
                <u32>ONE if link.variable == NONE else self.nodes.at[2 * link.variable + value])
        return 0

    cdef int group(self, Table table, u64 mask) except -1 nogil:
        """Sorts the table's rows into `grouped` by their masked key."""
        cdef Slot* rows = <Slot*>self.rows.at + table.start
        cdef Slot* slot
        cdef size_t i
        cdef u32 start = 0, number
        cdef u32* ends
        self.groups.clear(0)
        self.group_ends.fill(1, 0)
        for i in range(table.rows):
            slot = entry(self.groups, rows[i].key & mask)
            if slot.value == NONE:
                slot.value = self.group_ends.size
                push(self.group_ends, 0)
            ends = self.group_ends.at
            ends[slot.value] += 1
        ends = self.group_ends.at
        for i in range(self.group_ends.size):
            start, ends[i] = start + ends[i], start
        self.grouped.reserve(3 * table.rows)
        for i in range(table.rows):
            number = lookup(self.groups, rows[i].key & mask)
            (<Slot*>self.grouped.at)[ends[number]] = rows[i]
            ends[number] += 1
        return 0

    cdef inline int accumulate(self, u64 key, u32 a, u32 b) except -1 nogil:
        """Adds a * b to the output row. A lone product with 1 needs no node of its own."""
        cdef Slot* slot = entry(self.output, key)
        cdef u32 borrowed = slot.value
        if borrowed == NONE and (a == ONE or b == ONE):
            slot.value = b if a == ONE else a
            return 0
        if borrowed == NONE or borrowed < self.first_own_node:
            slot.value = new_node(self.tape)
            if borrowed != NONE:
                add_term(self.tape, slot.value, borrowed, ONE)
        return add_term(self.tape, slot.value, a, b)

    cdef int join(self, Table* top, u64 open) except -1 nogil:
        """Replaces the two tables on top of the stack by their product, with the wires that end here summed out."""
        cdef Table x = top[0], y = top[1]
        cdef size_t i, start = x.start
        if y.rows > x.rows:
            x, y = y, x
        cdef u64 partial = x.open & y.open & x.conjunctions & open
        cdef u64 equal = x.open & y.open & ~partial
        cdef u64 x_assumes = partial & x.ending, y_assumes = partial & y.ending
        cdef u64 key, free, choice
        cdef u32 number, j
        cdef Slot a, b
        self.group(y, equal)
        self.output.clear(min(x.rows, 1024))
        self.first_own_node = self.tape.nodes
        for i in range(x.start, x.start + x.rows):
            a = (<Slot*>self.rows.at)[i]
            number = lookup(self.groups, a.key & equal)
            if number == NONE:
                continue
            for j in range(self.group_ends.at[number - 1], self.group_ends.at[number]):
                b = (<Slot*>self.grouped.at)[j]
                self.work += 1
                if self.work & 0xFFFFF == 0:
                    self.tape.budget.poll()
                if a.key & ~b.key & x_assumes or b.key & ~a.key & y_assumes:
                    continue
                key = ((a.key | b.key) & ~partial | a.key & b.key & partial) & open
                # An assumed false that the other table bears out leaves the arguments outside free.
                free = choice = ~(a.key | b.key) & (x_assumes | y_assumes)
                while True:
                    self.accumulate(key | choice, a.value, b.value)
                    if not choice:
                        break
                    choice = (choice - 1) & free
        self.rows.size = 3 * start
        cdef Slot* row = <Slot*>extend(self.rows, 3 * self.output.size)
        for i in range(self.output.mask + 1):
            if (<Slot*>self.output.slots.at)[i].value != NONE:
                row[0] = (<Slot*>self.output.slots.at)[i]
                row += 1
        top[0] = Table(start, self.output.size, open, (x.conjunctions | y.conjunctions) & open,
                       (x.ending | y.ending) & open)
        return 0

    cdef int run(self, Ints order) except -1 nogil:
        cdef Table* top
        cdef Step* step
        cdef u32 i
        self.assign_bits(order)
        top = <Table*>self.tables.raw(sizeof(Table) * (self.plan.network.size + 1))
        for i in range(order.size):
            step = self.plan.steps + order.at[i]
            if step.child[0] == NONE:
                top += 1
                self.link_table(top, order.at[i])
            else:
                top -= 1
                self.join(top, self.mask(step))
        return 0


def eliminate(Plan plan, Tape tape, nodes):
    """The tape nodes of the root's being false and true; the first is 0 unless the network asks for both.

    `nodes` has the q and p node of each variable in turn.
    """
    cdef _Elimination elimination = _Elimination(plan, tape, nodes)
    cdef Ints order = plan.post_order(), outputs = Ints(tape.budget, (ZERO, ZERO))
    cdef u32 first_node = tape.nodes, i
    cdef size_t first_term = term_count(tape)
    cdef Slot row
    with nogil:
        elimination.run(order)
    for i in range(elimination.rows.size // 3):
        row = (<Slot*>elimination.rows.at)[i]
        outputs.at[(row.key ^ plan.network.root) & 1 if plan.network.both else 1] = row.value
    elimination = None
    tape.prune(first_node, first_term, outputs)
    return outputs.at[0], outputs.at[1]
