"""The command line: each command makes a study, and writes its rows."""

import sys


def run() -> None:
    from ftsolve.cli.entry import run_to_status

    sys.exit(run_to_status())


def script() -> None:
    """The installed command, which has the process to itself and so may end it sooner."""
    from ftsolve.cli.entry import run_to_status
    from ftsolve.cli.process.exiting import leave

    leave(run_to_status())
