"""Makes a root smooth in the variables that it does not use, by a factor q + p for each."""

from ftsolve.kernel.containers cimport Ints, push, u32
from ftsolve.kernel.tape.tape cimport ONE, Tape


cdef class Covers:
    """If `shared` by many roots, the factors are multiplied once, in a binary tree: a gap then takes few terms."""

    cdef Tape tape
    cdef object pairs
    cdef Ints tree, above_used

    def __init__(self, Tape tape, pairs, bint shared):
        self.tape, self.pairs = tape, pairs
        cdef u32 node, q, p
        if shared and pairs:
            self.tree, self.above_used = Ints(tape.budget), Ints(tape.budget)
            self.tree.fill(len(pairs), ONE)
            self.above_used.fill(2 * len(pairs), False)
            for q, p in pairs:
                push(self.tree, tape.dot(q, ONE, p, ONE))
            for node in reversed(range(1, len(pairs))):
                self.tree.at[node] = tape.product(self.tree.at[2 * node], self.tree.at[2 * node + 1])

    def completed(self, u32 node, support):
        if self.tree is None:
            used = set(support)
            return self.tape.cover(node, [pair for index, pair in enumerate(self.pairs) if index not in used])
        cdef Ints marked = Ints(self.tape.budget)
        cdef u32* above_used = self.above_used.at
        cdef u32 one, i
        for one in support:
            one += self.tree.size // 2
            assert one < self.tree.size
            while one and not above_used[one]:
                above_used[one] = True
                push(marked, one)
                one >>= 1
        for i in range(marked.size):
            if marked.at[i] > 1 and not above_used[marked.at[i] ^ 1]:
                node = self.tape.product(node, self.tree.at[marked.at[i] ^ 1])
        for i in range(marked.size):
            above_used[marked.at[i]] = False
        return node if marked.size else self.tape.product(node, self.tree.at[1])
