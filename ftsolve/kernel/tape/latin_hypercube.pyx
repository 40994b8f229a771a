"""The strata of a Latin hypercube sample: a random permutation of all trials, any block of which can be computed alone.

A shuffled array of a billion trials would not fit in memory, nor could two processes share it. So a small block cipher,
a Feistel network, maps each trial's number straight to its stratum. The cipher permutes the numbers below a power of
two, and is applied again until the result is below the number of trials (cycle walking).

Invariant: for any key, the mapping is a bijection of the trials, so each stratum is used exactly once.
"""

from ftsolve.kernel.containers cimport next_random, u64
from ftsolve.kernel.fixed_tuning cimport FEISTEL_ROUNDS


def fill_latin_hypercube(double[::1] out, u64 key, u64 first, u64 trials):
    """Fills `out` with the strata of the trials from `first` on. The key selects the permutation."""
    cdef u64[FEISTEL_ROUNDS] keys
    cdef u64 value, left, right
    cdef int bits = max(6, int(trials - 1).bit_length()), low_bits = bits // 2, turn
    cdef u64 low_mask = (<u64>1 << low_bits) - 1, high_mask = (<u64>1 << bits - low_bits) - 1
    cdef Py_ssize_t i
    if first + out.shape[0] > trials:
        raise ValueError("the block ends after the last trial")
    for turn in range(FEISTEL_ROUNDS):
        keys[turn] = next_random(&key)
    # With a random rotation, each trial is as likely to get any stratum whatever the network's quality.
    cdef u64 rotation = next_random(&key) % trials
    with nogil:
        for i in range(out.shape[0]):
            value = first + i
            while True:
                left, right = value >> low_bits, value & low_mask
                for turn in range(FEISTEL_ROUNDS // 2):
                    left ^= _scrambled(right + keys[2 * turn]) & high_mask
                    right ^= _scrambled(left + keys[2 * turn + 1]) & low_mask
                value = left << low_bits | right
                if value < trials:
                    break
            value += rotation
            assert value < 2 * trials
            out[i] = value - trials if value >= trials else value


cdef inline u64 _scrambled(u64 value) noexcept nogil:
    value *= 0xBF58476D1CE4E5B9ull
    return (value ^ value >> 29) * 0x94D049BB133111EBull >> 32
