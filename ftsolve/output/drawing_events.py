"""An event tree as SVG: a column for each question, a row for each path."""

from itertools import accumulate

from ftsolve.analysis.diagram import Diagram
from ftsolve.model import Sequence, Step
from ftsolve.output.drawing_branches import event_tree
from ftsolve.output.drawing_text import Line, caption, cells, figures, number, wrapped
from ftsolve.output.symbols import CHARACTER, GATE_FILL, LINE, PALE, RULE, Panel, box, text, tooltip, wires

MARGIN, ROW = 16, 26
WIDEST_QUESTION, WIDEST_OUTCOME = 16, 48
"""In characters."""


def event_tree_panel(drawn: Diagram, initiator: str) -> Panel:
    tree = event_tree(drawn.event_trees[initiator])
    outcomes = _outcomes(drawn, [sequence for _, sequence in tree.ends])
    headers = [caption(drawn, initiator, WIDEST_QUESTION)]
    headers += [
        [line for line in caption(drawn, question, WIDEST_QUESTION) if line.style != "figure"]
        for question in tree.questions
    ]
    headers += [[Line("name", title)] for title in outcomes]
    contents: list[list[str]] = [[] for _ in range(1 + len(tree.questions))] + list(outcomes.values())
    for branch in tree.branches:
        if branch.step:
            contents[branch.column + 1].append(answer(branch.step))
    widths = [
        round(CHARACTER * max([4, *map(cells, below), *(cells(line.text) for line in header)])) + 16
        for header, below in zip(headers, contents, strict=True)
    ]
    lefts = list(accumulate(widths, initial=MARGIN))
    header_top, header_height = MARGIN + 20, max(map(len, headers)) * LINE + 10
    first_outcome = 1 + len(tree.questions)

    def y_of(row: int) -> int:
        return header_top + header_height + ROW * (row + 1)

    title = f"Event tree of {initiator}"
    bottom = y_of(len(tree.ends) - 1) + 10
    parts = [text(MARGIN, MARGIN + 8, wrapped(title, 60, 1)[0], "heading", "start")]
    parts.append(wires([f"M{x} {header_top + header_height}V{bottom}" for x in lefts[1 : first_outcome + 1]], RULE))
    for column, (name, header) in enumerate(zip([initiator, *tree.questions, *outcomes], headers, strict=True)):
        fill = GATE_FILL if 0 < column < first_outcome else PALE
        marks = [box(lefts[column], header_top, widths[column], header_height, fill, RULE)]
        middle = lefts[column] + widths[column] / 2
        marks += [text(middle, header_top + 16 + row * LINE, line.text, line.style) for row, line in enumerate(header)]
        parts.append(tooltip(name, "".join(marks)))
    paths = []
    for branch in tree.branches:
        if children := branch.children.values():
            fork = lefts[min(child.column for child in children) + 1]
            paths.append(f"M{lefts[branch.column + 1]} {y_of(branch.row)}H{fork}")
            paths.append(f"V{y_of(max(child.row for child in children))}")
            paths += [f"M{fork} {y_of(child.row)}H{lefts[child.column + 1]}" for child in children]
        if branch.step:
            parts.append(
                text(lefts[branch.column + 1] + 6, y_of(branch.row) - 5, answer(branch.step), "label", "start")
            )
    parts.append(wires(paths))
    for row, (_, sequence) in enumerate(tree.ends):
        marks = [
            text(lefts[first_outcome + column] + 8, y_of(row) + 4, words[row], _style(heading), "start")
            for column, (heading, words) in enumerate(outcomes.items())
        ]
        parts.append(tooltip(f"{sequence.name}: {sequence.end_state}", "".join(marks)))
    return Panel(title, lefts[-1] + MARGIN, bottom + MARGIN, "\n".join(parts))


def answer(step: Step) -> str:
    state = "".join(wrapped(step.state, WIDEST_QUESTION, 1))
    return f"{state} {number(step.factor)}" if isinstance(step.factor, float) else state


def _style(heading: str) -> str:
    return "name" if heading in ("sequence", "end state") else "figure"


def _outcomes(drawn: Diagram, ends: list[Sequence]) -> dict[str, list[str]]:
    """The columns at the right that have something to say. A sequence of several paths has its figures once."""
    columns: dict[str, list[str]] = {"sequence": [], "end state": [], "given the initiator": [], "frequency": []}
    seen = set()
    for sequence in ends:
        known = figures(drawn.sequence_values.get(sequence.name))
        if len(sequence.paths) > 1:
            total = f" ({len(sequence.paths):,} paths)"
            known = ["counted above" if sequence.name in seen else figure + total for figure in known]
        seen.add(sequence.name)
        names = ["".join(wrapped(name, WIDEST_OUTCOME, 1)) for name in (sequence.name, sequence.end_state)]
        for column, words in zip(columns.values(), [*names, *known, "", ""], strict=False):
            column.append(words)
    if columns["end state"] == columns["sequence"]:
        del columns["end state"]
    return {heading: words for heading, words in columns.items() if any(words)}
