"""Changes that a file asks for in its own gates: inputs left out, and copies under other settings."""

from collections.abc import Collection, Mapping

from ftsolve.formats.common import limits
from ftsolve.model import Connective, Formula, Model, ModelError, Place, names_in, usage


def substituted(formula: Formula, new: Mapping[str, Formula]) -> Formula:
    """The formula with each name in `new` replaced."""
    if isinstance(formula, Connective):
        return formula._replace(arguments=tuple([substituted(part, new) for part in formula.arguments]))
    return new.get(formula, formula) if isinstance(formula, str) else formula


def _users(gates: Mapping[str, Formula]) -> dict[str, list[str]]:
    """The gates that have each name as an input."""
    users: dict[str, list[str]] = {}
    for gate, formula in gates.items():
        for name in dict.fromkeys(names_in(formula)):
            users.setdefault(name, []).append(gate)
    return users


def leave_out(model: Model, ignored: Collection[str]) -> None:
    """Take the `ignored` inputs out of their gates. A gate that has no input left is taken out in turn."""
    users, removed = _users(model.gates), set(ignored)
    inputs_left: dict[str, int] = {}
    pending, touched = list(removed), set()
    while pending:
        for gate in users.get(pending.pop(), ()):
            touched.add(gate)
            inputs_left[gate] = (
                inputs_left[gate] if gate in inputs_left else len(set(names_in(model.gates[gate])))
            ) - 1
            if not inputs_left[gate] and gate not in removed and _without(model.gates[gate], removed, gate) is None:
                removed.add(gate)
                pending.append(gate)
    steps = (step for sequence in model.sequences for path in sequence.paths for step in path.steps)
    for name in (*model.tops, *(name for step in steps for name in names_in(step.formula))):
        if name in removed:
            raise ModelError(f"all of '{name}' is to be ignored, so it has no probability", model.place_of(name))
    for gate in [gate for gate in model.gates if gate in touched or gate in removed]:
        try:
            formula = None if gate in removed else _without(model.gates[gate], removed, gate)
        except ModelError as error:
            raise ModelError(error.message, model.place_of(gate)) from None
        if formula is None:
            del model.gates[gate]
        else:
            model.gates[gate] = formula


def _without(formula: Formula, removed: set[str], gate: str) -> Formula | None:
    """The formula less the `removed` names, or None if nothing is left of it."""
    if not isinstance(formula, Connective):
        return None if formula in removed else formula
    kept = tuple(
        part for part in (_without(argument, removed, gate) for argument in formula.arguments) if part is not None
    )
    if kept and formula.k > len(kept):
        raise ModelError(f"gate '{gate}' needs {formula.k} inputs to fail, and has {len(kept)} that are not ignored")
    return formula._replace(arguments=kept) if kept else None


class GateCopier:
    """Applies settings, such as a sequence's flags, to a formula by copying the gates that they affect."""

    def __init__(self, gates: Mapping[str, Formula], model: Model, taken: Collection[str]) -> None:
        """The copies go to `model`, under names that are not `taken`."""
        self._gates, self._model, self._taken = dict(gates), model, set(taken)
        self._users: dict[str, list[str]] | None = None
        self._above: dict[str, set[str]] = {}
        self._versions: dict[frozenset[tuple[str, Formula]], tuple[set[str], dict[str, Formula]]] = {}
        self._work = 0

    def above(self, name: str, place: Place) -> set[str]:
        """The name, and the gates that depend on it."""
        if name not in self._above:
            self._users = _users(self._gates) if self._users is None else self._users
            self._above[name] = usage.reachable([name], self._users)
            self._count_work(len(self._above[name]), place)
        return self._above[name]

    def under(self, formula: Formula, settings: Mapping[str, Formula], suffix: str, place: Place) -> Formula:
        """The formula under the settings. A copied gate is called `gate.suffix`, and is shared by equal settings."""
        key = frozenset(settings.items())
        if key not in self._versions:
            self._versions[key] = set().union(*(self.above(name, place) for name in settings)), dict(settings)
            self._count_work(len(self._versions[key][0]), place)
        affected, new = self._versions[key]
        pending, copied = list(names_in(formula)), []
        while pending:
            name = pending.pop()
            if name in affected and name not in new:
                copy = f"{name}.{suffix}"
                while copy in self._taken:
                    copy += "_"
                self._taken.add(copy)
                new[name] = copy
                copied.append((name, copy))
                pending += (inputs := list(names_in(self._gates[name])))
                self._count_work(len(inputs), place)
        model = self._model
        for name, copy in copied:
            model.gates[copy], model.places[copy] = substituted(self._gates[name], new), place
            model.copies[name] = (*model.copies.get(name, ()), copy)
        return substituted(formula, new)

    def _count_work(self, work: int, place: Place) -> None:
        self._work += work
        if self._work > limits.COPIED_INPUTS:
            raise limits.exceeded("inputs in the gates that are copied for other settings", limits.COPIED_INPUTS, place)
