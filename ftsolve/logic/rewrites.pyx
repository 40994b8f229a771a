"""Boolean rewrites that make the DAG narrower, and so cheaper to solve, before an engine sees it.

A rewrite looks at the cone of the roots and proposes edits, and `simplify` applies the rewrites in turn until none has
more to propose. A gate is *private* if it has only one use, so that changing it affects nothing else.

Invariant: every root keeps its Boolean function. A private gate need not.
"""

from heapq import heapify, heappop, heappush

from ftsolve.kernel.containers cimport NONE, Ints, pair, push, u32, u64
from ftsolve.logic.dag cimport Cone, Dag, argument_tuple, arguments_of, arity, filled
from ftsolve.logic.edits cimport Edits, add, begin, edited

from ftsolve.runtime import tuning

cdef enum:
    LEAVING = 1 << 30  # a flag on a gate in a walk's stack: its arguments are done

cdef size_t MAX_PAIRED_ARGUMENTS = tuning.REWRITE_MAX_PAIRED_ARGUMENTS


cdef inline bint _is_private_gate(Dag dag, Cone cone, u32 literal) noexcept:
    return cone.uses.at[literal >> 1] == 1 and arity(dag, literal >> 1) > 0


def flatten(Dag dag, Cone cone, Edits edits):
    """Coalescing: a & (b & c) becomes a & b & c, where the inner gate is private."""
    cdef Ints absorbed = filled(dag, dag.nodes, False), pending = Ints(dag.budget)
    cdef u32 gate, literal, index, i
    cdef bint nested
    for index in reversed(range(cone.gates.size)):
        gate, nested = cone.gates.at[index], False
        for i in range(0 if absorbed.at[gate] else arity(dag, gate)):
            literal = arguments_of(dag, gate)[i]
            nested |= not literal & 1 and _is_private_gate(dag, cone, literal)
        if not nested:
            continue
        begin(edits, gate)
        push(pending, 2 * gate)
        while pending.size:
            pending.size -= 1
            literal = pending.at[pending.size]
            if literal == 2 * gate or not literal & 1 and _is_private_gate(dag, cone, literal):
                absorbed.at[literal >> 1] = True
                for i in reversed(range(arity(dag, literal >> 1))):
                    push(pending, arguments_of(dag, literal >> 1)[i])
            else:
                add(edits, literal)


def absorb(Dag dag, Cone cone, Edits edits):
    """Absorption: a & f(a) becomes a & f(true), down through the private gates of f."""
    cdef Ints holders = filled(dag, 2 * dag.nodes, 0), pending = Ints(dag.budget)
    cdef u32* holder = holders.at  # for each literal, the gate on the current path that has it as an argument
    cdef u32* literals
    cdef u32 gate, index, count, i, known, opposed
    for index in range(cone.gates.size):
        if cone.uses.at[cone.gates.at[index]] > 1:
            push(pending, cone.gates.at[index])
    while pending.size:
        pending.size -= 1
        gate = pending.at[pending.size] & ~LEAVING
        literals, count = arguments_of(dag, gate), arity(dag, gate)
        if pending.at[pending.size] & LEAVING:
            for i in range(count):
                holder[literals[i]] *= holder[literals[i]] != gate
            continue
        known = opposed = 0
        for i in range(count):
            known |= holder[literals[i]]
            opposed |= holder[literals[i] ^ 1]
        if known or opposed:
            begin(edits, gate)
        if opposed:
            add(edits, 0)
            continue
        push(pending, gate | LEAVING)
        for i in range(count):
            if not holder[literals[i]]:
                holder[literals[i]] = gate
                if known:
                    add(edits, literals[i])
                if _is_private_gate(dag, cone, literals[i]):
                    push(pending, literals[i] >> 1)


