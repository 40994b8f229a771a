"""How the command ends on a signal."""

import sys
from types import FrameType

from ftsolve.runtime import system


class Stopped(BaseException):
    """A signal, raised where the program is, so that half-written files are cleaned up."""


def raise_on_signals() -> None:
    system.handle_stop_signals(_stop)


def _stop(number: int, _: FrameType | None) -> None:
    """Raises `Stopped`, unless the program is already cleaning up after an earlier signal."""
    error = sys.exception()
    while error and not isinstance(error, Stopped):
        error = error.__context__
    if error is None:
        raise Stopped(number)
