from ftsolve.kernel.containers cimport Ints, extend, u32
from ftsolve.runtime.budget cimport Budget

cdef enum:
    ZERO = 0
    ONE = 1


cdef struct Term:  # target += left * right
    u32 target, left, right


cdef class Tape:
    cdef readonly Budget budget
    cdef readonly u32 inputs, nodes  # how many there are of each
    cdef Ints terms
    cpdef u32 product(self, u32 a, u32 b) except? 0
    cpdef u32 dot(self, u32 a, u32 b, u32 c, u32 d) except? 0
    cdef int prune(self, u32 first_node, size_t first_term, Ints outputs) except -1
    cdef double* forward(self, Ints values, p, q) except NULL


cdef inline u32 q_node(u32 index) noexcept nogil:
    return 2 + 2 * index


cdef inline u32 p_node(u32 index) noexcept nogil:
    return 3 + 2 * index


cdef inline bint is_given(Tape tape, u32 node) noexcept nogil:
    """Whether the node is a constant or an input, which no term may add to."""
    return node < q_node(tape.inputs)


cdef inline u32 new_node(Tape tape) except 0 nogil:
    if tape.nodes == 0xFFFFFFF0u:
        tape.budget.out_of_memory()
    tape.nodes += 1
    return tape.nodes - 1


cdef inline int add_term(Tape tape, u32 target, u32 left, u32 right) except -1 nogil:
    assert not is_given(tape, target) and max(target, left, right) < tape.nodes
    assert target != left and target != right
    (<Term*>extend(tape.terms, 3))[0] = Term(target, left, right)
    return 0


cdef inline size_t term_count(Tape tape) noexcept nogil:
    return tape.terms.size // 3