def factor(Dag dag, Cone cone, Edits edits):
    """Factoring: a & b | a & c becomes a & (b | c), where the products are private."""
    cdef Ints seen_in = filled(dag, 2 * dag.nodes, 0), repeated_in = filled(dag, 2 * dag.nodes, 0)
    cdef Ints terms = Ints(dag.budget)
    cdef u32 gate, literal, index, i, j
    cdef bint repeated
    for index in range(cone.gates.size):
        gate, repeated, terms.size = cone.gates.at[index], False, 0
        for i in range(arity(dag, gate)):
            if arguments_of(dag, gate)[i] & 1 and _is_private_gate(dag, cone, arguments_of(dag, gate)[i]):
                push(terms, arguments_of(dag, gate)[i])
        for i in range(terms.size if terms.size > 1 else 0):
            for j in range(arity(dag, terms.at[i] >> 1)):
                literal = arguments_of(dag, terms.at[i] >> 1)[j]
                if seen_in.at[literal] == gate:
                    repeated_in.at[literal], repeated = gate, True
                seen_in.at[literal] = gate
        if repeated:
            holders = {}
            for i in range(terms.size):
                for j in range(arity(dag, terms.at[i] >> 1)):
                    literal = arguments_of(dag, terms.at[i] >> 1)[j]
                    if repeated_in.at[literal] == gate:
                        holders.setdefault(literal, []).append(terms.at[i])
            _replace(edits, gate, _factored(dag, sorted(holders.values(), key=len, reverse=True)))


cdef dict _factored(Dag dag, list products_by_factor):
    """Maps each product to what replaces it, given lists of the products that have a factor in common."""
    cdef dict replaced = {}
    for terms in products_by_factor:
        if replaced.keys().isdisjoint(terms):
            products = [argument_tuple(dag, term >> 1) for term in terms]
            common = set(products[0]).intersection(*products[1:])
            rest = dag.any_of([dag.all_of([a for a in product if a not in common]) for product in products])
            replaced.update(dict.fromkeys(terms, dag.all_of([a for a in products[0] if a in common] + [rest]) ^ 1))
    return replaced


def group(Dag dag, Cone cone, Edits edits):
    """Gives a gate of their own to shared arguments that always occur together."""
    cdef Ints sizes = Ints(dag.budget), classes = _classes_by_parents(dag, cone, sizes)
    cdef Ints joined = filled(dag, sizes.size, NONE)
    cdef u32 gate, literal, class_number, index, i
    for index in range(cone.gates.size):
        gate, by_class = cone.gates.at[index], None
        for i in range(arity(dag, gate)):
            literal = arguments_of(dag, gate)[i]
            if sizes.at[classes.at[literal]] > 1:
                by_class = by_class or {}
                by_class.setdefault(classes.at[literal], []).append(literal)
        if by_class:
            replaced = {}
            for class_number, literals in by_class.items():
                if joined.at[class_number] == NONE:
                    joined.at[class_number] = dag.all_of(literals)
                if joined.at[class_number] != 2 * gate:
                    replaced.update(dict.fromkeys(literals, joined.at[class_number]))
            _replace(edits, gate, replaced)


cdef Ints _classes_by_parents(Dag dag, Cone cone, Ints sizes):
    """Partition refinement: returns the same class for literals with exactly the same parents, and 0 for the rest.

    Each gate splits every class that it meets. `sizes` gets the number of literals in each class.
    """
    cdef Ints classes = filled(dag, 2 * dag.nodes, 0), parents = filled(dag, 2 * dag.nodes, 0)
    cdef Ints split_by = filled(dag, 1, 0), split_off = filled(dag, 1, 0)
    cdef u32 gate, literal, class_number, index, i
    for index in range(cone.gates.size):
        gate = cone.gates.at[index]
        for i in range(arity(dag, gate)):
            literal = arguments_of(dag, gate)[i]
            if cone.uses.at[literal >> 1] > 1:
                class_number = classes.at[literal]
                if split_by.at[class_number] != gate:
                    split_by.at[class_number], split_off.at[class_number] = gate, split_by.size
                    push(split_by, 0)
                    push(split_off, 0)
                classes.at[literal] = split_off.at[class_number]
                parents.at[literal] += 1
    sizes.fill(split_by.size, 0)
    for literal in range(classes.size):
        # A node that is also used with the other sign, or as a root, gets class 0.
        classes.at[literal] *= parents.at[literal] == cone.uses.at[literal >> 1]
        sizes.at[classes.at[literal]] += classes.at[literal] != 0
    return classes


