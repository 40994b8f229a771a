"""Binary decision diagrams with complement edges."""

from ftsolve.kernel.diagram cimport FALSE, TRUE, Node, count_work
from ftsolve.kernel.memory cimport Budget, mix, pair, prefetch


cdef struct Frame:
    u32 f, g, level, f_high, g_high
    u32 low  # NONE until the low branch is known


cdef class Bdd(Diagram):
    def __init__(self, Budget budget, order):
        """`order` has the variable of each level, from the top down."""
        Diagram.__init__(self, budget, len(order))
        self.order, self.stack, self.max_work = Ints(budget, order), Ints(budget), <u64>-1
        self.stack.raw(sizeof(Frame) * (self.levels + 2))

    def variables(self):
        """The variable of each level."""
        return self.order.tolist()

    cdef u32 conjoin(self, u32 f, u32 g) except? 0xFFFFFFFEu nogil:
        """f & g, or NONE once `max_work` is spent. The stack is our own, as deep as there are levels."""
        cdef Frame* bottom = <Frame*>self.stack.at
        cdef Frame* frame = bottom
        cdef u32* cached
        cdef u32 result
        cdef Node a, b
        while True:
            f, g = min(f, g), max(f, g)
            if f == FALSE or f == g ^ 1:
                result = FALSE
            elif f == TRUE or f == g:
                result = g
            else:
                cached = self.cache.at + 4 * <size_t>(mix(pair(f, g)) & self.cache_mask)
                a, b = self.nodes[f >> 1], self.nodes[g >> 1]
                if cached[0] == f and cached[1] == g:
                    result = cached[2]
                elif self.work >= self.max_work:
                    return NONE
                else:
                    count_work(self)
                    frame += 1
                    frame[0] = Frame(f, g, min(a.level, b.level), f, g, NONE)
                    if a.level == frame.level:
                        frame.f_high, f = a.high ^ (f & 1), a.low ^ (f & 1)
                    if b.level == frame.level:
                        frame.g_high, g = b.high ^ (g & 1), b.low ^ (g & 1)
                    prefetch(self.nodes + (frame.f_high >> 1))
                    prefetch(self.nodes + (frame.g_high >> 1))
                    prefetch(self.cache.at + 4 * <size_t>(self.cache_mask & mix(
                        pair(min(frame.f_high, frame.g_high), max(frame.f_high, frame.g_high)))))
                    continue
            while frame != bottom and frame.low != NONE:
                result = decision(self, frame.level, frame.low, result)
                cached = self.cache.at + 4 * <size_t>(mix(pair(frame.f, frame.g)) & self.cache_mask)
                cached[0], cached[1], cached[2] = frame.f, frame.g, result
                frame -= 1
            if frame == bottom:
                return result
            frame.low, f, g = result, frame.f_high, frame.g_high
