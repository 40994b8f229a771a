"""Tells the format of a file from its content."""

import re

from ftsolve.formats.source import Source

TABLE = "table"

_FTREX = r"(?im)\A\s*\*\*|^[ \t]*ENDTREE[ \t]*$"
_FTREX_GATE = r"\s*[^\s,;]+[ \t]+[*+][ \t]+[^\s=]"
_ARALIA_STATEMENT = (
    r"(?m)^[ \t]*(?:/[*/]|(?:'[^'\n]*'|\"[^\"\n]*\"|[^\s,;]+)[ \t]*(?::=|/\*)|(?:p|s|label) ?\([^\n]*="
    r"|(?:param|ccf|initiator|tree|tops) [^\n]*[=;{]|(?:time|cutoff) *=)"
)


def recognise(source: Source) -> str:
    """One of `FORMATS`, or `TABLE` for whatever has no mark of a model."""
    if source.workbook:
        return TABLE
    text = source.text
    opening = text[:4096].lstrip() or text.lstrip()
    if opening.startswith("<"):
        return "mef"
    if opening.startswith("{"):
        return "saphsolve"
    first_line = opening.partition("\n")[0]
    if ":=" in first_line and not first_line.startswith("*"):
        return "aralia"
    if re.search(_FTREX, text):
        return "ftrex"
    if re.search(_ARALIA_STATEMENT, text):
        return "aralia"
    return "ftrex" if re.match(_FTREX_GATE, opening) else TABLE
