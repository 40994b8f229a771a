"""The times that a user asks for, and the one place where they are converted to a model's own unit."""

from collections.abc import Sequence

from ftsolve.model.errors import ModelError, Place
from ftsolve.model.model import Model
from ftsolve.model.units import HOURS


class TimesInHours(tuple[float, ...]):
    """Times that were given with a unit. Any other sequence of times is in the unit of the model that it meets."""

    some_bare = False
    """Some of them had no unit, which is sound only for a model that counts in hours."""


def hours_of(hours: Sequence[float], some_bare: bool = False) -> TimesInHours:
    times = TimesInHours(hours)
    times.some_bare = some_bare
    return times


def same_unit(times: Sequence[float], others: Sequence[float]) -> Sequence[float]:
    """The other times, marked with the unit of these."""
    return hours_of(others, times.some_bare) if isinstance(times, TimesInHours) else others


class Clock:
    """Converts between the times as the user gave them and the same times in the unit of a model's laws."""

    def __init__(self, model: Model, given: Sequence[float]) -> None:
        self._length = HOURS[model.time_unit] if isinstance(given, TimesInHours) else 1.0
        if self._length != 1 and isinstance(given, TimesInHours) and given.some_bare:
            message = f"a time without a unit is in {model.time_unit} in this model; give every time a unit, or none"
            raise ModelError(message, Place("--time"))
        self.times = [time / self._length for time in given]
        self._as_given = dict(zip(self.times, given, strict=True))

    def shown(self, time: float | None) -> float | None:
        """A time of the model, in the user's unit."""
        return None if time is None else float(self._as_given.get(time, time * self._length))
