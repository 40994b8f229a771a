"""Finds which of the rules' events a top has. A rule acts on a top only through those."""

from collections.abc import Iterable
from typing import NamedTuple

from ftsolve.logic.builder import Context
from ftsolve.logic.structure import Structure
from ftsolve.model import Formula, Model, names_in


class _Mentions(NamedTuple):
    """The watched names in a formula, one bit each, and the formula's value if the switches alone decide it."""

    bits: int
    value: bool | None = None


def switches_of(model: Model) -> set[str]:
    """Returns the names that turn logic on and off: the initiators and the model's own house events.

    An event or gate that a setting has made true or false is no switch, so that true gives the same as a probability
    of 1. It is a house event too, and is told apart by its process flag.
    """
    return (model.houses.keys() - model.process_flags.keys()).union(model.initiators)


class Reach:
    """A top has the names that it mentions through its gates, except in logic that a switch turns off.

    So `loss_of_power & diesel | rupture & spray` has no diesel when its initiator is the rupture.
    """

    def __init__(self, structure: Structure, watched: Iterable[str]) -> None:
        self._structure, self._model = structure, structure.model
        self._bits = {name: 1 << position for position, name in enumerate(watched)}
        self._switches = switches_of(self._model)
        self._switched_gates = structure.gates_above(self._switches)
        self._plain_gates: dict[str, _Mentions] = {}
        """The gates that no switch lies below. They are the same in every context."""
        self._by_context: dict[frozenset[tuple[str, bool]], dict[str, _Mentions]] = {}

    def names(self, formulas: Iterable[Formula], context: Context) -> set[str]:
        """The watched names that any of the formulas has."""
        known = self._known_in(context)
        bits = 0
        for formula in formulas:
            for gate in self._structure.gates_below(names_in(formula), known):
                known[gate] = self._of_gate(gate, known)
            bits |= self._of_formula(formula, known).bits
        return {name for name, bit in self._bits.items() if bits & bit}

    def _known_in(self, context: Context) -> dict[str, _Mentions]:
        if context.houses not in self._by_context:
            states = {name: self._model.houses.get(name, False) for name in self._switches} | dict(context.houses)
            switches = {name: _Mentions(self._bits.get(name, 0), state) for name, state in states.items()}
            self._by_context[context.houses] = self._plain_gates | switches
        return self._by_context[context.houses]

    def _of_gate(self, gate: str, known: dict[str, _Mentions]) -> _Mentions:
        bits, value = self._of_formula(self._model.gates[gate], known)
        bits |= self._bits.get(gate, 0)
        if gate in self._switched_gates:
            return _Mentions(bits, value)
        return self._plain_gates.setdefault(gate, _Mentions(bits))

    def _of_formula(self, formula: Formula, known: dict[str, _Mentions]) -> _Mentions:
        if isinstance(formula, bool):
            return _Mentions(0)
        if isinstance(formula, str):
            return known.get(formula) or _Mentions(self._bits.get(formula, 0))
        arguments = [self._of_formula(argument, known) for argument in formula.arguments]
        values = [argument.value for argument in arguments]
        true, undecided = values.count(True), values.count(None)
        value: bool | None
        if undecided == len(values):
            value = None
        elif formula.operator in ("not", "xor"):
            value = None if undecided else true % 2 == (formula.operator == "xor")
        else:
            needed = {"and": len(values), "or": 1, "atleast": formula.k}[formula.operator]
            value = True if true >= needed else False if true + undecided < needed else None
        bits = 0
        for argument in arguments:
            if value is None or argument.value is not None:
                bits |= argument.bits
        return _Mentions(bits, value)
