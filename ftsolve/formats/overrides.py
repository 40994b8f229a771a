"""Gives new values to the names of a finished model: table rows, what-if settings and the default law."""

import math
from collections.abc import Iterable, Mapping
from typing import Literal

from ftsolve.formats.common import checks
from ftsolve.formats.common.source import clean_characters
from ftsolve.formats.expressions import parse_typed_law
from ftsolve.formats.flags import FlagKeeper, drop_flag
from ftsolve.model import Law, Model, ModelError, Notice, Place, did_you_mean, usage
from ftsolve.model.model import ProcessFlag

HAS_FAILED = "has failed"
"""The setting that `--failed` makes."""


class Assigner:
    """Sets events, parameters, initiators and groups by name. Errors have no place: the caller adds it."""

    def __init__(self, model: Model, declared: Iterable[str] = ()) -> None:
        """`declared` are events that the model has, though nothing uses them yet."""
        self._model = model
        self._members = usage.group_members(model)
        self._groups = {group.name: index for index, group in enumerate(model.common_causes)}
        self._logical = usage.defined_names(model).union(usage.used_names(model), declared)
        self._rewrites_cutsets = any(rule.sources for rule in model.substitutions)
        self._in_rules = usage.names_in_rules(model)
        self.set_on_the_way = usage.houses_set_by_paths_or_phases(model)
        """The house events that paths of event trees, or phases of alignments, set."""
        self._flags = FlagKeeper(model)
        shared = model.shared_causes.items()
        self._plain_members = {member for cause, members in shared if cause in self._logical for member in members}

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.knows(name)

    def known_names(self) -> list[str]:
        return sorted({*self._logical, *self._model.parameters, *self._groups})

    def knows(self, name: str) -> bool:
        return any(self.meanings(name))

    def shares_a_cause(self, name: str) -> bool:
        """Whether the name is a member of a common cause that this model has, whether or not it has the member."""
        return name in self._members or name in self._plain_members

    def takes(self, name: str, given: str | float | bool) -> bool:
        """Whether a setting is meant for this model."""
        return self.knows(name) or self.shares_a_cause(name) and is_failure(given, self._model)

    def plain_name(self, name: str) -> str:
        """Returns the name without the `p(...)` or `param` that says which kind is meant."""
        return next(filter(None, self.meanings(name)), name)

    def kind_of(self, name: str) -> Literal["event", "initiator", "parameter"]:
        logical, parameter, _ = self.meanings(name)
        return "parameter" if parameter else "initiator" if logical in self._model.initiators else "event"

    def assign(self, name: str, value: Law | bool, place: Place) -> None:
        """Applies a value from a table, which leaves a scenario's flag alone unless it is true or false itself."""
        logical, parameter, _ = self.meanings(name)
        if not logical or parameter or not self._flags.outlasts(logical, value, place):
            if logical and place.file != self._model.source and value != self._model.events.get(logical):
                self._model.overridden.add(logical)
            self.overrule(name, value, place)

    def overrule(self, name: str, value: Law | bool, place: Place) -> None:
        """Applies a setting, whatever the name was before."""
        logical, parameter, group = self.meanings(name)
        if logical and parameter:
            raise ModelError(f"'{name}' is both an event and a parameter; write p({name}) or param {name}")
        if parameter:
            self._model.parameters[parameter] = float(value) if isinstance(value, bool) else value
            self._model.parameter_places[parameter] = place
        elif logical and (isinstance(value, bool) or value in (0.0, 1.0) and self._must_stay_a_house(logical)):
            self._set_state(logical, bool(value), place)
        elif isinstance(value, bool):
            raise ModelError(f"'{name}' is a common-cause group, which takes a probability")
        elif logical:
            self._give_law(logical, value, place)
        elif group:
            checks.check_probability(value, f"'{name}'")
            groups, index = self._model.common_causes, self._groups[group]
            groups[index] = groups[index]._replace(total=value)
            self._model.places[group] = place

    def meanings(self, name: str) -> tuple[str | None, str | None, str | None]:
        """Returns the gate or event, the parameter and the common-cause group that the name may stand for.

        Each is None if the model has no such thing.
        """
        event, parameter = name, name
        if name not in self._logical and name not in self._model.parameters:
            parameter = name.removeprefix("param ").strip()
            event = name[2:-1] if name.startswith("p(") and name.endswith(")") else name
        return (
            event if event in self._logical else None,
            parameter if parameter in self._model.parameters else None,
            name if name in self._groups else None,
        )

    def _must_stay_a_house(self, name: str) -> bool:
        """Tells whether the name is a house event that cannot become a basic event. 1 and 0 then set its state."""
        return name in self._model.houses and (bool(self._model.substitutions) or name in self.set_on_the_way)

    def _is_seen_by_rules(self, name: str) -> bool:
        """Tells whether some rule looks at the name. An exchange looks at whole cutsets, and so sees every event."""
        return self._rewrites_cutsets or name in self._in_rules

    def _give_law(self, name: str, law: Law, place: Place) -> None:
        model = self._model
        if name in model.gates:
            raise ModelError(f"'{name}' is a gate: it can be true or false, but has no probability of its own")
        if name in self._members:
            group = self._members[name]
            raise ModelError(f"'{name}' has its probability from common-cause group '{group}'; set '{group}' instead")
        if name in model.initiators:
            checks.check_frequency(law, f"'{name}'")
            model.initiators[name] = law
        else:
            checks.check_probability(law, f"'{name}'")
            model.houses.pop(name, None)
            model.events[name] = law
            drop_flag(model, name)
        model.places[name] = place

    def _set_state(self, name: str, state: bool, place: Place) -> None:
        """Sets a name to true or false. It becomes a house event, or a flagged basic event if rules must see it."""
        model = self._model
        if name in model.initiators:
            raise ModelError(f"'{name}' is an initiator, which takes a frequency")
        if name in self._members:
            self._leave_group(name)
        if self._is_seen_by_rules(name) and name not in model.gates and name not in model.houses:
            self._give_law(name, float(state), place)
            model.process_flags[name] = ProcessFlag("T" if state else "F")
            return
        if model.substitutions and (name not in model.houses or name in model.process_flags):
            # Rules treat the model's own house events as switches, and must know that this is none.
            model.process_flags[name] = ProcessFlag("T" if state else "F")
        else:
            drop_flag(model, name)
        if name in model.gates:
            remove_gate(model, name)
            model.gates |= dict.fromkeys(model.copies.get(name, ()), name)
        model.events.pop(name, None)
        model.houses[name] = state
        if name in self.set_on_the_way:
            model.notices.append(Notice(f"the paths or phases that set '{name}' keep their own value for it", place))
        model.places[name] = place

    def _leave_group(self, name: str) -> None:
        """Takes a member out of its common-cause group.

        A stand-in that no gate uses keeps the group's size, and with it the other members' probabilities.
        """
        groups, index = self._model.common_causes, self._groups[self._members.pop(name)]
        stand_in = f"{name}*"
        while stand_in in self._logical:
            stand_in += "*"
        members = tuple(stand_in if member == name else member for member in groups[index].members)
        groups[index] = groups[index]._replace(members=members)


