"""The exact BDD of a circuit, built in instalments so that several variable orders can race.

An operation that runs out of work is given up, and begun again in the next instalment; the cache keeps most of what it
had found. With sifting, the variables are reordered whenever the diagram has doubled.

Invariant: a gate's edge is the AND of the arguments applied so far. An operation that is given up changes no edge.
"""

from ftsolve.kernel.circuit cimport Circuit
from ftsolve.kernel.containers cimport NONE, Ints, u32, u64
from ftsolve.kernel.diagrams.bdd cimport Bdd, decision
from ftsolve.kernel.diagrams.build cimport Build
from ftsolve.kernel.diagrams.diagram cimport FALSE, TRUE
from ftsolve.kernel.diagrams.sifting cimport sift

from ftsolve.runtime import tuning

cdef u32 FIRST_SIFT = tuning.SIFTING_FIRST_NODES


cdef class ExactBuild(Build):
    cdef readonly Bdd bdd
    cdef u32 root, sift_at

    def __init__(self, Circuit circuit, u32 root, order, bint sifting=False):
        self.bdd, self.root, self.sift_at = Bdd(circuit.budget, order), root, FIRST_SIFT if sifting else NONE
        self.start(self.bdd, circuit, [root], 1)
        self.collect_at = min(self.collect_at, self.sift_at)
        for level, variable in enumerate(order):
            self.edges.at[<u32>variable] = decision(self.bdd, level, FALSE, TRUE)

    cdef int apply_argument(self, u32 literal) except -1 nogil:
        cdef u32 result = self.bdd.conjoin(self.edges.at[self.gate], self.edges.at[literal >> 1] ^ (literal & 1))
        if result != NONE:
            self.edges.at[self.gate] = result
        return result != NONE

    cdef int collect_garbage(self) except -1:
        Build.collect_garbage(self)
        if self.bdd.size > self.sift_at:
            sift(self.bdd, self.edges)
            self.sift_at = max(FIRST_SIFT, 2 * self.bdd.size)
        self.collect_at = min(self.collect_at, max(self.sift_at, self.bdd.size + self.bdd.size // 2))
        return 0

    def advance(self, u64 work):
        """Builds for at most `work` more steps. Returns whether every gate is built."""
        self.bdd.max_work = self.bdd.work + work
        cdef bint done = self.run()
        self.bdd.max_work = <u64>-1
        return done

    def finish(self):
        """Returns the root's edge, and frees all nodes that it does not reach."""
        assert self.gate == self.circuit.nodes, "every gate is built"
        cdef Ints roots = Ints(self.bdd.budget, [self.edges.at[self.root >> 1] ^ (self.root & 1)])
        self.bdd.collect(roots)
        return roots.at[0]
