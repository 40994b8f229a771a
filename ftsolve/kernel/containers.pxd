from libc.stdint cimport uint32_t as u32, uint64_t as u64

from ftsolve.runtime.budget cimport Budget

cdef extern from "platform.h" nogil:
    const size_t FT_LARGE
    void prefetch "ft_prefetch"(const void* address)
    void* ft_grow(void* block, size_t old_size, size_t size)
    void ft_free(void* block, size_t size)
    int best_unit "ft_best_unit"()
    u32 hash_of "ft_hash"(u64 key)
    u64 next_random "ft_random"(u64* state)

cdef extern from *:
    const u32 NONE "0xFFFFFFFFu"  # stands for an absent index or value


cdef class Ints:
    cdef u32* at
    cdef size_t size, capacity
    cdef Budget budget
    cdef int reserve(self, size_t capacity) except -1 nogil
    cdef int fill(self, size_t size, u32 value) except -1 nogil
    cdef void* zeroed(self, size_t size) except NULL nogil
    cdef void release(self) noexcept nogil
    cdef void swap(self, Ints other) noexcept nogil


cdef class Map:
    cdef Ints slots, spare
    cdef size_t size, mask
    cdef int clear(self, size_t expected) except -1 nogil
    cdef int grow(self) except -1 nogil


cdef packed struct Slot:
    u64 key
    u32 value


cdef inline int push(Ints ints, u32 value) except -1 nogil:
    if ints.size == ints.capacity:
        ints.reserve(ints.size + 1)
    ints.at[ints.size] = value
    ints.size += 1
    return 0


cdef inline u32* extend(Ints ints, size_t count) except NULL nogil:
    """Appends `count` values that are not yet set, and returns a pointer to the first."""
    if ints.size + count > ints.capacity:
        ints.reserve(ints.size + count)
    ints.size += count
    return ints.at + ints.size - count


cdef inline u64 pair(u32 high, u32 low) noexcept nogil:
    """Packs two values into one key. Keys sort by `high` first."""
    return <u64>high << 32 | low


cdef inline Slot* _slot(Map table, u64 key) noexcept nogil:
    cdef Slot* slots = <Slot*>table.slots.at
    cdef size_t i = hash_of(key) & table.mask
    while slots[i].value != NONE and slots[i].key != key:
        i = (i + 1) & table.mask
    return slots + i


cdef inline u32 lookup(Map table, u64 key) noexcept nogil:
    """Returns the key's value, or NONE."""
    return _slot(table, key).value


cdef inline Slot* entry(Map table, u64 key) except NULL nogil:
    """Returns the key's slot, adding one if need be.

    A new slot has the value NONE, which the caller must replace at once.
    """
    if 2 * table.size > table.mask:
        table.grow()
    cdef Slot* slot = _slot(table, key)
    if slot.value == NONE:
        slot.key = key
        table.size += 1
    return slot
