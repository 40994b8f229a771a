"""The words and numbers on a drawing, fitted to their boxes."""

import re
import unicodedata
from html import escape
from typing import NamedTuple

from ftsolve.drawing.contents import Drawing
from ftsolve.drawing.figures import Value
from ftsolve.drawing.pagination import DrawnNode
from ftsolve.output.table import printable

MAX_LINES = 5
_BREAKS = ("(?<= )", "(?<=[_./-])", "")
"""Where a line may end, from the best place to the worst."""


class Line(NamedTuple):
    style: str
    """name, label or figure."""
    text: str


def legible(text: str) -> str:
    """Spells out the characters that XML cannot hold."""
    return re.sub("[\ud800-\udfff\ufffe\uffff]", lambda found: f"\\u{ord(found[0]):04x}", printable(text))


def markup(text: str) -> str:
    return escape(legible(text))


def cells(text: str) -> int:
    """Returns the width of the text in characters. The wide characters of East Asia count twice."""
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def wrapped(text: str, width: int, max_lines: int = MAX_LINES) -> list[str]:
    """Breaks the text into lines. Unlike `textwrap`, it also breaks within names, and measures in `cells`."""
    lines = [""]
    for piece in _pieces(legible(text[: 2 * width * (max_lines + 1)]), width, _BREAKS):
        if cells(lines[-1] + piece.rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    lines = [line.strip() for line in lines if line.strip()]
    return lines if len(lines) <= max_lines else [*lines[: max_lines - 1], lines[max_lines - 1][: width - 1] + "…"]


def _pieces(text: str, width: int, breaks: tuple[str, ...]) -> list[str]:
    if cells(text.rstrip()) <= width or not breaks:
        return [text]
    return [piece for part in re.split(breaks[0], text) for piece in _pieces(part, width, breaks[1:])]


def number(value: float) -> str:
    """Four digits. What is nearly certain is never shown as certain."""
    if 0.99995 <= value < 1:
        return "> 0.9999"
    if value == 0 or 1e-2 <= abs(value) < 1e4:
        return f"{value:.4g}"
    mantissa, exponent = f"{value:.3e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def written(drawn: Drawing, value: float) -> str:
    return (drawn.notation or number)(value)


def figures(drawn: Drawing, value: Value | None) -> list[str]:
    pairs = zip("pf", value or (None, None), strict=True)
    return [
        f"{letter} = {written(drawn, figure)}".replace("= >", ">") for letter, figure in pairs if figure is not None
    ]


def title_of(node: DrawnNode) -> str:
    return node.name or f"part of {node.owner}"


def caption(drawn: Drawing, name: str, width: int) -> list[Line]:
    """What stands in the box of a gate or an event."""
    label = " ".join(drawn.labels.get(name, "").split())
    return [
        *(Line("name", line) for line in wrapped(name, width)),
        *(Line("label", line) for line in wrapped(label if label != name else "", width)),
        *(Line("figure", line) for line in figures(drawn, drawn.values.get(name))),
    ]


def sheet_heading(root: DrawnNode) -> str:
    users = ", ".join(map(str, root.used_on[:4])) + (", …" if len(root.used_on) > 4 else "")
    return f"Sheet {root.sheet}" + (f", used on sheet {users}" if users else "")
