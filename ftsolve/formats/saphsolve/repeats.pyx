"""Takes repeated gates out of a SAPHSOLVE file before it is parsed.

Each fault tree lists all of its gates, so most gates occur many times, and parsing them again would take most of the
time of reading the file.

Invariant: two gates get the same number only if their texts are equal byte for byte. All other text is unchanged.
"""

from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.string cimport memchr, strncmp


def without_repeats(str text):
    """Replaces the text of each gate by a number, which is the same for equal texts.

    Returns the new JSON, a JSON list of the distinct gates, their count, and the numbers in the order of the text. The
    search does not follow the syntax, so the caller must check that it finds those very numbers where gates belong.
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
