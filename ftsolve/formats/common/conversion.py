"""What all writers share: names that the target allows, and the refusal of what it cannot hold."""

from collections.abc import Callable, Iterable, Iterator

from ftsolve.formats.common import checks
from ftsolve.model import Model, ModelError, Notice, usage
from ftsolve.model.dynamics import Dynamics, is_dynamic


def refuse(model: Model, target: str, what: str, names: Iterable[str]) -> None:
    """Raise an error if there are any `names`: they are examples of `what`, which the `target` format cannot hold."""
    if found := list(dict.fromkeys(names)):
        place = model.parameter_places.get(found[0]) or model.place_of(found[0])
        raise ModelError(f"{target} cannot hold {what}: {checks.some_of(found)}", place)


def without_houses_and_labels(model: Model, target: str) -> Iterator[Notice]:
    """The warnings for a format that has neither house events nor descriptions."""
    if model.houses:
        yield Notice(f"house events became events of probability 0 or 1: {checks.some_of(model.houses)}")
    if model.labels:
        yield Notice(f"{target} has no descriptions; left out are those of {checks.some_of(model.labels)}")


def refuse_plant(model: Model, target: str) -> None:
    """Refuse everything but fault trees, for a format that holds only those."""
    refuse(model, target, "event trees and their sequences", (each.name for each in model.sequences))
    refuse(model, target, "common-cause groups", (each.name for each in model.common_causes))
    refuse(model, target, "alignments", model.alignments)
    refuse(model, target, "substitutions", (each.name for each in model.substitutions))


def refuse_dynamics(model: Model, target: str) -> None:
    dynamics = model.dynamics or Dynamics()
    refuse(model, target, "dynamic gates", (name for name, formula in model.gates.items() if is_dynamic(formula)))
    refuse(model, target, "dynamic dependencies and restrictions", dynamics.statements())
    refuse(model, target, "the repair rates of a dynamic model", dynamics.repairs)


class Renamer:
    """Maps the names that a format forbids to free ones that it allows. A name that is allowed stays."""

    def __init__(
        self, model: Model, repair: Callable[[str], str], key: Callable[[str], str] = str, length: int | None = None
    ) -> None:
        """`repair` turns any name into an allowed one. Names with equal `key` clash, and `length` is the longest."""
        self._repair, self._key, self._length = repair, key, length
        self._names: dict[str, str] = {}
        self._taken: set[str] = set()
        self._last_suffix: dict[str, int] = {}
        for name in _names_of(model):
            if repair(name)[:length] == name and key(name) not in self._taken:
                self._names[name] = name
                self._taken.add(key(name))

    def __call__(self, name: str) -> str:
        if name not in self._names:
            self._names[name] = self.fresh(name)
        return self._names[name]

    def fresh(self, wanted: str) -> str:
        """An allowed name that is still free, as close to the wanted one as possible."""
        stem = name = self._repair(wanted)[: self._length]
        while self._key(name) in self._taken:
            self._last_suffix[stem] = self._last_suffix.get(stem, 1) + 1
            suffix = f"_{self._last_suffix[stem]}"
            name = stem[: self._length and self._length - len(suffix)] + suffix
        self._taken.add(self._key(name))
        return name

    def changes(self) -> list[tuple[str, str]]:
        return [(old, new) for old, new in self._names.items() if old != new]

    def listing(self) -> list[str]:
        """A line for each change, for comments in the output."""
        return [f"{new} was {old!r}" for old, new in self.changes()]

    def notices(self, target: str) -> list[Notice]:
        changes = self.changes()
        shown = ", ".join(f"{old!r} is now '{new}'" for old, new in changes[:5])
        more = f", and {len(changes) - 5:,} more, all listed at the top of the output" if len(changes) > 5 else ""
        return [Notice(f"names that {target} forbids were changed: {shown}{more}")] if changes else []


def _names_of(model: Model) -> list[str]:
    return [
        *model.gates,
        *usage.used_names(model),
        *model.events,
        *model.houses,
        *model.initiators,
        *model.parameters,
        *model.tops,
        *usage.group_members(model),
        *(each.name for each in model.common_causes),
        *(each.name for each in model.sequences),
    ]
