"""Follows the rows and transfers of native event trees to their sequences."""

from itertools import pairwise
from typing import NamedTuple

from ftsolve.formats.common import limits
from ftsolve.formats.common.sequences import SequenceCollector
from ftsolve.model import Model, ModelError, Notice, Path, Place, Step, did_you_mean


class TreeRow(NamedTuple):
    """One path. Its target is an end state or, if it transfers, another tree."""

    name: str
    steps: tuple[Step, ...]
    houses: tuple[tuple[str, bool], ...]
    target: str
    transfers: bool
    place: Place
    groups: tuple[str, ...] = ()
    """The groups of consequences that it belongs to, beside its end state."""


class Tree(NamedTuple):
    """An event tree as the file has it, before its transfers are followed."""

    rows: list[TreeRow]
    place: Place


def sequences_of(trees: dict[str, Tree], model: Model) -> None:
    """Add the sequences of each tree that is named after an initiator."""
    collector = SequenceCollector()
    reached = set()

    def follow(tree_names: tuple[str, ...], prefix: str, path_so_far: Path) -> None:
        reached.add(tree_names[-1])
        for row in trees[tree_names[-1]].rows:
            path = Path(path_so_far.steps + row.steps, tuple(dict(path_so_far.houses + row.houses).items()))
            collector.spend(1, row.place)
            if row.transfers:
                _check_transfer(row, tree_names, trees)
                follow((*tree_names, row.target), f"{prefix}{row.name}.", path)
            else:
                collector.add(tree_names[0], prefix + row.name, row.target, path, row.place)
                for group in row.groups:
                    collector.name_outcome(tree_names[0], prefix + row.name, group, True)

    for name in trees:
        if name in model.initiators:
            follow((name,), "", Path(()))
    for name, tree in trees.items():
        if name not in reached:
            raise ModelError(
                f"no initiator is called '{name}' and none leads to this tree; add: initiator {name} = frequency",
                tree.place,
            )
        model.notices += _overlaps(tree)
    collector.store(model)


def _check_transfer(row: TreeRow, tree_names: tuple[str, ...], trees: dict[str, Tree]) -> None:
    if row.target not in trees:
        raise ModelError(f"unknown event tree '{row.target}'{did_you_mean(row.target, trees)}", row.place)
    if row.target in tree_names:
        raise ModelError(f"event trees transfer in a cycle: {' -> '.join((*tree_names, row.target))}", row.place)
    if len(tree_names) >= limits.PATH_DEPTH:
        raise limits.exceeded("transfers on one path", limits.PATH_DEPTH, row.place)


def _overlaps(tree: Tree) -> list[Notice]:
    """A warning if two rows may both occur. Only neighbours in sorted order are compared, which keeps it fast."""
    rows = sorted(tree.rows, key=lambda row: [step[:2] for step in row.steps])
    for first, second in pairwise(rows):
        answers = {step.question: step.state for step in first.steps}
        if all(answers.get(step.question, step.state) == step.state for step in second.steps):
            message = (
                f"rows '{first.name}' and '{second.name}' answer no question differently; "
                "if both can occur, totals count that twice"
            )
            return [Notice(message, second.place)]
    return []
