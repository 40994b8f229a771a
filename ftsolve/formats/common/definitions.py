"""Collects one file's definitions into a model, and refuses those that contradict each other."""

import math
from collections.abc import Sequence
from typing import cast

from ftsolve.formats.common import checks, limits
from ftsolve.formats.common.source import Source
from ftsolve.model import CommonCause, Connective, Formula, Law, Model, ModelError, Notice, Phase, Place, Substitution
from ftsolve.model.dynamics import Dependency, Dynamics, Restriction
from ftsolve.model.formulas import Operator

_SUM_TOLERANCE = 1e-4
"""Fractions that must sum to 1 may miss it by this much, since files round them."""


class Definitions:
    """A model under construction. Errors have no place: the reader adds the one that it is at."""

    def __init__(self, source: Source) -> None:
        self.model = Model(source.name, source.file, notices=list(source.notices))
        self._kinds: dict[str, str] = {}
        """What each name is defined as, in the words of a message: "a gate"."""
        self._groups: set[str] = set()
        self._rules: set[str] = set()
        self._without_data: set[str] = set()
        self._standby_data: dict[str, dict[str, Law]] = {"dormancy": {}, "repair": {}}

    def gate(self, name: str, formula: Formula, place: Place) -> None:
        # Most names are new, and skipping the call for them saves time on a large model.
        if name in self._kinds or name in self._without_data:
            self._reserve_name(name, "a gate", place)
        self._kinds[name], self.model.places[name], self.model.gates[name] = "a gate", place, formula

    def event(self, name: str, law: Law, place: Place) -> None:
        if not (isinstance(law, float) and 0 <= law <= 1):
            checks.check_probability(law, f"'{name}'")
        if name in self._kinds:
            self._reserve_name(name, "a basic event", place)
        self._kinds[name], self.model.places[name], self.model.events[name] = "a basic event", place, law

    def event_without_data(self, name: str, place: Place) -> None:
        """Declare an event that gets its data elsewhere. Its name may not also be a gate or a house event."""
        if name in self.model.gates or name in self.model.houses:
            self._reserve_name(name, "a basic event", place)
        self._without_data.add(name)
        self.model.places.setdefault(name, place)

    def house(self, name: str, state: bool, place: Place) -> None:
        self._reserve_name(name, "a house event", place)
        self.model.houses[name] = state

    def initiator(self, name: str, frequency: Law | None, place: Place) -> None:
        if frequency is not None:
            checks.check_frequency(frequency, f"'{name}'")
        self._reserve_name(name, "an initiator", place)
        self.model.initiators[name] = frequency

    def parameter(self, name: str, law: Law, place: Place) -> None:
        if name in self.model.parameters:
            raise ModelError(f"parameter '{name}' is defined twice; first at {self.model.parameter_places[name]}")
        self.model.parameters[name] = law
        self.model.parameter_places[name] = place

    def common_cause(self, group: CommonCause, place: Place) -> None:
        if group.name in self._groups:
            raise ModelError(f"common-cause group '{group.name}' is defined twice")
        _check_common_cause(group)
        for member in group.members:
            self._reserve_name(member, f"a member of group '{group.name}'", place)
        self._groups.add(group.name)
        self.model.places.setdefault(group.name, place)
        self.model.common_causes.append(group)

    def alignment(self, name: str, phases: Sequence[Phase], place: Place) -> None:
        if name in self.model.alignments:
            raise ModelError(f"alignment '{name}' is defined twice")
        if len({phase.name for phase in phases}) < len(phases):
            raise ModelError(f"two phases of alignment '{name}' have the same name")
        if abs((total := math.fsum(phase.fraction for phase in phases)) - 1) > _SUM_TOLERANCE:
            raise ModelError(f"the phases of alignment '{name}' sum to {total:g} of the time, not 1")
        self.model.alignments[name] = tuple(phases)
        self.model.places.setdefault(name, place)

    def rule(self, rule: Substitution, place: Place, may_repeat: bool = False) -> None:
        if rule.name not in self._rules:
            self._rules.add(rule.name)
            self.model.substitutions.append(rule)
            self.model.places.setdefault(rule.name, place)
        elif not may_repeat:
            raise ModelError(f"the rule '{rule.name}' is defined twice")

    def exclusive(self, names: Sequence[str], place: Place) -> None:
        if repeats := checks.repeated_arguments(names):
            raise ModelError(f"{checks.some_of(repeats)} cannot exclude itself")
        if len(names) < 2:
            raise ModelError("exclusive needs at least two events")
        if len(names) > limits.EXCLUSIVE_EVENTS:
            raise limits.exceeded("events that exclude each other", limits.EXCLUSIVE_EVENTS)
        title = f"exclusive [{', '.join(sorted(names))}]"
        self.model.exclusives[title] = tuple(sorted(names))
        self.model.places.setdefault(title, place)

    def event_group(self, label: str, names: Sequence[str]) -> None:
        if label in self.model.groups:
            raise ModelError(f"the group '{label}' is defined twice")
        self.model.groups[label] = tuple(dict.fromkeys(names))

    def at_least(self, k: int, arguments: Sequence[Formula], place: Place) -> Connective:
        """A k-out-of-n formula, with a warning where an argument is repeated."""
        formula = checks.at_least(k, arguments)
        if repeats := checks.repeated_arguments(arguments):
            self.warn(f"a {k}-out-of-{len(arguments)} gate repeats {checks.some_of(repeats)}; each time counts", place)
        return formula

    def dynamic_gate(self, operator: str, arguments: Sequence[Formula], is_exclusive: bool = False) -> Connective:
        if operator == "spare" and (repeats := checks.repeated_arguments(arguments)):
            raise ModelError(f"a spare gate has {checks.some_of(repeats)} twice")
        self.model.dynamics = self.model.dynamics or Dynamics()
        return Connective(cast(Operator, operator), tuple(arguments), int(is_exclusive))

    def dependency(self, dependency: Dependency, place: Place) -> None:
        """One without a name is called after what it says."""
        name, trigger, dependents, probability = dependency
        word = "fdep" if probability is None else "pdep"
        name = self._name_of_statement(name, f"{word} {trigger} -> {' '.join(dependents)}", "a dependency", place)
        if probability is not None:
            checks.check_probability(probability, f"'{name}'")
        old = self.model.dynamics or Dynamics()
        self.model.dynamics = old._replace(dependencies=(*old.dependencies, dependency._replace(name=name)))

    def restriction(self, restriction: Restriction, place: Place) -> None:
        name, kind, members = restriction
        if repeats := checks.repeated_arguments(members):
            raise ModelError(f"a {kind} has {checks.some_of(repeats)} twice")
        name = self._name_of_statement(name, f"{kind} {' '.join(members)}", "a restriction", place)
        old = self.model.dynamics or Dynamics()
        self.model.dynamics = old._replace(restrictions=(*old.restrictions, restriction._replace(name=name)))

    def standby_datum(self, word: str, name: str, law: Law, place: Place) -> None:
        """Gives an event its `dormancy` or its `repair` rate."""
        if isinstance(law, float) and law < 0:
            raise ModelError(f"the {word} of '{name}' is negative")
        self._reserve_name(f"{word}({name})", "a number", place)
        self._standby_data[word][name] = law
        old = self.model.dynamics or Dynamics()
        self.model.dynamics = Dynamics(*old[:2], *self._standby_data.values())

    def _name_of_statement(self, given: str, text: str, kind: str, place: Place) -> str:
        name = given or text
        while not given and name in self._kinds:
            name += "'"
        self._reserve_name(name, kind, place)
        return name

    def warn(self, message: str, place: Place) -> None:
        self.model.notices.append(Notice(message, place))

    def _reserve_name(self, name: str, kind: str, place: Place) -> None:
        """Record what the name is defined as. A second definition is an error."""
        if name in self._without_data and kind in ("a gate", "a house event"):
            self._kinds.setdefault(name, "a basic event")
        if name in self._kinds:
            kinds = "" if kind == self._kinds[name] else f", here as {kind}"
            raise ModelError(
                f"'{name}' is defined twice{kinds}; first as {self._kinds[name]} at {self.model.places[name]}"
            )
        self._kinds[name] = kind
        self.model.places[name] = place


def factor_count(model: str, members: int) -> int:
    """How many factors a common-cause model has for a group of this size."""
    return 1 if model.startswith("beta") else members - 1 if model == "mgl" else members


def _check_common_cause(group: CommonCause) -> None:
    size, title = len(group.members), f"common-cause group '{group.name}'"
    if size < 2:
        raise ModelError(f"{title} needs at least two members")
    if not group.model.startswith("beta") and size > limits.COMMON_CAUSE_MEMBERS:
        raise limits.exceeded(f"members in {title}", limits.COMMON_CAUSE_MEMBERS)
    wanted = factor_count(group.model, size)
    if len(group.factors) != wanted:
        raise ModelError(f"{title} has {len(group.factors)} factors; {group.model} with {size} members takes {wanted}")
    checks.check_probability(group.total, title)
    literals = [factor for factor in group.factors if isinstance(factor, float)]
    for factor in literals:
        if not 0 <= factor <= 1:
            raise ModelError(f"a factor of {title} is {factor!r}, outside [0, 1]")
    if group.model == "phi-factor" and len(literals) == wanted and abs(math.fsum(literals) - 1) > _SUM_TOLERANCE:
        raise ModelError(f"the factors of {title} sum to {math.fsum(literals):g}, not 1")
