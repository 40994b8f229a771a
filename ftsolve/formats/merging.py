"""Merges data files into a model. Where two files define a name, the later one wins, except over a flag."""

from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import replace

from ftsolve.formats.flags import FlagKeeper, drop_flag
from ftsolve.formats.overrides import remove_gate
from ftsolve.formats.unused import NAMED_SINGLY, Unused
from ftsolve.model import Model, ModelError, Notice, Place, did_you_mean, names_in, usage
from ftsolve.model.errors import listed


def merge_all(model: Model, data_files: Mapping[int, Model]) -> dict[str, int]:
    """Merges the data files, which are keyed by their position. Returns the last position that defines each name."""
    defined_by: dict[str, int] = {}
    for rank, data in data_files.items():
        _merge(model, data)
        defined_by |= dict.fromkeys([*usage.defined_names(data), *data.parameters], rank)
    return defined_by


def warn_of_idle_rules(model: Model, data_files: Container[str]) -> None:
    """Warns of the events that rules look for and no tree has.

    A rule in one of the `data_files` may be meant for another model of the plant, so its warning goes into `unused`.
    """
    known = {*usage.used_names(replace(model, substitutions=[])), *model.gates, *model.houses, *model.initiators}
    known.update(name for rule in model.substitutions for name in names_in(rule.target))
    known.update(model.tops)
    lacking = {
        (model.place_of(rule.name), name): rule.name
        for rule in model.substitutions
        for name in (*names_in(rule.hypothesis), *rule.sources)
        if name not in known and not (model.common_causes and name.startswith("["))
    }
    problems = {key: f"the rule '{rule}' looks for '{key[1]}', which" for key, rule in lacking.items()}
    for file in dict.fromkeys(place.file for place, _ in lacking):
        warnings = _warn_of_names(model, {key: words for key, words in problems.items() if key[0].file == file}, known)
        if file in data_files:
            model.unused |= warnings


def warn_of_idle_events(model: Model, names: Sequence[str]) -> None:
    """Warns of data for events that no tree has, since a mistyped name leaves the old value in force."""
    known = {*usage.used_names(model), *usage.group_members(model), *usage.exclusive_events(model), *model.tops}
    idle = {(model.place_of(name), name): f"'{name}'" for name in names if name not in known and name in model.events}
    model.unused |= _warn_of_names(model, idle, known)


def _warn_of_names(model: Model, subjects: Mapping[tuple[Place, str], str], known: Collection[str]) -> Unused:
    """`subjects` has the start of the sentence about each name that is in no tree."""
    keys, warnings = list(subjects), {}
    for place, name in keys[:NAMED_SINGLY]:
        message = f"{subjects[place, name]} is in no tree of {model.source}"
        warnings[place, name] = Notice(message + did_you_mean(name, sorted(known)), place)
    if rest := keys[NAMED_SINGLY:]:
        names = listed(dict.fromkeys(name for _, name in rest))
        warnings |= dict.fromkeys(rest, Notice(f"more events are in no tree of {model.source}: {names}", rest[0][0]))
    model.notices += warnings.values()
    return warnings


def _merge(model: Model, data: Model) -> None:
    model.notices += data.notices
    model.notes += data.notes
    model.unused |= data.unused
    _keep_flags(model, data)
    model.overridden.update(name for name, law in data.events.items() if law != model.events.get(name))
    replaced_groups = {group.name for group in data.common_causes}
    model.common_causes = [group for group in model.common_causes if group.name not in replaced_groups]
    _remove_redefined(model, data)
    model.gates |= data.gates
    model.houses |= data.houses
    for name, law in data.events.items():
        # A file of data need not know that the name is an initiator.
        (model.initiators if name in model.initiators else model.events)[name] = law
    for name, frequency in data.initiators.items():
        model.initiators[name] = model.initiators.get(name) if frequency is None else frequency
    model.common_causes += data.common_causes
    model.parameter_units = {n: unit for n, unit in model.parameter_units.items() if n not in data.parameters}
    model.parameter_units |= data.parameter_units
    model.parameters |= data.parameters
    model.copies |= data.copies
    model.groups |= data.groups
    model.exclusives |= data.exclusives
    model.process_flags |= data.process_flags
    model.alignments |= data.alignments
    replaced_rules = {rule.name for rule in data.substitutions}  # `name#2` is the second target of `name`.
    kept = [rule for rule in model.substitutions if replaced_rules.isdisjoint((rule.name, rule.name.split("#")[0]))]
    model.substitutions = kept + data.substitutions
    if data.dynamics:
        model.dynamics = model.dynamics.joined(data.dynamics) if model.dynamics else data.dynamics
    _merge_sequences(model, data)
    model.tops = list(dict.fromkeys(model.tops + data.tops))
    model.mission_time = model.mission_time if data.mission_time is None else data.mission_time
    model.cutoff = model.cutoff if data.cutoff is None else data.cutoff
    model.labels |= data.labels
    model.places |= data.places
    model.parameter_places |= data.parameter_places


def _keep_flags(model: Model, data: Model) -> None:
    """Removes from the data file the probabilities that would undo the model's flags."""
    keeper, own_flags = FlagKeeper(model), usage.flagged_events(data)
    for name, law in list(data.events.items()):
        if name not in own_flags and keeper.outlasts(name, law, data.place_of(name)):
            del data.events[name]
            data.places.pop(name, None)


def _remove_redefined(model: Model, data: Model) -> None:
    """Removes from the model what the data file defines again, perhaps as another kind of thing."""
    members, incoming = usage.group_members(model), usage.defined_names(data)
    for name in (name for name in data.places if name in incoming):
        place = data.place_of(name)
        if name in members:
            raise ModelError(f"'{name}' is already a member of common-cause group '{members[name]}'", place)
        if name in model.initiators and name not in data.initiators and name not in data.events:
            raise ModelError(f"'{name}' is already an initiator, at {model.place_of(name)}", place)
        if name in model.gates and model.gates[name] != data.gates.get(name):
            if name in model.copies:
                raise ModelError(f"some sequences use a copy of the gate '{name}', so it cannot be replaced", place)
            model.notices.append(Notice(f"this replaces the gate '{name}' of {model.place_of(name)}", place))
            if name not in data.gates:
                remove_gate(model, name)
        drop_flag(model, name)
        model.events.pop(name, None)
        model.houses.pop(name, None)


def _merge_sequences(model: Model, data: Model) -> None:
    """Replaces an initiator's event tree as a whole. Sequences whose names clash get their initiator as a prefix."""
    replaced = {sequence.initiator for sequence in data.sequences}
    every = [sequence for sequence in model.sequences if sequence.initiator not in replaced]
    clashes = {sequence.name for sequence in every} & {sequence.name for sequence in data.sequences}
    model.sequences = [
        sequence._replace(name=f"{sequence.initiator}.{sequence.name}") if sequence.name in clashes else sequence
        for sequence in every + data.sequences
    ]
