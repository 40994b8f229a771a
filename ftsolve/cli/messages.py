"""What goes to standard error, and the exit statuses."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ftsolve.model import FtsolveError, LimitError, Place
from ftsolve.output.table import printable

DONE, ABOVE, BAD_INPUT, LIMIT = range(4)

ADVICE = (
    "Try a higher --max-memory or --timeout, `ftsolve prob --tolerance 0.01` for proven bounds, "
    "`ftsolve cutsets --cutoff 1e-12` for the leading cutsets, or fewer tops, times or trials"
)
_CLEAR_LINE = "\r\x1b[K"


def say(line: str) -> None:
    sys.stderr.write((_CLEAR_LINE if sys.stderr.isatty() else "") + printable(line) + "\n")


def failure(error: FtsolveError | MemoryError, source: str = "") -> tuple[str, int]:
    """The message and the exit status."""
    if isinstance(error, MemoryError):
        error = LimitError("the process ran out of memory")
    where = error.place or (Place(source) if source else None)
    message = f"error: {where}: {error.message}" if where else f"error: {error.message}"
    return (f"{message}. {ADVICE}", LIMIT) if isinstance(error, LimitError) else (message, BAD_INPUT)


@contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Shows a bar on a terminal, after a second. Call what it yields with the count done so far."""
    done = [0]
    finished = threading.Event()

    def draw() -> None:
        started = time.monotonic()
        finished.wait(1)
        while not finished.is_set():
            filled = 30 * done[0] // total
            bar = f"[{'#' * filled:<30}] {done[0]:,} of {total:,} {unit}, " if total > 1 else "working, "
            sys.stderr.write(f"{_CLEAR_LINE}{bar}{time.monotonic() - started:.0f} s")
            sys.stderr.flush()
            if finished.wait(0.2):
                sys.stderr.write(_CLEAR_LINE)
                sys.stderr.flush()

    painter = threading.Thread(target=draw, daemon=True)
    if sys.stderr.isatty():
        painter.start()
    try:
        yield lambda count: done.__setitem__(0, count)
    finally:
        finished.set()
        if painter.is_alive():
            painter.join()
