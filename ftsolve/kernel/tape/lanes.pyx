"""Compiles the tape to a program that runs many trials at once, one in each lane of the processor's vectors (SIMD).

There are three passes. `_Assembler` pairs terms into instructions a * b + c * d, and adds those of the backward pass
for any derivatives. `_chain` keeps values that are read only once in registers. `_Slots` allocates memory as a compiler
allocates registers: a slot is reused once its value is dead, so the working set is the tape's width and not its length.
The loop that runs the program is in lanes.h.

Invariant: the terms of a node are added in the tape's order, and no multiplication is fused with an addition. So every
lane, on every vector unit, gives the same bits as `Tape.evaluate`.
"""

cimport cython
from libc.string cimport memcpy

from ftsolve.kernel.containers cimport NONE, Ints, best_unit, extend, prefetch, push, u32
from ftsolve.kernel.fixed_tuning cimport CHAIN_WINDOW, POLL_TAPE_STEPS
from ftsolve.kernel.tape.tape cimport ONE, ZERO, Tape, Term, is_given, p_node, q_node, term_count
from ftsolve.runtime.budget cimport Budget

from ftsolve.runtime import tuning


cdef extern from "lanes.h" nogil:
    ctypedef struct Instruction "ft_instruction":
        u32 target, a, b, c, d
    ctypedef void (*Sweep "ft_sweep")(const Instruction* at, const Instruction* end, double* slots) noexcept nogil
    Sweep ft_sweep_for(int unit, size_t lanes)

cdef enum:
    WORDS = 5  # the size of an instruction

cdef size_t PER_TRIAL = <size_t>-1  # the mask of a column that has a value for each trial

UNITS = ("portable", "avx2", "avx512")[: best_unit() + 1]


cdef struct Column:  # an input's values, and the slot that they are loaded into
    const double* values
    size_t mask  # trial t has the value at t & mask, so 0 gives all trials the same
    u32 slot


cdef struct WaitingTerm:  # a term that waits for a second one to share an instruction with
    u32 left, right


@cython.final
cdef class _Assembler:
    """Turns terms into instructions. A node's first term is held back until it has a second, or the node is read."""

    cdef Tape tape
    cdef Ints code
    cdef Ints waiting  # a WaitingTerm for each node; its `left` is NONE if there is none
    cdef Ints begun  # a byte for each node: whether an instruction has written it
    cdef size_t nodes

    def __init__(self, Tape tape, size_t nodes):
        if nodes >= NONE:
            tape.budget.out_of_memory()
        self.tape, self.nodes = tape, nodes
        self.code, self.waiting, self.begun = Ints(tape.budget), Ints(tape.budget), Ints(tape.budget)
        self.waiting.fill(2 * nodes, NONE)
        self.begun.zeroed(nodes)

    cdef int add(self, u32 target, u32 left, u32 right) except -1 nogil:
        left, right = self.finished(left), self.finished(right)
        if left == ONE:
            left, right = right, left
        if right == ONE:
            right = NONE
        cdef WaitingTerm* held = <WaitingTerm*>self.waiting.at + target
        if (<char*>self.begun.at)[target]:
            self.emit(Instruction(target, target, NONE, left, right))
        elif held.left == NONE:
            held[0] = WaitingTerm(left, right)
        else:
            self.emit(Instruction(target, held.left, held.right, left, right))
        return 0

    cdef inline u32 finished(self, u32 node) except? 0 nogil:
        """Emits the node's waiting term. Returns the node, or ZERO if it has no terms."""
        cdef WaitingTerm held = (<WaitingTerm*>self.waiting.at)[node]
        if held.left != NONE:
            self.emit(Instruction(node, held.left, held.right, NONE, NONE))
        return node if is_given(self.tape, node) or self.has_terms(node) else ZERO

    cdef inline int emit(self, Instruction instruction) except -1 nogil:
        assert instruction.target < self.nodes and instruction.a != NONE
        assert instruction.c != NONE or instruction.d == NONE
        (<Instruction*>extend(self.code, WORDS))[0] = instruction
        (<WaitingTerm*>self.waiting.at)[instruction.target].left = NONE
        (<char*>self.begun.at)[instruction.target] = True
        if self.code.size % (WORDS * POLL_TAPE_STEPS) == 0:
            self.tape.budget.poll()
        return 0

    cdef inline bint has_terms(self, u32 node) noexcept nogil:
        return (<char*>self.begun.at)[node] or (<WaitingTerm*>self.waiting.at)[node].left != NONE

    cdef int forward(self) except -1 nogil:
        cdef Term* terms = <Term*>self.tape.terms.at
        cdef size_t i
        for i in range(term_count(self.tape)):
            self.add(terms[i].target, terms[i].left, terms[i].right)
        return 0

    cdef int backward(self, u32 output) except -1 nogil:
        """Emits the backward pass. The output's derivative by node n ends up in node n + `tape.nodes`."""
        cdef Term* terms = <Term*>self.tape.terms.at
        cdef u32 shift = self.tape.nodes
        cdef size_t i
        for i in range(shift, 2 * <size_t>shift):
            (<char*>self.begun.at)[i], (<WaitingTerm*>self.waiting.at)[i].left = False, NONE
        self.add(shift + output, ONE, ONE)
        for i in reversed(range(term_count(self.tape))):
            if self.has_terms(shift + terms[i].target):
                if terms[i].left > ONE:
                    self.add(shift + terms[i].left, shift + terms[i].target, terms[i].right)
                if terms[i].right > ONE:
                    self.add(shift + terms[i].right, shift + terms[i].target, terms[i].left)
        return self.tape.budget.poll()


