"""The leaves of the DAG. A name that is no gate stands for a constant, or for an input that is made at its first use.

Invariant: an event has one input, except that a time-dependent event has one for each share of the mission time with
which it is used. `input_of` maps the input's node to its index in `inputs`.
"""

from ftsolve.laws.inputs import Input
from ftsolve.logic.dag cimport Dag
from ftsolve.model.usage import depends_on_time

cdef object new_tuple = tuple.__new__  # faster than a named tuple's constructor


cdef class Leaves:
    """Events whose law is one of the `folded` numbers (0, 1 or both) become constants."""

    cdef readonly list inputs
    cdef readonly dict input_of
    cdef Dag dag
    cdef object model, folded
    cdef dict literals

    def __init__(self, Dag dag, model, folded):
        self.dag, self.model, self.folded = dag, model, folded
        self.inputs, self.input_of, self.literals = [], {}, {}

    def literal(self, time_share, name):
        if name in self.model.houses:
            return int(self.model.houses[name])
        # An initiator that the context does not set has not occurred.
        return 0 if name in self.model.initiators else self.event(name, time_share)

    cpdef event(self, name, time_share):
        law = self.model.events.get(name)
        if isinstance(law, float) and law in self.folded:
            return int(law)
        is_shortened = time_share != 1 and depends_on_time(self.model, law)
        key = (name, time_share) if is_shortened else name
        literal = self.literals.get(key)
        if literal is None:
            self.literals[key] = literal = self.dag.append(0)
            self.input_of[literal >> 1] = len(self.inputs)
            self.inputs.append(new_tuple(Input, (name, law, True, time_share if is_shortened else 1.0)))
        return literal
