"""What can go wrong, and where."""

from collections.abc import Iterable
from typing import NamedTuple


class Place(NamedTuple):
    """A file, or an option such as `--set`, and a line in it (0 where there is none)."""

    file: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class Notice(NamedTuple):
    """A warning or a note for the user. Unlike an error, it lets the run go on."""

    message: str
    place: Place | None = None

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class FtsolveError(Exception):
    """The base of every error that ftsolve raises on purpose."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        return str(Notice(self.message, self.place))


class ModelError(FtsolveError):
    """Bad input or usage."""


class LimitError(FtsolveError):
    """The memory or time allowed for a computation ran out."""

    stage = ""
    """What the run was doing, which tells what would help."""


class FtsolveWarning(UserWarning):
    """Something an analysis wants the user to know, such as that it used the midpoint of an interval."""


class LimitWarning(FtsolveWarning):
    """A limit stopped a search. The bounds returned still hold, but are wider than was asked."""


def listed(names: Iterable[str], most: int = 8) -> str:
    """Quotes the first few names for a message, and counts the rest."""
    every = list(names)
    shown = ", ".join(f"'{name}'" for name in every[:most])
    return f"{shown} and {len(every) - most:,} more" if len(every) > most else shown


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Returns the end of a message that offers the nearest known name, or an empty string if none is near."""
    import difflib

    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    return f"; did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""
