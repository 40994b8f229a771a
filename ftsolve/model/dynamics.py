"""What a dynamic fault tree has beside its gates."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from ftsolve.model.errors import ModelError
from ftsolve.model.formulas import Connective, Formula
from ftsolve.model.laws import Law

DYNAMIC_OPERATORS = ("pand", "por", "spare")


class DynamicRefusal(ModelError):
    """A sound model has a dynamic module, on which this one analysis has no meaning."""


class Dependency(NamedTuple):
    """The trigger's failure fails the dependents. With a `probability`, one toss of a coin decides for all of them."""

    name: str
    trigger: str
    dependents: tuple[str, ...]
    probability: Law | None = None


class Restriction(NamedTuple):
    """The members of a `seq` fail only from left to right, and of a `mutex` at most one fails."""

    name: str
    kind: Literal["seq", "mutex"]
    members: tuple[str, ...]


class Dynamics(NamedTuple):
    """It is never changed in place, so copies of a model may share it."""

    dependencies: tuple[Dependency, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    dormancies: Mapping[str, Law] = {}
    """How fast an event ages while it is a spare that is not in use: 0 is cold, and 1, the default, is hot."""
    repairs: Mapping[str, Law] = {}
    """The repair rates of events whose law has none of its own."""

    def joined(self, later: "Dynamics") -> "Dynamics":
        """Returns both together. Where they have one name, the later wins."""
        return Dynamics(
            tuple({each.name: each for each in (*self.dependencies, *later.dependencies)}.values()),
            tuple({each.name: each for each in (*self.restrictions, *later.restrictions)}.values()),
            {**self.dormancies, **later.dormancies},
            {**self.repairs, **later.repairs},
        )

    def statements(self) -> dict[str, Dependency | Restriction]:
        return {one.name: one for one in self.dependencies} | {one.name: one for one in self.restrictions}

    def watched(self) -> Iterator[str]:
        """Yields the triggers and the members of restrictions. A gate among them is in use, and so no top."""
        yield from (dependency.trigger for dependency in self.dependencies)
        yield from (member for restriction in self.restrictions for member in restriction.members)

    def names(self) -> Iterator[str]:
        yield from self.watched()
        yield from (name for dependency in self.dependencies for name in dependency.dependents)


def operators_in(formula: Formula) -> Iterator[str]:
    pending = [formula]
    while pending:
        if isinstance(part := pending.pop(), Connective):
            yield part.operator
            pending += part.arguments


def is_dynamic(formula: Formula) -> bool:
    return any(operator in DYNAMIC_OPERATORS for operator in operators_in(formula))


def negates(formula: Formula) -> bool:
    return any(operator in ("not", "xor") for operator in operators_in(formula))
