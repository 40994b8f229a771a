"""Compiles a module to instructions over rows of bits, each of the form target = a | b & c.

Negations are pushed down to the variables by De Morgan's laws, so a gate that is used with both signs is computed
twice.
"""

from array import array
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ftsolve.kernel.simulation.population import RowLogic
from ftsolve.logic.modules import Module
from ftsolve.logic.polarity import signed_literals
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget


class Code(NamedTuple):
    """The arguments of a `RowLogic` as plain data, which can be sent to another machine."""

    variables: int
    negated: Sequence[int]
    gates: Sequence[int]
    output: int

    @property
    def cost(self) -> int:
        """The cost of one evaluation, in instructions."""
        return len(self.gates) // 4 + tuning.SIMULATION_EVALUATION_OVERHEAD

    def loaded(self, budget: Budget) -> RowLogic:
        return RowLogic(budget, *self)


def assembled(logic: Module, root: int, relaxed: Sequence[int] = ()) -> Code:
    """Returns the code for the root.

    Each variable in `relaxed` gets a *switch*: a new variable, numbered after the module's own, that makes both of its
    literals true.
    """
    return _Assembler(logic, root, relaxed, True).code


def with_every_row(logic: Module, root: int, relaxed: Sequence[int] = ()) -> tuple[Code, dict[int, int]]:
    """Returns slower code that keeps the value of every literal below the root, and the row of each literal."""
    assembler = _Assembler(logic, root, relaxed, False)
    return assembler.code, assembler.row


class _Assembler:
    """With `compact`, a row is reused after its last reader, and an AND that only one OR uses gets no row."""

    def __init__(self, logic: Module, root: int, relaxed: Sequence[int], compact: bool) -> None:
        variables = len(logic.variables)
        self._false = variables + len(relaxed)
        self._gates = array("I")
        literals = sorted(signed_literals([root], logic.arguments))
        negated = [literal >> 1 for literal in literals if literal & 1 and literal < 2 * variables]
        self.row = {literal: literal >> 1 for literal in literals if literal < 2 * variables}
        self.row.update({2 * variable + 1: row for row, variable in enumerate(negated, self._false + 2)})
        self._rows = self._false + 2 + len(negated)
        self._free: list[int] = []
        for switch, variable in enumerate(relaxed, variables):
            for literal in sorted(self.row.keys() & {2 * variable, 2 * variable + 1}):
                self.row[literal] = self._emit(self._new_row(), switch, self.row[literal], self.row[literal])
        self._arguments = {
            gate: [literal ^ (gate & 1) for literal in logic.arguments(gate)]
            for gate in literals
            if gate >= 2 * variables
        }
        self._uses = Counter(literal for arguments in self._arguments.values() for literal in arguments)
        self._compact = compact
        ors = [arguments for gate, arguments in self._arguments.items() if gate & 1 and compact]
        fused = {a for terms in ors for a in terms if a in self._arguments and not a & 1 and self._uses[a] == 1}
        for gate in self._arguments:
            if gate not in fused:
                self._write(gate, fused)
        self.code = Code(self._false, negated, self._gates, self.row[root])

    def _write(self, gate: int, fused: set[int]) -> None:
        """Emits the gate as a sum of products, and frees the rows that it was the last to read."""
        arguments = self._arguments[gate]
        products = [self._arguments[a] if a in fused else [a] for a in arguments] if gate & 1 else [arguments]
        target, spare = self._new_row(), self._new_row()
        total = self._false
        for index, product in enumerate(sorted(products, key=len)):
            first, *others = [self.row[literal] for literal in product]
            if not index and not others:
                total = first
                continue
            for factor in others[:-1]:
                first = self._emit(spare, self._false, first, factor)
            total = self._emit(target, total, first, others[-1] if others else first)
        self.row[gate] = target if total == target else self._emit(target, total, total, total)
        self._free.append(spare)
        for literal in (literal for product in products for literal in product if self._compact):
            self._uses[literal] -= 1
            if not self._uses[literal] and literal in self._arguments:
                self._free.append(self.row[literal])

    def _new_row(self) -> int:
        if self._free:
            return self._free.pop()
        self._rows += 1
        return self._rows - 1

    def _emit(self, target: int, a: int, b: int, c: int) -> int:
        self._gates.extend((target, a, b, c))
        return target
