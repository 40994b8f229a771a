"""Where a model came from: the checksums of its files, and the options with which they were read."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ftsolve.formats.common.source import on_read


class Checksum(NamedTuple):
    file: str
    size: int
    sha256: str


def checksum_of(file: str, content: bytes) -> Checksum:
    return Checksum(file, len(content), hashlib.sha256(content).hexdigest())


@contextmanager
def recording_checksums() -> Iterator[list[Checksum]]:
    """Yields a list that receives the checksum of each file read within the block, included files too."""
    found: list[Checksum] = []

    def record(file: str, content: bytes) -> None:
        checksum = checksum_of(file, content)
        if checksum not in found:
            found.append(checksum)

    token = on_read.set(record)
    try:
        yield found
    finally:
        on_read.reset(token)


def reading_options(
    format: str | None,
    data: Sequence[object],
    default_prob: object,
    settings: Mapping[str, object],
    time_unit: str | None = None,
) -> list[tuple[str, object]]:
    """The options with which a model was read, under their names on the command line."""
    given = [("format", format), *(("data", file) for file in data), ("default-prob", default_prob)]
    given += [("time-unit", time_unit)] * bool(time_unit)
    return given + [("set", f"{name}={value}") for name, value in settings.items()]
