"""The hypotheses of a model's rules, and what is known about them before any top is solved."""

from collections.abc import Container, Mapping
from contextlib import suppress
from functools import cached_property

from ftsolve.laws.data import Data
from ftsolve.laws.inputs import Input
from ftsolve.logic.builder import Builder, Context
from ftsolve.logic.dag import FALSE, TRUE
from ftsolve.model import Call, Model, ModelError, usage
from ftsolve.runtime.run import Run


class Hypotheses:
    """Holds the hypotheses as literals of a DAG of their own.

    Every name but a gate's is a variable there: basic events, house events, initiators and common-cause members.
    """

    def __init__(self, model: Model, run: Run) -> None:
        self._model, self._run = model, run
        members = usage.group_members(model)
        gates = {name: formula for name, formula in model.gates.items() if name not in members}
        builder = Builder(Model(model.name, model.source, gates, places=model.places), (), run.budget)
        self.dag = builder.dag
        self.literals = [builder.literal(rule.hypothesis, Context()) for rule in model.substitutions]
        self._name_of = {node: builder.inputs[index].name for node, index in builder.input_of.items()}
        self._node_of = {name: node for node, name in self._name_of.items()}
        self.names = [self.names_in(literal) for literal in self.literals]
        """The variables of each rule's hypothesis."""
        self.sources = {name for rule in model.substitutions for name in rule.sources}
        self.all_names = self.sources.union(*self.names)
        self.events = {name for name in self.all_names if name not in model.houses and name not in model.initiators}

    def names_in(self, literal: int) -> frozenset[str]:
        return frozenset(self._name_of[node] for node in self.dag.inputs_below([literal]) if node)

    def given(self, literal: int, states: Mapping[str, bool]) -> int:
        """The literal with these names fixed."""
        values = {self._node_of[name]: int(state) for name, state in states.items() if name in self._node_of}
        return self.dag.restricted([literal], values)[0]

    def regardless_of(self, literal: int, names: Container[str]) -> int:
        """The condition under which the literal holds whatever the states of these names."""
        dag = self.dag
        signed = {leaf for leaf in dag.signed_inputs([literal]) if self._name_of[leaf >> 1] in names}
        # A variable that occurs with one sign only has a least favourable state, and only that one need be tried.
        [literal] = dag.restricted([literal], {leaf >> 1: leaf & 1 for leaf in signed if leaf ^ 1 not in signed})
        for node in sorted({leaf >> 1 for leaf in signed if leaf ^ 1 in signed}):
            literal = dag.all_of([dag.restricted([literal], {node: state})[0] for state in (FALSE, TRUE)])
        return literal

    def can_be_certain(self, literal: int, certain: Mapping[str, bool]) -> bool:
        """Whether the certain events alone make the literal hold, under some setting of its house events."""
        return self.regardless_of(self.given(literal, certain), self.events) != FALSE

    def depend_on(self, certain: Mapping[str, bool]) -> bool:
        """Whether some rule may act differently because these events are certain to occur, or certain not to."""
        return not self.sources.isdisjoint(certain) or self.can_be_certain(self._any_hypothesis, certain)

    @cached_property
    def _any_hypothesis(self) -> int:
        return self.dag.any_of(self.literals)

    def copy_into(self, builder: Builder, literal: int, context: Context) -> int:
        """The same function as a literal of another builder's DAG."""
        image = {FALSE: FALSE, TRUE: TRUE}
        for node in sorted(filter(None, self.dag.uses([literal]))):
            if node in self._name_of:
                copy = builder.literal(self._name_of[node], context)
            else:
                copy = builder.dag.all_of([image[argument] for argument in self.dag.arguments[node]])
            image[2 * node], image[2 * node + 1] = copy, copy ^ 1
        return image[literal]

    def certain_events(self) -> dict[str, bool]:
        """The rules' basic events whose probability is 0 or 1 at all times."""
        names = sorted(self.events & self._model.events.keys())
        return {name: state for name in names if (state := self._certain_state(name)) is not None}

    def _certain_state(self, name: str) -> bool | None:
        law = self._model.events[name]
        if isinstance(law, float):
            return bool(law) if law in (0.0, 1.0) else None
        if usage.depends_on_time(self._model, law):
            if not (isinstance(law, Call) and law.function == "exponential"):
                return None
            # With a rate of 0 this is 0, as the law is at all times, and it is never 1.
            law = Call("min", (law.arguments[0], 0.5))
        data = Data(self._model, [Input(name, law)], self._run)
        with suppress(ModelError):  # A faulty law is reported if a top needs it.
            [(_, [p], [q])] = data.evaluate(data.program([0]), data.instants([0], ()))
            return None if p and q or data.depends_on_time([0]) else not q
        return None
