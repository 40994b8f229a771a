"""The forward and backward pass over the tape, in arithmetics that are more precise than a double.

An importance measure is a difference of two conditional probabilities, which may agree in most of a double's digits. So
there are three more arithmetics: double-doubles of about 100 bits, exact residues modulo a prime, which show whether
two results are equal, and fixed point of any length.

Each returns three lists of integers: the outputs' values; the first output's value given that each input's event does
not occur; and the same given that it does. The last two are empty unless `backward` is set.

Invariant: an input's p and q add up to exactly 1. The smaller is taken as given, and the other is its complement.
"""

from libc.math cimport fma, frexp, ldexp

from ftsolve.kernel.containers cimport Ints, u32, u64
from ftsolve.kernel.fixed_tuning cimport POLL_SLOW_STEPS, POLL_TAPE_STEPS
from ftsolve.kernel.tape.tape cimport ONE, Tape, Term, p_node, q_node, term_count

cdef extern from *:
    ctypedef unsigned long long u128 "unsigned __int128"

# The modulus is the prime 2^61 - 31. With 2^61 - 1, a product of 61 probabilities of 1/2 would equal 1.
cdef u64 LOW_BITS = (<u64>1 << 61) - 1, EXCESS = 31
MODULUS = LOW_BITS + 1 - EXCESS
SCALE_BITS = 1400  # results are integers in units of 2 ** -SCALE_BITS, which is far below the smallest double


cdef struct DoubleDouble:
    double high, low

ctypedef fused Number:
    DoubleDouble
    u64


cdef inline void _add_product(Number* total, Number a, Number b) noexcept nogil:
    """Adds a * b to the total.

    A double-double keeps each rounding error in its low half; a residue is partly reduced.
    """
    cdef double product, error, rounded
    cdef u128 wide
    if Number is DoubleDouble:
        product = a.high * b.high
        error = fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high) + total.low
        rounded = total.high + product
        error += min(total.high, product) - (rounded - max(total.high, product))
        total.high = rounded + error
        total.low = error - (total.high - rounded)
    else:
        wide = <u128>a * b + total[0]
        wide = (wide & LOW_BITS) + (wide >> 61) * EXCESS
        total[0] = (<u64>wide & LOW_BITS) + <u64>(wide >> 61) * EXCESS


cdef int _passes(Tape tape, Number* values, Number* derivatives, bint backward) except -1 nogil:
    cdef Term* terms = <Term*>tape.terms.at
    cdef size_t i
    for i in range(term_count(tape)):
        _add_product(values + terms[i].target, values[terms[i].left], values[terms[i].right])
        if i % POLL_TAPE_STEPS == 0:
            tape.budget.poll()
    for i in reversed(range(term_count(tape) if backward else 0)):
        _add_product(derivatives + terms[i].left, derivatives[terms[i].target], values[terms[i].right])
        _add_product(derivatives + terms[i].right, derivatives[terms[i].target], values[terms[i].left])
        if i % POLL_TAPE_STEPS == 0:
            tape.budget.poll()
    return 0


cdef object _scaled(double value):
    """Returns the double times 2 ** SCALE_BITS, as an exact integer."""
    cdef int exponent
    mantissa = int(ldexp(frexp(value, &exponent), 53))
    return mantissa << (exponent - 53 + SCALE_BITS)


cdef list _scaled_inputs(Tape tape, p, q):
    one = 1 << SCALE_BITS
    values = [0] * q_node(tape.inputs)
    values[ONE] = one
    for i in range(tape.inputs):
        exact = one - _scaled(q[i]) if 0 <= q[i] < p[i] <= 1 and abs(p[i] + q[i] - 1) < 1e-9 else _scaled(p[i])
        values[q_node(i)], values[p_node(i)] = max(one - exact, 0), exact
    return values


cdef tuple _input_nodes(Tape tape, bint backward):
    """Returns the q nodes and the p nodes whose derivatives are wanted."""
    count = tape.inputs if backward else 0
    return [q_node(i) for i in range(count)], [p_node(i) for i in range(count)]


