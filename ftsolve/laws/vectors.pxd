cdef void fill_growth(
    size_t count, const double* x, double slope, double offset, double scale, double* out, int unit=*
) noexcept nogil
cdef void fill_decay(
    size_t count, const double* rate, double time, double* failed, double* surviving, int unit=*
) noexcept nogil
cdef bint all_within(size_t count, const double* values, double lowest, double highest) noexcept nogil
