"""How the command ends on a signal."""

import os
import resource
import signal
import sys
from types import FrameType

CPU_SECONDS_TO_END = 0.25


class Stopped(BaseException):
    """A signal, raised where the program is, so that half-written files are cleaned up."""


def raise_on_signals() -> None:
    hangup = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]  # nohup ignores it.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGPROF, *hangup):
        signal.signal(number, _stop)
    # If the parent process left SIGCHLD ignored, the exit status of Graphviz would be lost.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    # At `ulimit -t` the system kills without a word, so a timer goes off just before.
    if 0 < (seconds := resource.getrlimit(resource.RLIMIT_CPU)[0]) < 1e9:
        signal.setitimer(signal.ITIMER_PROF, max(seconds - sum(os.times()[:2]) - CPU_SECONDS_TO_END, 0.01))


def die_by(number: int) -> None:
    """Ends the process as the signal would have, so that a shell sees the usual status."""
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)


def _stop(number: int, _: FrameType | None) -> None:
    """Raises `Stopped`, unless the program is already cleaning up after an earlier signal."""
    error = sys.exception()
    while error and not isinstance(error, Stopped):
        error = error.__context__
    if error is None:
        raise Stopped(number)
