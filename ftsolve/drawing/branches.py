"""Folds the paths of an event tree back into branches, and gives each question a column."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from ftsolve.model import Sequence, Step


@dataclass(eq=False)
class Branch:
    step: Step | None = None
    """It is None for the initiator, and for the end of a path."""
    column: int = -1
    row: int = 0
    """The row of the first path that goes through it."""
    sequence: Sequence | None = None
    """The sequence that the path leads to, if this is its end."""
    children: dict[object, "Branch"] = field(default_factory=dict)


class EventTree(NamedTuple):
    questions: list[str]
    branches: list[Branch]
    """All the branches, depth first from the initiator. A success comes before a failure."""
    ends: list[tuple[Branch, Sequence]]


def event_tree(sequences: list[Sequence]) -> EventTree:
    paths = [(sequence, path.steps) for sequence in sequences for path in sequence.paths]
    questions = _questions([[step.question for step in steps] for _, steps in paths])
    root = Branch()
    for number, (sequence, steps) in enumerate(paths):
        branch = root
        for step in steps:
            column = questions.index(step.question, branch.column + 1)
            branch = branch.children.setdefault((step.question, step.state, step.factor), Branch(step, column))
        branch.children[number] = Branch(column=len(questions), sequence=sequence)
    tree = EventTree(questions, [], [])
    pending = [root]
    while pending:
        branch = pending.pop()
        branch.row = len(tree.ends)
        tree.branches.append(branch)
        if branch.sequence:
            tree.ends.append((branch, branch.sequence))
        pending += sorted(branch.children.values(), key=_is_failure)[::-1]
    return tree


def _is_failure(branch: Branch) -> bool:
    return branch.step is not None and branch.step.state != "success"


def _questions(paths: list[list[str]]) -> list[str]:
    """Orders the questions into columns that suit every path. Where paths disagree, a question gets several."""
    order: TopologicalSorter[tuple[str, int]] = TopologicalSorter()
    for path in paths:
        asked: Counter[str] = Counter()
        numbered = []
        for question in path:
            asked[question] += 1
            numbered.append((question, asked[question]))
            order.add(numbered[-1])
        for earlier, later in pairwise(numbered):
            order.add(later, earlier)
    with suppress(CycleError):
        return [question for question, _ in order.static_order()]
    columns: list[str] = []
    for path in sorted(paths, key=len, reverse=True):
        position = 0
        for question in path:
            if question not in columns[position:]:
                columns.insert(position, question)
            position = columns.index(question, position) + 1
    return columns
