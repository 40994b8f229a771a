"""XML as a light tree whose elements know their lines. Entities are refused, and includes are followed."""

import os
import re
from typing import NoReturn, TypeAlias

from ftsolve.formats.common import limits
from ftsolve.formats.common.includes import Includes
from ftsolve.formats.common.source import Source
from ftsolve.formats.mef.plain_xml import plain_tree
from ftsolve.model import ModelError, Notice, Place

Element: TypeAlias = tuple[str, dict[str, str], list["Element"], str, int]
"""Tag, attributes, children, file and line. A plain tuple, since making elements is most of the time of reading."""

TEXT = "#text"
"""The attribute under which a <label> keeps its text."""

ROOTS = ("opsa-mef", "open-psa")
"""The root element in the specification, and the one that XFTA writes."""

_XINCLUDE = ("http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude")


def place_of(element: Element) -> Place:
    return tuple.__new__(Place, element[3:])  # This is faster than the constructor.


def fail(message: str, element: Element) -> NoReturn:
    raise ModelError(message, place_of(element))


def attribute(element: Element, name: str) -> str:
    """An attribute that must be there."""
    return element[1].get(name, "").strip() or fail(f"<{element[0]}> needs the attribute '{name}'", element)


class XmlReader:
    """Reads one document and the files that it includes."""

    def __init__(self) -> None:
        self.notices: list[Notice] = []
        self._includes = Includes()
        self._loaded: set[str] = set()

    def read(self, source: Source, depth: int = 0) -> Element:
        root, includes = _parse(source, limits.NESTING - depth)
        if includes:
            with self._includes.within(source):
                self._expand(root, depth + 1)
        return root

    def _expand(self, element: Element, depth: int) -> None:
        children: list[Element] = []
        for child in element[2]:
            if child[0] == "xi:include":
                children += self._included(child, depth)
            else:
                self._expand(child, depth + 1)
                children.append(child)
        element[2][:] = children

    def _included(self, include: Element, depth: int) -> list[Element]:
        path = self._path_of(include)
        if os.path.realpath(path) in self._loaded and "href" not in include[1]:
            return []  # Two parts of a model may both ask for the file of their data.
        source = self._includes.open(path, place_of(include))
        self.notices += source.notices
        root = self.read(source, depth)
        if root[0] in (*ROOTS, "model-data") and "xpointer" not in include[1]:
            self._loaded.add(os.path.realpath(path))
        return _pointed_at(root, include)

    def _path_of(self, include: Element) -> str:
        from urllib.parse import unquote

        href = attribute(include, "href" if "href" in include[1] or "file" not in include[1] else "file")
        relative = unquote(href) if "href" in include[1] else href.replace("\\", "/")
        if include[1].get("parse", "xml") != "xml":
            fail("XInclude of text is not supported", include)
        return self._includes.path_of(href, relative, place_of(include))


def _pointed_at(root: Element, include: Element) -> list[Element]:
    """The elements that the include's `xpointer` selects."""
    pointer = include[1].get("xpointer")
    if pointer is None:
        return root[2] if root[0] in ROOTS else [root]
    steps = re.fullmatch(r"xpointer\(((?:/(?:\*|[\w-]+))+)\)", pointer.strip())
    if not steps:
        fail(f"xpointer '{pointer}' is not supported: only a plain path such as xpointer(/opsa-mef/*) is", include)
    found: list[Element] = [("", {}, [root], "", 0)]
    for step in steps[1].split("/")[1:]:
        found = [child for parent in found for child in parent[2] if step in ("*", child[0])]
    return found or fail(f"xpointer '{pointer}' selects nothing", include)


def _parse(source: Source, nesting: int) -> tuple[Element, bool]:
    """The root, and whether anything in it is an include."""
    text = _without_declaration(source.text)
    if "/XInclude" not in text and "<include" not in text and (root := plain_tree(text, source.file, nesting, TEXT)):
        return root, False
    return parse_with_expat(source, nesting)


