"""The checksums of the files that a model is read from."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ftsolve.formats.source import on_read


class Checksum(NamedTuple):
    file: str
    size: int
    sha256: str


@contextmanager
def recording_checksums() -> Iterator[list[Checksum]]:
    """Fills the list with each file that the block reads, the included ones too."""
    found: list[Checksum] = []

    def record(file: str, content: bytes) -> None:
        checksum = Checksum(file, len(content), hashlib.sha256(content).hexdigest())
        if checksum not in found:
            found.append(checksum)

    token = on_read.set(record)
    try:
        yield found
    finally:
        on_read.reset(token)
