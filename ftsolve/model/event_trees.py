"""Event trees, held as the paths from an initiator to each sequence, with transfers followed."""

from collections.abc import Iterable
from typing import NamedTuple

from ftsolve.model.formulas import Connective, Formula
from ftsolve.model.laws import Law


class Step(NamedTuple):
    """One branch taken: what was asked, the answer, and what that answer means.

    A success branch has a `not` at the top of its formula. A branch given by a number has a `factor` instead.
    """

    question: str
    state: str
    formula: Formula = True
    factor: Law | None = None


def is_success(formula: Formula) -> bool:
    return isinstance(formula, Connective) and formula.operator == "not"


class Path(NamedTuple):
    """One way through an event tree, and the house events that are set along it."""

    steps: tuple[Step, ...]
    houses: tuple[tuple[str, bool], ...] = ()


class Sequence(NamedTuple):
    """An outcome of an initiator. Its name is unique in the model; several paths may lead to it."""

    name: str
    initiator: str
    end_state: str
    paths: tuple[Path, ...]
    groups: tuple[str, ...] = ()
    """Further outcomes that it counts towards. A sequence has one end state, but may be in many groups."""

    @property
    def outcomes(self) -> tuple[str, ...]:
        return (self.end_state, *self.groups)


def outcome_names(sequences: Iterable[Sequence]) -> set[str]:
    """The names of the sequences and of their end states."""
    return {name for sequence in sequences for name in (sequence.name, *sequence.outcomes)}
