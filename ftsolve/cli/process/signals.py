"""How the command ends on a signal."""

import signal
import sys
from types import FrameType

from ftsolve.runtime import system


class Stopped(BaseException):
    """A signal, raised where the program is, so that half-written files are cleaned up."""


def raise_on_signals() -> None:
    system.handle_stop_signals(_stop)


def was_interrupted() -> bool:
    """Whether Ctrl-C has cut an estimate short."""
    return bool((limits := sys.modules.get("ftsolve.runtime.limits")) and limits.Interrupts.last)


def _stop(number: int, _: FrameType | None) -> None:
    """Raises `Stopped`, unless the program is already cleaning up after an earlier signal."""
    error = sys.exception()
    while error and not isinstance(error, Stopped):
        error = error.__context__
    if error is None:
        # A run that has never loaded the module of limits has no estimate to show.
        if number == signal.SIGINT and (limits := sys.modules.get("ftsolve.runtime.limits")):
            limits.Interrupts.raise_if_welcome()
        raise Stopped(number)
