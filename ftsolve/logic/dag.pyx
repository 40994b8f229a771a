"""The gate DAG: an and-inverter graph of inputs and ANDs with any number of arguments, with negation on the edges.

A *literal* is twice a node's number, plus one if negated. Node 0 is the constant, so literal 0 is false and 1 is true.
The arguments of node n are `literals[starts[n]:starts[n + 1]]`. Structural hashing makes each gate only once.

Invariants: nodes never change and are only appended, so a gate's number is higher than those of its arguments. A gate
has at least two arguments, of different nodes and none constant. No two gates have the same set of arguments.
"""

from ftsolve.kernel.containers cimport NONE, hash_of, push
from ftsolve.kernel.fixed_tuning cimport POLL_NODE_STEPS

FALSE, TRUE = 0, 1


cdef class Dag:
    """The methods take and return literals. The same arguments, in any order, always give the same gate.

    `check` raises once the time is up. Like the model's text, the DAG does not count towards the memory limit.
    """

    def __init__(self, check=lambda: None):
        self.check, self.budget, self.nodes = check, Budget(<size_t>-1), 1
        self.starts, self.literals, self.hashes = filled(self, 2, 0), Ints(self.budget), filled(self, 1, 0)
        self.buckets, self.marks = filled(self, 64, 0), filled(self, 2, 0)

    @property
    def arguments(self):
        """Each node's argument literals, in the order first given. An input has none."""
        return Arguments(self)

    def new_input(self):
        return self.append(0)

    def all_of(self, literals):
        return _conjunction_of(self, literals, 0)

    def any_of(self, literals):
        return _conjunction_of(self, literals, 1)

    def choice(self, condition, then, otherwise):
        return self.any_of((self.all_of((condition, then)), self.all_of((condition ^ 1, otherwise))))

    def parity(self, literals):
        odd = FALSE
        for literal in literals:
            odd = self.choice(literal, odd ^ 1, odd)
        return odd

    def at_least(self, k, literals):
        """Returns the literal for "at least k of these", as a sequential counter of about k(n - k + 1) cells."""
        if k <= 0 or k > len(literals):
            return TRUE if k <= 0 else FALSE
        cdef Ints given = _checked_literals(self, literals, 0)
        cdef Ints reached = filled(self, k + 1, 0)  # entry j is the literal for "at least j of those so far"
        cdef Py_ssize_t remaining, j, needed = k, count = given.size
        cdef u32 two[2]
        reached.at[0] = 1
        for remaining in reversed(range(count)):
            for j in reversed(range(max(needed - remaining, 1), min(needed, count - remaining) + 1)):
                two[0], two[1] = given.at[remaining], reached.at[j - 1]
                two[0] = self.conjoin(two, 2) ^ 1
                two[1] = reached.at[j] ^ 1
                reached.at[j] = self.conjoin(two, 2) ^ 1
        return reached.at[needed]

    def restricted(self, roots, values):
        """Returns the roots with some inputs fixed. `values` maps their nodes to FALSE or TRUE."""
        if not values:
            return list(roots)
        cdef Ints gates = Cone(self, roots).gates, image = filled(self, self.nodes, 0), mapped = Ints(self.budget)
        cdef u32 node, i, j, literal
        for node in range(image.size):
            image.at[node] = 2 * node
        for node, value in values.items():
            image.at[node] = value
        for i in range(gates.size):
            node, mapped.size = gates.at[i], 0
            for j in range(arity(self, node)):
                literal = arguments_of(self, node)[j]
                push(mapped, image.at[literal >> 1] ^ (literal & 1))
            image.at[node] = self.conjoin(mapped.at, mapped.size)
        return [image.at[literal >> 1] ^ (literal & 1) for literal in roots]

    def uses(self, roots):
        """Counts the uses of each node below the roots, in breadth-first order. Being a root counts as two uses."""
        cdef Ints found = Ints(self.budget), count = filled(self, self.nodes, 0)
        cdef u32 node, i = 0, j
        for node in dict.fromkeys([root >> 1 for root in roots]):
            count.at[node] = 2
            push(found, node)
        while i < found.size:
            for j in range(arity(self, found.at[i])):
                node = arguments_of(self, found.at[i])[j] >> 1
                if not count.at[node]:
                    push(found, node)
                count.at[node] += 1
            i += 1
        return {found.at[i]: count.at[found.at[i]] for i in range(found.size)}

    def gates_below(self, roots):
        """Returns the gates among and below the roots, arguments first."""
        return Cone(self, roots).gates.tolist()

    def inputs_below(self, roots):
        """Returns the nodes of the inputs among and below the roots, in order."""
        cdef Ints uses = Cone(self, roots).uses
        cdef u32 node
        return [node for node in range(1, uses.size) if uses.at[node] and not arity(self, node)]

    def signed_inputs(self, roots):
        """Returns the literals of inputs below the roots, once every negation is pushed down to the inputs."""
        cdef Ints reached_literals = filled(self, 2 * self.nodes, 0)
        cdef u32 literal, i
        found = set()
        for literal in roots:
            reached_literals.at[literal] = True
        for literal in reversed(range(2, reached_literals.size)):
            if reached_literals.at[literal]:
                for i in range(arity(self, literal >> 1)):
                    reached_literals.at[arguments_of(self, literal >> 1)[i] ^ (literal & 1)] = True
                if not arity(self, literal >> 1):
                    found.add(literal)
        return found

    cdef u32 conjoin(self, const u32* literals, size_t count) except? 0xFFFFFFFFu:
        """Returns the literal of the AND of these literals, which must not lie in the DAG's own array.

        The hash is a sum over the arguments, so that their order does not matter.
        """
        cdef u32 literal, node, hash = 0, size = 0
        cdef size_t i, slot
        self.tick()
        self.mark += 1
        if self.mark == NONE:
            self.mark = 1
            self.marks.fill(self.marks.size, 0)
        self.literals.reserve(self.literals.size + count)
        cdef u32* marks = self.marks.at
        cdef u32* distinct = self.literals.at + self.literals.size
        for i in range(count):
            literal = literals[i]
            assert literal < 2 * self.nodes
            if literal == 0 or marks[literal ^ 1] == self.mark:
                return 0
            if literal != 1 and marks[literal] != self.mark:
                marks[literal], distinct[size] = self.mark, literal
                size += 1
                hash += hash_of(<size_t>hash_of(literal) * literal)
        if size < 2:
            return distinct[0] if size else 1
        slot = hash & (self.buckets.size - 1)
        while self.buckets.at[slot]:
            node = self.buckets.at[slot]
            if self.hashes.at[node] == hash and arity(self, node) == size and _all_marked(self, node):
                return 2 * node
            slot = (slot + 1) & (self.buckets.size - 1)
        self.buckets.at[slot] = self.nodes
        self.literals.size += size
        return self.append(hash)

    cdef u32 append(self, u32 hash) except 0:
        """Adds a node, whose arguments are the literals added since the last node. Returns its literal."""
        push(self.starts, self.literals.size)
        push(self.hashes, hash)
        push(self.marks, 0)
        push(self.marks, 0)
        self.nodes += 1
        if 2 * self.nodes > self.buckets.size:
            self.rehash()
        return 2 * self.nodes - 2

    cdef int rehash(self) except -1:
        cdef u32 node
        cdef size_t slot
        self.buckets.fill(4 * self.buckets.size, 0)
        for node in range(self.nodes):
            if arity(self, node):
                slot = self.hashes.at[node] & (self.buckets.size - 1)
                while self.buckets.at[slot]:
                    slot = (slot + 1) & (self.buckets.size - 1)
                self.buckets.at[slot] = node
        return 0

    cdef int tick(self) except -1:
        """Counts one step of work, and now and then checks the deadline and Ctrl-C."""
        self.steps += 1
        if not self.steps % POLL_NODE_STEPS:
            self.budget.poll()
            self.check()
        return 0


