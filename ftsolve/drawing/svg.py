"""A whole drawing as one SVG document: key, event trees, then the sheets of the fault trees."""

from ftsolve.drawing.contents import Drawing
from ftsolve.drawing.event_trees import event_tree_panel
from ftsolve.drawing.fault_trees import fault_tree_panels
from ftsolve.drawing.symbols import LINE, RULE, SYMBOLS, Panel, box, symbol, text
from ftsolve.drawing.text import wrapped

PAGE_WIDTH, NARROWEST_PAGE, GAP, MARGIN = 1400, 520, 12, 16
LABEL_CHARACTER = 5.6


def drawing_svg(drawn: Drawing) -> str:
    panels = [event_tree_panel(drawn, initiator) for initiator in drawn.event_trees] + fault_tree_panels(drawn)
    framed = len(panels) > 1
    shelves = _shelves(panels)
    width = max(NARROWEST_PAGE, *(sum(panel.width + GAP for panel in shelf) + GAP for shelf in shelves))
    heading = _heading(drawn, min(width, PAGE_WIDTH))
    key = key_panel(drawn, min(width, PAGE_WIDTH))
    parts = [heading.body, _at(0, heading.height, key.body)]
    y = heading.height + key.height
    for shelf in shelves:
        x: float = GAP if framed else (width - shelf[0].width) / 2
        for panel in shelf:
            frame = box(0, 0, panel.width, panel.height, "none", RULE) if framed else ""
            parts.append(_at(x, y, frame + panel.body))
            x += panel.width + GAP
        y += max(panel.height for panel in shelf) + GAP * framed
    # With a white background of its own, the drawing reads the same on a light page and on a dark one.
    paper = box(0.5, 0.5, width - 1, y - 1, "#fff", RULE)
    return Panel(drawn.name, width, y, "\n".join([paper, *parts])).svg()


def key_panel(drawn: Drawing, width: float) -> Panel:
    """Returns the key to the symbols that the sheets use."""
    kinds = {node.kind for root in drawn.sheets for node in root.walk()}
    parts = []
    x, y = float(MARGIN), 4
    for kind in (kind for kind in SYMBOLS if kind in kinds):
        meaning = SYMBOLS[kind].meaning
        if kind == "transfer":
            where = "that sheet" if len(drawn.sheets) > 1 else "the gate of that name"
            meaning += f": see {where}; beside a gate: used elsewhere"
        room = 44 + LABEL_CHARACTER * len(meaning)
        if x + room > width:
            x, y = MARGIN, y + 28
        parts.append(f'<g transform="translate({x + 12:.1f} {y}) scale(0.65)">{symbol(kind, 0, 0)}</g>')
        parts.append(text(x + 29, y + 14, meaning, "label", "start"))
        x += room
    return Panel("Key to the symbols", width, y + 32 if parts else 0, "\n".join(parts))


def _heading(drawn: Drawing, width: float) -> Panel:
    characters = int((width - 2 * MARGIN) / (LABEL_CHARACTER + 0.6))
    lines = [line for note in drawn.notes for line in wrapped(note, characters, 20)]
    parts = [text(MARGIN, 26, "".join(wrapped(drawn.name, characters * 3 // 4, 1)), "heading", "start")]
    parts += [text(MARGIN, 44 + row * LINE, line, "label", "start") for row, line in enumerate(lines)]
    return Panel(drawn.name, width, 38 + LINE * len(lines), "\n".join(parts))


def _shelves(panels: list[Panel]) -> list[list[Panel]]:
    """Packs the panels, in their order, into rows that fit the page."""
    shelves: list[list[Panel]] = []
    for panel in panels:
        if not shelves or sum(one.width + GAP for one in shelves[-1]) + panel.width > PAGE_WIDTH:
            shelves.append([])
        shelves[-1].append(panel)
    return shelves


def _at(x: float, y: float, body: str) -> str:
    return f'<g transform="translate({x:.0f} {y:.0f})">\n{body}\n</g>'
