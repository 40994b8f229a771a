"""A command's options, as plain data. `line.plain` reads the usual command lines by them, and click all others."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class UsageError(Exception):
    """Shown below the command's usage line. `option` is the one whose value is wrong."""

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message)
        self.message, self.option = message, option


class Between(NamedTuple):
    number: type[int] | type[float]
    low: int
    high: int | None = None
    above_low: bool = False

    def holds(self, value: float) -> bool:
        reaches = value > self.low if self.above_low else value >= self.low
        return reaches and (self.high is None or value <= self.high)


FLAG, FILE = "flag", "file"


class Option(NamedTuple):
    flags: str
    """Such as `-o --output`. Empty for the arguments that follow no flag."""
    help: str = ""
    kind: type[str] | type[int] | Between | list[str] | str = str
    """A list has the choices; a text is `FLAG` or `FILE`."""
    metavar: str | None = None
    default: Any = None
    name: str = ""
    """The name of the function's parameter, where it is not that of the last flag."""
    multiple: bool = False
    any_case: bool = False
    parse: Callable[[Any], Any] | None = None
    """Gets the value, given or not, and may raise a `UsageError`."""
    exactly: int | None = None
    """The number of arguments, if it is fixed."""

    @property
    def key(self) -> str:
        return self.name or self.flags.rpartition("--")[2].replace("-", "_")


class Command:
    """The function's docstring is the help. It gets the shared options as one `Request`, before its own."""

    def __init__(self, name: str, summary: str, options: Sequence[Option], function: Callable[..., None]) -> None:
        self.name, self.summary, self.options, self.function = name, summary, options, function


def declare(name: str, summary: str, *options: Option) -> Callable[[Callable[..., None]], Command]:
    return lambda function: Command(name, summary, options, function)
