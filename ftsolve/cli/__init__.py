"""The command line: thin commands over the public functions."""

import gc
import io
import os
import signal
import sys
from types import FrameType


class _Stopped(BaseException):
    """A signal, raised where the program is, so that half-written files are cleaned up."""


def run() -> None:
    # Models are large and hold no cycles, so the collector's frequent passes would find nothing.
    gc.set_threshold(200_000, 50, 50)
    # Nothing here uses BLAS, whose idle threads would only slow NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGINT, _stop)
    signal.signal(signal.SIGTERM, _stop)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", write_through=False)
    try:
        from ftsolve.cli.main import main

        main(prog_name="ftsolve")
    except _Stopped as stopped:
        die_by(stopped.args[0])
    finally:
        gc.freeze()  # the collections at exit would take a tenth of a short run


def die_by(number: int) -> None:
    """Ends as the signal would have, which is what shells look for."""
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)


def _stop(number: int, _: FrameType | None) -> None:
    raise _Stopped(number)
