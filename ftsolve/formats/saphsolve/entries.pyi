from collections.abc import Callable, Iterator
from typing import Any

from ftsolve.model import Formula, Place

def by_id(entries: list[dict[str, Any]], key: str, kind: str) -> dict[int, dict[str, Any]]: ...
def name_of(entry: dict[str, Any]) -> str: ...
def add_plain_events(
    events: dict[int, dict[str, Any]],
    special: set[int | str],
    leaves: dict[int, Formula],
    define: Callable[[str, float, Place], None],
    place: Place,
) -> Iterator[tuple[int, str, dict[str, Any]]]: ...