def share_pairs(Dag dag, Cone cone, Edits edits):
    """Common subexpression elimination: a pair of arguments that several gates have gets a gate of its own.

    The most frequent pair goes first, and takes along whatever else its gates have in common. Counts only fall, so the
    queue is lazy: a pair is counted again when its turn comes, and is put back if it has become rarer.
    """
    cdef _PairIndex pairs = _PairIndex(dag, cone, edits)
    cdef u32 a, b, expected
    cdef list queue = pairs.first_pairs()
    heapify(queue)
    while queue:
        dag.tick()
        rank, packed = heappop(queue)
        expected, a, b = -rank, <u64>packed >> 32, <u64>packed & NONE
        pairs.find_holders(a, b)
        if pairs.holders.size >= expected:
            for entry in pairs.join():
                heappush(queue, entry)
        elif pairs.holders.size > 1:
            heappush(queue, (-<long>pairs.holders.size, packed))


cdef class _PairIndex:
    """Which gates have which shared literals.

    Each gate has a place in `shared`: a count, and then its shared literals that are not yet joined. Each literal has a
    linked list of the gates that have it there, or once had; `heads`, `lengths` and `links` hold those lists. `tally`
    counts literals over some gates, and `counted` lists those whose count is not 0.
    """

    cdef Dag dag
    cdef Edits edits
    cdef Ints places, shared, heads, lengths, links, tally, counted, holders, seen
    cdef u32 search

    def __init__(self, Dag dag, Cone cone, Edits edits):
        cdef u32 index, gate, place, i
        self.dag, self.edits, self.places, self.seen = dag, edits, filled(dag, dag.nodes, 0), filled(dag, dag.nodes, 0)
        self.heads, self.lengths = filled(dag, 2 * dag.nodes, NONE), filled(dag, 2 * dag.nodes, 0)
        self.tally = filled(dag, 2 * dag.nodes, 0)
        self.shared, self.links, self.counted, self.holders = [Ints(dag.budget) for _ in range(4)]
        for index in range(cone.gates.size):
            gate, place = cone.gates.at[index], self.shared.size
            push(self.shared, 0)
            for i in range(arity(dag, gate)):
                if cone.uses.at[arguments_of(dag, gate)[i] >> 1] > 1:
                    push(self.shared, arguments_of(dag, gate)[i])
            if 1 < self.shared.size - place - 1 <= MAX_PAIRED_ARGUMENTS:
                self.places.at[gate], self.shared.at[place] = place, self.shared.size - place - 1
                for i in range(place + 1, self.shared.size):
                    self.link(self.shared.at[i], gate)
            else:
                self.shared.size = place

    cdef list first_pairs(self):
        """Returns the queue's entry (-count, pair) for each pair of literals that several gates have."""
        cdef list found = []
        cdef u32 literal, link
        for literal in range(self.heads.size):
            if self.lengths.at[literal] > 1:
                link = self.heads.at[literal]
                while link != NONE:
                    self.count(self.links.at[link], literal + 1)
                    link = self.links.at[link + 1]
                self.take_pairs(literal, False, found)
        return found

    cdef int find_holders(self, u32 a, u32 b) except -1:
        """Sets `holders` to the gates that have both literals."""
        cdef u32 gate, link = self.heads.at[a if self.lengths.at[a] < self.lengths.at[b] else b]
        self.holders.size = 0
        self.search += 1
        while link != NONE:
            gate, link = self.links.at[link], self.links.at[link + 1]
            if self.seen.at[gate] != self.search and self.holds(gate, a) and self.holds(gate, b):
                self.seen.at[gate] = self.search
                push(self.holders, gate)
        return 0

    cdef list join(self):
        """Replaces all that the holders have in common by one gate.

        Returns the queue's entries for that gate's pairs.
        """
        cdef u32 i, gate, joined
        cdef list found = []
        for i in range(self.holders.size):
            self.count(self.holders.at[i], 0)
        common = [self.counted.at[i] for i in range(self.counted.size) if self.is_common(self.counted.at[i])]
        joined = self.dag.all_of(sorted(common))
        while self.heads.size < 2 * self.dag.nodes:
            push(self.heads, NONE)
            push(self.lengths, 0)
            push(self.tally, 0)
        for i in range(self.holders.size):
            self.edit(self.holders.at[i], joined)
        self.take_pairs(joined, True, [])
        for i in range(self.holders.size):
            gate = self.holders.at[i]
            if joined != 2 * gate:
                self.count(gate, 0)
                self.shared.at[self.places.at[gate]] += 1
                self.shared.at[self.places.at[gate] + self.shared.at[self.places.at[gate]]] = joined
                self.link(joined, gate)
        self.take_pairs(joined, True, found)
        return found

    cdef int edit(self, u32 gate, u32 joined) except -1:
        """Replaces the common literals of one holder by `joined`."""
        cdef u32* entries = self.shared.at + self.places.at[gate]
        cdef u32* literals
        cdef u32 i, count, kept = 0
        for i in range(1, entries[0] + 1):
            if not self.is_common(entries[i]) and entries[i] != joined:
                kept += 1
                entries[kept] = entries[i]
        assert kept < entries[0], "there is room for the new gate"
        entries[0] = kept
        if joined != 2 * gate:
            edited(self.edits, gate, &count)
            self.edits.pool.reserve(self.edits.pool.size + count + 1)  # so that the old arguments stay where they are
            literals = edited(self.edits, gate, &count)
            begin(self.edits, gate)
            for i in range(count):
                add(self.edits, joined if self.is_common(literals[i]) else literals[i])
        return 0

    cdef inline bint is_common(self, u32 literal) noexcept:
        return self.tally.at[literal] == self.holders.size

    cdef int count(self, u32 gate, u32 lowest) except -1:
        """Adds the gate's shared literals, from `lowest` up, to the tally."""
        cdef u32* entries = self.shared.at + self.places.at[gate]
        cdef u32 i
        for i in range(1, entries[0] + 1):
            if entries[i] >= lowest:
                if not self.tally.at[entries[i]]:
                    push(self.counted, entries[i])
                self.tally.at[entries[i]] += 1
        return 0

    cdef int take_pairs(self, u32 literal, bint second, list found) except -1:
        """Pairs the literal with each one that was counted twice or more, and clears the tally.

        The queue's entry for each pair is added to `found`. With `second`, the literal is the second of its pair.
        """
        cdef u32 i, other
        for i in range(self.counted.size):
            other = self.counted.at[i]
            if self.tally.at[other] > 1:
                found.append((-<long>self.tally.at[other], pair(other, literal) if second else pair(literal, other)))
            self.tally.at[other] = 0
        self.counted.size = 0
        return 0

    cdef bint holds(self, u32 gate, u32 literal) noexcept:
        cdef u32* entries = self.shared.at + self.places.at[gate]
        cdef u32 i
        for i in range(1, entries[0] + 1):
            if entries[i] == literal:
                return True
        return False

    cdef int link(self, u32 literal, u32 gate) except -1:
        push(self.links, gate)
        push(self.links, self.heads.at[literal])
        self.heads.at[literal] = self.links.size - 2
        self.lengths.at[literal] += 1
        return 0


