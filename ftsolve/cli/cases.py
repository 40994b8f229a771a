"""Reads `--cases` and `--sweep`."""

from collections.abc import Mapping, Sequence

from ftsolve.cli.line.syntax import UsageError
from ftsolve.formats.cases import Case, cases_of, sweep_values


def cases_asked_for(table: str | Mapping[str, Mapping[str, str]], sweeps: Sequence[str]) -> list[Case]:
    swept: dict[str, list[str]] = {}
    for text in sweeps:
        name, _, values = text.rpartition("=")
        if not name.strip() or not values.strip():
            raise UsageError(f"'{text}' is not NAME=VALUES", "--sweep")
        swept.setdefault(name.strip(), []).extend(sweep_values(values))
    return cases_of(table, swept)
