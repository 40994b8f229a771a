"""The error of a simulated critical importance, in a form that adds up over terms, phases and files."""

from collections.abc import Mapping, Sequence
from math import fsum, hypot, inf, sqrt
from typing import Any, NamedTuple, Protocol

QUANTILE = 2.7
"""Student's quantile for a 99% interval, at the fewest runs that are made."""
UNSEEN_HITS = 5.3
"""Where this many hits are expected, seeing none has a chance of 0.5%."""


class EventError(NamedTuple):
    """The error of p * mif, and so in the units of the top. The defaults are those of a part that lacks the event."""

    stderr: float = 0.0
    correlation: float = 0.0
    """The correlation with the error of the top."""
    one_hit: float = 0.0
    """What one more sample in which the event is critical would add."""
    may_raise: bool = False
    """Whether the logic lets the event's failure raise the top; the next field says the same of lowering it."""
    may_lower: bool = False
    unknown: float = 0.0
    """How much of mif stands for half a hit, where no sample had one."""


class SamplingErrors(NamedTuple):
    """The errors of one simulated top, and of its events by their index or name."""

    stderr: float
    high: float
    """The upper end of the top's confidence interval."""
    events: dict[Any, EventError]

    def scaled(self, weight: float) -> "SamplingErrors":
        events = {
            key: e._replace(stderr=weight * e.stderr, one_hit=weight * e.one_hit, unknown=weight * e.unknown)
            for key, e in self.events.items()
        }
        return SamplingErrors(weight * self.stderr, weight * self.high, events)


class Sampled(Protocol):
    @property
    def value(self) -> float: ...
    @property
    def conditionals(self) -> Mapping[Any, Any]: ...
    @property
    def errors(self) -> SamplingErrors | None: ...


def _summed(stderrs: Sequence[float], parts: Sequence[EventError]) -> EventError:
    own, top = hypot(*(part.stderr for part in parts)), hypot(*stderrs)
    pairs = zip(parts, stderrs, strict=True) if own and top else ()
    return EventError(
        own,
        fsum(part.correlation * (part.stderr / own) * (stderr / top) for part, stderr in pairs),
        max(part.one_hit for part in parts),
        any(part.may_raise for part in parts),
        any(part.may_lower for part in parts),
        fsum(part.unknown for part in parts),
    )


def joined(parts: Sequence[Sampled]) -> SamplingErrors | None:
    """The errors of a sum of independent parts. Returns None if all the parts are exact."""
    if not any(part.errors for part in parts):
        return None
    each = [part.errors or _exactly(part) for part in parts]
    stderrs = [errors.stderr for errors in each]
    keys = dict.fromkeys(key for errors in each for key in errors.events)
    events = {key: _summed(stderrs, [errors.events.get(key, EventError()) for errors in each]) for key in keys}
    return SamplingErrors(hypot(*stderrs), fsum(errors.high for errors in each), events)


def _exactly(part: Sampled) -> SamplingErrors:
    signs = {key: conditional.critical or 0.0 for key, conditional in part.conditionals.items()}
    return SamplingErrors(
        0.0, part.value, {key: EventError(may_raise=s > 0, may_lower=s < 0) for key, s in signs.items()}
    )


def cif_interval(cif: float, value: float, stderr: float, error: EventError) -> tuple[float, float, float]:
    """The standard error and the 99% interval of a ratio to the top's value, with room for hits that did not come."""
    own, shared, hit = error.stderr / value, cif * stderr / value, error.one_hit / value
    spread = sqrt(max(own * own - 2 * error.correlation * own * shared + shared * shared, hit * hit / 2))
    reach = hypot(QUANTILE * spread, UNSEEN_HITS * hit / 2) + UNSEEN_HITS * hit / 2
    least, most = -inf if error.may_lower else 0.0, 1.0 if error.may_raise else 0.0
    return spread, min(max(cif - reach, least), cif), max(min(cif + reach, most), cif)
