"""No output takes the place of an input, whether that is named, included by another or redirected."""

import os
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress

from ftsolve.formats.common.source import on_read
from ftsolve.model import ModelError


def is_among(output: str, inputs: Iterable[str | int]) -> bool:
    """Tells whether the output is one of the inputs, under any name or link. An input may be a descriptor."""
    for one in inputs:
        with suppress(OSError, ValueError):
            found = os.stat(output)
            if output != "-" and stat.S_ISREG(found.st_mode) and os.path.samestat(found, os.stat(one)):
                return True
    return False


def refuse_to_overwrite(outputs: Mapping[str, str], inputs: Iterable[str | int]) -> None:
    """`outputs` has the file of each option."""
    inputs = list(inputs)
    for option, output in outputs.items():
        if is_among(output, inputs):
            raise ModelError(f"{option} {output} would overwrite an input")


@contextmanager
def guarding(outputs: Mapping[str, str]) -> Iterator[None]:
    """Refuses each output that the block reads."""
    outer = on_read.get()

    def check(file: str, content: bytes) -> None:
        refuse_to_overwrite(outputs, [file])
        if outer:
            outer(file, content)

    token = on_read.set(check)
    try:
        yield
    finally:
        on_read.reset(token)
