"""What an analysis finds for one top at one point, and which findings add up."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar


class _Timed(Protocol):
    @property
    def time(self) -> float | None: ...


class _OfTop(Protocol):
    @property
    def top(self) -> str: ...
    @property
    def initiator(self) -> str: ...


Timed = TypeVar("Timed", bound=_Timed)
OfTop = TypeVar("OfTop", bound=_OfTop)
Value = TypeVar("Value")
Key = TypeVar("Key", bound=Hashable)


class Finding(NamedTuple, Generic[Value]):
    model: str
    top: str
    initiator: str
    """Empty where the top has none, and for a sum over several."""
    time: float | None
    """It is in the user's unit, and None for a mean or where nothing depends on time."""
    is_frequency: bool
    value: Value


def grouped(items: Iterable[Value], key: Callable[[Value], Key]) -> dict[Key, list[Value]]:
    """Returns the items of each key, in the order in which they came."""
    groups: dict[Key, list[Value]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def figure_of(row: Any) -> float:
    """Returns a row's frequency, or else its probability."""
    figure = row.probability if row.frequency is None else row.frequency
    return float(row.upper if figure is None else figure)  # A range over the orders of dependencies has no one value.


def by_instant(
    addends: Sequence[Timed], owner: Callable[[Timed], Hashable] = lambda _: None
) -> list[tuple[float | None, list[Timed]]]:
    """Returns the addends of each instant. An addend that does not depend on time counts at all of them.

    Where no owner, such as a model, has several instants, each is at its own mission time, and there is one sum.
    """
    times = list(dict.fromkeys(addend.time for addend in addends if addend.time is not None))
    instants = Counter(key for key, time in {(owner(addend), addend.time) for addend in addends} if time is not None)
    if max(instants.values(), default=0) < 2:
        return [(times[0] if len(times) == 1 else None, list(addends))]
    groups: dict[float, list[Timed]] = {time: [] for time in times}
    for addend in addends:
        for time in times if addend.time is None else (addend.time,):
            groups[time].append(addend)
    return list(groups.items())


def without_idle_rows(rows: Sequence[OfTop], possible: Callable[[OfTop], object]) -> list[OfTop]:
    """Drops the row for "no initiator" of a top that has initiators and cannot occur without one."""
    initiated = {row.top for row in rows if row.initiator}
    return [row for row in rows if row.initiator or row.top not in initiated or possible(row)]
