"""The budget of a computation, and the containers that draw on it."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.string cimport memset

from ftsolve.model.errors import LimitError


class OutOfMemory(LimitError):
    """Unlike time, memory comes back: another method may still fit."""


cdef class Budget:
    """Bytes for the kernel's arrays, and seconds from now.

    A budget that is not `exclusive` is a share of the whole. Running out of it must not change the method, or results
    would depend on the number of jobs: the caller tries again with the whole.
    """

    def __init__(self, size_t memory, seconds=None, bint exclusive=True):
        self.memory, self.exclusive = memory, exclusive
        self.seconds = INFINITY if seconds is None else seconds
        self.deadline = ft_now() + self.seconds

    def check(self):
        """Raises once the time is up, or another thread has set `cancelled`."""
        if self.cancelled:
            raise KeyboardInterrupt
        if ft_now() > self.deadline:
            raise LimitError(f"the time limit of {self.seconds:g} s was reached")

    def share(self, size_t memory):
        """A part of the memory that is left, until the same deadline."""
        cdef Budget part = Budget(min(memory, self.memory - self.used), self.seconds, False)
        part.deadline = self.deadline
        return part

    def require(self, size_t size):
        """Raises unless this many more bytes would fit, for memory that the caller holds itself."""
        if self.used + size > self.memory:
            self.out_of_memory()

    def allow(self, double seconds):
        """Grants more time from now, to wind up a search that a limit has stopped."""
        self.deadline = max(self.deadline, ft_now() + seconds)

    cdef int poll(self) except -1 nogil:
        with gil:
            PyErr_CheckSignals()
            self.check()
        return 0

    cdef int out_of_memory(self) except -1 nogil:
        with gil:
            raise OutOfMemory(f"the memory limit of {self.memory / 2.0**20:.0f} MiB was reached")


cdef class Ints:
    """A growing array of 32-bit values."""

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
        self.at, self.capacity = <u32*>grown, capacity
        self.budget.used, self.budget.peak = used, max(used, self.budget.peak)
        return 0

    cdef int fill(self, size_t size, u32 value) except -1 nogil:
        cdef size_t i
        self.reserve(size)
        self.size = size
        cdef u32* at = self.at
        for i in range(size):
            at[i] = value
        return 0

    cdef void* raw(self, size_t size) except NULL nogil:
        """At least `size` zeroed bytes, for values of another type."""
        self.reserve(size // 4 + 1)
        return memset(self.at, 0, size)

    cdef void release(self) noexcept nogil:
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
    """An open-addressed table from 64-bit keys to 32-bit values other than NONE."""

    def __cinit__(self, Budget budget):
        self.slots, self.spare = Ints(budget), Ints(budget)
        self.clear(0)

    cdef int clear(self, size_t expected) except -1 nogil:
        cdef size_t count = 8
        while count <= 2 * expected:
            count *= 2
        self.slots.fill(3 * count, NONE)
        self.size, self.mask = 0, count - 1
        return 0

    cdef int grow(self) except -1 nogil:
        cdef size_t i, count = self.mask + 1
        self.spare.fill(6 * count, NONE)
        self.spare.swap(self.slots)
        self.mask = 2 * count - 1
        cdef Slot* old = <Slot*>self.spare.at
        for i in range(count):
            if old[i].value != NONE:
                _slot(self, old[i].key)[0] = old[i]
        self.spare.release()
        return 0