cdef int _chain(Ints code, size_t nodes, Ints outputs) except -1:
    """Keeps a value in registers where only one instruction reads it, since loads and stores limit the speed.

    The instruction that produces the value moves to just before its reader. It then has no target, and the reader has
    no `a`. Only the two sides of a sum or of a product change places, which changes no bit of the result. The code must
    still refer to nodes, not slots. `outputs` are the nodes that are read after its end.
    """
    cdef Instruction* at = <Instruction*>code.at
    cdef size_t i, count = code.size // WORDS
    cdef Ints producers = Ints(code.budget), counts = Ints(code.budget)
    if count >= NONE:
        code.budget.out_of_memory()
    cdef char* readers = <char*>counts.zeroed(count)  # of each instruction's value: 0, 1, or 2 for more
    cdef u32 node
    cdef u32[4] operands
    with nogil:
        producers.fill(nodes, NONE)
        for i in range(count):
            operands = [at[i].a, at[i].b, at[i].c, at[i].d]
            for node in operands:
                if node != NONE and producers.at[node] != NONE:
                    readers[producers.at[node]] = min(2, readers[producers.at[node]] + 1)
            producers.at[at[i].target] = i
        for i in range(outputs.size):
            if producers.at[outputs.at[i]] != NONE:
                readers[producers.at[outputs.at[i]]] = 2
        code.budget.poll()
        producers.fill(nodes, NONE)
        i = 0
        while i < count:
            _chain_window(at + i, min(<size_t>CHAIN_WINDOW, count - i), readers + i, producers.at)
            i += CHAIN_WINDOW
    return 0


cdef void _chain_window(Instruction* at, u32 count, const char* readers, u32* producer) noexcept nogil:
    """Chains the instructions of one window.

    `producer` has NONE for every node, before and after. In between, it has the instruction of each value that is
    produced in this window and has one reader.
    """
    cdef Instruction[CHAIN_WINDOW] old
    cdef u32[CHAIN_WINDOW] previous
    cdef Instruction current
    cdef u32 i, link, end = count
    memcpy(old, at, count * sizeof(Instruction))
    for i in range(count):
        current = old[i]
        if not _is_chainable(current.a, producer) and not _is_chainable(current.b, producer) and current.c != NONE:
            current = Instruction(current.target, current.c, current.d, current.a, current.b)
        if _is_chainable(current.b, producer) and not _is_chainable(current.a, producer):
            current.a, current.b = current.b, current.a
        previous[i] = producer[current.a]
        if previous[i] != NONE:
            old[previous[i]].target = current.a = NONE
        producer[current.target] = i if readers[i] == 1 else NONE
        old[i] = current
    for i in range(count):
        producer[at[i].target] = NONE
    for i in reversed(range(count)):
        link = NONE if old[i].target == NONE else i
        while link != NONE:
            end -= 1
            at[end], link = old[link], previous[link]
    assert end == 0, "each instruction is in one chain"


