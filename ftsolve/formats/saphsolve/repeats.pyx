"""Each tree of a SAPHSOLVE file lists all its gates, so most stand there many times. Each is parsed only once."""

from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.string cimport memchr, strncmp


def without_repeats(str text):
    """The JSON with a number for each gate; a JSON list of the distinct gates; their count; and those numbers in turn.

    It does not follow the syntax, so the caller must find the same numbers where gates belong.
    """
    cdef Py_ssize_t size
    cdef const char* at = PyUnicode_AsUTF8AndSize(text, &size)
    cdef const char* end = at + size
    cdef const char* copied = at
    cdef const char* opening
    cdef list pieces = [], numbers = []
    cdef dict known = {}
    while (opening := <const char*>memchr(at, c"{", end - at)) != NULL:
        at = opening + 1
        while at[0] in b" \t\n":
            at += 1
        if strncmp(at, '"gateid"', 8):
            continue
        at = <const char*>memchr(at, c"}", end - at)
        if at == NULL:
            break
        gate = opening[:at + 1 - opening]
        found = known.get(gate)
        if found is None:
            found = known[gate] = len(known), b" %d " % len(known)
        pieces.append(copied[:opening - copied])
        pieces.append((<tuple>found)[1])
        numbers.append((<tuple>found)[0])
        copied = at + 1
    pieces.append(copied[:end - copied])
    return b"".join(pieces), b"[%b]" % b",".join(known), len(known), numbers
