"""Follows the includes of a native file. A file that several others include is read once."""

import os
from collections.abc import Callable, Sequence

from ftsolve.formats.common.includes import Includes
from ftsolve.formats.common.source import Source
from ftsolve.formats.registry import TABLE, TITLES, by_extension, recognise
from ftsolve.model import ModelError, Place

Wanted = Sequence[tuple[str, Place]]
"""The paths that a file includes, as it writes them."""


def read_includes(main: Source, of_main: Wanted, read_file: Callable[[Source], Wanted]) -> None:
    includes, done = Includes(), set[str]()

    def follow(source: Source, wanted: Wanted) -> None:
        with includes.within(source):
            for written, place in wanted:
                path = includes.path_of(written, written.replace("\\", "/"), place)
                if os.path.realpath(path) in done:
                    continue
                done.add(os.path.realpath(path))
                other = includes.open(path, place)
                format = recognise(other)
                if format == TABLE and not other.workbook:  # That is, it has the mark of no format.
                    format = by_extension(path) or "aralia"
                if format != "aralia":
                    raise ModelError(f"cannot include '{written}', which is {TITLES[format]}; use --data", place)
                follow(other, read_file(other))

    follow(main, of_main)
