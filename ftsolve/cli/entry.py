"""From the start of the process to its exit status."""

import gc
import os
import signal
import sys
from contextlib import suppress

from ftsolve.cli.process.address_space import guard_imports, is_lack_of_memory
from ftsolve.cli.process.signals import Stopped, raise_on_signals, was_interrupted
from ftsolve.cli.process.streams import prepare_streams, settle, tell
from ftsolve.runtime import system

INTERNAL_ERROR = 70


def run_to_status() -> int:
    # Models are large and hold no cycles, so the collector's frequent passes would find nothing.
    gc.set_threshold(200_000, 50, 50)
    # Nothing here uses BLAS, whose idle threads would only slow NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        raise_on_signals()
        prepare_streams()
        guard_imports()
        status = _status()
        settle(sys.stdout)
        settle(sys.stderr)
        if was_interrupted():
            system.die_by(signal.SIGINT)
        return status
    except Stopped as stopped:
        if stopped.args[0] == system.OUT_OF_PROCESSOR_TIME:
            tell("error: the limit on processor time was reached; raise it with `ulimit -t`")
            return 3
        system.die_by(stopped.args[0])
        raise
    finally:
        gc.freeze()  # the collections at exit would take a tenth of a short run


def _status() -> int:
    """Python and click end many a failure with status 1, which here means a breach and nothing else."""
    try:
        return _status_of_line(sys.argv[1:])
    except SystemExit as ended:
        if system.is_broken_pipe(ended.__context__):
            system.die_by(system.BROKEN_PIPE)
        return 2 if ended.code else 0
    except Exception as error:
        if is_lack_of_memory(error):
            tell(f"error: the process ran out of memory or threads{system.LIMITS_ADVICE}")
            return 3
        if isinstance(error, OSError):
            tell(f"error: {error.filename or 'standard output'}: {error.strerror}")
            return 2
        with suppress(Exception):
            sys.excepthook(*sys.exc_info())
        return INTERNAL_ERROR


def _status_of_line(words: list[str]) -> int:
    from ftsolve.cli.line.plain import plain_values
    from ftsolve.cli.line.syntax import UsageError
    from ftsolve.cli.running import command_named, status_of

    command = command_named(words[0]) if words and "_FTSOLVE_COMPLETE" not in os.environ else None
    if command is None or (values := plain_values(command, words[1:])) is None:
        from ftsolve.cli.main import status_by_click

        return status_by_click()
    try:
        return status_of(command, values)
    except UsageError as error:
        from ftsolve.cli.main import status_of_misuse

        return status_of_misuse(command, error)
