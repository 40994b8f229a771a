"""Finds the rows of a table that leave the same circuit to be solved, so that elimination can add them up into one.

This is the formula caching of model counters. Once a gate is decided, its other arguments no longer matter, so many
rows differ only in wires that have no further effect. A row's values are simulated through the links that are still to
be joined, in three-valued logic and for 256 rows at once. Its *residual* says which gates are undecided and can still
affect an output, and which outputs are false.

The outputs are the root, the selectors, and every wire of another table on the stack: the logic behind such a table is
gone, so nothing can be said of how it uses the wire.

Invariant: rows with equal residuals are interchangeable in all later joins. Residuals are compared in full, never by
their hash alone.
"""

cimport cython
from libc.string cimport memcmp, memcpy

from ftsolve.kernel.containers cimport NONE, best_unit, entry, extend, lookup, hash_of, prefetch, push
from ftsolve.kernel.elimination.network cimport Link
from ftsolve.kernel.fixed_tuning cimport POLL_SLOW_STEPS

from ftsolve.runtime import tuning

cdef extern from "signals.h" nogil:
    ctypedef struct SignalLink "ft_signal_link":
        u32 gate, argument, negated

    ctypedef struct SignalUnit "ft_signal_unit":
        void propagate(const SignalLink* first, const SignalLink* end, u64* signals) nogil
        void transpose(u64* planes) nogil

    const SignalUnit* unit_for "ft_signal_unit_for"(int unit)

cdef enum:  # the flags of a wire's role
    IN_ROW = 1  # its value, or the AND of its arguments inside the table, is a bit of the row
    VARIES = 2  # it depends on the row
    UNSETTLED = 4  # it is a conjunction with an argument that no row decides
    READ = 8  # a simulated link reads it
    ESCAPES = 16  # something that is not simulated reads it

cdef size_t MAX_LINKS = tuning.RESIDUAL_MAX_LINKS
cdef u64 ALL = <u64>-1, HASH_MULTIPLIER = 0xBF58476D1CE4E5B9ull
cdef const SignalUnit* unit = unit_for(best_unit())


def use_unit(int width):
    """For tests: selects the portable loops (0), or the widest vector unit of this processor (1)."""
    global unit
    unit = unit_for(min(width, best_unit()))


cdef inline bint _is_output(u32 role) noexcept nogil:
    return role & (READ | ESCAPES) != READ


