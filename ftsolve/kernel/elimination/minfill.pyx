"""The min-fill elimination order of a graph.

Eliminating a vertex connects all its neighbours to each other; the edges that this adds are its *fill*. Each turn
eliminates the vertex with the least fill, which keeps the tables of a variable elimination in this order narrow. Ties
are broken at random, from a seed. Only the neighbours of an eliminated vertex are scored again, so other scores may be
a little too high.

Invariants: a vertex has a rank just when it is eliminated, and `degree` counts the neighbours that are not. An entry of
the heap is out of date unless it equals its vertex's score.
"""

cimport cython

from ftsolve.kernel.containers cimport NONE, Map, entry, extend, lookup, next_random, pair, push
from ftsolve.kernel.fixed_tuning cimport MIN_FILL_MAX_DEGREE
from ftsolve.runtime.budget cimport Budget

from ftsolve.runtime import tuning

cdef u32 MAX_MATRIX = tuning.MIN_FILL_MAX_MATRIX_VERTICES


@cython.final
cdef class _Graph:
    cdef Budget budget
    cdef Ints links  # linked lists of neighbours, as (vertex, next); eliminated vertices are unlinked lazily
    cdef Ints first, degree, ranks, scores, heap
    cdef Map edges  # the edges of a large graph
    cdef Ints matrix  # those of a small one, as bits; `row_words` is 0 where it is not used
    cdef u32 row_words
    cdef u64 random

    def __init__(self, Budget budget, u32 vertices, u64 seed):
        self.budget, self.random, self.edges = budget, seed, Map(budget)
        self.links, self.first, self.degree, self.ranks, self.scores, self.heap = [Ints(budget) for _ in range(6)]
        self.matrix, self.row_words = Ints(budget), vertices // 32 + 1 if vertices <= MAX_MATRIX else 0
        self.matrix.fill(vertices * self.row_words, 0)
        self.first.fill(vertices, NONE)
        self.ranks.fill(vertices, NONE)
        self.degree.fill(vertices, 0)
        self.scores.fill(vertices, NONE)

    cdef inline bint is_edge(self, u32 a, u32 b) noexcept nogil:
        if self.row_words:
            return self.matrix.at[a * self.row_words + b // 32] >> b % 32 & 1
        return lookup(self.edges, pair(min(a, b), max(a, b))) != NONE

    cdef int connect(self, u32 a, u32 b) except -1 nogil:
        cdef u32* link
        cdef u32* matrix = self.matrix.at
        cdef u32 _
        if self.is_edge(a, b):
            return 0
        if not self.row_words:
            entry(self.edges, pair(min(a, b), max(a, b))).value = 0
        for _ in range(2):
            if self.row_words:
                matrix[a * self.row_words + b // 32] |= 1u << b % 32
            link = extend(self.links, 2)
            link[0], link[1] = b, self.first.at[a]
            self.first.at[a] = self.links.size - 2
            self.degree.at[a] = self.degree.at[a] + 1
            a, b = b, a
        return 0

    cdef u32 neighbours(self, u32 vertex, u32* found) noexcept nogil:
        """Writes the remaining neighbours to `found`, and returns their number."""
        cdef u32* link = self.first.at + vertex
        cdef u32 count = 0
        while link[0] != NONE:
            if self.ranks.at[self.links.at[link[0]]] != NONE:
                link[0] = self.links.at[link[0] + 1]
            else:
                found[count] = self.links.at[link[0]]
                count += 1
                link = self.links.at + link[0] + 1
        return count

    cdef int score(self, u32 vertex) except -1 nogil:
        """Puts the vertex on the heap, ordered by its fill, then by its degree, then at random."""
        cdef u32 adjacent[MIN_FILL_MAX_DEGREE]
        cdef u32 i, j, fill = 0
        if self.degree.at[vertex] > MIN_FILL_MAX_DEGREE:
            self.scores.at[vertex] = NONE
            return 0
        cdef u32 count = self.neighbours(vertex, adjacent)
        for i in range(count):
            for j in range(i):
                fill += not self.is_edge(adjacent[i], adjacent[j])
        # A score packs the fill, the degree (7 bits) and the tie-break (11 bits), so that one comparison orders it.
        self.scores.at[vertex] = fill << 18 | count << 11 | next_random(&self.random) & 0x7FF
        cdef u64 item = pair(self.scores.at[vertex], vertex)
        extend(self.heap, 2)
        cdef u64* heap = <u64*>self.heap.at
        i = self.heap.size // 2 - 1
        while i and heap[(i - 1) // 2] > item:
            heap[i] = heap[(i - 1) // 2]
            i = (i - 1) // 2
        heap[i] = item
        return 0

    cdef u32 pop_best(self) noexcept nogil:
        """Takes the vertex with the lowest score off the heap. Returns NONE if there is none."""
        cdef u64* heap = <u64*>self.heap.at
        cdef u64 top
        cdef size_t i, child, last
        while self.heap.size:
            self.heap.size -= 2
            top, i, child, last = heap[0], 0, 1, self.heap.size // 2
            while child < last:
                child += child + 1 < last and heap[child + 1] < heap[child]
                if heap[last] <= heap[child]:
                    break
                heap[i] = heap[child]
                i, child = child, 2 * child + 1
            heap[i] = heap[last]
            if self.scores.at[<u32>top] == top >> 32 and self.ranks.at[<u32>top] == NONE:
                return <u32>top
        return NONE

    cdef int eliminate_all(self) except -1 nogil:
        """Ranks every vertex. Returns false if all that remain have too many neighbours."""
        cdef u32 adjacent[MIN_FILL_MAX_DEGREE]
        cdef u32 rank, vertex, count, i, j
        for vertex in range(self.ranks.size):
            self.score(vertex)
        for rank in range(self.ranks.size):
            vertex = self.pop_best()
            if vertex == NONE:
                return False
            count = self.neighbours(vertex, adjacent)
            assert self.ranks.at[vertex] == NONE and count == self.degree.at[vertex] <= MIN_FILL_MAX_DEGREE
            self.ranks.at[vertex] = rank
            for i in range(count):
                self.degree.at[adjacent[i]] = self.degree.at[adjacent[i]] - 1
                for j in range(i):
                    self.connect(adjacent[i], adjacent[j])
            for i in range(count):
                self.score(adjacent[i])
            if rank & 63 == 63:
                self.budget.poll()
        return True


cdef Ints min_fill_ranks(Budget budget, Ints edges, u32 vertices, u64 seed):
    """Returns each vertex's place in the order, or None if the graph is too wide for any elimination.

    `edges` has two vertices for each edge. An edge whose second vertex is NONE is ignored.
    """
    cdef _Graph graph = _Graph(budget, vertices, seed)
    cdef size_t i
    cdef bint finished
    with nogil:
        graph.edges.clear(0 if graph.row_words else edges.size)
        for i in range(0, edges.size, 2):
            if edges.at[i + 1] != NONE:
                graph.connect(edges.at[i], edges.at[i + 1])
        finished = graph.eliminate_all()
    return graph.ranks if finished else None
