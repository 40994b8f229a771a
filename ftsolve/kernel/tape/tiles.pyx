"""Draws lognormal inputs for a *tile* of trials at a time, just before the lanes read them.

The draws for a whole block of trials would leave the cache between being made and being used. Invariant: the values are
bit for bit those that the evaluator of laws would give, since the random streams and the loops are the same.
"""

cimport cython

from ftsolve.kernel.containers cimport Ints
from ftsolve.kernel.fixed_tuning cimport TILE_TRIALS
from ftsolve.kernel.tape.normals cimport Stream, draw_normals, stream_of
from ftsolve.laws.vectors cimport all_within, fill_decay, fill_growth
from ftsolve.runtime.budget cimport Budget

TILE = TILE_TRIALS


cdef struct DrawnInput:
    Stream stream
    double sigma, mu, scale
    double time  # the time of an exponential law whose rate is drawn; negative if the draw is the value itself
    bint is_event  # whether the value is a probability, which is clipped at 1
    size_t clipped


@cython.final
cdef class Tiles:
    """`values` has a row of p and a row of q for each of the `lognormals`, whose draws must not overflow."""

    cdef Ints table
    cdef double[:, :, ::1] values

    def __init__(self, Budget budget, lognormals, seeds, double[:, :, ::1] values):
        if not len(lognormals) == len(seeds) == values.shape[0] or (values.shape[1], values.shape[2]) != (2, TILE):
            raise ValueError("each input needs a seed and two tiles")
        self.table, self.values = Ints(budget), values
        cdef DrawnInput* inputs = <DrawnInput*>self.table.zeroed(sizeof(DrawnInput) * len(seeds))
        cdef size_t i
        for i, (law, seed) in enumerate(zip(lognormals, seeds)):
            time = -1.0 if law.time is None else law.time
            inputs[i] = DrawnInput(stream_of(seed), law.sigma, law.mu, law.scale, time, law.is_event, 0)

    def refill(self, size_t count):
        """Draws the next `count` trials into `values`."""
        cdef Py_ssize_t i
        if count > TILE_TRIALS:
            raise ValueError("that is more than a tile")
        with nogil:
            for i in range(self.values.shape[0]):
                _draw(<DrawnInput*>self.table.at + i, count, &self.values[i, 0, 0], &self.values[i, 1, 0])

    def clipped(self):
        """Returns, for each input, how many of its draws were above 1."""
        cdef Py_ssize_t i
        return [(<DrawnInput*>self.table.at)[i].clipped for i in range(self.values.shape[0])]


cdef void _draw(DrawnInput* drawn, size_t count, double* p, double* q) noexcept nogil:
    cdef double[TILE_TRIALS] normals, rates
    cdef size_t i
    draw_normals(&drawn.stream, count, normals)
    if drawn.time >= 0:
        fill_growth(count, normals, drawn.sigma, drawn.mu, drawn.scale, rates)
        fill_decay(count, rates, drawn.time, p, q)
        return
    fill_growth(count, normals, drawn.sigma, drawn.mu, drawn.scale, p)
    if drawn.is_event and not all_within(count, p, 0, 1):
        for i in range(count):
            drawn.clipped += p[i] > 1
            p[i] = min(p[i], 1)
    for i in range(count):
        q[i] = 1 - p[i]
