"""One analysis under way."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from ftsolve.model import FtsolveWarning, LimitError, LimitWarning, Notice, Place
from ftsolve.runtime.budget import Budget, OutOfMemory
from ftsolve.runtime.notices import issue
from ftsolve.runtime.options import Options, SharedOptions, job_count, memory_limit

GRACE_SECONDS = 10.0


class Run:
    """Holds an analysis's options and what is left of its limits, and passes its warnings on to the user."""

    def __init__(self, options: Options | None = None) -> None:
        self.options = options or Options()
        self.budget = Budget(memory_limit(self.options), self.options.timeout, not isinstance(options, SharedOptions))
        self.cores = job_count(self.options)
        self.winding_up = False
        self.passes = 1
        """How often the tape will be run. The more often, the more work is worth spending on a short one."""
        self.place: Place | None = None
        """The file that is being solved, which warnings name."""
        self._warned: set[str] = set()

    def warn(self, message: str) -> None:
        """Issues a warning, unless this run has issued the same before."""
        text = str(Notice(message, self.place))
        if text not in self._warned:
            self._warned.add(text)
            issue(FtsolveWarning(text))

    def stopped(self, error: LimitError, consequence: str) -> None:
        """Warns that a limit cut a search short.

        If only a share of the memory ran out, the error is raised instead, so that the caller tries again with all of
        it.
        """
        if isinstance(error, OutOfMemory) and not self.budget.exclusive:
            raise error
        issue(LimitWarning(str(Notice(f"{error.message}; {consequence}", self.place))))

    def wind_up(self) -> None:
        """Grants a little more time after a limit has stopped a search, to put together the bounds found so far."""
        self.winding_up = True
        self.budget.allow(GRACE_SECONDS)

    def restart(self) -> None:
        """Begins the next analysis of a run that has several. Each has the whole time limit."""
        self.winding_up, self.passes = False, 1
        self.budget.allow(self.options.timeout or 0.0)

    @contextmanager
    def attempt(self, memory: int) -> Iterator[None]:
        """Gives up on the block, quietly, if it needs more than this much memory."""
        whole = self.budget
        self.budget = whole.share(memory)
        try:
            yield
        except OutOfMemory:
            if not whole.exclusive and self.budget.memory < memory:
                raise
        finally:
            self.budget = whole

    def report(self, line: str) -> None:
        """Gives a line to `--stats`."""
        if self.options.stats:
            self.options.stats(line)

    @contextmanager
    def stage(self, name: str) -> Iterator[list[str]]:
        """Times a stage, and reports it with the facts appended to the list."""
        started = time.perf_counter()
        facts: list[str] = []
        try:
            yield facts
            self.report(f"{name}: {', '.join([*facts, f'{time.perf_counter() - started:.3f} s'])}")
            self.budget.check()
        except LimitError as error:
            from traceback import clear_frames

            # From Python 3.12 on, a reference cycle keeps these frames alive, and with them the kernel's memory.
            clear_frames(error.__traceback__)
            error.stage = error.stage or name
            raise
