"""The result of a join while it is being made: its rows, the products that add to each, and at last their tape nodes.

The products are collected first and written afterwards, since rows may yet be merged and common factors taken out.

Invariant: keys come in blocks, and no key is in two of them. So only the current block is indexed, and the index stays
in the processor's cache.
"""

from libc.string cimport memcmp

from ftsolve.kernel.containers cimport entry, push
from ftsolve.kernel.fixed_tuning cimport POLL_STEPS
from ftsolve.kernel.tape.tape cimport ONE, add_term, new_node


cdef class RowSums:
    def __init__(self, Tape tape):
        self.tape, self.sum_places = tape, Map(tape.budget)
        self.rows, self.products, self.index, self.latest, self.earlier, self.sums = [
            Ints(tape.budget) for _ in range(6)]

    cdef int start(self, size_t expected_rows) except -1 nogil:
        """Empties the table for the next join."""
        cdef size_t places = 16
        while places < 4 * expected_rows:
            places *= 2
        self.rows.size = self.products.size = self.count = self.block_start = 0
        return self.index.fill(places, 0)

    cdef int grow_index(self) except -1 nogil:
        cdef u32 i
        self.index.fill(4 * self.index.size, 0)
        for i in range(self.block_start, self.count):
            _place(self, (<Slot*>self.rows.at)[i].key)[0] = i + 1
        return 0

    cdef int merge(self, Ints classes) except -1 nogil:
        """Makes one row of each class, under its first key. Classes are numbered in the order of first appearance."""
        cdef Slot* rows = <Slot*>self.rows.at
        cdef Term* products = <Term*>self.products.at
        cdef size_t i, count = 0
        for i in range(self.count):
            assert classes.at[i] <= count
            if classes.at[i] == count:
                rows[count] = rows[i]
                count += 1
        for i in range(self.products.size // 3):
            products[i].target = classes.at[products[i].target]
        self.count, self.rows.size = count, 3 * count
        return 0

    cdef int write(self) except -1 nogil:
        """Gives each row its tape node, with one term for each product."""
        cdef Term* products = <Term*>self.products.at
        cdef u32 first_new = self.tape.nodes
        cdef size_t i
        for i in range(self.products.size // 3):
            _add(self.tape, <Slot*>self.rows.at + products[i].target, products[i].left, products[i].right, first_new)
            if i % POLL_STEPS == POLL_STEPS - 1:
                self.tape.budget.poll()
        return 0

    cdef int write_factored(self) except -1 nogil:
        """Like `write`, but a b + a c in one row becomes a (b + c).

        Most such sums recur in other rows, and are shared.
        """
        cdef Term* products = <Term*>self.products.at
        cdef size_t start = 0, end, count = self.products.size // 3, i, sum_start, next_poll = 0
        cdef u32 first_new = self.tape.nodes, row, other, right
        self.latest.fill(self.count, NONE)
        self.sums.size = 0
        self.sum_places.clear(0)
        while start < count:
            # Products with the same left factor follow each other. Those of a row are linked, from the latest back.
            end = start
            self.earlier.size = 0
            while end < count and products[end].left == products[start].left:
                push(self.earlier, self.latest.at[products[end].target])
                self.latest.at[products[end].target] = end - start
                end += 1
            for i in range(start, end):
                row, right = products[i].target, products[i].right
                other = self.latest.at[row]
                self.latest.at[row] = NONE
                if other == NONE:
                    continue
                if other != i - start:
                    sum_start = self.sums.size
                    while other != NONE:
                        push(self.sums, products[start + other].right)
                        other = self.earlier.at[other]
                    right = self.shared_sum(sum_start)
                _add(self.tape, <Slot*>self.rows.at + row, products[i].left, right, first_new)
            start = end
            if start > next_poll:
                next_poll = start + POLL_STEPS
                self.tape.budget.poll()
        return 0

    cdef u32 shared_sum(self, size_t start) except? 0 nogil:
        """Returns the tape node that adds up the nodes `sums[start:]`, reusing that of an equal list.

        A new list stays in `sums`, followed by NONE and its node.
        """
        cdef u64 digest = 0
        cdef size_t i, end = self.sums.size
        cdef Slot* slot
        cdef u32 node
        for i in range(start, end):
            digest = (digest ^ digest >> 29 ^ self.sums.at[i]) * 0xBF58476D1CE4E5B9ull
        push(self.sums, NONE)
        while True:
            slot = entry(self.sum_places, digest)
            if slot.value == NONE:
                break
            if not memcmp(self.sums.at + slot.value, self.sums.at + start, 4 * (end + 1 - start)):
                self.sums.size = start
                return self.sums.at[slot.value + end + 1 - start]
            digest += 1
        slot.value, node = start, new_node(self.tape)
        push(self.sums, node)
        for i in range(start, end):
            add_term(self.tape, node, self.sums.at[i], ONE)
        return node


cdef inline int _add(Tape tape, Slot* row, u32 left, u32 right, u32 first_new) except -1 nogil:
    """Adds left * right to the row's value. The nodes from `first_new` on were made by this join.

    If the row's first product is 1 times an older node, the row borrows that node until it gets a second product.
    """
    cdef u32 borrowed = row.value
    if borrowed == NONE and min(left, right) == ONE and max(left, right) < first_new:
        row.value = max(left, right)
        return 0
    if borrowed == NONE or borrowed < first_new:
        row.value = new_node(tape)
        if borrowed != NONE:
            add_term(tape, row.value, borrowed, ONE)
    return add_term(tape, row.value, left, right)
