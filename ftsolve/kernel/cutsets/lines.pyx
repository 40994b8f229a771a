"""Formats cutsets as lines of CSV, which for millions of sets would take Python far longer than finding them.

The sets come packed by `Walk.packed`: each is its order, the two words of its product, and then its members. Invariant:
the buffer has room for the size of a piece plus the longest possible line, so no copy checks its bounds.
"""

cimport cython
from cpython.conversion cimport Py_DTSF_ADD_DOT_0, PyOS_double_to_string
from cpython.mem cimport PyMem_Free
from libc.stdio cimport snprintf
from libc.string cimport memcpy

from ftsolve.kernel.containers cimport Ints, hash_of, push, u32, u64
from ftsolve.kernel.fixed_tuning cimport LABEL_COPY_BYTES, REMEMBERED_NUMBERS
from ftsolve.runtime.budget cimport Budget

cdef bytes AND = b" & "


cdef struct Formatted:  # the text "order,value," for the double with these bits
    u64 bits
    u32 order, size
    char text[48]


@cython.final
cdef class LineWriter:
    """A set becomes `{start}{order},{scale * product!r},a & b`. Its members index the labels."""

    cdef bytes start, labels
    cdef double scale
    cdef Ints label_starts, store
    cdef Formatted remembered[REMEMBERED_NUMBERS]

    def __init__(self, Budget budget, bytes start, double scale, list labels):
        self.start, self.scale, self.store, self.label_starts = start, scale, Ints(budget), Ints(budget, [0])
        self.labels = AND.join([*labels, bytes(LABEL_COPY_BYTES)])
        for label in labels:
            push(self.label_starts, self.label_starts.at[self.label_starts.size - 1] + len(label) + len(AND))

    def pieces(self, Ints packed, size_t size):
        """Yields the text in pieces of about `size` bytes."""
        cdef size_t done = 0
        self.store.reserve((size + len(self.start) + sizeof(Formatted) + len(self.labels)) // 4 + 1)
        while done < packed.size:
            yield self.piece(packed, &done, size)

    cdef str piece(self, Ints packed, size_t* done, size_t size):
        cdef char* labels = self.labels
        cdef char* first = <char*>self.store.at
        cdef char* at = first
        cdef u32* starts = self.label_starts.at
        cdef u32* read = packed.at + done[0]
        cdef u32 order, member, length, i
        cdef double product
        while read < packed.at + packed.size and at < first + size:
            order = read[0]
            memcpy(&product, read + 1, sizeof(product))
            at = _append_figures(_append(at, self.start, len(self.start)), self.remembered, order, product * self.scale)
            for i in range(order):
                member = read[3 + i]
                length = starts[member + 1] - starts[member]
                memcpy(at, labels + starts[member], LABEL_COPY_BYTES)
                if length > LABEL_COPY_BYTES:
                    memcpy(at, labels + starts[member], length)
                at += length
            at = _append(at - len(AND) * (order > 0), "\n", 1)
            read += 3 + order
        done[0] = read - packed.at
        return first[:at - first].decode("utf-8", "surrogatepass")


cdef inline char* _append(char* at, const char* text, size_t size) noexcept:
    return <char*>memcpy(at, text, size) + size


cdef char* _append_figures(char* at, Formatted* remembered, u32 order, double value) except NULL:
    """Appends the order and the value, from a cache where possible.

    Finding a number's shortest digits takes longer than the rest of the line, and many sets have the same value.
    """
    cdef u64 bits
    memcpy(&bits, &value, sizeof(bits))
    cdef Formatted* formatted = remembered + hash_of(bits + order) % REMEMBERED_NUMBERS
    cdef char* digits
    if not formatted.size or formatted.bits != bits or formatted.order != order:
        digits = PyOS_double_to_string(value, b"r", 0, Py_DTSF_ADD_DOT_0, NULL)
        formatted.bits, formatted.order = bits, order
        formatted.size = snprintf(formatted.text, sizeof(formatted.text), "%u,%s,", order, digits)
        PyMem_Free(digits)
        assert formatted.size < sizeof(formatted.text)
    return _append(at, formatted.text, formatted.size)
