"""Ends the process quickly. Python's own shutdown would be a good part of a small tree's run time."""

import os
import sys


def leave(status: int) -> None:
    """Skips the interpreter's shutdown, unless a library has work left for it. The caller has flushed the streams."""
    if not {"atexit", "concurrent.futures", "multiprocessing"} & sys.modules.keys():
        os._exit(status)
    sys.exit(status)
