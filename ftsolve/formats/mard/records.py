"""What all the flat files share: comments, `PROJECT, NAME =` before a record and `^EOS` after it, and names."""

from collections.abc import Iterator
from typing import NamedTuple

from ftsolve.formats.common import checks
from ftsolve.formats.common.source import Source
from ftsolve.model import Formula, ModelError, Place

PASS = "<PASS>"
CONSTANTS = {"<TRUE>": True, "<FALSE>": False}


class FlatRecord(NamedTuple):
    names: list[str]
    """The names in the heading, after that of the project."""
    place: Place
    lines: list[tuple[str, Place]]
    closed: bool = False
    """Whether it ends with `^EOS`."""

    def rows(self) -> Iterator[tuple[list[str], Place]]:
        return (([cell.strip() for cell in line.split(",")], place) for line, place in self.lines)


def records(source: Source) -> Iterator[FlatRecord]:
    record: FlatRecord | None = None
    for number, text in enumerate(source.text.split("\n"), 1):
        line = text.strip()
        if not line or line[0] == "*":
            continue
        place = Place(source.file, number)
        if line[:4].upper() == "^EOS":
            if record:
                yield record._replace(closed=True)
            record = None
        elif line[-1] == "=" or (record is None and "=" in line and "," not in line):
            if line == "=" and record and record.lines:  # The heading stands on the line above.
                line, place = record.lines.pop()
            if record and (record.lines or record.names):
                yield record
            record = FlatRecord([name.strip() for name in line.removesuffix("=").split(",")[1:]], place, [])
        else:
            record = record or FlatRecord([], place, [])
            record.lines.append((line, place))
    if record:
        yield record


def cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


class Spellings:
    """SAPHIRE ignores letter case. A name keeps the spelling that it first had."""

    def __init__(self) -> None:
        self._first = {name: name for name in (PASS, *CONSTANTS)}

    def __call__(self, name: str) -> str:
        return self._first.setdefault(name.upper(), name)

    def literal(self, word: str, place: Place) -> Formula:
        """Returns the name or constant that the word stands for, negated if it starts with `/`."""
        name = self(word.removeprefix("/"))
        if not name or name[0] == "/":
            raise ModelError(f"'{checks.shortened(word)}' is not a name", place)
        formula = CONSTANTS.get(name, name)
        return checks.negated(formula) if word[0] == "/" else formula
