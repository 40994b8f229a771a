"""The cells of delimited text, whichever the delimiter."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import islice

from ftsolve.formats.common import limits
from ftsolve.formats.common.numerals import split_number
from ftsolve.formats.common.source import Source
from ftsolve.formats.tables.columns import QUANTITIES, REMARKS, TableColumn, column_of, continues_header, header_of
from ftsolve.formats.tables.list_marks import heads_cutsets, type_position
from ftsolve.formats.tables.safety_columns import may_name_voting, sheet_header
from ftsolve.model import ModelError, Place
from ftsolve.runtime.notices import GLOBAL_SETTINGS

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 50
"""The header must be among this many first rows."""
_NATIVE_LIST = r".*:=|\s*(?:(?:ccf|group) \S+ *=|exclude .*[&|@].*; *$|(?:recover|exchange) .*->|tops .*,.*; *$)"
"""Native statements that could pass for a header, since names such as `item` and `q` stand between commas or bars."""


def delimiter_of(text: str) -> str | None:
    """The delimiter under which one of the first rows is a header, or else starts a list of gates or cutsets."""
    lines = list(islice((line[:10_000] for line in io.StringIO(text) if line.strip(f" \n{_DELIMITERS}")), _TITLE_ROWS))
    above: dict[str, list[str]] = dict.fromkeys(_DELIMITERS, [])
    loose: dict[str, int] = {}
    for number, line in enumerate(lines):
        if re.match(_NATIVE_LIST, line):
            break
        # A title may be wrapped within its quotes.
        record = lines[number : number + 10] if line.count('"') % 2 else [line]
        for delimiter in _DELIMITERS:
            cells = next(csv.reader(record, delimiter=delimiter, skipinitialspace=True))
            upper, above[delimiter] = above[delimiter], cells
            if header_of(cells) or (continues_header(upper, cells) and header_of(cells, upper)):
                return delimiter
            if may_name_voting([*upper, *cells]) and sheet_header(cells, upper):
                return delimiter
            if heads_cutsets(cells) or (delimiter != "|" and type_position(cells) is not None):
                loose[delimiter] = max(len(cells), loose.get(delimiter, 0))
    return max(loose, key=loose.__getitem__, default=None)


def records(source: Source, delimiter: str) -> list[tuple[int, list[str]]]:
    """The line and the cells of each row."""
    # Without `strict`, a quote left open would swallow the rows below it. With it, spaces after a quote must go.
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\n]|\Z)', '"', source.text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    found, line = [], 1
    with GLOBAL_SETTINGS:
        usual = csv.field_size_limit(limits.FILE_BYTES)  # The inputs of a wide gate exceed the usual limit.
        try:
            for cells in reader:
                found.append((line, [cell.strip() for cell in cells]))
                line = reader.line_num + 1
        except csv.Error as error:
            raise ModelError(f"bad quoting in this row: {error}", Place(source.file, line)) from None
        finally:
            csv.field_size_limit(usual)
    return found


def rejoin_laws(cells: list[str], columns: Sequence[TableColumn]) -> list[str]:
    """Join the cells of a law that was typed without quotes, as in `a,lognormal(1e-3, 3)`."""
    joined: list[list[str]] = []
    depth = 0
    for cell in cells:
        if depth <= 0:
            joined.append([])
            depth = 0
        joined[-1].append(cell)
        if len(joined) <= len(columns) and columns[len(joined) - 1].role in QUANTITIES:
            depth += cell.count("(") + cell.count("[") - cell.count(")") - cell.count("]")
    return [",".join(parts) for parts in joined]


def is_numeric_remark(title: str) -> bool:
    """Whether a column such as `#hours` is marked as a remark, and yet is not called a note or a comment."""
    return title.startswith("#") and column_of(title.lstrip("# ")).role not in REMARKS


def check_commas(cells: list[str], columns: Sequence[TableColumn], all_full: bool, place: Place) -> None:
    """Refuse an unquoted `0,01`, which in a table of commas falls apart into 0 and a cell of the next column.

    `all_full` says that every row is as long as the header. Then only a cell that is out of place raises doubt.
    """
    has_extra_cells = any(cells[len(columns) :])
    for column, after, whole, rest in zip(columns, [*columns[1:], TableColumn("")], cells, cells[1:], strict=False):
        if column.role in QUANTITIES and whole.isdigit() and re.fullmatch(r"\d+([eE][+-]?\d+)? ?%?", rest):
            is_named_later = all_full and not after.role  # A warning will name that column.
            expects_number = after.role in QUANTITIES or (
                all_full and rest.isdigit() and is_numeric_remark(after.title)
            )
            out_of_place = not expects_number and not is_named_later and (whole == "0" or not rest.isdigit())
            if has_extra_cells or not after.title or out_of_place or (re.match(r"0\d", rest) and not is_named_later):
                raise split_number(whole, rest, place)
    last = next(column for column in reversed(columns) if column.title)
    if has_extra_cells and last.role in ("name", *QUANTITIES, "unit"):
        raise ModelError(f"the row has {len(cells)} cells but the header has {len(columns)}", place)
