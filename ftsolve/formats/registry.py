"""Every format of models: its name, how its files are told from others, and whether it can be written.

A format is the package of its name, with `reader.read(source)` and perhaps `writer.write(model)`. It is imported only
when a file needs it, since start-up is most of a run. Tables differ: their package is `tables`, and `loading.py` reads
them itself, since a table may hold data for another file's model.
"""

import os
import re
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from ftsolve.formats.common.source import Source


class Format(NamedTuple):
    """A format, and how to recognise it: by `initial`, else by `opening`, else by `mark`, else by `hint`."""

    name: str
    opening: str = ""
    """A pattern that identifies the format at the start of the text."""
    mark: str = ""
    """A pattern that identifies the format anywhere in the text."""
    hint: str = ""
    """A weaker pattern for the start of the text, which is tried only if no other fits."""
    writable: bool = False
    linked: bool = False
    """Its files refer to each other, so its reader has `read_together(sources, other_models)`."""
    title: str = ""
    extensions: tuple[str, ...] = ()
    """An extension decides only where the content does not, and for the output of `convert -o`."""
    initial: str = ""
    """A first character that identifies the format, which saves compiling any pattern."""


_ARALIA_STATEMENT = (
    r"(?m)^[ \t]*(?:/[*/]|(?:'[^'\n]*'|\"[^\"\n]*\"|[^\s,;]+)[ \t]*(?::=|/\*)|(?:p|s|label) ?\([^\n]*="
    r"|(?:param|ccf|initiator|tree|tops|exclude|recover|exchange|alignment|group|template|use) [^\n]*[=;{]"
    r"|(?:time|cutoff) *=|include *['\"]|exclusive *\[)"
)
_FTREX_MARK, _FTREX_GATE = r"(?im)\A\s*\*\*|^[ \t]*ENDTREE[ \t]*(?:;|$)", r"[^\s,;]+[ \t]+[*+][ \t]+[^\s=]"

_GALILEO = r"""(?i:toplevel)(?:\s*"[^"\n]+"|[ \t]+[^\s;:=&|"]+)\s*;"""
_GALILEO_MARK = rf"(?m)^[ \t]*{_GALILEO}"
_MARD_OPENING = (
    r"(?i)\*[ \t]*Saphire \d|(?:\*[^\n]*\n\s*)*+(?:[^\n,;=<{]*\.(?:FTL|FTD|BE[A-Z]+|GTD|ET[AD]|SQ[ADL])[ \t]*(?:\n|\Z)"
    r"|[^\s=:;(<{/][^\n=:;(]*=[ \t]*\n\s*(?:\*[ \t]*Name|\S+[ \t]+(?:N?AND|N?OR|TRAN|\d+/\d+)\s))"
)
_MARD_MARK = r"(?im)^[ \t]*(?:\^EOS[ \t]*$|\*[ \t]*Name[ \t]*,[ \t]*FdT)"
_MARD_GATES = r"(?:[^\s,;]+ +(?:N?AND|N?OR|TRAN|\d+/\d+)(?: [^,;=\t\n]*)?(?:\n\s*|\Z)){2}"
TABLE = "table"

REGISTRY = (
    Format(
        "aralia",
        r"(?![*<{]).*:=",
        _ARALIA_STATEMENT,
        writable=True,
        title="the native format",
        extensions=(".dag", ".aralia"),
    ),
    Format("mef", initial="<", writable=True, linked=True, title="Open-PSA", extensions=(".xml", ".opsa")),
    Format("ftrex", mark=_FTREX_MARK, hint=_FTREX_GATE, writable=True, title="FTREX", extensions=(".ftp",)),
    Format("saphsolve", initial="{", title="SAPHSOLVE", extensions=(".jsinp",)),
    Format("galileo", _GALILEO, _GALILEO_MARK, writable=True, title="Galileo", extensions=(".dft",)),
    Format(
        "mard", _MARD_OPENING, _MARD_MARK, _MARD_GATES, linked=True, title="MAR-D", extensions=(".mard", ".ftl", ".bei")
    ),
    Format(TABLE, writable=True, title="a table", extensions=(".csv", ".tsv", ".xlsx")),
)
"""Where the patterns of two formats fit, the later one wins."""

FORMATS = tuple(format.name for format in REGISTRY)
TARGETS = tuple(format.name for format in REGISTRY if format.writable)
"""The formats that can be written."""
TITLES = {format.name: format.title for format in REGISTRY}


def reader_of(format: str) -> ModuleType:
    return import_module(f"ftsolve.formats.{format}.reader")


def writer_of(format: str) -> ModuleType:
    return import_module(f"ftsolve.formats.{'tables' if format == TABLE else format}.writer")


def by_extension(file: str) -> str | None:
    extension = os.path.splitext(file)[1].lower()
    return next((format.name for format in REGISTRY if extension in format.extensions), None)


def recognise(source: Source) -> str:
    """The format that the content shows. Text that has the mark of no format is taken as a table."""
    if source.workbook:
        return TABLE
    opening = source.text[:4096].lstrip() or source.text.lstrip()
    for format in REGISTRY:
        if format.initial and opening.startswith(format.initial):
            return format.name
    for kind, test, text in (
        ("opening", re.match, opening),
        ("mark", re.search, source.text),
        ("hint", re.match, opening),
    ):
        for format in reversed(REGISTRY):
            if (pattern := getattr(format, kind)) and test(pattern, text):
                return format.name
    return TABLE
