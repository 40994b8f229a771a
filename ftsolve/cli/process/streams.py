"""The standard streams may be closed, full or broken. None of that may look like a breach of the risk budget."""

import io
import os
import sys
from contextlib import suppress
from typing import TextIO

_CLEAR_LINE = "\r\x1b[K"


def prepare_streams() -> None:
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w", errors="replace")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", write_through=False)


def tell(line: str) -> None:
    """Writes a line to standard error. If that fails, the line is dropped; the exit status still shows the outcome."""
    with suppress(OSError):
        sys.stderr.write((_CLEAR_LINE if sys.stderr.isatty() else "") + line + "\n")


def settle(stream: TextIO | None) -> None:
    """Flushes the stream, or closes it if that fails. Python would else try again at exit, and change the status."""
    if stream is not None:
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                stream.close()
