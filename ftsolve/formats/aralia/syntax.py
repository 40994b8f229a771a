"""Parses native text: with the ready-made tables as far as they accept it, and from there on with Lark."""

from functools import cache
from importlib import import_module
from typing import Any

from ftsolve.formats.aralia import lalr


@cache
def _tables() -> lalr.Tables:
    return lalr.unpack(import_module("ftsolve.formats.aralia.grammar_tables").TABLES)


def parse(start: str, text: str, reader: object, file: str) -> Any:
    """The value of the text as a `model`, a `formula` or a `law`. The reader's methods give the rules their meaning."""
    try:
        return lalr.parse(_tables(), start, text, reader, file)
    except lalr.NotAccepted as stop:
        offset = stop.offset
    from ftsolve.formats.aralia import lark_parser

    return lark_parser.parse(start, text, reader, file, offset)
