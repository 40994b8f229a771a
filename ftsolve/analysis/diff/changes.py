"""The definitions in which two versions of a model differ, and the old version with one of them changed."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

from ftsolve.analysis.study.edits import Edit, Editor
from ftsolve.analysis.study.solver import Variant
from ftsolve.logic.structure import Structure
from ftsolve.model import CommonCause, Connective, Formula, Law, Model, ModelError, Parameter, names_in, usage
from ftsolve.model.dynamics import DYNAMIC_OPERATORS, Dependency, Dynamics, Restriction
from ftsolve.model.event_trees import outcome_names

TIME, GROUP, TREE, RULE, PARAMETER = "mission time", "common-cause group", "event tree", "substitution", "parameter"
DYNAMICS = "dynamic statement"
LOGIC = "logic"
"""The namespace that gates, events, house events and initiators share, so that one may become another."""
_LOGIC_TABLES = {"gate": "gates", "event": "events", "house event": "houses", "initiator": "initiators"}
_TABLES = _LOGIC_TABLES | {PARAMETER: "parameters", "alignment": "alignments", "exclusion": "exclusives"}

Key = tuple[str, str]
"""A namespace, and a name in it."""


class NamedPart(NamedTuple):
    kind: str
    value: Any
    stand_in: str = ""
    """For a member that was set to true or false: the name that keeps its place in its common-cause group."""


class Change(NamedTuple):
    key: Key
    old: NamedPart | None
    new: NamedPart | None

    @property
    def label(self) -> tuple[str, str]:
        """Returns the columns `change` and `kind`."""
        old, new = (definition and definition.kind for definition in (self.old, self.new))
        if old and new:
            return self.key[1], old if old == new else f"{old} to {new}"
        return self.key[1], f"{old} removed" if old else f"{new} added"


class _Definitions:
    """A model as one table for each kind of definition."""

    def __init__(self, model: Model) -> None:
        # To set a member is a change of that member, so its group is listed as it was before.
        members = usage.group_members(model)
        starred = [name for name in members if name.endswith("*")]
        used = usage.used_names(model) if starred else ()
        fixed = {*model.houses, *usage.flagged_events(model)} - members.keys()
        self.stand_ins = {name.rstrip("*"): name for name in starred if name not in used and name.rstrip("*") in fixed}
        originals = {stand_in: name for name, stand_in in self.stand_ins.items()}
        self.tables: dict[str, dict[str, Any]] = {kind: getattr(model, table) for kind, table in _TABLES.items()}
        self.tables[GROUP] = {group.name: _renamed(group, originals) for group in model.common_causes}
        self.tables[TREE] = usage.sequences_by_initiator(model)
        self.tables[RULE] = {rule.name: rule for rule in model.substitutions}
        self.tables[DYNAMICS] = _statements(model.dynamics or Dynamics())
        self.tables[TIME] = {TIME: model.mission_time}

    def get(self, key: Key) -> NamedPart | None:
        namespace, name = key
        for kind in reversed(_LOGIC_TABLES) if namespace == LOGIC else [namespace]:
            if name in self.tables[kind]:
                return NamedPart(kind, self.tables[kind][name], self.stand_ins.get(name, "") * (namespace == LOGIC))
        return None

    def changes_to(self, other: "_Definitions") -> Iterator[Change]:
        keys = [
            _key(kind, name)
            for kind, new in other.tables.items()
            if (old := self.tables[kind]) != new
            for name in old | new
            if name not in old or name not in new or old[name] != new[name]
        ]
        for key in dict.fromkeys(keys):
            before, after = self.get(key), other.get(key)
            if before is None or after is None or _essence(before) != _essence(after):
                yield Change(key, before, after)


class Versions:
    def __init__(self, old: Model, new: Model) -> None:
        self._old, self._before, self._after = old, _Definitions(old), _Definitions(new)
        self._is_dynamic = bool(old.dynamics or new.dynamics)
        self.changes = list(self._before.changes_to(self._after))
        self._members, self._used = usage.group_members(old), usage.used_names(old)
        # The tops are fixed, or a gate that a change leaves unused would become one.
        self._tops = Structure(old).default_tops()
        # A change may use what only the new version defines, so each change takes all that along.
        taken = usage.defined_names(old) | outcome_names(old.sequences)
        self._additions = {
            key: new
            for key, was, new in self.changes
            if new and not was and key[0] in (LOGIC, PARAMETER, GROUP) and taken.isdisjoint(_defines(key, new))
        }

    def base(self) -> Model:
        """The old version with the additions that it does not use. They alter no result, but edits can use them."""
        used = self._used.keys()
        return self._with({key: new for key, new in self._additions.items() if used.isdisjoint(_defines(key, new))})

    def is_possible_alone(self, change: Change) -> bool:
        """A gate, event or parameter cannot simply go. A member can go back to its group."""
        return bool(change.new or change.key[0] not in (LOGIC, PARAMETER) or change.old and change.old.stand_in)

    def variant(self, change: Change) -> Variant | None:
        """Returns None for an addition that the old version does not use, since that has no effect alone."""
        namespace, name = change.key
        if namespace in (LOGIC, PARAMETER) and not change.old and name not in self._used and name not in self._members:
            return None
        return Variant(f"the change of '{name}' alone", lambda _: self._changed(change), partial(_edit, change))

    def all_at_once(self, changes: Collection[Change], new: Model) -> Variant | None:
        """The new version as one variant of the old. Returns None unless the two have the same tops."""
        if not changes or Structure(new).default_tops() != self._tops:
            return None
        used = usage.used_names(new) if not all(change.new for change in changes) else {}
        is_idle = {
            change.key: not change.new and change.key[0] == LOGIC and change.key[1] not in used for change in changes
        }
        variants = [self.variant(change) for change in changes if not is_idle[change.key]]

        def edit(editor: Editor) -> Edit | None:
            edits = [variant.edit(editor) for variant in variants if variant]
            return None if None in edits else Edit.of_all(list(filter(None, edits)))

        return Variant("the new version", lambda _: new, edit)

    def names_above(self, changes: Iterable[Change]) -> set[str] | None:
        """The gates, events, sequences and end states that the changes can affect. None stands for all."""
        keys = [change.key for change in changes]
        if keys and (self._old.substitutions or self._old.exclusives or self._is_dynamic):
            return None
        if any(kind not in (LOGIC, PARAMETER, GROUP, TREE) for kind, _ in keys):
            return None
        return {name for namespace, name in usage.reachable(keys, self._users) if namespace == LOGIC}

    @cached_property
    def _users(self) -> dict[Key, list[Key]]:
        """What depends directly on each definition, in either version."""
        users: dict[Key, list[Key]] = {}
        definitions = [
            (_key(kind, name), NamedPart(kind, value))
            for kind, table in self._before.tables.items()
            for name, value in table.items()
        ]
        for key, definition in [*definitions, *((key, new) for key, _, new in self.changes if new)]:
            users.setdefault(key, []).extend((LOGIC, name) for name in _defines(key, definition))
            for used in _uses(definition):
                users.setdefault(used, []).append(key)
        causes = [key for key in users if key[0] == LOGIC and key[1].startswith("[")]  # Such as `[pump1 pump2]`.
        return users | {key: users[key] + causes for key in users if key[0] == GROUP}

    def _changed(self, change: Change) -> Model:
        key, old, new = change
        updates: dict[Key, NamedPart | None] = {**self._additions, key: new}
        if key[0] == GROUP:  # Those that leave a group need their own data, and those that join it lose theirs.
            before, after = (set(group.value.members if group else ()) for group in (old, new))
            updates |= {(LOGIC, name): self._after.get((LOGIC, name)) for name in before - after}
            updates |= {(LOGIC, name): None for name in after - before}
        model = self._with(updates)
        for name, count in Counter(name for group in model.common_causes for name in group.members).items():
            if count > 1:
                raise ModelError(f"'{name}' would be defined twice")
        usage.check_references(replace(model, tops=[]))
        return model

    def _with(self, updates: Mapping[Key, NamedPart | None]) -> Model:
        """Returns the old version with these definitions. None removes one."""
        tables = {kind: dict(table) for kind, table in self._before.tables.items()}
        stand_ins = dict(self._before.stand_ins)
        for (namespace, name), new in updates.items():
            for kind in _LOGIC_TABLES if namespace == LOGIC else [namespace]:
                if new and new.kind == kind:
                    tables[kind][name] = new.value
                else:
                    tables[kind].pop(name, None)
            if namespace == LOGIC:
                stand_ins[name] = new and new.stand_in or name
        named: dict[str, Any] = {table: tables[kind] for kind, table in _TABLES.items()}
        return replace(
            self._old,
            **named,
            common_causes=[_renamed(group, stand_ins) for group in tables[GROUP].values()],
            sequences=[sequence for tree in tables[TREE].values() for sequence in tree],
            substitutions=list(tables[RULE].values()),
            dynamics=_dynamics(tables[DYNAMICS]) if self._is_dynamic else None,
            mission_time=tables[TIME][TIME],
            tops=self._tops,
        )


def _key(kind: str, name: str) -> Key:
    return LOGIC if kind in _LOGIC_TABLES else kind, name


def _statements(dynamics: Dynamics) -> dict[str, Any]:
    """Returns the dynamics as one table. A number is kept as the position of its own table, its event and its law."""
    table: dict[str, Any] = dict(dynamics.statements())
    for position, (word, laws) in enumerate((("dormancy", dynamics.dormancies), ("repair", dynamics.repairs))):
        table |= {f"{word}({name})": (position, name, law) for name, law in laws.items()}
    return table


def _dynamics(table: Mapping[str, Any]) -> Dynamics:
    return Dynamics(
        tuple(each for each in table.values() if isinstance(each, Dependency)),
        tuple(each for each in table.values() if isinstance(each, Restriction)),
        *({each[1]: each[2] for each in table.values() if each[0] == position} for position in (0, 1)),
    )


def _renamed(group: CommonCause, names: Mapping[str, str]) -> CommonCause:
    return group._replace(members=tuple(names.get(member, member) for member in group.members))


def _essence(definition: NamedPart) -> object:
    """Leaves out descriptions, and the order of a gate's inputs or of a group's members."""
    kind, value, _ = definition
    if kind == TREE:
        return {
            sequence.name: (
                sequence.outcomes,
                [([(_sorted(s.formula), s.factor) for s in path.steps], path.houses) for path in sequence.paths],
            )
            for sequence in value
        }
    if kind == GROUP:
        value = value._replace(members=sorted(value.members))
    return kind, _sorted(value) if kind == "gate" else value


def _sorted(formula: Formula) -> Formula:
    if not isinstance(formula, Connective):
        return formula
    arguments = list(map(_sorted, formula.arguments))
    if formula.operator not in DYNAMIC_OPERATORS:
        arguments.sort(key=repr)
    alone = len(arguments) == 1 and formula.operator in ("and", "or")
    return arguments[0] if alone else formula._replace(arguments=tuple(arguments))


def _defines(key: Key, definition: NamedPart) -> Iterable[str]:
    """The names that formulas or --top can use."""
    if definition.kind == TREE:
        return outcome_names(definition.value)
    return definition.value.members if definition.kind == GROUP else [key[1]] * (key[0] == LOGIC)


def _uses(definition: NamedPart) -> list[Key]:
    kind, value, _ = definition
    formulas: list[Formula] = [value] if kind == "gate" else []
    laws: list[Law] = [value] if kind in ("event", "initiator", PARAMETER) else []
    if kind == GROUP:
        laws = [value.total, *value.factors]
    if kind == TREE:
        steps = [step for sequence in value for path in sequence.paths for step in path.steps]
        formulas, laws = [value[0].initiator, *(step.formula for step in steps)], [step.factor for step in steps]
    parameters = [part.name for law in laws for part in usage.parts_of(law) if isinstance(part, Parameter)]
    return [(LOGIC, name) for each in formulas for name in names_in(each)] + [(PARAMETER, name) for name in parameters]


def _edit(change: Change, editor: Editor) -> Edit | None:
    (namespace, name), old, new = change
    if not old or not new or new.value is None or old.stand_in != new.stand_in:
        return None
    if new.kind == "gate" or new.kind == "house event" != old.kind:
        return editor.rewire(name, new.value)
    is_setting = old.kind == new.kind and namespace in (LOGIC, PARAMETER)
    return editor.edit([(name, new.value)]) if is_setting else None
