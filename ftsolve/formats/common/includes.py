"""Opens the files that a model includes, within the limits that all formats share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from ftsolve.formats.common import limits
from ftsolve.formats.common.source import Source, open_source
from ftsolve.model import ModelError, Place


class Includes:
    """Counts one document's files and their size, and knows which of them are being read."""

    def __init__(self) -> None:
        self._open_files: list[str] = []
        self._files = self._size = 0

    @contextmanager
    def within(self, source: Source) -> Iterator[None]:
        """The includes of this file are followed inside the block."""
        is_main = not self._open_files
        self._files, self._size = self._files + is_main, self._size + len(source.text) * is_main
        self._open_files.append(os.path.realpath(source.file))
        yield
        self._open_files.pop()

    def path_of(self, written: str, relative: str, place: Place) -> str:
        """The file that the include at this place means. `relative` is what is `written` there, with escapes undone."""
        if ":" in relative or relative.startswith(("/", "\\")) or "\0" in relative:
            raise ModelError(f"cannot include '{written}': only a relative path to a local file is supported", place)
        path = os.path.join(os.path.dirname(place.file) or ".", relative)
        if not os.path.isfile(path):
            raise ModelError(f"cannot include '{written}': there is no such file", place)
        if os.path.realpath(path) in self._open_files:
            raise ModelError(f"'{written}' includes itself", place)
        return path.removeprefix("./") if relative != "-" else path

    def open(self, path: str, place: Place) -> Source:
        try:
            source = open_source(path)
        except ModelError as error:
            raise ModelError(f"cannot include '{path}': {error.message}", place) from None
        self._files, self._size = self._files + 1, self._size + len(source.text)
        if self._files > limits.INCLUDED_FILES:
            raise limits.exceeded("included files", limits.INCLUDED_FILES, place)
        if self._size > limits.FILE_BYTES:
            raise limits.exceeded("bytes in the included files", limits.FILE_BYTES, place)
        if len(self._open_files) >= limits.NESTING:
            raise limits.exceeded("levels of nesting", limits.NESTING, place)
        return source
