"""Turns a pandas DataFrame into the text of a table, which is then read as a file is. pandas is never imported."""

import csv
import datetime
import io
from collections.abc import Iterator
from typing import Any

from ftsolve.formats.common.source import Source, text_source
from ftsolve.formats.tables.columns import column_of


def frame_source(frame: Any, file: str) -> Source:
    """`file` stands for the frame in messages, in which the header is line 1."""
    # Columns of several levels are a header in several rows.
    levels = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    titles = [["" if str(title).startswith("Unnamed: ") else _text(title) for title in level] for level in levels]
    columns = [list(_cells(frame.iloc[:, index])) for index in range(frame.shape[1])]
    for title, cells in _index_columns(frame, [title for row in titles for title in row]):
        titles = [[title, *row] for row in titles]
        columns.insert(0, cells)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerows([*titles, *zip(*columns, strict=True)])
    return text_source(text.getvalue(), file, "table")


def _index_columns(frame: Any, titles: list[str]) -> Iterator[tuple[str, list[str]]]:
    """The levels of the index that have a title. One without holds the names if it is text and no column does."""
    has_names = any(column_of(title).role == "name" for title in titles)
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        if index.name is not None and str(index.name) not in titles:
            yield str(index.name), list(_cells(index))
        elif index.name is None and not has_names and index.inferred_type == "string":
            yield "Name", list(_cells(index))


def _cells(column: Any) -> Iterator[str]:
    # NumPy's own numbers keep their short spelling: a float32 of 0.1 is not widened to 0.10000000149.
    values = column.to_numpy() if column.dtype.kind == "f" else column
    return ("" if is_missing else _text(value) for value, is_missing in zip(values, column.isna(), strict=True))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, datetime.timedelta):
        return f"{value / datetime.timedelta(hours=1)!r} h"
    if isinstance(value, datetime.date):
        return f"the date {value}"
    if isinstance(value, list | tuple) or getattr(value, "ndim", None) == 1:
        return ", ".join(map(_text, value))
    return str(value).removesuffix(".0")  # A column of whole numbers with a gap is one of floats.