def parse_with_expat(source: Source, nesting: int, find_stray_text: bool = False) -> tuple[Element, bool]:
    """As `_parse`, for any XML. Text outside a label is an error, whose line a second pass finds."""
    from xml.parsers import expat

    parser = expat.ParserCreate()
    parser.buffer_text = not find_stray_text
    file = source.file
    top: list[Element] = []
    open_lists = [top]
    texts: list[str] = []
    labels: list[tuple[dict[str, str], int]] = []
    include_tags = set()

    def refuse(message: str) -> NoReturn:
        raise ModelError(message, Place(file, parser.CurrentLineNumber))

    def start(tag: str, attributes: dict[str, str]) -> None:
        children: list[Element] = []
        open_lists[-1].append((tag, attributes, children, file, parser.CurrentLineNumber))
        open_lists.append(children)
        if len(open_lists) > nesting:
            raise limits.exceeded("levels of nesting", limits.NESTING, Place(file, parser.CurrentLineNumber))

    def end(tag: str) -> None:
        open_lists.pop()

    def start_with_labels(tag: str, attributes: dict[str, str]) -> None:
        """The slower handler, for the few documents that have labels or includes."""
        for name, value in attributes.items():
            if value in _XINCLUDE and name.startswith("xmlns"):
                include_tags.add(f"{name[6:]}:include".removeprefix(":"))
        if tag == "include":
            include_tags.add(tag)
        if tag == "label":
            labels.append((attributes, len(texts)))
        start("xi:include" if tag in include_tags else tag, attributes)

    def end_with_labels(tag: str) -> None:
        if tag == "label":
            attributes, first = labels.pop()
            attributes[TEXT] = " ".join("".join(texts[first:]).split())
            del texts[first:]
        end(tag)

    def check_text(text: str) -> None:
        if not labels and not text.isspace():
            refuse(f"unexpected text '{text.strip()[:40]}': values go in attributes")

    def check_doctype(name: str, system: str | None, public: str | None, has_subset: int) -> None:
        # Under an external DTD, expat drops an unknown entity from an attribute without a word.
        if (system or public) and re.search(r"&(?!#|(?:amp|lt|gt|quot|apos);)\w+;", source.text):
            refuse("XML entities are not accepted")

    has_labels_or_includes = "<label" in source.text or "/XInclude" in source.text or "<include" in source.text
    parser.StartElementHandler = start_with_labels if has_labels_or_includes else start
    parser.EndElementHandler = end_with_labels if has_labels_or_includes else end
    parser.CharacterDataHandler = check_text if find_stray_text else texts.append
    parser.StartDoctypeDeclHandler = check_doctype
    parser.EntityDeclHandler = lambda name, *_: refuse(f"XML entities are not accepted, and '{name}' is one")
    parser.AttlistDeclHandler = lambda *_: refuse("attribute declarations (<!ATTLIST>) are not accepted")
    try:
        parser.Parse(_without_declaration(source.text), True)
    except expat.ExpatError as error:
        raise ModelError(f"bad XML: {expat.ErrorString(error.code)}", Place(file, error.lineno)) from None
    except UnicodeError:
        refuse("bad XML: the text is not valid Unicode")
    finally:
        # The handlers and the parser refer to each other, which would keep the tree until a collection.
        parser.StartElementHandler = parser.EndElementHandler = None
    if "".join(texts).strip() and not find_stray_text:
        parse_with_expat(source, nesting, find_stray_text=True)
    return top.pop(), bool(include_tags)


def _without_declaration(text: str) -> str:
    """The text less its XML declaration: it is decoded already, and expat refuses one after blank lines."""
    start = text.find("<?xml ", 0, 1000)
    end = text.find("?>", start) + 2
    if start < 0 or end < 2 or text[:start].strip():
        return text
    return "\n" * text.count("\n", 0, end) + text[end:]
