"""The sheets of fault trees as SVG."""

from itertools import accumulate, count, pairwise
from math import ceil

from ftsolve.drawing.contents import Drawing
from ftsolve.drawing.graphviz import Edge, centres
from ftsolve.drawing.pagination import MAX_COLUMNS, DrawnNode
from ftsolve.drawing.symbols import (
    CHARACTER,
    GATE_HEIGHT,
    LEAF_HEIGHT,
    LINE,
    MARKED,
    PALE,
    SYMBOLS,
    Panel,
    box,
    symbol,
    text,
    tooltip,
    wires,
)
from ftsolve.drawing.text import Line, caption, cells, sheet_heading, title_of, wrapped
from ftsolve.model import Connective

NARROWEST, WIDEST = 14, 18
"""The limits on the width of a box, in characters."""
BOX_GAP, ROW_GAP, STEM, MARGIN = 18, 22, 5, 16


def fault_tree_panels(drawn: Drawing) -> list[Panel]:
    nodes = [node for root in drawn.sheets for node in root.walk()]
    longest = max((cells(words) for node in nodes for words in (node.name, drawn.labels.get(node.name, ""))), default=0)
    characters = min(max(longest, NARROWEST), WIDEST)
    sheets = [_Sheet(drawn, root, characters) for root in drawn.sheets]
    placed = centres([sheet.edges() for sheet in sheets], _box_width(characters) + BOX_GAP)
    return [sheet.panel(xs) for sheet, xs in zip(sheets, placed, strict=True)]


def _box_width(characters: int) -> int:
    return 2 * ceil(characters * CHARACTER / 2) + 8