cdef inline bint _is_chainable(u32 node, const u32* producer) noexcept nogil:
    return node != NONE and producer[node] != NONE


@cython.final
cdef class _Slots:
    """Allocates slots from the last instruction to the first.

    A node takes a slot at its last use, and frees it where it is set.
    """

    cdef Ints of_node, free
    cdef u32 count

    def __init__(self, Budget budget, size_t nodes):
        self.of_node, self.free = Ints(budget), Ints(budget)
        self.of_node.fill(nodes, NONE)

    cdef inline u32 slot_of(self, u32 node) noexcept nogil:
        if node == NONE:
            return NONE
        if self.of_node.at[node] == NONE:
            if self.free.size:
                self.free.size -= 1
                self.of_node.at[node] = self.free.at[self.free.size]
            else:
                self.of_node.at[node] = self.count
                self.count += 1
        return self.of_node.at[node]

    cdef int rename(self, Ints code) except -1 nogil:
        """Replaces the nodes in the code by their slots, and drops the instructions whose results nothing reads."""
        cdef Instruction* at = <Instruction*>code.at
        cdef size_t i, end = code.size // WORDS, kept = end
        cdef Instruction old
        cdef u32 target
        cdef bint needed = False
        for i in reversed(range(end)):
            old, target = at[i], NONE
            if old.target != NONE:  # a chained instruction is needed if the next one is
                target = self.of_node.at[old.target]
                needed = target != NONE
                if needed:
                    self.of_node.at[old.target] = NONE
                    push(self.free, target)
            if needed:
                kept -= 1
                at[kept].target = target
                at[kept].a = self.slot_of(old.a)
                at[kept].b = self.slot_of(old.b)
                at[kept].c = self.slot_of(old.c)
                at[kept].d = self.slot_of(old.d)
        for i in range(end - kept):
            at[i] = at[kept + i]
        code.size = WORDS * (end - kept)
        return 0


def lanes_of(Tape tape, outputs, conditionals=()):
    """Compiles the tape. The program's result has a row for each of the `outputs`.

    Each (output, inputs) in `conditionals` adds two rows for each of its inputs: first the output's value given each
    input's event, and then its value given that each does not occur.
    """
    derivatives = [
        (output, [p_node(i) for i in inputs] + [q_node(i) for i in inputs]) for output, inputs in conditionals]
    cdef size_t first_copy = tape.nodes * <size_t>(2 if derivatives else 1)
    cdef _Assembler assembler = _Assembler(tape, first_copy + sum([len(nodes) for _, nodes in derivatives]))
    cdef u32 node, output, copy = first_copy
    with nogil:
        assembler.forward()
    outputs = [assembler.finished(node) for node in outputs]
    for output, nodes in derivatives:
        with nogil:
            assembler.backward(output)
        for node in nodes:
            assembler.add(copy, tape.nodes + node, ONE)
            assembler.finished(copy)
            copy += 1
    assembler.waiting.release()
    rows = [*outputs, *range(first_copy, copy)]
    _chain(assembler.code, assembler.nodes, Ints(tape.budget, rows))
    cdef _Slots slots = _Slots(tape.budget, assembler.nodes)
    cdef Lanes lanes = Lanes.__new__(Lanes)
    lanes.code = assembler.code
    lanes.rows = [slots.slot_of(node) for node in rows]
    with nogil:
        slots.rename(lanes.code)
    given = [(None, 0, ZERO), (None, 1, ONE)]
    given += [load for i in range(tape.inputs) for load in ((i, 0, p_node(i)), (i, 1, q_node(i)))]
    lanes.loads = [
        (index, side, slots.of_node.at[node]) for index, side, node in given if slots.of_node.at[node] != NONE]
    lanes.slots = slots.count
    return lanes


