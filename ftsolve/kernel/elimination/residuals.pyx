"""Tells which rows of a table leave the same circuit behind, so that elimination can add them up into one.

Once a gate is decided, the other wires into it no longer matter. A row's wires are put into the links still to come,
in three-valued logic, and the gates that are undecided and still watched from an output are its *residual*. The outputs
are the root, the selectors and every wire on which a finished table depends: such a table is only numbers by then.
"""

cimport cython
from libc.string cimport memcmp, memcpy

from ftsolve.kernel.containers cimport NONE, best_unit, entry, extend, lookup, mix, prefetch, push
from ftsolve.kernel.elimination.network cimport Link

cdef extern from "signals.h" nogil:
    ctypedef struct SignalLink "ft_signal_link":
        u32 gate, argument, negated

    ctypedef struct SignalUnit "ft_signal_unit":
        void propagate(const SignalLink* first, const SignalLink* end, u64* signals) nogil
        void transpose(u64* planes) nogil

    const SignalUnit* unit_for "ft_signal_unit_for"(int unit)

cdef enum:  # what a wire is to the table
    SHOWN = 1  # its value, or the part of a conjunction that lies inside, is a bit of the row
    VARIES = 2  # with the row
    UNSETTLED = 4  # a conjunction with an argument that no row decides
    READ = 8  # by a link that is simulated
    ESCAPES = 16  # to a reader that is not

cdef enum:
    MAX_LINKS = 2048  # how far a row's effect is followed, which bounds the time and the memory for a row

cdef u64 ALL = <u64>-1, MIXER = 0xBF58476D1CE4E5B9ull
cdef const SignalUnit* unit = unit_for(best_unit())


def use_unit(int width):
    """For tests: 0 for the portable loops, 1 for the best that this processor has."""
    global unit
    unit = unit_for(min(width, best_unit()))


cdef inline bint _is_output(u32 role) noexcept nogil:
    return role & (READ | ESCAPES) != READ