class _Sheet:
    """The layout of one sheet. Graphviz gives the x of each node, and the rows are worked out here."""

    def __init__(self, drawn: Drawing, root: DrawnNode, characters: int) -> None:
        self._drawn, self._root, self._width = drawn, root, _box_width(characters)
        self._numbered = len(drawn.sheets) > 1
        self._nodes = list(root.walk())
        self._lines = {node: self._caption(node, characters) for node in self._nodes}
        stack = next(height for height in count(1) if root.columns(height) <= MAX_COLUMNS)
        self._columns = {node: _columns(node, stack) for node in self._nodes}
        self._row = {root: 0}
        for node in self._nodes:
            for column in self._columns[node]:
                self._row.update((child, self._row[node] + down) for down, child in enumerate(column, 1))
        self._box_heights = [0] * (max(self._row.values()) + 1)
        for node, row in self._row.items():
            self._box_heights[row] = max(self._box_heights[row], len(self._lines[node]) * LINE + 8)
        self._x: dict[DrawnNode, float] = {}
        self._y: dict[DrawnNode, float] = {}

    def edges(self) -> list[Edge]:
        index = {node: number for number, node in enumerate(self._nodes)}
        return [
            Edge(index[above], index[below], above is not node or len(columns) == 1)
            for node, columns in self._columns.items()
            for column in columns
            for above, below in pairwise([node, *column])
        ]

    def panel(self, xs: dict[int, float]) -> Panel:
        shift = MARGIN + self._width / 2 - min(xs.values())
        self._x = {node: xs[number] + shift for number, node in enumerate(self._nodes)}
        with_gates = {self._row[node] for node in self._nodes if node.children}
        heights = [
            height + STEM + (GATE_HEIGHT + ROW_GAP if row in with_gates else LEAF_HEIGHT + 10)
            for row, height in enumerate(self._box_heights)
        ]
        tops = list(accumulate(heights, initial=MARGIN + 20 * self._numbered))
        self._y = {node: tops[row] for node, row in self._row.items()}
        parts = [wires([path for node in self._nodes for path in self._wires(node)]), *map(self._node_svg, self._nodes)]
        width = max(self._x.values()) + self._width / 2 + MARGIN
        if self._numbered:
            heading = sheet_heading(self._root)
            width = max(width, 2 * MARGIN + 7 * len(heading))
            parts.append(
                f'<g id="sheet-{self._root.sheet}">{text(MARGIN, MARGIN + 8, heading, "heading", "start")}</g>'
            )
        return Panel(f"Fault tree {title_of(self._root)}", width, tops[-1] + MARGIN - 10, "\n".join(parts))

    def _caption(self, node: DrawnNode, characters: int) -> list[Line]:
        if node.name:
            return caption(self._drawn, node.name, characters)
        if node.children and node is not self._root:
            return []
        words = title_of(node) if node.owner else node.kind
        return [Line("label", line) for line in wrapped(words, characters)]

    def _symbol_top(self, node: DrawnNode) -> float:
        return self._y[node] + self._box_heights[self._row[node]] + STEM

    def _wires(self, node: DrawnNode) -> list[str]:
        x, top = self._x[node], self._symbol_top(node)
        paths = [f"M{x} {self._y[node] + 1}V{top}"]
        if node.used_on:
            paths.append(f"M{x} {top + 16}h30")
        if not node.children:
            return paths
        rail = self._y[self._columns[node][0][0]] - ROW_GAP / 2
        drops = []
        for column in self._columns[node]:
            if len(column) == 1:
                drops.append(self._x[column[0]])
                paths.append(f"M{drops[-1]} {rail}V{self._y[column[0]]}")
            else:  # Leaves that hang below each other share a wire at their side.
                drops.append(self._x[column[0]] - self._width / 2 - 7)
                paths.append(f"M{drops[-1]} {rail}V{self._y[column[-1]] + 11}")
                paths += [f"M{drops[-1]} {self._y[leaf] + 11}H{self._x[leaf]}" for leaf in column]
        return [*paths, f"M{x} {top}V{rail}M{min(x, *drops)} {rail}H{max(x, *drops)}"]

    def _node_svg(self, node: DrawnNode) -> str:
        x, y, top, lines = self._x[node], self._y[node], self._symbol_top(node), self._lines[node]
        parts, is_marked = [], node in self._drawn.marked
        if lines:
            height = self._box_heights[self._row[node]]
            fill = PALE if node.children or node.kind in ("transfer", "undrawn") else "#fff"
            frame = box(x - self._width / 2, y, self._width, height, MARKED if is_marked else fill)
            parts.append(f'<g class="failed" stroke-width="3">{frame}</g>' if is_marked else frame)
        elif is_marked:  # A formula within a gate has no box, so its wire carries the mark.
            parts.append(f'<g class="failed" stroke-width="4">{wires([f"M{x} {y}V{top}"])}</g>')
        if lines:
            first = y + (height - len(lines) * LINE) / 2 + 11
            parts += [text(x, first + row * LINE, line.text, line.style) for row, line in enumerate(lines)]
        if node.used_on:
            parts.append(symbol("transfer", x + 39, top + 5, self._sheet_number(node)))
        if node.target:
            mark = symbol("transfer", x, top, self._sheet_number(node.target))
            parts.append(f'<a href="#sheet-{node.target.sheet}">{mark}</a>' if self._numbered else mark)
        elif node.kind == "atleast" and isinstance(node.formula, Connective):
            parts.append(symbol("atleast", x, top, f"{node.formula.k}/{len(node.children)}"))
        elif node.kind in SYMBOLS:
            parts.append(symbol(node.kind, x, top, "<" * node.is_exclusive))
        label = self._drawn.labels.get(node.name)
        return tooltip(f"{node.name}: {label}" if label else node.name, "".join(parts)) if node.name else "".join(parts)

    def _sheet_number(self, developed: DrawnNode) -> str:
        return str(developed.sheet) if self._numbered else ""


def _columns(gate: DrawnNode, stack: int) -> list[list[DrawnNode]]:
    """Arranges a gate's arguments from left to right: the leaves in stacks of even height, then each gate alone."""
    if stack == 1 or gate.kind in ("pand", "por", "spare", "seq"):  # Their order is their meaning.
        return [[child] for child in gate.children]
    if gate.kind in ("fdep", "pdep"):
        return [gate.children[:1], *_columns(DrawnNode("or", children=gate.children[1:]), stack)]
    leaves = [child for child in gate.children if not child.children]
    height = ceil(len(leaves) / ceil(len(leaves) / stack)) if leaves else 1
    stacks = [leaves[start : start + height] for start in range(0, len(leaves), height)]
    return stacks + [[child] for child in gate.children if child.children]
