"""A fast scanner for the XML that most models are written in: ASCII elements, attributes, comments and labels.

Invariant: it either returns the tree that expat would give, or gives up. It never reports an error. On anything else,
well-formed or not, it returns None, and expat reads the document instead.
"""

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8
from libc.string cimport memcmp, strstr

cdef enum:
    REMEMBERED_NAMES = 64  # the slots in the cache of the names of tags and attributes


class _NotPlain(Exception):
    pass


def plain_tree(str text, str file, Py_ssize_t nesting, str text_key):
    """Returns the root as an `xml_tree.Element`, with each label's text under `text_key`, or None if it gives up.

    `nesting` is the depth of elements at which to give up.
    """
    if not text.isascii() or "\0" in text:
        return None
    try:
        return _Scanner(text, file).document(nesting, text_key)
    except _NotPlain:
        return None


@cython.final
cdef class _Scanner:
    """`at` points to the next character. The text ends in a NUL, which no method steps over."""

    cdef str text, file
    cdef const char* at
    cdef Py_ssize_t line
    cdef list recent  # a cache of names: a file has few, so each string is made only once

    def __init__(self, str text, str file):
        self.text, self.file, self.at, self.line = text, file, PyUnicode_AsUTF8(text), 1
        self.recent = [""] * REMEMBERED_NAMES

    cdef tuple document(self, Py_ssize_t nesting, str text_key):
        cdef list top = [], siblings = top, opened = []
        cdef tuple element
        while self.skip_to_tag():
            if self.take(b"/"):
                _require(len(opened))
                self.end_tag(opened.pop()[0])
                siblings = (<tuple>opened[len(opened) - 1])[2] if opened else top
                continue
            _require(len(opened) + 1 < nesting)
            element = self.start_tag()
            siblings.append(element)
            if self.take(b"/"):
                _require(self.take(b">") and element[0] != "label")
            elif element[0] == "label":
                element[1][text_key] = self.label()
            else:
                _require(self.take(b">"))
                opened.append(element)
                siblings = element[2]
        _require(len(top) == 1 and not opened)
        return top[0]

    cdef bint skip_to_tag(self) except -1:
        """Moves past the next `<` that does not open a comment. Returns false at the end of the text."""
        cdef const char* end
        while True:
            self.skip_spaces()
            if not self.at[0]:
                return False
            _require(self.take(b"<"))
            if not self.take(b"!"):
                return True
            _require(self.take(b"-") and self.take(b"-"))
            end = strstr(self.at, b"--")
            _require(end != NULL)
            while self.at < end:
                self.pass_character()
            self.at += 2
            _require(self.take(b">"))

    cdef tuple start_tag(self):
        """Reads a tag's name and attributes, up to its `>` or `/>`. Returns the element."""
        cdef Py_ssize_t line = self.line
        cdef str tag = self.name(), key
        cdef dict attributes = {}
        while self.skip_spaces() and self.at[0] not in b"/>":
            key = self.name()
            self.skip_spaces()
            _require(self.take(b"=") and key not in attributes)
            self.skip_spaces()
            attributes[key] = self.value()
        return tag, attributes, [], self.file, line

    cdef int end_tag(self, str tag) except -1:
        _require(self.name() == tag)
        self.skip_spaces()
        return _require(self.take(b">"))

    cdef str label(self):
        _require(self.take(b">"))
        cdef const char* first = self.at
        while self.at[0] not in b"<&]":
            self.pass_character()
        cdef str text = first[:self.at - first].decode("ascii")
        _require(self.take(b"<") and self.take(b"/"))
        self.end_tag("label")
        return " ".join(text.split())

    cdef str name(self):
        cdef const char* first = self.at
        cdef size_t place = 0
        _require(_starts_name(first[0]))
        while _starts_name(self.at[0]) or c"0" <= self.at[0] <= c"9" or self.at[0] in b"-.":
            place = 31 * place + self.at[0]
            self.at += 1
        cdef Py_ssize_t size = self.at - first
        cdef str name = self.recent[place % REMEMBERED_NAMES]
        if len(name) != size or memcmp(PyUnicode_AsUTF8(name), first, size):
            name = self.recent[place % REMEMBERED_NAMES] = first[:size].decode("ascii")
        return name

    cdef str value(self):
        cdef char quote = self.at[0]
        _require(self.take(b'"') or self.take(b"'"))
        cdef const char* first = self.at
        while not self.take(quote):
            _require(self.at[0] >= c" " and self.at[0] not in b"<&")
            self.at += 1
        return first[:self.at - first - 1].decode("ascii")

    cdef inline bint take(self, char wanted) noexcept:
        """Moves past the next character if it is the wanted one, and returns whether it was."""
        cdef bint found = self.at[0] == wanted
        self.at += found
        return found

    cdef inline bint skip_spaces(self) noexcept:
        cdef const char* first = self.at
        while self.at[0] in b" \n\t":
            self.line += self.at[0] == c"\n"
            self.at += 1
        return self.at > first

    cdef inline int pass_character(self) except -1:
        _require(self.at[0] >= c" " or self.at[0] in b"\n\t")
        self.line += self.at[0] == c"\n"
        self.at += 1
        return 0


cdef inline bint _starts_name(char letter) noexcept:
    return c"a" <= letter | 32 <= c"z" or letter in b"_:"


cdef inline int _require(bint plain) except -1:
    if not plain:
        raise _NotPlain
    return 0
