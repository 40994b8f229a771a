"""The tape: an arithmetic circuit as a flat list of terms, which the exact engines write and every analysis reads.

A term adds left * right to its target node. Running the terms forwards gives probabilities, and running them backwards
gives all derivatives at once (reverse-mode differentiation).

Node 0 holds 0 and node 1 holds 1. Input i has its complement q in node 2 + 2i, and its probability p in node 3 + 2i.
Only the kernel knows that layout: all other code names an input by its index.

Invariants:

- All terms of a node come before any use of it, and no term adds to a constant or an input.
- Nothing is subtracted, so every value keeps its relative precision.
- An output is *smooth* in its inputs: multiplied out, each of its products has either p or q of every one of them. Its
  derivative by p is then P(output | event), and by q it is P(output | not event).
"""

from libc.string cimport memcpy

from ftsolve.kernel.containers cimport NONE


cdef class Tape:
    def __init__(self, Budget budget, u32 inputs):
        self.budget, self.inputs, self.nodes = budget, inputs, q_node(inputs)
        self.terms = Ints(budget)

    def __len__(self):
        return term_count(self)

    def __reduce__(self):
        return _unpickled, (self.inputs, self.nodes, (<char*>self.terms.at)[:4 * self.terms.size])

    def pair(self, u32 index):
        """Returns the (q, p) nodes of an input."""
        assert index < self.inputs
        return q_node(index), p_node(index)

    def pairs(self):
        return [self.pair(index) for index in range(self.inputs)]

    def scaled(self, u32 node, u32 index):
        """Returns the node for this node times the p of input `index`."""
        return self.product(node, self.pair(index)[1])

    def total(self, nodes):
        """Returns the node for the sum of these nodes."""
        cdef u32 total = ZERO, node
        for node in nodes:
            total = self.dot(total, ONE, node, ONE)
        return total

    cpdef u32 product(self, u32 a, u32 b) except? 0:
        """Returns the node for a * b."""
        if a == ZERO or b == ONE:
            return a
        if b == ZERO or a == ONE:
            return b
        cdef u32 node = new_node(self)
        add_term(self, node, a, b)
        return node

    cpdef u32 dot(self, u32 a, u32 b, u32 c, u32 d) except? 0:
        """Returns the node for a * b + c * d."""
        if a == ZERO or b == ZERO:
            return self.product(c, d)
        if c == ZERO or d == ZERO:
            return self.product(a, b)
        cdef u32 node = new_node(self)
        add_term(self, node, a, b)
        add_term(self, node, c, d)
        return node

    def conjunction(self, pairs):
        """Returns the (q, p) nodes of the AND of independent events, given theirs.

        The AND is false if the events before the last made it false, or if they all hold and the last does not.
        """
        cdef u32 all_q = ZERO, all_p = ONE, q, p
        for q, p in pairs:
            all_q = self.dot(all_q, self.dot(q, ONE, p, ONE) if all_q != ZERO else ZERO, all_p, q)
            all_p = self.product(all_p, p)
        return all_q, all_p

    def smoothed(self, u32 node, pairs):
        """Returns the node times q + p for each of the `pairs`: the same value, but smooth in those inputs too."""
        cdef u32 q, p
        for q, p in pairs:
            node = self.product(node, self.dot(q, ONE, p, ONE))
        return node

    cdef int prune(self, u32 first_node, size_t first_term, Ints outputs) except -1:
        """Drops the nodes from `first_node` on that the outputs do not need, and renumbers the rest and the outputs.

        `first_term` is the first term of those nodes.
        """
        assert not is_given(self, first_node) and first_node <= self.nodes
        cdef Ints numbers = Ints(self.budget)
        numbers.fill(1 + self.nodes - first_node, False)  # all older nodes share entry 0, which saves a branch
        cdef u32* number = numbers.at
        cdef Term* terms = <Term*>self.terms.at
        cdef Term term
        cdef size_t i, kept = first_term, end = term_count(self)
        cdef u32 older = first_node - 1, needed, next_node = first_node
        with nogil:
            for i in range(outputs.size):
                number[max(outputs.at[i], older) - older] = True
            for i in reversed(range(first_term, end)):
                term = terms[i]
                if number[term.target - older]:
                    number[max(term.left, older) - older] = number[max(term.right, older) - older] = True
            self.budget.poll()
            # Replace each mark by how far the node's number falls, or by NONE if the node is dropped.
            number[0] = 0
            for i in range(1, numbers.size):
                needed = number[i]
                number[i] = <u32>(older + i - next_node) | (needed - 1)
                next_node += needed
            for i in range(first_term, end):
                term = terms[i]
                needed = number[term.target - older] != NONE
                terms[kept] = Term(_moved(number, older, term.target), _moved(number, older, term.left),
                                   _moved(number, older, term.right))
                assert not needed or terms[kept].left <= term.left, "the factors of a needed term are kept"
                assert not needed or terms[kept].right <= term.right, "the factors of a needed term are kept"
                kept += needed
            self.nodes, self.terms.size = next_node, 3 * kept
            for i in range(outputs.size):
                outputs.at[i] = _moved(number, older, outputs.at[i])
        return 0

    cdef double* forward(self, Ints values, p, q) except NULL:
        """Returns the value of every node, in an array that `values` owns."""
        cdef double* value = <double*>values.zeroed(sizeof(double) * self.nodes)
        cdef Term* terms = <Term*>self.terms.at
        cdef size_t i
        value[ONE] = 1
        for i in range(self.inputs):
            value[q_node(i)], value[p_node(i)] = q[i], p[i]
        with nogil:
            for i in range(term_count(self)):
                value[terms[i].target] += value[terms[i].left] * value[terms[i].right]
            self.budget.poll()
        return value

    def evaluate(self, p, q, outputs):
        """Returns the outputs' values, given each input's probability and its complement."""
        cdef Ints values = Ints(self.budget)
        cdef double* value = self.forward(values, p, q)
        return [value[<u32>output] for output in outputs]


cdef inline u32 _moved(u32* distances, u32 older, u32 node) noexcept nogil:
    return node - distances[max(node, older) - older]


def _unpickled(u32 inputs, u32 nodes, bytes terms):
    """Restores a pickled tape. It draws on no budget, so whoever keeps it must count its memory."""
    cdef Tape tape = Tape(Budget(<size_t>-1), inputs)
    tape.nodes = nodes
    if terms:
        memcpy(extend(tape.terms, len(terms) // 4), <char*>terms, len(terms))
    return tape
