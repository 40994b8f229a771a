"""Reduced ordered binary decision diagrams with complement edges (Bryant; Brace, Rudell and Bryant).

Negation is a bit on the edge, so AND is the only operation needed. It splits both operands on their top variable
(Shannon's decomposition), and looks each pair of operands up in the cache. The recursion uses an explicit stack, since
it may be as deep as there are variables.

Invariants: a node's two children differ, and its low edge is never complemented. So equal functions have equal edges,
and an edge is complemented just when its function is true while all variables are false.
"""

from ftsolve.kernel.containers cimport prefetch
from ftsolve.kernel.diagrams.diagram cimport FALSE, TRUE, count_work
from ftsolve.runtime.budget cimport Budget


cdef class Bdd(Diagram):
    def __init__(self, Budget budget, order):
        """`order` has the variable of each level, from the top down."""
        Diagram.__init__(self, budget, len(order))
        self.order, self.stack, self.max_work = Ints(budget, order), Ints(budget), <u64>-1
        self.stack.zeroed(sizeof(Frame) * (self.levels + 2))

    def variables(self):
        """Returns the variable of each level."""
        return self.order.tolist()

    cdef u32 conjoin(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil:
        """Returns f & g, or NONE once `work` has reached `max_work`."""
        cdef Frame* bottom = <Frame*>self.stack.at
        cdef Frame* frame = bottom
        cdef u32* cached
        cdef u32 result
        while True:
            f, g = min(f, g), max(f, g)
            if f == FALSE or f == g ^ 1:
                result = FALSE
            elif f == TRUE or f == g:
                result = g
            else:
                cached = cache_entry(self, f, g)
                if cached[0] == f and cached[1] == g:
                    result = cached[2]
                elif self.work >= self.max_work:
                    return NONE
                else:
                    count_work(self)
                    frame += 1
                    assert frame - bottom <= self.levels, "each frame is a level deeper"
                    f, g = descend(self, frame, f, g)
                    prefetch(self.nodes + (frame.f_high >> 1))
                    prefetch(self.nodes + (frame.g_high >> 1))
                    prefetch(cache_entry(self, min(frame.f_high, frame.g_high), max(frame.f_high, frame.g_high)))
                    continue
            # Finish each frame whose two branches are now known, then start the high branch of the next.
            while frame != bottom and frame.low != NONE:
                result = decision(self, frame.level, frame.low, result)
                cached = cache_entry(self, frame.f, frame.g)
                cached[0], cached[1], cached[2] = frame.f, frame.g, result
                frame -= 1
            if frame == bottom:
                return result
            frame.low, f, g = result, frame.f_high, frame.g_high

    cdef int implies(self, u32 f, u32 g) except -1 nogil:
        """Whether f implies g. It makes no node, and stops at the first path on which f holds and g does not."""
        cdef Frame* bottom = <Frame*>self.stack.at
        cdef Frame* frame = bottom
        cdef u32* cached
        g ^= 1
        while True:
            f, g = min(f, g), max(f, g)
            if f != FALSE and f != g ^ 1:
                if f == TRUE or f == g:
                    return False
                cached = cache_entry(self, f, g)
                if cached[0] != f or cached[1] != g or cached[2] != FALSE:
                    count_work(self)
                    frame += 1
                    f, g = descend(self, frame, f, g)
                    continue
            while frame != bottom and frame.low != NONE:
                cached = cache_entry(self, frame.f, frame.g)
                cached[0], cached[1], cached[2] = frame.f, frame.g, FALSE
                frame -= 1
            if frame == bottom:
                return True
            frame.low, f, g = FALSE, frame.f_high, frame.g_high