cdef class Cone:
    """The `gates` below some roots, arguments first, and the number of `uses` of each node.

    A root counts as used twice, so that no rewrite takes it for the private gate of another.
    """

    def __init__(self, Dag dag, roots):
        cdef u32 node, i, highest = 0
        cdef u32* literals
        self.uses, self.gates = filled(dag, dag.nodes, 0), Ints(dag.budget)
        cdef u32* uses = self.uses.at
        for root in roots:
            node = root >> 1
            assert node < dag.nodes
            uses[node], highest = 2, max(highest, node)
        for node in reversed(range(highest + 1)):
            if uses[node] and arity(dag, node):
                push(self.gates, node)
                literals = arguments_of(dag, node)
                for i in range(arity(dag, node)):
                    uses[literals[i] >> 1] += 1
        cdef u32* gates = self.gates.at
        for i in range(self.gates.size // 2):
            gates[i], gates[self.gates.size - 1 - i] = gates[self.gates.size - 1 - i], gates[i]


cdef class Arguments:
    """A read-only sequence with the tuple of arguments of each node."""

    cdef Dag dag

    def __init__(self, Dag dag):
        self.dag = dag

    def __len__(self):
        return self.dag.nodes

    def __getitem__(self, size_t node):
        if node >= self.dag.nodes:
            raise IndexError(node)
        return argument_tuple(self.dag, node)


cdef bint _all_marked(Dag dag, u32 node) noexcept:
    cdef u32 i
    for i in range(arity(dag, node)):
        if dag.marks.at[arguments_of(dag, node)[i]] != dag.mark:
            return False
    return True


cdef Ints _checked_literals(Dag dag, literals, u32 negated):
    cdef Ints given = Ints(dag.budget)
    cdef u32 literal
    for literal in literals:
        if literal >= 2 * dag.nodes:
            raise IndexError(literal)
        push(given, literal ^ negated)
    return given


cdef u32 _conjunction_of(Dag dag, literals, u32 negated) except? 0xFFFFFFFFu:
    cdef Ints given = _checked_literals(dag, literals, negated)
    return dag.conjoin(given.at, given.size) ^ negated
