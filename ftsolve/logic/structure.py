"""What a model's gates mention, by name: tops, cones and cycles."""

from collections.abc import Container, Iterable, Set
from functools import cached_property

from ftsolve.logic import formula_walks
from ftsolve.model import Model, ModelError
from ftsolve.model.usage import roots

MAX_SHOWN_CYCLE = 12


class Structure:
    """Holds in `mentions` the names that each gate uses. Raises a `ModelError` if a gate depends on itself."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.mentions = formula_walks.mentions_of(model.gates)
        self.gates_below(model.gates)

    @cached_property
    def users(self) -> dict[str, list[str]]:
        """The gates that mention each name."""
        users: dict[str, list[str]] = {}
        for gate, names in self.mentions.items():
            for name in names:
                users.setdefault(name, []).append(gate)
        return users

    def default_tops(self) -> list[str]:
        """The tops that the file names, else every gate that no gate uses."""
        if self.model.tops:
            return self.model.tops
        if self.model.dynamics:
            return roots(self.model)
        used = set().union(*self.mentions.values())
        return [gate for gate in self.mentions if gate not in used]

    def gates_below(self, names: Iterable[str], known: Container[str] = ()) -> list[str]:
        """Returns the gates among and below the names, arguments first. The walk stops at those already `known`."""
        try:
            return formula_walks.gates_below(self.mentions, names, known)
        except formula_walks.GateCycle as cycle:
            raise self._cycle(list(cycle.args)) from None

    def gates_above(self, names: Set[str]) -> set[str]:
        """Returns the gates that depend on one of the names, directly or through other gates."""
        found: set[str] = set()
        if not all(map(names.isdisjoint, self.mentions.values())):
            for gate in self.gates_below(self.mentions):
                if any(name in found or name in names for name in self.mentions[gate]):
                    found.add(gate)
        return found

    def leaves_below(self, names: Iterable[str]) -> list[str]:
        """The names other than gates among and below the names."""
        names = list(names)
        names += [name for gate in reversed(self.gates_below(names)) for name in self.mentions[gate]]
        return [name for name in dict.fromkeys(names) if name not in self.mentions]

    def _cycle(self, path: list[str]) -> ModelError:
        if len(path) > MAX_SHOWN_CYCLE:
            path = [*path[: MAX_SHOWN_CYCLE - 3], f"({len(path) - MAX_SHOWN_CYCLE + 1} more)", *path[-2:]]
        return ModelError(f"the gates form a cycle: {' -> '.join(path)}", self.model.place_of(path[0]))
