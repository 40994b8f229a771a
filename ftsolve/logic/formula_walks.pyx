"""The walks over all of a model's formulas, which in Python would take longer than solving the model.

A formula is a name, a bool, or a tuple (operator, arguments, k). `gates_below` sorts gates topologically by a
depth-first search with its own stack, since a chain of gates may be very long. `FormulaWriter` then adds them to the
DAG in that order, so it recurses only within one formula.

Invariant: a gate is added after every gate that it mentions, so a name that is not yet `known` is a leaf.
"""

from ftsolve.kernel.containers cimport Ints, push, u32
from ftsolve.logic.dag cimport Dag
from ftsolve.model.errors import ModelError


class GateCycle(Exception):
    """Its arguments are the names of the gates on a cycle, with the first repeated at the end."""


def mentions_of(dict gates):
    """Returns, for each gate, the names in its formula from left to right, repeats included."""
    return {gate: _add_names(formula, []) for gate, formula in gates.items()}


cdef list _add_names(formula, list names):
    if isinstance(formula, str):
        names.append(formula)
    elif isinstance(formula, tuple):
        for argument in (<tuple>formula)[1]:
            _add_names(argument, names)
    return names


def gates_below(dict mentions, names, known):
    """Returns the gates among and below the names, arguments first. It does not enter those that are `known`."""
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
    """Turns formulas into literals of the DAG.

    `known` has the literals of names, and is added to. `leaf(name)` gives the literal of any other name.
    `vote(k, literals)` gives that of a k-out-of-n gate.
    """

    cdef Dag dag
    cdef Ints stack
    cdef dict known
    cdef object leaf, vote

    def __init__(self, Dag dag, dict known, leaf, vote):
        self.dag, self.stack, self.known, self.leaf, self.vote = dag, Ints(dag.budget), known, leaf, vote

    def add_gates(self, list names, model):
        """Adds these gates, which are listed arguments first.

        A house event or initiator overrides a gate of its name.
        """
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
        for argument in arguments:
            push(self.stack, self.literal(argument) ^ negated)
        self.stack.size = first
        if negated or operator == "and":
            return self.dag.conjoin(self.stack.at + first, count) ^ negated
        if operator == "not":
            return self.stack.at[first] ^ 1
        if operator != "xor" and operator != "atleast":
            raise ModelError(f"{operator}(...) is dynamic, and can stand only in a gate of a model that has `dynamics`")
        literals = [self.stack.at[first + i] for i in range(count)]
        return self.dag.parity(literals) if operator == "xor" else self.vote(k, literals)
