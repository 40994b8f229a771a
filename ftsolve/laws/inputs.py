"""The numbers that a tape takes, and their values at an instant."""

from collections.abc import Sequence
from typing import NamedTuple

from ftsolve.model import Law, Model, ModelError
from ftsolve.model.errors import listed
from ftsolve.model.usage import first_user

FalseTrue = tuple[float, float]
"""The probabilities (q, p) of being false and true. Both are kept, since either may be too near 1 to give the other."""
Ends = tuple[FalseTrue, FalseTrue]
"""An interval: (q, p) at the least p, and at the greatest."""


class Input(NamedTuple):
    """A number that the tape needs: an event's probability, or a weight such as a frequency."""

    name: str
    law: Law | None
    """It is None if the model has no data for the event."""
    is_event: bool = True
    time_share: float = 1.0
    """The fraction of the mission time that the law sees. It is below 1 within a phase of an alignment."""


class MissingData(ModelError):
    """Some tops need events that have no probability."""

    complete_tops: Sequence[str] = ()
    """The tops that were asked for and do have all their data."""


class Point(NamedTuple):
    """Every input's value at one instant. Inputs that were not asked for are 0."""

    time: float | None
    p: Sequence[float]
    q: Sequence[float]
    """1 - p, computed apart so that it stays precise when p is near 1."""


def missing_data(model: Model, names: Sequence[str], needed_by: str = "") -> MissingData:
    # The own failure of a dependent is an event `[a]`, but its data goes by the name `a`.
    names = [name[1:-1] if name[0] == "[" and name[1:-1] in model.gates else name for name in names]
    return MissingData(
        f"no probability for {listed(names)}{needed_by}; give it in the model, with --data, or --default-prob",
        model.place_of(first_user(model, names[0])),
    )
