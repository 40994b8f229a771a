"""A progress bar on a terminal's standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(total: int, unit: str, hint: str = "") -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the count done so far. A short run shows nothing, and never imports rich.

    The hint appears once the count has stood still for long.
    """
    if not sys.stderr.isatty():
        yield lambda count: None
        return
    from ftsolve.runtime.painter import Painter

    painter = Painter(total, unit, hint)
    painter.start()
    try:
        yield painter.advance
    finally:
        painter.finished.set()
        painter.join()