@cython.final
cdef class Residuals:
    def __init__(self, Network network, Ints bits, Ints turns):
        """`bits` has each wire's place in a key, and `turns` each link's place in the post-order."""
        self.network, self.bits, self.turns, self.classes = network, bits, turns, Map(network.budget)
        self.roles, self.links, self.wires, self.features = [Ints(network.budget) for _ in range(4)]
        self.signal_store, self.plane_store, self.keys, self.scratch = [Ints(network.budget) for _ in range(4)]
        self.places = Ints(network.budget)
        self.places.fill(network.wires, 0)

    cdef int assign_roles(self, Cut* cut, Cut* waiting, u32 waiting_count) except -1 nogil:
        """Sets each wire's flags, and lists the remaining links that a row can affect, in dependency order.

        `waiting` has the cuts of the other tables on the stack.
        """
        self.roles.fill(self.network.wires, 0)
        cdef u32* role = self.roles.at
        cdef u32* conjunction = self.network.conjunctions.at
        cdef u32 i, j, wire, source
        for i in range(self.network.kept.size):
            role[self.network.kept.at[i]] = ESCAPES
        for i in range(waiting_count):
            for j in range(waiting[i].count):
                wire = waiting[i].entries[j] >> 1
                role[wire] = UNSETTLED if conjunction[wire] else ESCAPES
        for i in range(cut.count):
            wire = cut.entries[i] >> 1
            if not (cut.assumed & cut.conjunctions) >> self.bits.at[wire] & 1:
                role[wire] |= IN_ROW | VARIES
        self.links.size = 0
        for i in range(self.network.size):
            wire, source = self.network.ends.at[2 * i], self.network.ends.at[2 * i + 1]
            if self.turns.at[i] <= cut.last_turn:
                continue
            if source != NONE and role[source] & VARIES:
                if self.links.size < 3 * MAX_LINKS and (conjunction[wire] or not role[wire] & IN_ROW):
                    role[source] |= READ
                    role[wire] |= VARIES
                    (<SignalLink*>extend(self.links, 3))[0] = SignalLink(
                        wire, source, (<Link*>self.network.links.at)[i].negated)
                    continue
                role[source] |= ESCAPES
            if conjunction[wire]:
                role[wire] |= UNSETTLED
        return 0

    cdef int prepare(self, Cut* cut, Cut* waiting, u32 waiting_count) except -1 nogil:
        """Lists the features that make up a residual of this cut.

        Feature 2 s says that signal s is undecided and observable. Feature 2 s + 1 says that it is false.
        """
        cdef u32 wire, i
        self.assign_roles(cut, waiting, waiting_count)
        self.assumed = cut.assumed
        self.wires.size = self.features.size = 0
        for wire in range(self.network.wires):
            if self.roles.at[wire] & VARIES:
                if self.network.conjunctions.at[wire]:
                    push(self.features, 2 * self.wires.size)
                if _is_output(self.roles.at[wire]):
                    push(self.features, 2 * self.wires.size + 1)
                self.places.at[wire] = 3 * self.wires.size
                push(self.wires, wire)
        cdef SignalLink* links = <SignalLink*>self.links.at
        for i in range(self.links.size // 3):
            links[i].gate, links[i].argument = self.places.at[links[i].gate], self.places.at[links[i].argument]
        assert self.links.size <= 3 * MAX_LINKS
        self.words = 1 + (self.features.size + 63) // 64
        self.signal_store.reserve((self.wires.size + 1) * sizeof(Signal) // 4)
        self.plane_store.reserve(2 * LANES * (64 * self.words + 1))
        return self.scratch.reserve(2 * 64 * LANES * self.words)

    cdef void simulate(self, Slot* rows, u32 count) noexcept nogil:
        """Computes the features of up to 256 rows. Word w of row r ends up in lane r // 64 of plane 64 w + r % 64."""
        cdef Signal* signals = <Signal*>_aligned(self.signal_store)
        cdef u64* planes = _aligned(self.plane_store)
        cdef Signal* gate
        cdef u64 in_row[LANES]
        cdef u64 not_in_row, settled, observable
        cdef size_t i, k
        cdef u32 role, feature
        for i in range(count):
            planes[i % 64 * LANES + i // 64] = rows[i].key
        unit.transpose(planes)
        for i in range(self.wires.size):
            gate, role = signals + i, self.roles.at[self.wires.at[i]]
            not_in_row, settled = ALL * (not role & IN_ROW), ALL * (not role & UNSETTLED)
            observable = ALL * _is_output(role)
            memcpy(in_row, planes + self.bits.at[self.wires.at[i]] * LANES, sizeof(in_row))
            for k in range(LANES):
                gate.one[k] = (in_row[k] | not_in_row) & settled
            for k in range(LANES):
                gate.zero[k] = ~(in_row[k] | not_in_row)
            for k in range(LANES):
                gate.observable[k] = observable
        unit.propagate(<SignalLink*>self.links.at, <SignalLink*>(self.links.at + self.links.size), <u64*>signals)
        for i in range(64 * (self.words - 1)):
            feature = self.features.at[min(i, self.features.size - 1)]  # the last is repeated to fill its word
            gate = signals + (feature >> 1)
            for k in range(LANES):
                in_row[k] = gate.observable[k] & ~(gate.one[k] | gate.zero[k])
            memcpy(planes + i * LANES, <u64*>gate.zero if feature & 1 else <u64*>in_row, sizeof(in_row))
        for i in range(self.words - 1):
            unit.transpose(planes + 64 * LANES * i)

    cdef u32 class_of(self, u64* key, u64 digest) except? 0 nogil:
        """Returns the number of a residual's class. A residual that is new gets the next number."""
        cdef Slot* slot
        while True:
            slot = entry(self.classes, digest)
            if slot.value == NONE:
                slot.value = self.classes.size - 1
                memcpy(extend(self.keys, 2 * self.words), key, 8 * self.words)
                return slot.value
            if not memcmp(<u64*>self.keys.at + <size_t>slot.value * self.words, key, 8 * self.words):
                return slot.value
            digest += 1

    cdef u32 classify(self, Slot* rows, size_t count, Ints numbers) except? 0 nogil:
        """Writes each row's class to `numbers`, counting in order of first appearance.

        Returns the number of classes.
        """
        cdef u64* key
        cdef u64 digests[64 * LANES]
        cdef u64* planes = _aligned(self.plane_store)
        cdef size_t first = 0
        cdef u32 i, word, batch, known
        self.classes.clear(count // 2)
        self.keys.size = numbers.size = 0
        while first < count:
            batch = min(<size_t>64 * LANES, count - first)
            self.simulate(rows + first, batch)
            # The first two passes prefetch what the third needs, so that the cache misses overlap.
            for i in range(batch):
                key = <u64*>self.scratch.at + i * self.words
                key[0] = rows[first + i].key & self.assumed
                digests[i] = key[0] * HASH_MULTIPLIER
                for word in range(1, self.words):
                    key[word] = planes[(64 * (word - 1) + i % 64) * LANES + i // 64]
                    digests[i] = (digests[i] ^ digests[i] >> 29 ^ key[word]) * HASH_MULTIPLIER
                prefetch(<Slot*>self.classes.slots.at + (hash_of(digests[i]) & self.classes.mask))
            for i in range(batch):
                if (known := lookup(self.classes, digests[i])) != NONE:
                    prefetch(<u64*>self.keys.at + <size_t>known * self.words)
                    prefetch(<u64*>self.keys.at + <size_t>(known + 1) * self.words - 1)
            for i in range(batch):
                push(numbers, self.class_of(<u64*>self.scratch.at + i * self.words, digests[i]))
            first += batch
            if first % POLL_SLOW_STEPS == 0:
                self.network.budget.poll()
        assert numbers.size == count and self.keys.size == 2 * <size_t>self.words * self.classes.size
        return self.classes.size


cdef inline u64* _aligned(Ints store) noexcept nogil:
    """Returns the first address in the store that is a multiple of 32 bytes. Each store has room to spare for that."""
    return <u64*>(<size_t>store.at + 31 & ~<size_t>31)
