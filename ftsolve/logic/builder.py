"""From a model's formulas to literals of the DAG."""

from collections.abc import Container, Iterable
from functools import partial
from typing import NamedTuple

from ftsolve.laws.inputs import Input
from ftsolve.logic.dag import FALSE, TRUE, Dag
from ftsolve.logic.exclusive import ruled_out
from ftsolve.logic.formula_walks import FormulaWriter
from ftsolve.logic.leaves import Leaves
from ftsolve.logic.structure import Structure
from ftsolve.model import Formula, Law, Model, names_in
from ftsolve.model.usage import depends_on_time, reachable
from ftsolve.runtime.budget import Budget

# A k-out-of-n gate becomes a counter of k (n - k + 1) cells. That can be far larger than the model's file, so beyond
# the free cells it is charged to the memory limit.
BYTES_PER_CELL = 2000
FREE_CELLS = 10_000


class Context(NamedTuple):
    """The circumstances of a formula: the house events and initiators that are set, and the phase's share of time."""

    houses: frozenset[tuple[str, bool]] = frozenset()
    time_share: float = 1.0


class _Written:
    """The literals of the names that have been written, for one setting of the house events at a time.

    A plant has a setting for each initiator. They differ only in the few gates above it, and share all the others.
    """

    def __init__(self, structure: Structure, houses: frozenset[tuple[str, bool]]) -> None:
        self._structure, self._houses = structure, houses
        self._known = {name: int(value) for name, value in houses}
        self._set_aside: dict[frozenset[tuple[str, bool]], dict[str, int]] = {}

    def under(self, houses: frozenset[tuple[str, bool]]) -> dict[str, int]:
        if houses != self._houses:
            changed = reachable({name for name, _ in houses ^ self._houses}, self._structure.users)
            stale = {name: self._known.pop(name) for name in changed if name in self._known}
            self._set_aside[self._houses], self._houses = stale, houses
            self._known |= self._set_aside.pop(houses, {}) | {name: int(value) for name, value in houses}
        return self._known


class Builder:
    """Writes formulas into one DAG, and lists the inputs that they need.

    An event whose law is one of the `folded` numbers (0, 1 or both) becomes a constant.
    """

    def __init__(
        self,
        model: Model,
        folded: Container[float] = (),
        budget: Budget | None = None,
        structure: Structure | None = None,
    ) -> None:
        self.model = model
        self.folded = folded
        self.structure = structure or Structure(model)
        self.dag = Dag(budget.check) if budget else Dag()
        self._budget, self._counter_cells = budget, 0
        self._leaves = Leaves(self.dag, model, folded)
        self.inputs = self._leaves.inputs
        self.input_of = self._leaves.input_of
        """The index in `inputs` of each event's DAG node."""
        self._literals: dict[float, _Written] = {}
        """By the share of time."""
        self._weights: dict[Input, int] = {}

    def literal(self, formula: Formula, context: Context) -> int:
        """Returns the DAG literal of the formula. A gate is written again only if the context changes it."""
        houses = context.houses
        if self.model.exclusives:
            houses = houses.union((name, False) for name in ruled_out(self.model, dict(houses)))
        if context.time_share not in self._literals:
            self._literals[context.time_share] = _Written(self.structure, houses)
        known = self._literals[context.time_share].under(houses)
        if isinstance(formula, str) and formula in known:
            return known[formula]
        writer = FormulaWriter(self.dag, known, partial(self._leaves.literal, context.time_share), self._at_least)
        writer.add_gates(self.structure.gates_below(names_in(formula), known), self.model)
        return writer.literal(formula)

    def weight(self, name: str, law: Law, time_share: float = 1.0) -> int:
        """Returns the index in `inputs` of a factor that is no event, such as an initiator's frequency."""
        weight = Input(name, law, False, time_share if depends_on_time(self.model, law) else 1.0)
        if weight not in self._weights:
            self._weights[weight] = len(self.inputs)
            self.inputs.append(weight)
        return self._weights[weight]

    def extract(self, nodes: Iterable[int]) -> tuple["Builder", dict[int, int]]:
        """Returns a builder with only these nodes, and the new literal of each old one.

        The nodes must include all that lie below them.
        """
        part = Builder(self.model, self.folded, self._budget, self.structure)
        image = {FALSE: FALSE, TRUE: TRUE}
        for node in sorted(filter(None, nodes)):
            if node in self.input_of:
                event = self.inputs[self.input_of[node]]
                literal = part.event(event.name, event.time_share)
            else:
                literal = part.dag.all_of([image[argument] for argument in self.dag.arguments[node]])
            image[2 * node], image[2 * node + 1] = literal, literal ^ 1
        return part, image

    def inputs_below(self, literals: list[int]) -> list[int]:
        return [self.input_of[node] for node in self.dag.inputs_below(literals) if node in self.input_of]

    def _at_least(self, k: int, literals: list[int]) -> int:
        self._counter_cells += k * (len(literals) - k + 1)
        if self._budget and self._counter_cells > FREE_CELLS:
            self._budget.require(BYTES_PER_CELL * self._counter_cells)
        return self.dag.at_least(k, literals)

    def event(self, name: str, time_share: float) -> int:
        return self._leaves.event(name, time_share)
