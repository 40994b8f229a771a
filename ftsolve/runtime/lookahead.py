"""Works out the next results on other cores while the caller is busy with this one, and may never ask for them."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from threading import Thread
from typing import Generic, TypeVar

from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget

Item = TypeVar("Item")
Output = TypeVar("Output")


def with_lookahead(
    make: Callable[[Item, Budget], Output], items: Sequence[Item], budget: Budget, cores: int
) -> Generator[Output, None, None]:
    """Yields `make` of each item in order. The results are the same for any number of cores.

    `make` should release the GIL and need little memory.
    """
    waiting = deque(_Task(make, item, budget.apart()) for item in items)
    try:
        while waiting:
            for task in list(waiting)[: min(cores, tuning.LOOKAHEAD_MAX_THREADS) if cores > 1 else 0]:
                task.begin()
            made = waiting[0].result()
            waiting.popleft()
            yield made
    finally:
        for task in waiting:
            task.cancel()


def one_ahead(
    make: Callable[[Item, Budget], Output | None], item: Item, budget: Budget, cores: int
) -> Iterator[Output]:
    """Calls `make` on the same item again and again, one call ahead of the caller, until it returns None.

    A call that fails must change nothing, since it is repeated.
    """
    task = _Task(make, item, budget.apart())
    try:
        while (made := task.result()) is not None:
            task = _Task(make, item, budget.apart())
            if cores > 1:
                task.begin()
            yield made
    finally:
        task.cancel()


class _Task(Generic[Item, Output]):
    """One call of `make`, which runs in a thread once it is begun, and otherwise when its result is asked for."""

    def __init__(self, make: Callable[[Item, Budget], Output], item: Item, budget: Budget) -> None:
        self._make, self._item, self._budget = make, item, budget
        self._thread: Thread | None = None
        self._made: list[Output] = []

    def begin(self) -> None:
        if self._thread is None:
            self._thread = Thread(target=self._work, daemon=True)
            try:
                self._thread.start()
            except RuntimeError:  # The system has no thread to spare.
                self._thread = None

    def result(self) -> Output:
        """Waits for the result. A call that failed in the thread is repeated here, to raise its error."""
        while self._thread and self._thread.is_alive():
            self._thread.join(tuning.THREAD_WAIT_SECONDS)
        return self._made[0] if self._made else self._make(self._item, self._budget)

    def cancel(self) -> None:
        self._budget.cancelled = True
        if self._thread:
            self._thread.join()

    def _work(self) -> None:
        try:
            self._made.append(self._make(self._item, self._budget))
        except (Exception, KeyboardInterrupt):
            return
