"""A progress bar on a terminal's standard error, and a hint for a run that is stuck."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

HINT_SECONDS = 5.0


@contextmanager
def progress(total: int, unit: str, hint: str = "") -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the count done so far. A short run shows nothing, and never imports rich.

    The hint appears once the count has stood still for long.
    """
    if not sys.stderr.isatty():
        yield from _hint_alone(hint)
        return
    from ftsolve.runtime.painter import Painter

    painter = Painter(total, unit, hint, HINT_SECONDS)
    painter.start()
    try:
        yield painter.advance
    finally:
        painter.finished.set()
        painter.join()


def _hint_alone(hint: str) -> Iterator[Callable[[int], None]]:
    """For a log or a pipe. The timer counts processor time, so that a busy machine does not set it off."""

    def restart(count: int) -> None:
        signal.setitimer(signal.ITIMER_VIRTUAL, HINT_SECONDS)

    def tell(*_: object) -> None:
        signal.signal(signal.SIGVTALRM, signal.SIG_IGN)
        with suppress(OSError, RuntimeError):
            print(f"note: {hint}", file=sys.stderr, flush=True)

    try:
        before = signal.signal(signal.SIGVTALRM, tell) if hint else None
    except ValueError:  # Only the main thread can take a signal.
        before = None
    if before is None:
        yield lambda count: None
        return
    try:
        restart(0)
        yield restart
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
