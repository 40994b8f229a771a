"""The budget of a computation: bytes for the kernel's arrays, and a deadline.

Every array draws on a budget, and every long loop polls it. That is how --max-memory, --timeout and Ctrl-C work.

Invariant: `used` is the size of the live arrays, and never exceeds `memory`. It is counted without a lock, so only one
thread at a time may allocate from a budget.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from ftsolve.model.errors import LimitError


cdef extern from "platform.h" nogil:
    double ft_now()


class OutOfTime(LimitError):
    """The deadline has passed."""


class OutOfMemory(LimitError):
    """The memory limit was reached. The memory is freed as this unwinds, so another method may still fit."""


cdef class Budget:
    """Allows `memory` bytes for the kernel's arrays, and `seconds` from now.

    A budget that is not `exclusive` has only part of the memory limit, as one job of a batch does. Running out of it
    must not switch to another method, or results would depend on the number of jobs. The caller tries again with all of
    the memory instead.
    """

    def __init__(self, size_t memory, seconds=None, bint exclusive=True):
        self.memory, self.exclusive = memory, exclusive
        self.seconds = INFINITY if seconds is None else seconds
        self.deadline = ft_now() + self.seconds

    def __reduce__(self):
        """A copy is for another process of this machine, whose clock is the same."""
        return Budget, (self.memory, self.seconds, self.exclusive), (self.used, self.deadline)

    def __setstate__(self, state):
        self.used, self.deadline = state

    def check(self):
        """Raises once the time is up, or another thread has set `cancelled`."""
        if self.cancelled:
            raise KeyboardInterrupt
        if ft_now() > self.deadline:
            raise OutOfTime(f"the time limit of {self.seconds:g} s was reached")

    def share(self, size_t memory):
        """Returns a budget with at most `memory` of the bytes that are left, and the same deadline."""
        cdef Budget smaller = Budget(min(memory, self.memory - self.used), self.seconds, False)
        smaller.deadline = self.deadline
        return smaller

    def apart(self):
        """Returns a budget for another thread, with the same limit and deadline but its own count of bytes."""
        cdef Budget other = Budget(self.memory, self.seconds, self.exclusive)
        other.deadline = self.deadline
        return other

    def require(self, size_t size):
        """Raises unless `size` more bytes would fit. It is for memory that the caller holds outside the kernel."""
        if self.used + size > self.memory:
            self.out_of_memory()

    def allow(self, double seconds):
        """Extends the deadline to `seconds` from now, so that a search which was stopped can report what it has."""
        self.deadline = max(self.deadline, ft_now() + seconds)

    cdef int poll(self) except -1 nogil:
        """Like `check`, but callable without the GIL. It also raises on Ctrl-C."""
        with gil:
            PyErr_CheckSignals()
            self.check()
        return 0

    cdef int out_of_memory(self) except -1 nogil:
        with gil:
            raise OutOfMemory(f"the memory limit of {self.memory / 2.0**20:.0f} MiB was reached")
