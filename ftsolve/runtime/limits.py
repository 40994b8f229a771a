"""Lets a search that a limit has stopped give what it has."""

from collections.abc import Iterator
from contextlib import contextmanager

from ftsolve.model import LimitError
from ftsolve.runtime.budget import OutOfMemory
from ftsolve.runtime.run import Run


class Interrupted(LimitError):
    """The user pressed Ctrl-C while an estimate was being refined."""


class Interrupts:
    """Lets the command turn Ctrl-C into a limit, while there is an estimate to show. It holds for the whole process."""

    are_welcome = False
    last: Interrupted | None = None

    @classmethod
    def raise_if_welcome(cls) -> None:
        """Only the first is turned into a limit. It also cuts short every search that starts later."""
        if cls.are_welcome and not cls.last:
            cls.last = Interrupted("the run was interrupted")
            raise cls.last


class Stop:
    """Records that a limit has stopped a search.

    The first time, the run gets a little more time to put a rough answer together. The second time is `final`.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self.error: LimitError | None = Interrupts.last
        self.final = False

    @contextmanager
    def catching(self, memory: bool = True, interrupts: bool = False) -> Iterator[None]:
        """Ends the block if a limit is hit, and records that.

        With `memory` false, running out of memory is not recorded, since another method may still fit. With
        `interrupts`, Ctrl-C counts as a limit too.
        """
        before = Interrupts.are_welcome
        try:
            Interrupts.are_welcome = interrupts or before
            try:
                yield
            finally:
                Interrupts.are_welcome = before
        except OutOfMemory as error:
            if not self._run.budget.exclusive:
                raise
            if memory:
                self._note(error)
        except LimitError as error:
            self._note(error)

    def tell(self, consequence: str) -> None:
        """Warns of the limit that was hit, if any, and of its consequence for the result."""
        if self.error:
            self._run.stopped(self.error, consequence)

    def _note(self, error: LimitError) -> None:
        self.final = self.error is not None
        if not self.final:
            self.error = error.with_traceback(None)  # The traceback's frames would hold on to the kernel's memory.
            self._run.wind_up()
