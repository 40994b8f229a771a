"""A drawing in the DOT language. Graphviz has no gate symbols, so a gate says what it is in words."""

from collections.abc import Iterable, Iterator

from ftsolve.drawing.branches import event_tree
from ftsolve.drawing.contents import Drawing
from ftsolve.drawing.event_trees import answer
from ftsolve.drawing.pagination import DrawnNode
from ftsolve.drawing.symbols import MARKED
from ftsolve.drawing.text import caption, figures, sheet_heading, title_of, wrapped
from ftsolve.model import Connective

WIDTH = 40
_SHAPES = {
    "basic": "ellipse",
    "member": "ellipse",
    "initiator": "ellipse",
    "true": "house",
    "false": "house",
    "transfer": "triangle",
    "undrawn": "triangle",
}


def drawing_dot(drawn: Drawing) -> str:
    heading = [line for words in (drawn.name, *drawn.notes) for line in wrapped(words, 3 * WIDTH)]
    lines = [
        "digraph {",
        f'graph [label={_quoted(heading)}, labelloc=t, ordering=out, fontname="Helvetica"];',
        'node [shape=box, fontname="Helvetica"];',
        'edge [arrowhead=none, fontname="Helvetica"];',
    ]
    if drawn.event_trees:
        lines.append("rankdir=LR;")
    for number, initiator in enumerate(drawn.event_trees, 1):
        heading = wrapped(f"Event tree of {initiator}", 3 * WIDTH)
        lines += _cluster(f"tree{number}", heading, _event_tree(drawn, initiator, f"t{number}_"))
    for root in drawn.sheets:
        lines += _cluster(f"sheet{root.sheet}", [sheet_heading(root)], _sheet(drawn, root))
    return "\n".join([*lines, "}\n"])


def _quoted(lines: Iterable[str]) -> str:
    """Quotes the lines of a label. Graphviz reads both backslash escapes and character entities there."""
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'


def _cluster(name: str, heading: list[str], statements: Iterable[str]) -> list[str]:
    return [f"subgraph cluster_{name} {{", f"  label={_quoted(heading)};", *(f"  {line};" for line in statements), "}"]


def _sheet(drawn: Drawing, root: DrawnNode) -> Iterator[str]:
    ids = {node: f"s{root.sheet}_{number}" for number, node in enumerate(root.walk())}
    for node, own in ids.items():
        lines = [line.text for line in caption(drawn, node.name, WIDTH)]
        if not node.name and (node is root or node.kind in ("transfer", "undrawn")):
            lines = wrapped(title_of(node), WIDTH)
        mark = f', style=filled, fillcolor="{MARKED}", penwidth=3' * (node in drawn.marked)
        yield f"{own} [label={_quoted(lines + _kind(node))}, shape={_SHAPES.get(node.kind, 'box')}{mark}]"
        yield from (f"{own} -> {ids[child]}" for child in node.children)


def _kind(node: DrawnNode) -> list[str]:
    if node.target:
        return [f"see sheet {node.target.sheet}"]
    if node.kind == "member":
        return ["WITH COMMON CAUSES"]
    if node.kind == "atleast" and isinstance(node.formula, Connective):
        return [f"AT LEAST {node.formula.k}/{len(node.children)}"]
    if node.is_exclusive:
        return [f"{node.kind.upper()}, NO TIE"]
    return [] if node.kind in ("basic", "same") else ["not drawn" if node.kind == "undrawn" else node.kind.upper()]


def _event_tree(drawn: Drawing, initiator: str, prefix: str) -> Iterator[str]:
    tree = event_tree(drawn.event_trees[initiator])
    ids = {branch: f"{prefix}{number}" for number, branch in enumerate(tree.branches)}
    for branch, own in ids.items():
        if sequence := branch.sequence:
            lines = wrapped(sequence.name, WIDTH) + wrapped(sequence.end_state, WIDTH)
            total = f" ({len(sequence.paths):,} paths)" * (len(sequence.paths) > 1)
            lines += [figure + total for figure in figures(drawn, drawn.sequence_values.get(sequence.name))]
        elif branch.step:
            lines = [*wrapped(branch.step.question, WIDTH), answer(drawn, branch.step)]
        else:
            lines = [line.text for line in caption(drawn, initiator, WIDTH)]
        yield f"{own} [label={_quoted(lines)}, shape={'plaintext' if branch.step else 'box'}]"
        yield from (f"{own} -> {ids[child]}" for child in branch.children.values())
