"""Finds a command and runs it, however its line was read."""

import signal
from importlib import import_module
from typing import Any

from ftsolve.cli.invocation import Invocation, current
from ftsolve.cli.line.syntax import Command
from ftsolve.cli.messages import LIMIT, failure, say
from ftsolve.cli.process.signals import die_by
from ftsolve.cli.request import Ended, Request
from ftsolve.model import FtsolveError

COMMANDS = (
    "prob",
    "frequency",
    "cutsets",
    "importance",
    "bounds",
    "mc",
    "sequences",
    "diff",
    "audit",
    "check",
    "convert",
    "draw",
    "report",
)


def command_named(name: str) -> Command | None:
    """Each lives in the module of its name, which is imported only when it is needed."""
    return import_module(f"ftsolve.cli.commands.{name}").command if name in COMMANDS else None


def status_of(command: Command, values: dict[str, Any]) -> int:
    """A `UsageError` is the caller's to show."""
    token = current.set(Invocation(command.name, values))
    try:
        return _run(command, dict(values))
    except BrokenPipeError:
        die_by(signal.SIGPIPE)
        raise
    except (FtsolveError, MemoryError) as error:
        message, status = failure(error)
        say(message)
        return status
    finally:
        current.reset(token)


def _run(command: Command, values: dict[str, Any]) -> int:
    request = Request({name: values.pop(name) for name in Request.__annotations__ if name in values})
    try:
        command.function(request, **values)
    except Ended:
        return request.status
    if request.fail_above is not None:
        from ftsolve.cli.verdict import judge

        request.status = max(request.status, judge(request, request.fail_above))
    request.apply_strict()
    return LIMIT if request.stopped else request.status