@cython.final
cdef class Residuals:
    def __init__(self, Network network, Ints bits, Ints turns):
        """`bits` has each wire's place in a key, and `turns` each link's place in the post-order."""
        self.network, self.bits, self.turns, self.classes = network, bits, turns, Map(network.budget)
        self.roles, self.links, self.wires, self.traits = [Ints(network.budget) for _ in range(4)]
        self.signal_store, self.plane_store, self.keys, self.scratch = [Ints(network.budget) for _ in range(4)]
        self.places = Ints(network.budget)
        self.places.fill(network.wires, 0)

    cdef int assign_roles(self, Cut* cut, Cut* waiting, u32 waiting_count) except -1 nogil:
        """Also lists the links still to come that the row can affect, in dependency order."""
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
                role[wire] |= SHOWN | VARIES
        self.links.size = 0
        for i in range(self.network.size):
            wire, source = self.network.ends.at[2 * i], self.network.ends.at[2 * i + 1]
            if self.turns.at[i] <= cut.last_turn:
                continue
            if source != NONE and role[source] & VARIES:
                if self.links.size < 3 * MAX_LINKS and (conjunction[wire] or not role[wire] & SHOWN):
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
        """Lists the traits of a residual: 2 s for signal s being undecided and watched, 2 s + 1 for its being false."""
        cdef u32 wire, i
        self.assign_roles(cut, waiting, waiting_count)
        self.assumed = cut.assumed
        self.wires.size = self.traits.size = 0
        for wire in range(self.network.wires):
            if self.roles.at[wire] & VARIES:
                if self.network.conjunctions.at[wire]:
                    push(self.traits, 2 * self.wires.size)
                if _is_output(self.roles.at[wire]):
                    push(self.traits, 2 * self.wires.size + 1)
                self.places.at[wire] = 3 * self.wires.size
                push(self.wires, wire)
        cdef SignalLink* links = <SignalLink*>self.links.at
        for i in range(self.links.size // 3):
            links[i].gate, links[i].argument = self.places.at[links[i].gate], self.places.at[links[i].argument]
        assert self.links.size <= 3 * MAX_LINKS
        self.words = 1 + (self.traits.size + 63) // 64
        self.signal_store.reserve((self.wires.size + 1) * sizeof(Signal) // 4)
        self.plane_store.reserve(2 * LANES * (64 * self.words + 1))
        return self.scratch.reserve(2 * 64 * LANES * self.words)

    cdef void simulate(self, Slot* rows, u32 count) noexcept nogil:
        """Leaves word w of row r's traits in lane r // 64 of plane 64 w + r % 64."""
        cdef Signal* signals = <Signal*>_aligned(self.signal_store)
        cdef u64* planes = _aligned(self.plane_store)
        cdef Signal* gate
        cdef u64 shown[LANES]
        cdef u64 hidden, settled, watched
        cdef size_t i, k
        cdef u32 role, trait
        for i in range(count):
            planes[i % 64 * LANES + i // 64] = rows[i].key
        unit.transpose(planes)
        for i in range(self.wires.size):
            gate, role = signals + i, self.roles.at[self.wires.at[i]]
            hidden, settled, watched = ALL * (not role & SHOWN), ALL * (not role & UNSETTLED), ALL * _is_output(role)
            memcpy(shown, planes + self.bits.at[self.wires.at[i]] * LANES, sizeof(shown))
            for k in range(LANES):
                gate.one[k] = (shown[k] | hidden) & settled
            for k in range(LANES):
                gate.zero[k] = ~(shown[k] | hidden)
            for k in range(LANES):
                gate.watched[k] = watched
        unit.propagate(<SignalLink*>self.links.at, <SignalLink*>(self.links.at + self.links.size), <u64*>signals)
        for i in range(64 * (self.words - 1)):
            trait = self.traits.at[min(i, self.traits.size - 1)]  # the last one fills up its word
            gate = signals + (trait >> 1)
            for k in range(LANES):
                shown[k] = gate.watched[k] & ~(gate.one[k] | gate.zero[k])
            memcpy(planes + i * LANES, <u64*>gate.zero if trait & 1 else <u64*>shown, sizeof(shown))
        for i in range(self.words - 1):
            unit.transpose(planes + 64 * LANES * i)

    cdef u32 number(self, u64* key, u64 digest) except? 0 nogil:
        """The residual's class; a new one takes the next number. Digests only say where to look."""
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
        """Numbers each row's class, in the order of first appearance, and returns how many there are."""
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
            # Three passes, so that the batch's misses of the cache overlap.
            for i in range(batch):
                key = <u64*>self.scratch.at + i * self.words
                key[0] = rows[first + i].key & self.assumed
                digests[i] = key[0] * MIXER
                for word in range(1, self.words):
                    key[word] = planes[(64 * (word - 1) + i % 64) * LANES + i // 64]
                    digests[i] = (digests[i] ^ digests[i] >> 29 ^ key[word]) * MIXER
                prefetch(<Slot*>self.classes.slots.at + (mix(digests[i]) & self.classes.mask))
            for i in range(batch):
                if (known := lookup(self.classes, digests[i])) != NONE:
                    prefetch(<u64*>self.keys.at + <size_t>known * self.words)
                    prefetch(<u64*>self.keys.at + <size_t>(known + 1) * self.words - 1)
            for i in range(batch):
                push(numbers, self.number(<u64*>self.scratch.at + i * self.words, digests[i]))
            first += batch
            if first % (1 << 16) == 0:
                self.network.budget.poll()
        assert numbers.size == count and self.keys.size == 2 * <size_t>self.words * self.classes.size
        return self.classes.size


cdef inline u64* _aligned(Ints store) noexcept nogil:
    """To the size of a plane, for which each store has room to spare."""
    return <u64*>(<size_t>store.at + 31 & ~<size_t>31)
