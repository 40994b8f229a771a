"""Merges several tapes into one, on which no two nodes compute the same function.

This is polynomial identity testing. With 1 - p for each q, a node is a polynomial in the inputs' p. Two different
polynomials almost never agree at a random point of a large field (Schwartz and Zippel), so a node's value at such a
point is its fingerprint. That finds equal nodes however they were computed: the factors q + p, a table that was built
twice, or the systems that the files of a plant share.

Two points modulo 2^61 - 1 are used. For 1e9 nodes of degree 1e4, the probability of any false match is then below
1e-11. Only contrived polynomials reach that bound; for others it is about 1e-19.

Invariant: each node of the merged tape has its own fingerprint. The tape is not smooth, since q + p merges with 1, so
it gives values but no derivatives.
"""

cimport cython

from ftsolve.kernel.containers cimport NONE, Ints, Map, Slot, entry, extend, next_random, u32, u64
from ftsolve.kernel.fixed_tuning cimport POLL_STEPS
from ftsolve.kernel.tape.tape cimport ONE, ZERO, Tape, Term, add_term, new_node, p_node, q_node, term_count
from ftsolve.runtime.budget cimport Budget


cdef extern from *:
    ctypedef unsigned long long u128 "unsigned __int128"
    const u64 PRIME "((1ull << 61) - 1)"


cdef struct Fingerprint:
    u64 first, second


cdef inline u64 _plus_product(u64 total, u64 left, u64 right) noexcept nogil:
    """Returns total + left * right, modulo the prime."""
    assert max(total, left, right) < PRIME
    cdef u128 product = <u128>left * right
    total += (<u64>product & PRIME) + <u64>(product >> 61)
    total = (total & PRIME) + (total >> 61)
    return total - PRIME if total >= PRIME else total


@cython.final
cdef class Merger:
    """Takes the tapes one at a time with `add`, and gives the merged tape with `finish`."""

    cdef Tape tape
    cdef Map node_of  # by the first half of a fingerprint
    cdef Ints fingerprints

    def __init__(self, Budget budget, u32 inputs):
        cdef u64 seed = 0
        cdef Fingerprint p
        self.tape, self.node_of, self.fingerprints = Tape(budget, inputs), Map(budget), Ints(budget)
        self.remember(ZERO, Fingerprint(0, 0))
        self.remember(ONE, Fingerprint(1, 1))
        for index in range(inputs):
            p.first = next_random(&seed) % PRIME
            p.second = next_random(&seed) % PRIME
            self.remember(q_node(index), Fingerprint((PRIME + 1 - p.first) % PRIME, (PRIME + 1 - p.second) % PRIME))
            self.remember(p_node(index), p)

    def add(self, Tape source, outputs, inputs):
        """Returns the outputs' nodes on the merged tape.

        `inputs` maps the source's inputs to those of the merged tape.
        """
        cdef Budget budget = self.tape.budget
        cdef Ints values = Ints(budget), numbers = Ints(budget), is_new_store = Ints(budget)
        cdef Fingerprint* value = <Fingerprint*>values.zeroed(sizeof(Fingerprint) * source.nodes)
        cdef char* is_new = <char*>is_new_store.zeroed(source.nodes)
        cdef Term* terms = <Term*>source.terms.at
        cdef Term term
        cdef Fingerprint* total
        cdef size_t i
        cdef u32 node
        numbers.fill(source.nodes, NONE)
        cdef u32* number = numbers.at
        number[ZERO], number[ONE] = ZERO, ONE
        for i in range(source.inputs):
            # No output depends on an input that is left out, so any value will do for it.
            index = inputs.get(i)
            number[q_node(i)], number[p_node(i)] = (ONE, ZERO) if index is None else self.tape.pair(index)
        for i in range(q_node(source.inputs)):
            value[i] = (<Fingerprint*>self.fingerprints.at)[number[i]]
        with nogil:
            for i in range(term_count(source)):
                term = terms[i]
                # A node is complete when it is first used.
                if number[term.left] == NONE:
                    number[term.left] = self.node(value[term.left], is_new + term.left)
                if number[term.right] == NONE:
                    number[term.right] = self.node(value[term.right], is_new + term.right)
                assert number[term.target] == NONE
                total = value + term.target
                total.first = _plus_product(total.first, value[term.left].first, value[term.right].first)
                total.second = _plus_product(total.second, value[term.left].second, value[term.right].second)
                if i % POLL_STEPS == 0:
                    budget.poll()
        for node in outputs:
            if number[node] == NONE:
                number[node] = self.node(value[node], is_new + node)
        with nogil:
            for i in range(term_count(source)):
                term = terms[i]
                if is_new[term.target] and number[term.left] != ZERO and number[term.right] != ZERO:
                    add_term(self.tape, number[term.target], number[term.left], number[term.right])
        return [number[node] for node in outputs]

    def finish(self, outputs):
        """Returns the tape with only what these nodes need, and their new numbers. Nothing can be added afterwards."""
        cdef Ints kept = Ints(self.tape.budget, outputs)
        self.node_of = self.fingerprints = None
        self.tape.prune(q_node(self.tape.inputs), 0, kept)
        return self.tape, kept.tolist()

    cdef inline u32 node(self, Fingerprint value, char* is_new) except? 0 nogil:
        """Returns the node with this fingerprint. If it has to make one, it sets `is_new`."""
        cdef Slot* slot = entry(self.node_of, value.first)
        if slot.value != NONE and (<Fingerprint*>self.fingerprints.at)[slot.value].second == value.second:
            return slot.value
        slot.value = new_node(self.tape)
        is_new[0] = True
        self.record(slot.value, value)
        return slot.value

    cdef int remember(self, u32 node, Fingerprint value) except -1:
        entry(self.node_of, value.first).value = node
        return self.record(node, value)

    cdef inline int record(self, u32 node, Fingerprint value) except -1 nogil:
        assert self.fingerprints.size == 4 * <size_t>node
        (<Fingerprint*>extend(self.fingerprints, 4))[0] = value
        return 0


def merged(Tape tape, outputs):
    """Merges the equal nodes of one tape. Returns the new tape, and the outputs' nodes on it."""
    merger = Merger(tape.budget, tape.inputs)
    return merger.finish(merger.add(tape, outputs, {index: index for index in range(tape.inputs)}))
