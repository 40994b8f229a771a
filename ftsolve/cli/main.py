"""The commands as a click group: help, completion, usage errors, and the lines that `line.plain` leaves."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

from ftsolve.cli.line.syntax import FILE, FLAG, Between, Command, Option, UsageError
from ftsolve.cli.messages import BAD_INPUT
from ftsolve.cli.running import COMMANDS, command_named, status_of
from ftsolve.version import VERSION


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        command = command_named(cmd_name)
        return _for_click(command) if command else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="ftsolve", message="%(prog)s %(version)s")
def main() -> None:
    """Exact answers from fault trees and event trees.

    Reads Aralia, Open-PSA XML, FTREX/CAFTA, MAR-D, SAPHSOLVE, Galileo, CSV and Excel files. Exit status: 0 done,
    1 --fail-above exceeded, 2 bad input or usage, 3 a memory or time limit was reached.

    \b
    Example:
      ftsolve prob examples/cooling.dag
    """


def status_by_click() -> int:
    try:
        return int(main(prog_name="ftsolve", standalone_mode=False, windows_expand_args=False) or 0)
    except click.ClickException as error:
        return _shown(error)


def status_of_misuse(command: Command, error: UsageError) -> int:
    """Shows an error of a command that click did not start."""
    group = click.Context(main, info_name="ftsolve", **main.context_settings)
    return _shown(_worded(error, click.Context(_for_click(command), group, command.name)))


def _shown(error: click.ClickException) -> int:
    with suppress(OSError):
        error.show()
    return BAD_INPUT


def _worded(error: UsageError, context: click.Context) -> click.UsageError:
    if error.option:
        return click.BadParameter(error.message, context, param_hint=error.option)
    return click.UsageError(error.message, context)


def _for_click(command: Command) -> click.Command:
    def run(**values: Any) -> None:
        context = click.get_current_context()
        try:
            context.exit(status_of(command, values))
        except UsageError as error:
            raise _worded(error, context) from None

    return click.Command(
        command.name,
        callback=run,
        params=[_parameter(option) for option in command.options],
        help=command.function.__doc__,
        short_help=command.summary,
    )


def _parameter(option: Option) -> click.Parameter:
    names = [*option.flags.split(), option.key]
    if option.kind == FLAG:
        return click.Option(names, is_flag=True, help=option.help)
    settings: dict[str, Any] = {"type": _type(option), "metavar": option.metavar}
    if option.default is not None:
        settings["default"] = option.default
    if option.parse:
        settings["callback"] = _callback(option.parse)
    if option.flags:
        return click.Option(names, multiple=option.multiple, help=option.help, **settings)
    return click.Argument(names, nargs=option.exactly or -1, **settings)


def _type(option: Option) -> Any:
    kind = option.kind
    if isinstance(kind, Between):
        return (click.IntRange if kind.number is int else _Number)(kind.low, kind.high, min_open=kind.above_low)
    if isinstance(kind, list):
        return click.Choice(kind, case_sensitive=not option.any_case)
    return click.Path(readable=False) if kind == FILE else kind


def _callback(parse: Callable[[Any], Any]) -> Callable[[click.Context, click.Parameter, Any], Any]:
    def parsed(_: click.Context, __: click.Parameter, value: Any) -> Any:
        try:
            return parse(value)
        except UsageError as error:
            raise click.BadParameter(error.message) from None

    return parsed


class _Number(click.FloatRange):
    """A range that also refuses nan."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail("nan is not a number", param, ctx)
        return number
