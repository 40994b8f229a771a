"""Runs the LALR tables that Lark makes from a grammar.

Importing Lark takes longer than solving most trees, so its tables ship ready-made and this loop runs them. It
describes no syntax error: it stops, and Lark takes over.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ftsolve.model import ModelError, Place

END = "END"
ILLEGAL = "ILLEGAL"
IGNORED = "IGNORED"


class Tables(NamedTuple):
    """A grammar, compiled. A literal token is named by its text in quotes, any other by its group in `scanner`."""

    scanner: str
    literals: dict[str, str]
    rules: tuple[tuple[str, int, str | None, tuple[int, ...]], ...]
    """For each rule: what it makes, its length, the method to call, and which of its values to keep."""
    states: tuple[dict[str, int], ...]
    """For each state and symbol: the state to go to, or ~n (a negative number) to reduce by rule n."""
    starts: dict[str, tuple[int, int]]
    """For each start symbol: the first state and the accepting one."""


def unpack(shipped: tuple[Any, ...]) -> Tables:
    """Each state ships as one string, which Python loads much faster than the source of a dictionary."""
    scanner, literals, rules, packed_states, starts = shipped
    rows = map(str.split, packed_states)
    states = tuple(dict(zip(row[::2], map(int, row[1::2]), strict=True)) for row in rows)
    return Tables(scanner, literals, rules, states, starts)


class NotAccepted(Exception):
    """The tables have no move. The reader has been given all the statements before `offset`."""

    def __init__(self, offset: int) -> None:
        self.offset = offset


def place_in(file: str, line: int, start: str) -> Place:
    """A formula or a law that stands alone comes from an option or a cell, which has no lines."""
    return Place(file, line if start == "model" else 0)


def parse(tables: Tables, start: str, text: str, reader: object, file: str) -> Any:
    """The value of the text. Each method of `reader` gets the line where its rule starts, then the rule's values."""
    actions, literals = tables.states, tables.literals
    rules: list[tuple[str, int, Callable[..., Any] | None, tuple[int, ...]]] = [
        (symbol, length, getattr(reader, method) if method else None, kept)
        for symbol, length, method, kept in tables.rules
    ]
    state, accepting = tables.starts[start]
    states, lines, line = [state], [1], 1
    values: list[Any] = [None]
    statement_offset = 0
    for match in re.finditer(tables.scanner, text):
        group = match.lastgroup or ILLEGAL
        token = match[group]
        if group == IGNORED:
            line += token.count("\n")
            continue
        kind = literals.get(token, group)
        while True:  # Reduce until the token can be shifted.
            action = actions[state].get(kind)
            if action is None:
                raise NotAccepted(statement_offset)
            if action >= 0:
                break
            symbol, length, method, kept = rules[~action]
            if method is None and length == 1:
                state = states[-1] = actions[states[-2]][symbol]
            else:
                base = len(states) - length
                rule_line = lines[base] if length else line
                arguments = [values[base + index] for index in kept]
                try:
                    value = method(rule_line, *arguments) if method else (arguments[0] if arguments else None)
                except ModelError as error:
                    raise ModelError(error.message, error.place or place_in(file, rule_line, start)) from None
                if symbol == "model":
                    statement_offset = match.start(group)
                state = actions[states[base - 1]][symbol]
                states[base:], values[base:], lines[base:] = (state,), (value,), (rule_line,)
            if kind == END and state == accepting:
                return values[-1]
        state = action
        states.append(state)
        values.append(token)
        lines.append(line)
        line += token.count("\n")
    raise AssertionError("the scanner always ends with the end token")