cdef int _replace(Edits edits, u32 gate, dict replaced) except -1:
    begin(edits, gate)
    for literal in argument_tuple(edits.dag, gate):
        add(edits, replaced.get(literal, literal))
    return 0


def simplify(Dag dag, roots, rewrites, poll, rounds=tuning.REWRITE_MAX_ROUNDS):
    """Applies the rewrites in turn until none changes anything, and returns the new roots."""
    cdef Edits edits
    roots = list(roots)
    cone, idle = Cone(dag, roots), 0
    for rewrite in list(rewrites) * rounds:
        poll()
        edits = Edits(dag)
        rewrite(dag, cone, edits)
        result = edits.applied(roots)
        idle = idle + 1 if result == roots else 0
        if idle == len(rewrites):
            break
        if not idle:
            roots, cone = result, Cone(dag, result)
    return roots


def roughly_narrowed(dag, roots, poll):
    """Returns the roots after one pass of the most effective rewrites."""
    return simplify(dag, roots, (flatten, factor, group), poll, 1)


def narrowed(dag, roots, poll):
    """Returns the roots after all rewrites. Pairs are shared late, since a pair hides its arguments from the others."""
    roots = simplify(dag, roots, (flatten, absorb, factor, group), poll)
    return simplify(dag, roots, (share_pairs, flatten, absorb, factor), poll)