cdef class Lanes:
    """A compiled tape. It can be pickled, to run in another process."""

    cdef Ints code
    cdef list rows  # the slot of each row of the result
    cdef list loads  # (input, 0 for p or 1 for q, slot), or (None, constant, slot)
    cdef readonly size_t slots

    def __init__(self, bytes code, list rows, list loads, size_t slots):
        self.code, self.rows, self.loads, self.slots = Ints(Budget(<size_t>-1)), rows, loads, slots
        memcpy(extend(self.code, len(code) // 4), <char*>code, len(code))

    def __reduce__(self):
        return Lanes, ((<char*>self.code.at)[:4 * self.code.size], self.rows, self.loads, self.slots)

    def __len__(self):
        return self.code.size // WORDS

    @property
    def row_count(self):
        return len(self.rows)

    def width(self, size_t memory, size_t trials=64):
        """Returns how many trials to run at once.

        Each instruction is decoded once for all lanes, so more lanes are faster as long as the slots stay in the cache.
        """
        cached = tuning.LANES_CACHE_BYTES
        is_long = len(self) > tuning.LANES_PREDICTABLE_INSTRUCTIONS
        for lanes, cache in ((64, cached if is_long else 0), (32, cached), (16, cached), (8, memory)):
            if 8 * lanes * self.slots <= min(cache, memory // 2) and (lanes == 8 or 2 * trials > lanes):
                return lanes
        return 1

    def run(self, Budget budget, values, double[:, ::1] out, unit=None, lanes=None, refill=None, size_t tile=0):
        """Fills `out`, which has a row for each output and a column for each trial.

        `values[i]` has the p and q of input i. Each is an array of one value, or of one for each trial, or of `tile`
        values. In the last case, `refill(count)` is called to put the next `count` trials into all such arrays.
        """
        cdef size_t trials = out.shape[1], width = lanes or self.width(budget.memory - budget.used, trials)
        cdef Sweep sweep = ft_sweep_for(UNITS.index(unit or UNITS[len(UNITS) - 1]), width)
        cdef Ints space = Ints(budget), table = Ints(budget), rows = Ints(budget, self.rows)
        cdef double* slots = <double*>((<size_t>space.zeroed(8 * width * self.slots + 64) + 63) & ~<size_t>63)
        cdef Column* columns = <Column*>table.zeroed(sizeof(Column) * len(self.loads))
        cdef const double[::1] view
        cdef double[2] constants = [0, 1]
        cdef size_t i, first = 0, count, work = 0, loads = len(self.loads), length = len(self)
        if out.shape[0] != rows.size:
            raise ValueError("one row is needed for each output")
        if tile & (tile - 1) or tile % width:
            raise ValueError("a tile is a power of two, and fills the lanes")
        for i, (index, side, slot) in enumerate(self.loads):
            if index is None:
                columns[i] = Column(&constants[<size_t>side], 0, slot)
            else:
                view = values[index][side]
                if view.shape[0] not in (1, trials, tile or 1):
                    raise ValueError("an input needs one value, or one for each trial")
                columns[i] = Column(&view[0], PER_TRIAL if view.shape[0] == trials else view.shape[0] - 1, slot)
        cdef Instruction* code = <Instruction*>self.code.at
        with nogil:
            while first < trials:
                if tile and first % tile == 0:
                    with gil:
                        refill(min(tile, trials - first))
                count = min(width, trials - first)
                for i in range(loads):
                    _load(columns[i], first, count, width, slots + width * columns[i].slot)
                sweep(code, code + length, slots)
                for i in range(rows.size):
                    memcpy(&out[i, first], slots + width * rows.at[i], 8 * count)
                first += count
                work += length + loads
                if work > POLL_TAPE_STEPS:
                    work = budget.poll()


cdef inline void _load(Column column, size_t first, size_t count, size_t width, double* slot) noexcept nogil:
    cdef size_t lane
    cdef const double* values = column.values + (first & column.mask)
    if column.mask and count == width:
        memcpy(slot, values, 8 * width)
        if column.mask == PER_TRIAL:
            for lane in range(width // 8):
                prefetch(values + width + 8 * lane)
    else:
        for lane in range(width):
            slot[lane] = values[min(lane, count - 1) & column.mask]