def remove_gate(model: Model, name: str) -> None:
    """Removes a gate and keeps the model's tops as they were, although the gates below it may now be unused."""
    before = [] if model.tops else usage.roots(model)
    del model.gates[name]
    if before and usage.roots(model) != before:
        model.tops = before


def known_settings(model: Model, settings: Mapping[str, str]) -> dict[str, str]:
    """Returns the settings for names that this model has. In a batch, the rest are meant for other models."""
    assigner = Assigner(model)
    return {name: value for name, value in settings.items() if assigner.takes(clean_characters(name).strip(), value)}


def complete(model: Model, settings: Mapping[str, str | float | bool], default: str | float | None) -> None:
    """Applies the settings, and then gives the default law to the events that still have no data."""
    apply_settings(model, settings)
    if default is not None:
        apply_default(model, default)


def apply_settings(model: Model, settings: Mapping[str, str | float | bool]) -> None:
    if not settings:
        return
    place = Place("--set")
    assign_settings(model, [(clean_characters(name).strip(), given, place) for name, given in settings.items()])


def assign_settings(
    model: Model, settings: Iterable[tuple[str, str | float | bool, Place]], only_known: bool = False
) -> None:
    """Failures come last and together, since each bears on the others and on the probabilities that are set."""
    assigner, failed = Assigner(model), {}
    for name, given, place in settings:
        if is_failure(given, model) and assigner.takes(name, given):
            failed[assigner.plain_name(name)] = Place("--failed") if given == HAS_FAILED else place
        elif assigner.knows(name) or not only_known:
            _assign(assigner, model, name, given, Place("--failed") if given == HAS_FAILED else place)
    if failed:
        from ftsolve.formats.failures import condition_causes

        condition_causes(model, failed)
        assigner = Assigner(model)
        for name in filter(assigner.knows, failed):
            _assign(assigner, model, name, True, failed[name])
    usage.check_references(model)


def is_failure(given: str | float | bool, model: Model) -> bool:
    """Whether a setting says that the component was found failed. A parameter called `failed` keeps its name."""
    word = given.strip() if isinstance(given, str) else ""
    return word == HAS_FAILED or word.lower() == "failed" and word not in model.parameters


def _assign(assigner: Assigner, model: Model, name: str, given: str | float | bool, place: Place) -> None:
    try:
        if not assigner.knows(name):
            raise ModelError(f"'{name}' is not in {model.source}{did_you_mean(name, assigner.known_names())}")
        assigner.overrule(name, setting_value(given, model, f"{place} {name}", name), place)
        model.overridden.add(assigner.plain_name(name))
    except ModelError as error:
        raise ModelError(error.message, error.place or place) from None


def setting_value(given: str | float | bool, model: Model, origin: str = "", name: str = "") -> Law | bool:
    truth = given if isinstance(given, bool) else checks.TRUTHS.get(str(given).strip().lower())
    if truth is not None:
        return truth
    return _law(given, origin, model, name)


def apply_default(model: Model, default: str | float) -> None:
    place = Place("--default-prob")
    try:
        law = _law(default, place.file, model)
        checks.check_probability(law, "events without data")
    except ModelError as error:
        raise ModelError(error.message, place) from None
    missing = usage.undefined_names(model)
    if missing:
        from ftsolve.formats.common.spelling import likely_typos

        model.notices += likely_typos(model, missing)
    model.events |= dict.fromkeys(missing, law)
    model.places |= dict.fromkeys(missing, place)


def _law(given: str | float, origin: str, model: Model, name: str = "") -> Law:
    if isinstance(given, str):
        law = parse_typed_law(given, origin, model.parameters)
        if isinstance(law, float):
            return law
        from ftsolve.formats.measures import law_in_units

        return law_in_units(model, law, name)
    if not math.isfinite(given):
        raise ModelError(f"{given} is not a finite number")
    return float(given)
