# The tuning constants that the C compiler must know: they size arrays on the stack, or divide in inner loops.
# All others are in runtime/tuning.py, except three in files that cannot import this one: FT_LARGE in
# runtime/platform.h, FT_TILE in laws/vectors.h and REMEMBERED_NAMES in formats/mef/plain_xml.pyx.

cdef enum:
    # A long loop checks the deadline and Ctrl-C once in so many steps. The dearer a step, the smaller the number.
    POLL_TAPE_STEPS = 1 << 22  # a multiplication and an addition
    POLL_STEPS = 1 << 20  # a look-up in a table
    POLL_SLOW_STEPS = 1 << 16  # a rotation of a join tree, the residual of a row, a product of Python's integers
    POLL_NODE_STEPS = 1 << 14  # a new node of a diagram or of the gate DAG
    POLL_SEARCH_STEPS = 1 << 12  # a unit propagation, or a step of a recursion over Python's objects

    # Each node of a join tree has fewer open wires than this. It is well above the 64 that a key holds, so that
    # annealing can pass through wide trees on its way to narrow ones.
    MAX_OPEN_WIRES = 120
    # Min-fill gives up on a graph in which every remaining vertex has more neighbours than this.
    MIN_FILL_MAX_DEGREE = 96

    # Weight limits that differ only in this many low bits share a slot of the ZBDD's cache.
    ZBDD_NEARBY_LIMIT_BITS = 38
    # A truncation that took more steps than this also gets a slot for its exact limit.
    ZBDD_COSTLY_STEPS = 32

    # An instruction moves at most this far towards its only reader, since the move keeps its operands alive for longer.
    CHAIN_WINDOW = 256
    # Lognormal inputs are drawn for this many trials at a time, which stay in the cache. It is a power of two.
    TILE_TRIALS = 256
    # The rounds of the Feistel network that shuffles a Latin hypercube. It is even.
    FEISTEL_ROUNDS = 6

    # The writer of cutsets remembers the digits of this many probabilities.
    REMEMBERED_NUMBERS = 256
    # It copies a label of up to this many bytes with one instruction.
    LABEL_COPY_BYTES = 16
