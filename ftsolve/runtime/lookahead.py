"""Works out the next results on other cores while the caller is busy with this one, and may never ask for them."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from threading import Thread
from typing import Generic, TypeVar

from ftsolve.runtime.budget import Budget

Item = TypeVar("Item")
Made = TypeVar("Made")
MAX_AHEAD = 2


def with_lookahead(
    make: Callable[[Item, Budget], Made], items: Sequence[Item], budget: Budget, cores: int
) -> Generator[Made, None, None]:
    """In order, and the same for any number of cores. `make` should release the GIL and need little memory."""
    waiting = deque(_Errand(make, item, budget.apart()) for item in items)
    try:
        while waiting:
            for errand in list(waiting)[: min(cores, MAX_AHEAD) if cores > 1 else 0]:
                errand.begin()
            made = waiting[0].result()
            waiting.popleft()
            yield made
    finally:
        for errand in waiting:
            errand.cancel()


def one_ahead(make: Callable[[Item, Budget], Made | None], item: Item, budget: Budget, cores: int) -> Iterator[Made]:
    """What it makes, one call after the other, until it gives None. A call that fails must change nothing."""
    errand = _Errand(make, item, budget.apart())
    try:
        while (made := errand.result()) is not None:
            errand = _Errand(make, item, budget.apart())
            if cores > 1:
                errand.begin()
            yield made
    finally:
        errand.cancel()


class _Errand(Generic[Item, Made]):
    def __init__(self, make: Callable[[Item, Budget], Made], item: Item, budget: Budget) -> None:
        self._make, self._item, self._budget = make, item, budget
        self._thread: Thread | None = None
        self._made: list[Made] = []

    def begin(self) -> None:
        if self._thread is None:
            self._thread = Thread(target=self._work, daemon=True)
            try:
                self._thread.start()
            except RuntimeError:  # the system has no thread to spare
                self._thread = None

    def result(self) -> Made:
        """What failed in the thread is tried again here, where its error belongs."""
        if self._thread:
            self._thread.join()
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
