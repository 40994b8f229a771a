"""The symbols of fault trees, and the other marks of a drawing, as SVG."""

from typing import NamedTuple

from ftsolve.drawing.text import markup

INK, FAINT, ACCENT, RULE = "#1f2933", "#52606d", "#0b5394", "#cbd2d9"
GATE_FILL, EVENT_FILL, PALE = "#dbe9f7", "#fdf0d0", "#f5f7fa"
MARKED = "#ffd9a8"
CHARACTER, LINE = 6.65, 14
"""The width of a character and the height of a line, in the font of names."""
GATE_HEIGHT, LEAF_HEIGHT = 32, 22

_OR = "M-17 32Q-17 10 0 0Q17 10 17 32Q0 21 -17 32Z"
_AND = "M-16 32V16a16 16 0 0 1 32 0V32Z"
_BOX = "M-20 0H20V32H-20Z"
_DEPENDENCY = _BOX + "M-20 8L-28 16L-20 24Z"
_TRIANGLE = "M0 0L19 22H-19Z"
_HOUSE = "M0 0L12 8V22H-12V8Z"
_CIRCLE = "M0 0a11 11 0 0 0 0 22a11 11 0 0 0 0 -22Z"


class Symbol(NamedTuple):
    meaning: str
    outline: str
    """An SVG path whose top centre is the origin."""
    fill: str
    inscription: str = ""


SYMBOLS = {
    "and": Symbol("AND", _AND, GATE_FILL),
    "or": Symbol("OR", _OR, GATE_FILL),
    "atleast": Symbol("at least k of n", _OR, GATE_FILL, "k/n"),
    "xor": Symbol("XOR: an odd number", _OR + "M-17 37Q0 26 17 37Q0 26 -17 37", GATE_FILL),
    "not": Symbol("NOT", "M0 0a4 4 0 0 0 0 8a4 4 0 0 0 0 -8ZM0 8L14 32H-14Z", GATE_FILL),
    "pand": Symbol("priority AND: left to right", _AND + "M-16 26H16", GATE_FILL),
    "por": Symbol("priority OR: the left one first", _OR + "M-16.5 26Q0 15.5 16.5 26Q0 15.5 -16.5 26", GATE_FILL),
    "spare": Symbol("spare gate: the left one is the primary", _BOX + "M-20 22H20M-7 22V32", GATE_FILL, "SP"),
    "fdep": Symbol("dependency: the left one fails the rest", _DEPENDENCY, GATE_FILL, "FDEP"),
    "pdep": Symbol("the same, with a probability", _DEPENDENCY, GATE_FILL, "PDEP"),
    "seq": Symbol("they fail only left to right", _BOX + "M-12 25H12l-5 -3M12 25l-5 3", GATE_FILL, "SEQ"),
    "mutex": Symbol("at most one fails", _BOX, GATE_FILL, "MUT"),
    "basic": Symbol("basic event", _CIRCLE, EVENT_FILL),
    "member": Symbol("basic event with its common causes", _CIRCLE, EVENT_FILL, "CC"),
    "initiator": Symbol("initiator", _CIRCLE, EVENT_FILL, "I"),
    "true": Symbol("house event, true", _HOUSE, EVENT_FILL, "T"),
    "false": Symbol("house event, false", _HOUSE, "#fff", "F"),
    "transfer": Symbol("transfer", _TRIANGLE, "#fff"),
    "undrawn": Symbol("not drawn further", _TRIANGLE, RULE, "…"),
}

_FONTS = {
    "name": f'font-size="11" fill="{INK}"',
    "label": f'font-size="11" fill="{FAINT}" font-family="Helvetica,Arial,sans-serif"',
    "figure": f'font-size="11" fill="{ACCENT}" font-weight="bold"',
    "heading": f'font-size="13" fill="{INK}" font-weight="bold" font-family="Helvetica,Arial,sans-serif"',
    "tag": f'font-size="9.5" fill="{INK}"',
}


class Panel(NamedTuple):
    """A part of a drawing, with its own origin at its top left."""

    title: str
    width: float
    height: float
    body: str

    def svg(self) -> str:
        size = f'width="{self.width:.0f}" height="{self.height:.0f}" viewBox="0 0 {self.width:.0f} {self.height:.0f}"'
        font = 'font-family="Menlo,Consolas,DejaVu Sans Mono,monospace"'
        label = f'aria-label="{markup(self.title)}"'
        return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font} {label}>\n{self.body}\n</svg>\n'


def symbol(kind: str, x: float, y: float, inscription: str = "") -> str:
    shape = SYMBOLS[kind]
    path = f'<path class="{kind}" transform="translate({x:.1f} {y:.1f})" d="{shape.outline}"'
    path += f' fill="{shape.fill}" stroke="{INK}" stroke-width="1.2" stroke-linejoin="round"/>'
    inscription = inscription or shape.inscription
    if len(inscription) > 4:
        return path + text(x + 21, y + 21, inscription, "tag", "start")
    baseline = {"initiator": 14.5, "member": 14.5, "atleast": 22, "spare": 15}.get(kind, 19)
    return path + (text(x, y + baseline, inscription, "tag") if inscription else "")


def text(x: float, y: float, words: str, style: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {_FONTS[style]}>{markup(words)}</text>'


def box(x: float, y: float, width: float, height: float, fill: str = "#fff", stroke: str = INK) -> str:
    size = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
    return f'<rect {size} rx="3" fill="{fill}" stroke="{stroke}"/>'


def wires(paths: list[str], stroke: str = INK) -> str:
    return f'<path d="{"".join(paths)}" fill="none" stroke="{stroke}" stroke-linecap="square"/>'


def tooltip(words: str, content: str) -> str:
    """Gives the content a tooltip, which keeps the whole of a text that its box shortens."""
    return f"<g><title>{markup(words)}</title>{content}</g>"
