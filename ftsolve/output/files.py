"""Output that replaces a file whole or not at all."""

import errno
import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from ftsolve.model import ModelError, Place
from ftsolve.runtime import system

MAX_LINKS = 40


def require_writable(path: str | None) -> None:
    """Refuses a path that cannot be written, so that the user hears of it before a long computation."""
    if path is None or path == "-" or _descriptor_of(path) is not None:
        return
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise ModelError("cannot write: it is a folder", Place(path))
    if not os.path.exists(path) and not os.path.isdir(folder):
        raise ModelError("cannot write: its folder does not exist", Place(path))
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise ModelError("cannot write: permission denied", Place(path))
    _refuse_if_held_open(path)


def _refuse_if_held_open(path: str) -> None:
    if os.path.isfile(path) and system.is_held_open(path):
        raise ModelError("cannot write: it is open in another program, such as Excel; close it there", Place(path))


def is_replaced(path: str) -> bool:
    """Tells whether output replaces this path whole. A device, a pipe or an open stream is written to directly."""
    return path != "-" and _descriptor_of(path) is None and (os.path.isfile(path) or not os.path.exists(path))


def _descriptor_of(path: str) -> int | None:
    """Returns the open file descriptor that a name such as /dev/stdout or /dev/fd/3 stands for, or None.

    Opening such a name anew would empty a log that is being appended to.
    """
    for _ in range(MAX_LINKS):
        folder, name = os.path.split(path)
        if re.fullmatch(rf"(/dev|/proc/{os.getpid()}(/task/\d+)?)/fd/\d{{1,9}}", f"{os.path.realpath(folder)}/{name}"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


@contextmanager
def writing(path: str | None, redirect: Callable[[], str | None] | None = None) -> Iterator[TextIO]:
    """Yields a UTF-8 stream to the file, or to standard output for None and `-`. An error leaves the file as it was.

    `redirect` is called once all is written, and may return another path for the file.
    """
    try:
        if path is None or path == "-":
            if sys.stdout is None:
                raise OSError(errno.EBADF, "it is closed")
            yield sys.stdout
            sys.stdout.flush()
        elif not is_replaced(path):
            descriptor = _descriptor_of(path)
            target = path if descriptor is None else os.dup(descriptor)
            with open(target, "w", encoding="utf-8", errors="backslashreplace", newline="") as stream:
                yield stream
        else:
            with _replacing(os.path.realpath(path), redirect) as stream:
                yield stream
    except OSError as error:
        if system.is_broken_pipe(error):
            raise
        raise ModelError(f"cannot write: {error.strerror}", Place(path or "standard output")) from None


@contextmanager
def _replacing(path: str, redirect: Callable[[], str | None] | None) -> Iterator[TextIO]:
    """Writes a temporary file beside the path, and renames it once it is complete."""
    from ftsolve.output.draft import Draft

    draft = os.path.join(os.path.dirname(path), f".ftsolve-{os.urandom(6).hex()}.tmp")
    try:
        with Draft(draft) as file, io.TextIOWrapper(io.BufferedWriter(file), "utf-8", "backslashreplace", "") as stream:
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
            yield stream
            stream.flush()
            file.sync()
        path = os.path.realpath(redirect and redirect() or path)
        _refuse_if_held_open(path)
        os.replace(draft, path)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)
