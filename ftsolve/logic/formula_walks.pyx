"""The loops over all of a model's formulas, which would otherwise take longer than solving them."""

from ftsolve.kernel.containers cimport Ints, push, u32
from ftsolve.logic.dag cimport Dag


class GateCycle(Exception):
    """Its arguments are the names on the cycle, the first again at the end."""


def mentions_of(dict gates):
    """For each gate, the names in its formula from left to right, repeats included."""
    return {gate: _add_names(formula, []) for gate, formula in gates.items()}


cdef list _add_names(formula, list names):
    if isinstance(formula, str):
        names.append(formula)
    elif isinstance(formula, tuple):
        for part in (<tuple>formula)[1]:
            _add_names(part, names)
    return names


def gates_below(dict mentions, names, known):
    """The gates among and below the names, arguments first, short of those already `known`."""
    cdef dict is_open = {}
    cdef list finished = [], path = [], pending = [iter(names)]
    while pending:
        for name in pending[len(pending) - 1]:
            below = mentions.get(name)
            if below is not None and name not in known:
                state = is_open.get(name)
                if state is True:
                    raise GateCycle(*path[path.index(name):], name)
                if state is None:
                    is_open[name] = True
                    path.append(name)
                    pending.append(iter(below))
                    break
        else:
            pending.pop()
            if path:
                name = path.pop()
                is_open[name] = False
                finished.append(name)
    return finished


cdef class FormulaWriter:
    """`known` has the literals of names. `leaf(name)` gives that of any other, and `vote(k, literals)` a counter."""

    cdef Dag dag
    cdef Ints stack
    cdef dict known
    cdef object leaf, vote

    def __init__(self, Dag dag, dict known, leaf, vote):
        self.dag, self.stack, self.known, self.leaf, self.vote = dag, Ints(dag.budget), known, leaf, vote

    def add_gates(self, list names, model):
        """Arguments first. A house event or an initiator takes the place of a gate of its name."""
        gates, houses, initiators = model.gates, model.houses, model.initiators
        for name in names:
            self.known[name] = self.literal(name if name in houses or name in initiators else gates[name])

    cpdef u32 literal(self, formula) except? 0xFFFFFFFFu:
        if isinstance(formula, str):
            found = self.known.get(formula)
            if found is None:
                found = self.known[formula] = self.leaf(formula)
            return found
        if isinstance(formula, bool):
            return formula
        operator, arguments, k = <tuple>formula
        cdef u32 negated = operator == "or"
        cdef size_t first = self.stack.size, count = len(arguments)
        for part in arguments:
            push(self.stack, self.literal(part) ^ negated)
        self.stack.size = first
        if negated or operator == "and":
            return self.dag.conjoin(self.stack.at + first, count) ^ negated
        if operator == "not":
            return self.stack.at[first] ^ 1
        literals = [self.stack.at[first + i] for i in range(count)]
        return self.dag.parity(literals) if operator == "xor" else self.vote(k, literals)