def double_double(Tape tape, p, q, outputs, bint backward):
    """Returns the three lists, scaled by 2 ** SCALE_BITS, with a relative precision of about 100 bits."""
    cdef Ints value_store = Ints(tape.budget), derivative_store = Ints(tape.budget)
    cdef DoubleDouble* values = <DoubleDouble*>value_store.zeroed(sizeof(DoubleDouble) * tape.nodes)
    cdef size_t derivative_count = tape.nodes if backward else 0
    cdef DoubleDouble* derivatives = <DoubleDouble*>derivative_store.zeroed(sizeof(DoubleDouble) * derivative_count)
    cdef u32 n
    cdef double given, other
    cdef bint is_q
    values[ONE].high = 1
    # This does what `_scaled_inputs` does, without the Python integers that would take most of the time.
    for n in range(tape.inputs):
        given, other = p[n], q[n]
        is_q = 0 <= other < given <= 1 and abs(given + other - 1) < 1e-9
        given = other if is_q else given
        values[q_node(n) if is_q else p_node(n)].high = given
        if given < 1:
            values[p_node(n) if is_q else q_node(n)] = DoubleDouble(1 - given, 1 - (1 - given) - given)
    if backward:
        derivatives[<u32>outputs[0]].high = 1
    with nogil:
        _passes(tape, values, derivatives, backward)
    return ([_scaled(values[n].high) + _scaled(values[n].low) for n in outputs],
            *[[_scaled(derivatives[n].high) + _scaled(derivatives[n].low) for n in side]
              for side in _input_nodes(tape, backward)])


def differences(Tape tape, double[::1] p, u32 output, double[::1] out):
    """Writes P(output | event) - P(output | not event) for each input to `out`, computed in double-doubles."""
    cdef Ints value_store = Ints(tape.budget), derivative_store = Ints(tape.budget)
    cdef DoubleDouble* values = <DoubleDouble*>value_store.zeroed(sizeof(DoubleDouble) * tape.nodes)
    cdef DoubleDouble* derivatives = <DoubleDouble*>derivative_store.zeroed(sizeof(DoubleDouble) * tape.nodes)
    cdef DoubleDouble given_true, given_false
    cdef u32 i
    assert p.shape[0] == out.shape[0] == tape.inputs
    values[ONE].high = derivatives[output].high = 1
    with nogil:
        for i in range(tape.inputs):
            values[p_node(i)].high = p[i]
            values[q_node(i)] = DoubleDouble(1 - p[i], 1 - (1 - p[i]) - p[i])
        _passes(tape, values, derivatives, True)
        for i in range(tape.inputs):
            given_true, given_false = derivatives[p_node(i)], derivatives[q_node(i)]
            out[i] = (given_true.high - given_false.high) + (given_true.low - given_false.low)


def modular(Tape tape, p, q, outputs, bint backward):
    """Returns the three lists exactly, but modulo MODULUS: a cheap test of whether two results are equal."""
    cdef Ints value_store = Ints(tape.budget), derivative_store = Ints(tape.budget)
    cdef u64* values = <u64*>value_store.zeroed(sizeof(u64) * tape.nodes)
    cdef u64* derivatives = <u64*>derivative_store.zeroed(sizeof(u64) * (tape.nodes if backward else 0))
    cdef u32 n
    unscale = pow(<object>2, -SCALE_BITS, MODULUS)
    for n, exact in enumerate(_scaled_inputs(tape, p, q)):
        values[n] = exact * unscale % MODULUS
    if backward:
        derivatives[<u32>outputs[0]] = 1
    with nogil:
        _passes(tape, values, derivatives, backward)
    return [values[n] for n in outputs], *[[derivatives[n] for n in side] for side in _input_nodes(tape, backward)]


def fixed_point(Tape tape, p, q, outputs, bint backward, bits):
    """Returns the three lists, scaled by 2 ** SCALE_BITS, with each term cut to `bits` binary places. It is slow."""
    cdef Term* terms = <Term*>tape.terms.at
    cdef Term term
    cdef size_t i
    shift = SCALE_BITS - bits
    cdef list values = [exact >> shift for exact in _scaled_inputs(tape, p, q)], derivatives = [0] * tape.nodes
    values += [0] * (tape.nodes - len(values))
    derivatives[outputs[0]] = values[ONE]
    for i in range(term_count(tape)):
        term = terms[i]
        values[term.target] += values[term.left] * values[term.right] >> bits
        if i % POLL_SLOW_STEPS == 0:
            tape.budget.poll()
    for i in reversed(range(term_count(tape) if backward else 0)):
        term = terms[i]
        derivatives[term.left] += derivatives[term.target] * values[term.right] >> bits
        derivatives[term.right] += derivatives[term.target] * values[term.left] >> bits
        if i % POLL_SLOW_STEPS == 0:
            tape.budget.poll()
    return ([values[n] << shift for n in outputs],
            *[[derivatives[n] << shift for n in side] for side in _input_nodes(tape, backward)])
