"""Limits, signals and files on Windows."""

import sys

assert sys.platform == "win32"  # This tells mypy to skip the file on other systems.

import _winapi
import ctypes
import errno
import io
import msvcrt
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from ctypes import wintypes
from types import FrameType

LIMITS_ADVICE = ""
# Windows has neither signal. These are their numbers on Unix.
BROKEN_PIPE, OUT_OF_PROCESSOR_TIME = 13, 27

_ENDED_BY_CTRL_C = 0xC000013A - 2**32
_ENABLE_ESCAPE_CODES = 4
_RIGHT_TO_DELETE, _SHARE_ALL = 0x10000, 7
_SHARING_VIOLATION = 32

kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)


class _MemoryStatus(ctypes.Structure):
    """The system's MEMORYSTATUSEX."""

    _fields_ = [
        ("size", wintypes.DWORD),
        ("load", wintypes.DWORD),
        ("physical", ctypes.c_uint64),
        ("others", ctypes.c_uint64 * 6),
    ]


def usable_cores() -> int:
    return os.cpu_count() or 1


def usable_memory() -> int:
    status = _MemoryStatus(size=ctypes.sizeof(_MemoryStatus))
    kernel32.GlobalMemoryStatusEx(ctypes.byref(status))
    return int(status.physical)


def is_address_space_limited() -> bool:
    return False


def main_stack_bytes() -> int:
    """The program that hosts Python sets the size. This is the linker's default, and python.exe has more."""
    return 1 << 20


def handle_stop_signals(handler: Callable[[int, FrameType | None], None]) -> None:
    for number in (signal.SIGINT, signal.SIGBREAK):
        signal.signal(number, handler)


@contextmanager
def alarm(seconds: float, ring: Callable[[], None]) -> Iterator[Callable[[], object]]:
    """Windows has no timer of processor time, so this never rings."""
    yield lambda: None


def die_by(number: int) -> None:
    """Ends with the status that Windows gives after Ctrl-C. A broken pipe gets the status that a Unix shell shows."""
    os._exit(128 + number if number == BROKEN_PIPE else _ENDED_BY_CTRL_C)


def prepare_console() -> None:
    """Redirected output gets the same bytes as a file from `-o`, and a console learns escape codes."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            mode = wintypes.DWORD()
            with suppress(OSError):
                handle = wintypes.HANDLE(msvcrt.get_osfhandle(stream.fileno()))
                if kernel32.GetConsoleMode(handle, ctypes.byref(mode)):
                    kernel32.SetConsoleMode(handle, mode.value | _ENABLE_ESCAPE_CODES)
                else:
                    stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")


def is_broken_pipe(error: BaseException | None) -> bool:
    """The C library reports a write to a pipe that has no reader as an invalid argument."""
    return isinstance(error, OSError) and error.errno in (errno.EPIPE, errno.EINVAL) and error.filename is None


def is_held_open(path: str) -> bool:
    """Tells whether a program has opened the file so that it cannot be replaced, as Excel does."""
    handle = kernel32.CreateFileW(path, _RIGHT_TO_DELETE, _SHARE_ALL, None, _winapi.OPEN_EXISTING, 0, None)
    if handle == -1:
        return ctypes.get_last_error() == _SHARING_VIOLATION
    _winapi.CloseHandle(handle)
    return False


def files_matching(word: str) -> list[str]:
    """Expands `*` and `?`, which the shell leaves to the program. Brackets are ordinary characters of a name."""
    if "*" not in word and "?" not in word:
        return [word]
    from glob import glob

    return sorted(glob(word.replace("[", "[[]"))) or [word]
