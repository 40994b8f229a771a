# Rows of bits, each of which holds one Boolean value in 512 samples, and how to draw them at random.

from libc.math cimport exp, ldexp, log1p
from libc.string cimport memset

from ftsolve.kernel.containers cimport Ints, next_random, u32, u64

cdef extern from "rows.h" nogil:
    ctypedef struct Row "ft_row":
        u64 word[8]
    ctypedef struct Instruction "ft_gate":
        u32 target, a, b, c
    ctypedef struct Unit "ft_row_unit":
        void (*evaluate)(const Instruction* at, const Instruction* end, Row* rows) noexcept nogil
        void (*conjoin)(const u32* starts, const u32* literals, u32 gate, u32 end, Row* rows) noexcept nogil
        void (*draw)(Row* row, u64 digits, Row* state) noexcept nogil
        void (*blend)(Row* row, const Row* other, const Row* keep) noexcept nogil
        void (*transpose)(Row* rows) noexcept nogil
    const Unit* unit_for "ft_row_unit_for"(int unit)
    int lowest_bit "__builtin_ctzll"(u64 word)
    int bit_count "__builtin_popcountll"(u64 word)

cdef enum:
    SAMPLES = 512  # the samples in a row; bit b of word w is sample 8 b + w


cdef struct Bernoulli:  # how to draw a row of bits with a given probability; the rarer value is the one drawn
    u64 digits  # the rarer value's probability times 2 ** 64, or 0 to draw it by scattering
    double scattered  # the mean number of bits to scatter
    double none  # the probability of scattering none
    bint inverted  # whether the rarer value is false


cdef struct Generator:
    const Unit* unit
    Row* streams  # the state of the vector generator
    u64 state  # that of the scalar one


cdef inline Row* new_rows(Ints store, size_t count) except NULL nogil:
    """Returns zeroed rows, each on a cache line of its own."""
    return <Row*>((<size_t>store.zeroed(sizeof(Row) * (count + 1)) + 63) & ~<size_t>63)


cdef inline void seed_generator(Generator* generator, u64 seed) noexcept nogil:
    cdef u32 i
    generator.state = seed
    for i in range(32):
        generator.streams[i // 8].word[i % 8] = next_random(&generator.state)


cdef inline u32 count_true(const Row* row) noexcept nogil:
    """Returns the number of samples in which the row is true."""
    cdef u32 w, count = 0
    for w in range(8):
        if row.word[w]:
            count += bit_count(row.word[w])
    return count


cdef inline void invert(Row* target, const Row* row) noexcept nogil:
    cdef u32 w
    for w in range(8):
        target.word[w] = ~row.word[w]


cdef inline double uniform(Generator* generator) noexcept nogil:
    """Returns a uniform draw from [0, 1): 53 random bits, divided by 2 ** 53."""
    return (next_random(&generator.state) >> 11) / 9007199254740992.0


cdef inline Bernoulli bernoulli_of(double p, double q, double max_scattered) noexcept nogil:
    cdef double rarer = min(p, q), scattered = -SAMPLES * log1p(-rarer)
    return Bernoulli(<u64>ldexp(rarer, 64) if rarer > max_scattered else 0, scattered, exp(-scattered), q < p)


cdef inline void draw_row(Row* row, const Bernoulli* bernoulli, Generator* generator) noexcept nogil:
    """Fills the row with independent draws.

    A rare value is scattered: setting a Poisson number of randomly chosen bits leaves each bit set independently, with
    the same probability. That takes far fewer random numbers than drawing every bit.
    """
    cdef double left, term = bernoulli.none
    cdef u64 places = 0
    cdef u32 count = 0
    if bernoulli.digits:
        generator.unit.draw(row, bernoulli.digits, generator.streams)
    else:
        memset(row, 0, sizeof(Row))
        left = uniform(generator)
        while left >= term > 1e-30:
            places = places >> 9 if count % 7 else next_random(&generator.state)
            row.word[places & 7] |= <u64>1 << (places >> 3 & 63)
            count += 1
            left -= term
            term *= bernoulli.scattered / count
    if bernoulli.inverted:
        invert(row, row)
