"""An event tree as SVG: a column for each question, a row for each path."""

from itertools import accumulate
from typing import NamedTuple

from ftsolve.drawing.branches import EventTree, event_tree
from ftsolve.drawing.contents import Drawing
from ftsolve.drawing.symbols import CHARACTER, GATE_FILL, LINE, PALE, RULE, Panel, box, text, tooltip, wires
from ftsolve.drawing.text import Line, caption, cells, figures, wrapped, written
from ftsolve.model import Sequence, Step

MARGIN, HEADER_TOP, ROW = 16, 36, 26
MAX_ROOMY_QUESTIONS = 8
_INITIALS = {"success": "S", "failure": "F"}
WIDEST_QUESTION, WIDEST_OUTCOME = 16, 48
"""The widths of these columns, in characters."""


class _Column(NamedTuple):
    name: str
    header: list[Line]
    fill: str
    contents: list[str]
    upright: bool = False
    """Whether its header reads from the bottom to the top."""

    def header_size(self) -> tuple[int, int]:
        along = round(CHARACTER * max((cells(line.text) for line in self.header), default=0)) + 16
        across = len(self.header) * LINE + 10
        return (across, along) if self.upright else (along, across)

    def width(self) -> int:
        return max(self.header_size()[0], round(CHARACTER * max(map(cells, self.contents), default=0)) + 16)

    def head(self, left: int, height: int) -> str:
        width = self.width()
        first = 11 - len(self.header) * LINE / 2
        lines = "".join(text(0, first + row * LINE, line.text, line.style) for row, line in enumerate(self.header))
        place = f"translate({left + width / 2} {HEADER_TOP + height / 2})" + " rotate(-90)" * self.upright
        return tooltip(
            self.name, f'{box(left, HEADER_TOP, width, height, self.fill, RULE)}<g transform="{place}">{lines}</g>'
        )


def event_tree_panel(drawn: Drawing, initiator: str) -> Panel:
    tree = event_tree(drawn.event_trees[initiator])
    narrow = len(tree.questions) > MAX_ROOMY_QUESTIONS
    answers = {branch: answer(drawn, branch.step) for branch in tree.branches if branch.step}
    if narrow:
        answers = {branch: _INITIALS.get(words, words) for branch, words in answers.items()}
    asked = [_Column(name, _question(drawn, name), GATE_FILL, [], narrow) for name in tree.questions]
    for branch, words in answers.items():
        asked[branch.column].contents.append(words)
    outcomes = _outcomes(drawn, [sequence for _, sequence in tree.ends])
    columns = [_Column(initiator, caption(drawn, initiator, WIDEST_QUESTION), PALE, []), *asked]
    columns += [_Column(heading, [Line("name", heading)], PALE, words) for heading, words in outcomes.items()]
    lefts = list(accumulate((column.width() for column in columns), initial=MARGIN))
    header_height = max(column.header_size()[1] for column in columns)
    ys = [HEADER_TOP + header_height + ROW * (row + 1) for row in range(len(tree.ends))]

    title = f"Event tree of {initiator}"
    heading = wrapped(title, 60, 1)[0] + " (S: success, F: failure)" * narrow
    rules = [f"M{x} {HEADER_TOP + header_height}V{ys[-1] + 10}" for x in lefts[1 : len(asked) + 2]]
    parts = [text(MARGIN, MARGIN + 8, heading, "heading", "start"), wires(rules, RULE), _branches(tree, lefts, ys)]
    parts += [column.head(left, header_height) for column, left in zip(columns, lefts, strict=False)]
    parts += [text(lefts[b.column + 1] + 6, ys[b.row] - 5, words, "label", "start") for b, words in answers.items()]
    for row, (_, sequence) in enumerate(tree.ends):
        marks = [
            text(left + 8, ys[row] + 4, words[row], _style(name), "start")
            for left, (name, words) in zip(lefts[len(asked) + 1 :], outcomes.items(), strict=False)
        ]
        parts.append(tooltip(f"{sequence.name}: {sequence.end_state}", "".join(marks)))
    return Panel(title, max(lefts[-1], 7.5 * cells(heading)) + MARGIN, ys[-1] + 10 + MARGIN, "\n".join(parts))


def _question(drawn: Drawing, name: str) -> list[Line]:
    """Returns the heading of a question's column. It has no figure, since a branch's chance depends on its path."""
    return [line for line in caption(drawn, name, WIDEST_QUESTION) if line.style != "figure"]


def _branches(tree: EventTree, lefts: list[int], ys: list[int]) -> str:
    paths = []
    for branch in tree.branches:
        if children := branch.children.values():
            fork = lefts[min(child.column for child in children) + 1]
            paths.append(f"M{lefts[branch.column + 1]} {ys[branch.row]}H{fork}V{max(ys[c.row] for c in children)}")
            paths += [f"M{fork} {ys[child.row]}H{lefts[child.column + 1]}" for child in children]
    return wires(paths)


def answer(drawn: Drawing, step: Step) -> str:
    """Returns the words on a branch: its state, and its probability if that is given as a number."""
    state = "".join(wrapped(step.state, WIDEST_QUESTION, 1))
    return f"{state} {written(drawn, drawn.factors[step.factor])}" if step.factor in drawn.factors else state


def _style(heading: str) -> str:
    return "name" if heading in ("sequence", "end state") else "figure"


def _outcomes(drawn: Drawing, ends: list[Sequence]) -> dict[str, list[str]]:
    """Returns the columns at the right that are not empty. A sequence of several paths has its figures once."""
    columns: dict[str, list[str]] = {"sequence": [], "end state": [], "given the initiator": [], "frequency": []}
    seen = set()
    for sequence in ends:
        known = figures(drawn, drawn.sequence_values.get(sequence.name))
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
