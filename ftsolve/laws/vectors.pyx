"""Vectorised loops for what most trials spend their time on: exponentials, and the check of a range.

NumPy takes several passes over the array for each, and has no vector `exp` for most processors. The loops in vectors.h
reduce the exponent by a multiple of ln 2, and sum Taylor's series of the rest. The few exponents that would overflow or
underflow there are redone here with the C library.

Invariant: results are within two units in the last place, and the same on every vector unit.
"""

from libc.math cimport exp, expm1, fabs

import numpy as np


cdef extern from "platform.h":
    int ft_best_unit()

cdef extern from "vectors.h" nogil:
    const double FT_MAX_EXPONENT
    bint ft_growth(int unit, size_t count, const double* x, double slope, double offset, double scale, double* out)
    bint ft_decay(int unit, size_t count, const double* rate, double time, double* failed, double* surviving)
    bint ft_within(int unit, size_t count, const double* x, double lowest, double highest)

cdef int BEST_UNIT = ft_best_unit()


def is_row(values, *numbers):
    """Whether the functions here take these arguments: a contiguous, non-empty array of doubles, and floats."""
    for number in numbers:
        if not isinstance(number, float):
            return False
    return type(values) is np.ndarray and values.strides == (8,) and values.dtype.char == "d" and values.size > 0


def growth(const double[::1] x, double slope, double offset, double scale, int unit=BEST_UNIT):
    """Returns scale * exp(slope * x + offset)."""
    found = np.empty(x.shape[0])
    cdef double[::1] out = found
    fill_growth(x.shape[0], &x[0], slope, offset, scale, &out[0], unit)
    return found


def decay(const double[::1] rate, double time, int unit=BEST_UNIT):
    """Returns 1 - exp(-rate * time) and exp(-rate * time), each to full relative precision."""
    found = np.empty(rate.shape[0]), np.empty(rate.shape[0])
    cdef double[::1] failed = found[0], surviving = found[1]
    fill_decay(rate.shape[0], &rate[0], time, &failed[0], &surviving[0], unit)
    return found


def within(const double[::1] values, double lowest, double highest, int unit=BEST_UNIT):
    """Whether all values are in the range. NaN is in none."""
    return ft_within(min(unit, BEST_UNIT), values.shape[0], &values[0], lowest, highest)


cdef void fill_growth(
    size_t count, const double* x, double slope, double offset, double scale, double* out, int unit=BEST_UNIT
) noexcept nogil:
    cdef size_t i
    if ft_growth(min(unit, BEST_UNIT), count, x, slope, offset, scale, out):
        for i in range(count):
            if not fabs(slope * x[i] + offset) <= FT_MAX_EXPONENT:
                out[i] = scale * exp(slope * x[i] + offset)


cdef void fill_decay(
    size_t count, const double* rate, double time, double* failed, double* surviving, int unit=BEST_UNIT
) noexcept nogil:
    cdef size_t i
    if ft_decay(min(unit, BEST_UNIT), count, rate, time, failed, surviving):
        for i in range(count):
            if not fabs(rate[i] * time) <= FT_MAX_EXPONENT:
                failed[i], surviving[i] = -expm1(rate[i] * -time), exp(rate[i] * -time)


cdef bint all_within(size_t count, const double* values, double lowest, double highest) noexcept nogil:
    return ft_within(BEST_UNIT, count, values, lowest, highest)
