"""A progress bar on a terminal's standard error, and a hint for a run that is stuck."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from ftsolve.runtime import system

HINT_SECONDS = 5.0


@contextmanager
def progress(total: int, unit: str, hint: str = "") -> Iterator[Callable[[int], object]]:
    """Yields a function to call with the count done so far. A short run shows nothing, and never imports rich.

    The hint appears once the count has stood still for long.
    """
    if not sys.stderr.isatty():
        # The alarm counts processor time, so that a busy machine does not set it off.
        with system.alarm(HINT_SECONDS if hint else 0, partial(_tell, hint)) as restart:
            yield lambda count: restart()
        return
    from ftsolve.runtime.painter import Painter

    painter = Painter(total, unit, hint, HINT_SECONDS)
    painter.start()
    try:
        yield painter.advance
    finally:
        painter.finished.set()
        painter.join()


def _tell(hint: str) -> None:
    with suppress(OSError, RuntimeError):
        print(f"note: {hint}", file=sys.stderr, flush=True)
