"""Tells which format a file is in, and explains an error that comes from reading it as another format."""

import re

from ftsolve.formats.common.source import Source
from ftsolve.formats.registry import FORMATS, TABLE, TITLES, by_extension, recognise
from ftsolve.model import ModelError, Place


def main_format(source: Source, chosen: str | None) -> str:
    """The format of the model's own file. `chosen` is `--format`."""
    if chosen is not None and chosen not in FORMATS:
        raise ModelError(f"unknown format '{chosen}'; choose from {', '.join(FORMATS)}")
    if source.workbook or chosen:
        return TABLE if source.workbook else str(chosen)
    format, named = recognise(source), by_extension(source.file)
    if TABLE in (format, named) and _has_header(source):
        return TABLE
    if format != TABLE:
        return format
    # Unrecognised text goes to the native reader, whose message says where it stops making sense.
    return named if named and named != "mef" and not _is_native(source) else "aralia"


def data_format(source: Source) -> str:
    """The format of a `--data` file. A table's header decides, since its other rows may look like any format."""
    format = recognise(source)
    if format == "mard" or (format == TABLE and by_extension(source.file) == "mard" and not _has_own_header(source)):
        return "mard"
    return TABLE if format == TABLE or _has_header(source) else format


def _has_header(source: Source) -> bool:
    if source.text.lstrip().startswith(("<", "{", "/*")) or re.search(r"(?im)^ENDTREE[\s;]", source.text):
        return False
    from ftsolve.formats.tables.rows import has_header

    return has_header(source)


def _has_own_header(source: Source) -> bool:
    """Whether it has a table's header and is no MAR-D file, whose titles are in a comment that starts with `*`."""
    return _has_header(source) and not re.search(r"(?m)^[ \t]*\*", source.text)


def _is_native(source: Source) -> bool:
    return ":=" in source.text


def _is_surely(format: str, source: Source) -> bool:
    """Whether the text has a mark of the format itself, and is not just any XML, JSON or commented text."""
    if format == TABLE:
        return _has_header(source)
    marks = {
        "mef": "<(?:opsa-mef|open-psa|define-|model-data)",
        "saphsolve": "saphiresolveinput",
        "aralia": r":=|\bp\(",
        "ftrex": "(?i)ENDTREE",
    }
    return bool(re.search(marks.get(format, ""), source.text))


def explained(error: ModelError, sources: list[Source], formats: list[str]) -> ModelError:
    """The error, or a better one if its file is of a format other than the one that it was read as."""
    from ftsolve.formats.common import foreign

    for source, format in zip(sources, formats, strict=True):
        if error.place is None or error.place.file != source.file:
            continue
        seen = recognise(source)
        is_marked = _is_surely(seen, source)
        if not is_marked and (known := foreign.identify(source.file, source.text[:4096])):
            return foreign.refusal(known, Place(source.file))
        if seen != format and (seen != TABLE or is_marked) and not (format == TABLE and _has_header(source)):
            start = f"this looks like {TITLES[seen]}, not {TITLES[format]}, so try --format {seen}"
            return ModelError(f"{start}; {error.message}", error.place)
        if (named := by_extension(source.file)) and named != format and format == "aralia" and not _is_native(source):
            start = f"its name says {TITLES[named]}, but it has no mark of that and was read as the native format"
            return ModelError(f"{start} (--format {named} overrides that); {error.message}", error.place)
    return error
