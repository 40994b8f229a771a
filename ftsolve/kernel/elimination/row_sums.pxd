from ftsolve.kernel.containers cimport NONE, Ints, Map, Slot, extend, hash_of, u32, u64
from ftsolve.kernel.tape.tape cimport Tape, Term


cdef class RowSums:
    cdef Tape tape
    cdef Ints rows  # a Slot for each row: its key, and its tape node once it is written
    cdef Ints products  # a Term for each product, whose target is the number of a row
    cdef Ints index  # a hash table of row numbers, counted from 1; those of earlier blocks count as vacant
    cdef Ints latest, earlier  # linked lists of the products that have the same row and the same left factor
    cdef Ints sums  # the lists of nodes that `shared_sum` has added up
    cdef Map sum_places  # from the hash of such a list to its place in `sums`
    cdef u32 count, block_start  # the number of rows in all, and before the current block
    cdef int start(self, size_t expected_rows) except -1 nogil
    cdef int grow_index(self) except -1 nogil
    cdef int merge(self, Ints classes) except -1 nogil
    cdef int write(self) except -1 nogil
    cdef int write_factored(self) except -1 nogil
    cdef u32 shared_sum(self, size_t start) except? 0 nogil


cdef inline u32* _place(RowSums table, u64 key) noexcept nogil:
    cdef u32* index = table.index.at
    cdef u32 mask = table.index.size - 1, i = hash_of(key) & mask
    while index[i] > table.block_start and (<Slot*>table.rows.at)[index[i] - 1].key != key:
        i = (i + 1) & mask
    return index + i


cdef inline int accumulate(RowSums table, u64 key, u32 left, u32 right) except -1 nogil:
    """Adds the product of two tape nodes to the key's row."""
    cdef u32* place = _place(table, key)
    if place[0] <= table.block_start:
        (<Slot*>extend(table.rows, 3))[0] = Slot(key, NONE)
        table.count += 1
        place[0] = table.count
    (<Term*>extend(table.products, 3))[0] = Term(place[0] - 1, left, right)
    return table.grow_index() if 4 * <size_t>(table.count - table.block_start) > table.index.size else 0
