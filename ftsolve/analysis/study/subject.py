"""What a study is about, and where it is evaluated."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ftsolve.formats.cases import Case


class Subject(NamedTuple):
    tops: Sequence[str] = ()
    """Gates, sequences or end states. Without any, each analysis has its default."""
    total: bool = False
    """The models are one plant, and its tops are summed by frequency over all files, sequences and initiators."""

    @property
    def name_of_total(self) -> str:
        return self.tops[0] if len(set(self.tops)) == 1 else "total"


class Points(NamedTuple):
    times: Sequence[float] = ()
    """Without any, each model is at its own mission time."""
    average: bool = False
    """Each probability is its mean over the span of the times, or from 0 if there is only one."""
    cases: Sequence["Case"] = ()
    """Each is solved beside the base."""
    duration: float | None = None
    """The hours for which each case lasts."""
    weights: Sequence[float] = ()
    """Those of the times in a mean, where the times stand for something else, such as the levels of a hazard."""
