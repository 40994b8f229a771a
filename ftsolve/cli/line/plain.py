"""Reads a faultless command line in the usual spelling, since importing click takes longer than solving most trees.

It never words a fault. Help, completion, every error and every rarer spelling are click's.
"""

from collections.abc import Iterable
from typing import Any

from ftsolve.cli.line.syntax import FLAG, Between, Command, Option, UsageError


def plain_values(command: Command, words: Iterable[str]) -> dict[str, Any] | None:
    """Returns what click would give for each option, or None if click must read the line."""
    try:
        given = _texts_by_key(command, words)
        return {option.key: _value(option, given.get(option.key, [])) for option in command.options}
    except (LookupError, StopIteration, ValueError, UsageError):
        return None


def _texts_by_key(command: Command, words: Iterable[str]) -> dict[str, list[str]]:
    by_flag = {flag: option for option in command.options for flag in option.flags.split(" ")}
    given: dict[str, list[str]] = {}
    rest = iter(words)
    for word in rest:
        flag, joined, text = word.partition("=") if word.startswith("--") else (word, "", "")
        if word == "-" or not word.startswith("-"):
            option, text = by_flag[""], word
        elif (option := by_flag[flag]).kind != FLAG:
            text = text if joined else next(rest)
        elif joined:
            raise ValueError(word)
        given.setdefault(option.key, []).append(text)
    return given


def _value(option: Option, texts: list[str]) -> Any:
    if option.exactly not in (None, len(texts)):
        raise ValueError(texts)
    value: Any
    if option.kind == FLAG:
        value = bool(texts)
    elif option.multiple or not option.flags:
        value = tuple(_converted(option, text) for text in texts)
    else:
        value = _converted(option, texts[-1]) if texts else option.default
    return option.parse(value) if option.parse else value


def _converted(option: Option, text: str) -> Any:
    kind = option.kind
    value: Any = kind.number(text) if isinstance(kind, Between) else int(text) if kind is int else text
    if isinstance(kind, Between) and not kind.holds(value) or isinstance(kind, list) and value not in kind:
        raise ValueError(text)
    return value
