"""Finds a command and runs it, however its line was read."""

from importlib import import_module
from typing import Any

from ftsolve.cli.invocation import Invocation, current
from ftsolve.cli.line.syntax import FILE, Command, UsageError
from ftsolve.cli.messages import LIMIT, failure, say
from ftsolve.cli.request import Ended, Request
from ftsolve.model import FtsolveError
from ftsolve.runtime import system

COMMANDS = (
    "prob",
    "frequency",
    "sil",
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
    values = values | _with_wildcards_expanded(command, values)
    token = current.set(Invocation(command.name, values))
    try:
        return _run(command, dict(values))
    except OSError as error:
        if system.is_broken_pipe(error):
            system.die_by(system.BROKEN_PIPE)
        raise
    except (FtsolveError, MemoryError) as error:
        message, status = failure(error)
        say(message)
        return status
    finally:
        current.reset(token)


def _with_wildcards_expanded(command: Command, values: dict[str, Any]) -> dict[str, tuple[str, ...]]:
    """Only lists of input files are expanded. A pattern for the names in a model must stay as it is."""
    expanded = {}
    for option in command.options:
        if option.kind == FILE and (option.multiple or not option.flags):
            files = tuple(file for word in values[option.key] for file in system.files_matching(word))
            if option.exactly not in (None, len(files)):
                raise UsageError(f"{option.metavar} are {option.exactly} files, but {len(files)} match")
            expanded[option.key] = files
    return expanded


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
