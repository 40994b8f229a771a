"""Standard normal draws by Marsaglia and Tsang's ziggurat method, from Doty-Humphrey's generator SFC64.

Half of the density is covered by a stack of boxes of equal area, the lowest of which includes the tail. A draw picks a
box, and a position along it. All but 0.4% fall where the box lies wholly under the density, and cost one
multiplication. The others are tested against the density or drawn from the tail, so the distribution is exact.

Invariant: the draws depend on the seed alone, and not on how many are taken at a time.
"""

from libc.math cimport copysign, exp, fabs, frexp, sqrt
from libc.stdint cimport int64_t

cdef extern from *:
    """
    #define ft_unlikely(condition) __builtin_expect(condition, 0)
    """
    bint unlikely "ft_unlikely"(bint condition) nogil

cdef enum:
    BOXES = 1024

# Where the tail starts, and the area of a box: the only values for which this many boxes end at the density's peak.
cdef double TAIL = 4.0388498461095045, AREA = 0.0012263246463530881
cdef double POSITIONS = 2.0**53


cdef inline uint64_t _bits(Stream* stream) noexcept nogil:
    cdef uint64_t bits = stream.a + stream.b + stream.counter
    stream.counter += 1
    stream.a = stream.b ^ stream.b >> 11
    stream.b = stream.c + (stream.c << 3)
    stream.c = (stream.c << 24 | stream.c >> 40) + bits
    return bits


cdef inline double _uniform(Stream* stream) noexcept nogil:
    """Returns a uniform draw from (0, 1]."""
    return <int64_t>((_bits(stream) >> 11) + 1) / POSITIONS


cdef double _log(double x) noexcept nogil:
    """The natural logarithm, by the series of 2 artanh((x - 1) / (x + 1)).

    The C library's last digit may depend on the processor, and with it the draws would.
    """
    cdef int exponent, odd
    cdef double total = 0
    x = frexp(x, &exponent)
    x = (x - 1) / (x + 1)
    for odd in range(35, 0, -2):
        total = total * x * x + 1.0 / odd
    return exponent * 0.6931471805599453 + 2 * x * total


# Box i is as wide as WIDTHS[i], and reaches from HEIGHTS[i] to HEIGHTS[i + 1].
cdef double[BOXES + 1] WIDTHS, HEIGHTS
cdef double[BOXES] STEPS
cdef int _box
WIDTHS[1], HEIGHTS[1], HEIGHTS[BOXES] = TAIL, 0.0002869639270833275, 1
WIDTHS[0] = AREA / HEIGHTS[1]
for _box in range(2, BOXES):
    HEIGHTS[_box] = HEIGHTS[_box - 1] + AREA / WIDTHS[_box - 1]
    WIDTHS[_box] = sqrt(-2 * _log(HEIGHTS[_box]))
for _box in range(BOXES):
    STEPS[_box] = WIDTHS[_box] / POSITIONS
assert fabs(HEIGHTS[BOXES - 1] + AREA / WIDTHS[BOXES - 1] - 1) < 1e-12


def fill_normals(double[::1] out, bytes seed):
    cdef Stream stream = stream_of(seed)
    with nogil:
        draw_normals(&stream, out.shape[0], &out[0])


cdef Stream stream_of(bytes seed) except *:
    """Returns the generator's state for a seed of 32 random bytes."""
    cdef uint64_t[4] words = [0, 0, 0, 0]
    cdef int i
    if len(seed) != 32:
        raise ValueError("a seed has 32 bytes")
    for i in range(32):
        words[i // 8] |= <uint64_t>(<const unsigned char*>seed)[i] << 8 * (i % 8)
    return Stream(words[0], words[1], words[2], words[3])


cdef void draw_normals(Stream* state, size_t count, double* out) noexcept nogil:
    cdef Stream stream = state[0]  # a copy can stay in registers
    cdef double* end = out + count
    cdef uint64_t bits, box
    cdef double x
    while out < end:
        bits = _bits(&stream)
        box = bits % BOXES
        x = (<int64_t>bits >> 10) * STEPS[box]
        if unlikely(fabs(x) >= WIDTHS[box + 1]):
            if box == 0:
                x = copysign(_tail(&stream), x)
            elif HEIGHTS[box] + _uniform(&stream) * (HEIGHTS[box + 1] - HEIGHTS[box]) > exp(-x * x / 2):
                continue
        out[0] = x
        out += 1
    state[0] = stream


cdef inline double _tail(Stream* stream) noexcept nogil:
    """Returns a draw from beyond TAIL, by Marsaglia's rejection method."""
    cdef double beyond
    while True:
        beyond = -_log(_uniform(stream)) / TAIL
        if -2 * _log(_uniform(stream)) > beyond * beyond:
            return TAIL + beyond
