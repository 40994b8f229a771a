from libc.stdint cimport uint64_t


cdef struct Stream:  # the state of the generator SFC64
    uint64_t a, b, c, counter


cdef Stream stream_of(bytes seed) except *
cdef void draw_normals(Stream* state, size_t count, double* out) noexcept nogil
