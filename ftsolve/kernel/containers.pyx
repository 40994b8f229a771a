"""The kernel's two containers: a growing array and a hash table. Both draw their bytes from a budget.

Everything else is built of them, so no engine can outgrow the memory limit, and all is freed when an error unwinds. An
array of structs or doubles is an `Ints` whose pointer is cast: the `3 * count` and `size // 3` throughout the kernel
convert between 32-bit words and structs of three words.

Invariants: an array's size is at most its capacity, and a pointer into it is valid only until it next grows. A table's
slots are a power of two in number, and at least half of them are vacant.
"""

from libc.string cimport memset


def has_assertions():
    """Whether this build checks the kernel's invariants."""
    try:
        assert False
    except AssertionError:
        return True
    return False


cdef class Ints:
    """A growing array of 32-bit values. The values are `at[0]` to `at[size - 1]`."""

    def __cinit__(self, Budget budget, values=()):
        self.budget = budget
        self.reserve(len(values) + 1)
        for value in values:
            push(self, value)

    def __dealloc__(self):
        self.release()

    def tolist(self):
        return [self.at[i] for i in range(self.size)]

    cdef int reserve(self, size_t capacity) except -1 nogil:
        """Makes room for at least `capacity` values, and keeps those that are there."""
        if capacity <= self.capacity:
            return 0
        # Large arrays grow in place, so small steps cost little and waste little of the budget.
        capacity = max(capacity, 16, self.capacity + (self.capacity if 4 * capacity < FT_LARGE else self.capacity // 8))
        if 4 * capacity >= FT_LARGE:
            capacity = (capacity + FT_LARGE // 4 - 1) & ~(FT_LARGE // 4 - 1)
        cdef size_t used = self.budget.used + 4 * (capacity - self.capacity)
        cdef void* grown = NULL
        if used <= self.budget.memory:
            grown = ft_grow(self.at, 4 * self.capacity, 4 * capacity)
        if grown == NULL:
            self.budget.out_of_memory()
        assert self.size <= capacity and used >= 4 * capacity
        self.at, self.capacity = <u32*>grown, capacity
        self.budget.used, self.budget.peak = used, max(used, self.budget.peak)
        return 0

    cdef int fill(self, size_t size, u32 value) except -1 nogil:
        """Replaces the contents by `size` copies of `value`."""
        cdef size_t i
        self.reserve(size)
        self.size = size
        cdef u32* at = self.at
        for i in range(size):
            at[i] = value
        return 0

    cdef void* zeroed(self, size_t size) except NULL nogil:
        """Returns `size` zeroed bytes for values of another type. The old contents are lost."""
        self.reserve(size // 4 + 1)
        return memset(self.at, 0, size)

    cdef void release(self) noexcept nogil:
        """Returns the memory to the budget, and leaves the array empty."""
        if self.at != NULL:
            ft_free(self.at, 4 * self.capacity)
            if self.budget is not None:
                self.budget.used -= 4 * self.capacity
        self.at, self.size, self.capacity = NULL, 0, 0

    cdef void swap(self, Ints other) noexcept nogil:
        self.at, other.at = other.at, self.at
        self.size, other.size = other.size, self.size
        self.capacity, other.capacity = other.capacity, self.capacity


cdef class Map:
    """A hash table with linear probing, from 64-bit keys to 32-bit values. The value NONE marks a vacant slot."""

    def __cinit__(self, Budget budget):
        self.slots, self.spare = Ints(budget), Ints(budget)
        self.clear(0)

    cdef int clear(self, size_t expected) except -1 nogil:
        """Empties the table, and makes room for `expected` keys."""
        cdef size_t count = 8
        while count <= 2 * expected:
            count *= 2
        self.slots.fill(3 * count, NONE)
        self.size, self.mask = 0, count - 1
        return 0

    cdef int grow(self) except -1 nogil:
        cdef size_t i, count = self.mask + 1
        assert count & self.mask == 0 and self.size < count, "a power of two, with a vacant slot to end each search"
        self.spare.fill(6 * count, NONE)
        self.spare.swap(self.slots)
        self.mask = 2 * count - 1
        cdef Slot* old = <Slot*>self.spare.at
        for i in range(count):
            if old[i].value != NONE:
                _slot(self, old[i].key)[0] = old[i]
        self.spare.release()
        return 0
