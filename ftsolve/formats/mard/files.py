"""Finds the files of a project, and tells their kinds."""

import os
import re
from collections.abc import Container, Iterator

from ftsolve.formats.common import checks, limits
from ftsolve.formats.common.source import Source, open_source
from ftsolve.model import ModelError, Notice, Place

_NEEDED = ("FTL", "BEI", "SQL", "SQA", "ETA", "FTA", "CSI")
"""It is an error if a listed file of one of these kinds is missing, since results could be wrong without it."""
_BY_CONTENT = {
    "FTL": r"(?im)^[ \t]*[^\s,*]+[ \t]+(?:N?AND|N?OR|TRAN|\d+/\d+)(?:[ \t][^,\n]*)?$",
    "BEI": r"(?im)^\*[^\n]*FdT|^[^*,\n][^,\n]*, *\w *(?:,[^,\n]*){7}",
    "MARD": r"(?im)\.(?:FTL|BEI)\"?[ \t]*$",
}


def _extension(file: str) -> str:
    return os.path.splitext(file)[1][1:].upper()


def files_of(source: Source, kinds: Container[str], notices: list[Notice]) -> Iterator[tuple[str, Source]]:
    """Yields the kind and the content of the file itself, or for a .MARD list, of its entries of these `kinds`."""
    kind = _extension(source.file)
    if kind != "MARD" and kind not in kinds:
        kind = next((name for name, mark in _BY_CONTENT.items() if re.search(mark, source.text)), "")
    if not kind:
        message = "of SAPHIRE's flat files, give the .MARD list, or the .FTL with its .BEI; this is none that is read"
        raise ModelError(message, Place(source.file))
    if kind == "MARD":
        yield from _listed(source, kinds, notices)
    else:
        yield kind, source


def _listed(source: Source, kinds: Container[str], notices: list[Notice]) -> Iterator[tuple[str, Source]]:
    entries: dict[str, Place] = {}
    for number, line in enumerate(source.text.split("\n"), 1):
        if (entry := line.strip().strip('"')) and entry[0] != "*":
            entries.setdefault(entry, Place(source.file, number))
    if len(entries) > limits.INCLUDED_FILES:
        raise limits.exceeded("files in the list", limits.INCLUDED_FILES, Place(source.file))
    size = 0
    for entry, place in entries.items():
        path, kind = _path_of_entry(os.path.dirname(source.file), entry, place), _extension(entry)
        if not re.fullmatch(r"[A-Z]{3,8}", kind) or kind == "MARD":
            raise ModelError(f"'{checks.shortened(entry)}' is not the name of one of SAPHIRE's flat files", place)
        if kind not in kinds:
            continue
        if not os.path.isfile(path):
            if kind in _NEEDED:
                raise ModelError(f"the list names '{entry}', and there is no such file", place)
            notices.append(Notice(f"the list names '{entry}', and there is no such file", place))
            continue
        size += os.path.getsize(path)
        if size > limits.FILE_BYTES:
            raise limits.exceeded("bytes in the listed files", limits.FILE_BYTES, place)
        listed = open_source(path, may_be_empty=True)
        notices += listed.notices
        yield kind, listed


def _path_of_entry(folder: str, entry: str, place: Place) -> str:
    """Finds an entry in any letter case, since the list was written on Windows. It must lie below the list's folder."""
    path = folder or "."
    for part in re.split(r"[\\/]+", entry):
        if not os.path.lexists(os.path.join(path, part)) and os.path.isdir(path) and os.access(path, os.R_OK):
            part = next((name for name in sorted(os.listdir(path)) if name.lower() == part.lower()), part)
        path = os.path.join(path, part)
        home = os.path.join(os.path.realpath(folder), "")
        if entry[0] in "\\/" or ":" in part or not os.path.join(os.path.realpath(path), "").startswith(home):
            message = f"'{checks.shortened(entry)}' is outside the list's folder; put the file below that folder"
            raise ModelError(f"{message}, and give its path from there", place)
    return path if folder else path[2:]
