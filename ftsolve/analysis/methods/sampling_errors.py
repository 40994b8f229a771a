"""The errors of simulated importance, in a form that adds up over terms, phases and files."""

from collections.abc import Sequence
from math import fsum, hypot, inf
from typing import Any, NamedTuple, Protocol

from ftsolve.analysis.methods.figure import Figure, are_independent, sum_of_figures


class EventError(NamedTuple):
    """The errors of two differences, in the units of the top. The defaults are those of a part that lacks the event."""

    stderr: float = 0.0
    """That of p * mif, from which cif is made."""
    below: float = 0.0
    """How far its 99% interval reaches below it, and in the next field above."""
    above: float = 0.0
    rise_below: float = 0.0
    """The same for q * mif, which is what the event's failure adds to the top, and from which raw is made."""
    rise_above: float = 0.0


class SamplingErrors(NamedTuple):
    """The figure of one simulated top, and the errors of its events by their index or name."""

    top: Figure
    events: dict[Any, EventError]

    def scaled(self, weight: float) -> "SamplingErrors":
        if weight == 1:
            return self
        events = {key: EventError._make(weight * part for part in error) for key, error in self.events.items()}
        return SamplingErrors(self.top.scaled(weight), events)

    def relative(self, difference: float, below: float, above: float) -> tuple[float, float]:
        """The interval of a difference over the top. The two errors add in full, as they come from the same samples."""
        (least, most), low, high = self.top.ends, difference - below, difference + above
        return _over(low, most if low > 0 else least), _over(high, least if high > 0 else most)


def _over(difference: float, top: float) -> float:
    return difference / top + 0.0 if top else difference and difference * inf


class Sampled(Protocol):
    @property
    def value(self) -> float: ...
    @property
    def errors(self) -> SamplingErrors | None: ...


def joined(parts: Sequence[Sampled]) -> SamplingErrors | None:
    """The errors of a sum. Returns None if all the parts are exact."""
    if not (sampled := [part.errors for part in parts if part.errors]):
        return None
    top = sum_of_figures([part.errors.top if part.errors else Figure.of(part.value) for part in parts])
    if len(sampled) == 1:
        return SamplingErrors(top, sampled[0].events)
    by_event: dict[Any, list[EventError]] = {}
    for errors in sampled:
        for key, error in errors.events.items():
            by_event.setdefault(key, []).append(error)
    add = (lambda column: hypot(*column)) if are_independent([errors.top for errors in sampled]) else fsum
    return SamplingErrors(
        top, {key: EventError._make(map(add, zip(*own, strict=True))) for key, own in by_event.items()}
    )
