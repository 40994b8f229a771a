"""Cutsets as CSV, millions of rows at a time."""

import re
from collections.abc import Sequence
from typing import TextIO

from ftsolve.analysis.cutsets.listing import MAX_SORTED, CutsetRow, Listing
from ftsolve.output.records import FORMULA_STARTS, Row, csv_line, write_csv_rows

LISTS = ("events", "descriptions")


def cells(row: CutsetRow, columns: Sequence[str]) -> Row:
    return [" & ".join(getattr(row, column)) if column in LISTS else getattr(row, column) for column in columns]


def write_listing(stream: TextIO, listing: Listing, columns: Sequence[str]) -> None:
    plain = all(family.has_lines for family in listing.families) and not any(
        label.startswith(FORMULA_STARTS) or re.search('[",\r\n]', label)
        for family in listing.families
        for label in family.labels()
    )
    if len(columns) > 5 or not plain or listing.count() <= MAX_SORTED:
        write_csv_rows(stream, (cells(row, columns) for row in listing.rows(None)))
        return
    # Names that need no quoting can be joined as they are, several times faster than through the csv module.
    for family in listing.families:
        stream.writelines(family.lines(csv_line([listing.model, listing.top]) + ","))
