"""The standard streams may be closed, full or broken. None of that may look like a breach of the risk budget."""

import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from ftsolve.runtime import system

_CLEAR_LINE = "\r\x1b[K"
_COLOURS = {"error": "\x1b[1;31m", "warning": "\x1b[1;33m", "note": "\x1b[36m"}
_PLAIN = "\x1b[0m"


def prepare_streams() -> None:
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w", errors="replace")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", write_through=False)
    system.prepare_console()


def tell(line: str) -> None:
    """Writes a line to standard error. If that fails, the line is dropped; the exit status still shows the outcome."""
    with suppress(OSError):
        sys.stderr.write((_CLEAR_LINE + _coloured(line) if sys.stderr.isatty() else line) + "\n")


def _coloured(line: str) -> str:
    """The line with its first word in colour, if that says what kind of message it is."""
    kind, colon, rest = line.partition(":")
    if kind not in _COLOURS or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return line
    return f"{_COLOURS[kind]}{kind}{colon}{_PLAIN}{rest}"


def settle(stream: TextIO | None) -> None:
    """Flushes the stream, or closes it if that fails. Python would else try again at exit, and change the status."""
    if stream is not None:
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                stream.close()
