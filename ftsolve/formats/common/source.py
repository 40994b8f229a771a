"""Opens every input file, and turns its bytes into clean text, whatever the encoding and the line ends."""

import codecs
import os
import re
import sys
from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple

from ftsolve.formats.common import limits
from ftsolve.model import ModelError, Notice, Place

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_LFS_POINTER = b"version https://git-lfs."

on_read: ContextVar[Callable[[str, bytes], None] | None] = ContextVar("on_read", default=None)
"""Is called with each file's name and bytes. Checksums are taken this way, since a pipe cannot be read twice."""


class Source(NamedTuple):
    """A file's content: text whose lines end in `\\n`, or else the bytes of a workbook."""

    file: str
    name: str
    text: str
    workbook: bytes = b""
    notices: tuple[Notice, ...] = ()


def open_source(path: str | os.PathLike[str] | Source, may_be_empty: bool = False) -> Source:
    """Read a file, or standard input for `-`. A table that came from memory is a source already."""
    if isinstance(path, Source):
        if observer := on_read.get():
            observer(path.file, path.text.encode(errors="replace"))
        return path
    file = os.fspath(path)
    name = "stdin" if file == "-" else os.path.splitext(os.path.basename(file))[0]
    shown = "<stdin>" if file == "-" else file
    content = _read_bytes(file, Place(shown))
    if observer := on_read.get():
        observer(shown, content)
    if content.startswith(_ZIP):
        return Source(shown, name, "", workbook=content)
    if content.startswith(_LFS_POINTER):
        raise ModelError("this is a Git LFS pointer, and not the file itself; run `git lfs pull`", Place(shown))
    try:
        if content.startswith(_OLD_OFFICE):
            raise ModelError("this is an old or encrypted Office file; save it as .xlsx or .csv", Place(shown))
        text, notices = _decode(content, shown)
        if may_be_empty and not text.strip("\ufeff\x1a \t\r\n"):
            return Source(shown, name, "")
        return text_source(text, shown, name)._replace(notices=notices)
    except ModelError:
        from ftsolve.formats.common import foreign

        if content and (known := foreign.identify(file, content[:4096].decode("latin-1"))):
            raise foreign.refusal(known, Place(shown)) from None
        raise


def text_source(text: str, file: str, name: str) -> Source:
    """A source from text that is already decoded. `file` appears in messages, and `name` names the model."""
    if len(text) > limits.FILE_BYTES:
        raise limits.exceeded("characters in the text", limits.FILE_BYTES, Place(file))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = clean_characters(text.removesuffix("\x1a"))
    if "\0" in text:
        raise ModelError("this is not a text file: it holds a NUL byte", Place(file, line_at(text, text.index("\0"))))
    if not text or text.isspace():
        raise ModelError("the file is empty", Place(file))
    return Source(file, name, text)


def clean_characters(text: str) -> str:
    """Compose accents and drop invisible characters, so that names which look equal are equal."""
    if text.isascii():
        return text
    import unicodedata

    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " "))


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _read_bytes(file: str, place: Place) -> bytes:
    try:
        if file == "-":
            content = sys.stdin.buffer.read(limits.FILE_BYTES + 1) if sys.stdin else b""
        else:
            with open(file, "rb") as stream:
                # Pipes and devices have no size, and may have no end.
                size = os.fstat(stream.fileno()).st_size
                if size > limits.FILE_BYTES:
                    raise limits.exceeded("bytes in the file", limits.FILE_BYTES, place)
                content = stream.read() if size else stream.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read the file: {getattr(error, 'strerror', None) or error}", place) from None
    if len(content) > limits.FILE_BYTES:
        raise limits.exceeded("bytes in the file", limits.FILE_BYTES, place)
    return content


def _decode(content: bytes, file: str) -> tuple[str, tuple[Notice, ...]]:
    marked = _marked_encoding(content)
    try:
        return content.decode(marked or "utf-8"), ()
    except UnicodeDecodeError as error:
        place = Place(file, content.count(b"\n", 0, error.start) + 1)
    if marked:
        raise ModelError(f"the file starts as {marked.upper()} but is damaged here", place)
    if declared := _declared_encoding(content):
        try:
            return content.decode(declared), ()
        except (LookupError, ValueError):
            raise ModelError(f"the file is not in the encoding '{declared}' that it declares", place) from None
    if not content.decode("utf-8", "ignore").isascii():
        raise ModelError("this line is not UTF-8, though other parts of the file are; save it all as UTF-8", place)
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError:
        raise ModelError("the file is neither UTF-8, UTF-16 nor Windows-1252 text; save it as UTF-8", place) from None
    return text, (Notice("not UTF-8, so read as Windows-1252; if names look wrong, save the file as UTF-8", place),)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + 1:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared_encoding(content: bytes) -> str | None:
    """The encoding that an XML declaration names. A claim of UTF is ignored, since decoding as UTF has failed."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""", content[:200])
    return declared[1].decode() if declared else None
