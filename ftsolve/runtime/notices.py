"""Warnings of an analysis. They go through `warnings`; a caller can also listen, apart from other threads."""

import warnings
from _thread import RLock
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ftsolve.model import FtsolveWarning

GLOBAL_SETTINGS = RLock()
"""Held while a block changes the warning filters, which are global. Two threads would restore each other's."""

_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def issue(warning: FtsolveWarning) -> None:
    """Issues the warning, and adds its text to the list of the innermost `listening` block."""
    if (heard := _heard.get()) is not None:
        heard.append(str(warning))
    warnings.warn(warning, stacklevel=3)


@contextmanager
def listening() -> Iterator[list[str]]:
    """Fills the list with the text of each warning that the block issues."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)
