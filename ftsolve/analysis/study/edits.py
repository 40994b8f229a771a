"""Tells the changes that only alter a tape's inputs from those that need a new tape.

A constant can become an input too, if the model is compiled with a *switch* in its place.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ftsolve.compile.rules.changes import rules_change_with
from ftsolve.compile.rules.reach import switches_of
from ftsolve.formats.common import checks
from ftsolve.formats.common.rewriting import substituted
from ftsolve.formats.overrides import Assigner
from ftsolve.laws.rate_groups import ON_THE_RATE, aliases_of
from ftsolve.logic.structure import Structure
from ftsolve.model import Connective, Formula, Law, Model, ModelError, names_in, usage
from ftsolve.model.formulas import Operator

UNFOLDED = 0.5  # any probability that the builder does not take for a constant


class Edit(NamedTuple):
    laws: dict[str, Law]
    """The new laws of events, initiators and switches."""
    parameters: dict[str, Law]
    switches: frozenset[str] = frozenset()
    """The gates, house events and events of probability 0 or 1 that it changes."""
    formula: Formula | None = None
    """The formula that takes the place of its one switch, if it rewires a gate or an event."""
    parts: tuple["Edit", ...] = ()
    """The edits that it makes at once, each of which may rewire."""

    @staticmethod
    def of_all(edits: Collection["Edit"]) -> "Edit":
        laws = {name: law for edit in edits for name, law in edit.laws.items()}
        parameters = {name: law for edit in edits for name, law in edit.parameters.items()}
        return Edit(laws, parameters, frozenset[str]().union(*(edit.switches for edit in edits)), None, tuple(edits))


class InputName:
    """The names of the events that switching adds. They hold a null character, which no file can put in a name."""

    @staticmethod
    def holding(gate: str, state: bool) -> str:
        return f"{gate}\0{state}"

    @staticmethod
    def rewiring(gate: str) -> str:
        return f"{gate}\0rewired"

    @staticmethod
    def own_failure(event: str) -> str:
        return f"{event}\0own"

    @staticmethod
    def twin(switch: str, number: int) -> str:
        return f"{switch}\0#{number}"

    @staticmethod
    def switch_of(twin: str) -> str:
        return twin.partition("\0#")[0]


class Editor:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.assigner = Assigner(model)
        self._members = usage.group_members(model)
        self._exclusive = usage.exclusive_events(model)
        self._totals = {group.name: group.total for group in model.common_causes}
        on_the_rate = [group for group in model.common_causes if group.model in ON_THE_RATE]
        self._taken_apart = {name for group in on_the_rate for name in (group.name, *aliases_of(model, group.total))}
        """The groups and parameters whose law is split between causes, so that no input stands for it."""
        self._plain = {name for name, law in model.events.items() if law not in (0.0, 1.0)}
        self._plain -= {*model.parameters, *self._totals, *model.houses}
        """The events whose probability is just an input. Most cases are about one of these."""
        # Such rules rewrite the cutsets, and a switch would stand in them.
        self._rewrites_cutsets = any(rule.sources for rule in model.substitutions)
        self._rules_change = rules_change_with(model) if model.substitutions else None

    def edit(self, settings: Collection[tuple[str, Law | bool]]) -> Edit | None:
        """Returns None if the model must be compiled again. A wrong setting does too, and gets its error there."""
        if self._rules_change and self._rules_change({self.assigner.plain_name(n): value for n, value in settings}):
            return None
        if self._exclusive and not self._exclusive.isdisjoint(self.assigner.plain_name(name) for name, _ in settings):
            return None
        for name, value in settings if len(settings) == 1 else ():
            if name in self._plain and isinstance(value, bool | float) and 0 <= value <= 1:
                return Edit({name: float(value)}, {})
        laws: dict[str, Law] = {}
        parameters: dict[str, Law] = {}
        switches: set[str] = set()
        for name, value in settings:
            logical, parameter, group = self.assigner.meanings(name)
            law = float(value) if isinstance(value, bool) else value
            if bool(logical) + bool(parameter) + bool(group) != 1 or (parameter or group) in self._taken_apart:
                return None
            if parameter and self._keeps_time(self.model.parameters[parameter], law):
                parameters[parameter] = law
            elif group and law is value and self._is_probability(self._totals[group], law):
                parameters[f"[{group} total]"] = law
            elif logical and (found := self._of_logic(logical, value)):
                if logical in switches:
                    return None
                laws |= found.laws
                switches |= found.switches
            else:
                return None
        return Edit(laws, parameters, frozenset(switches))

    def rewire(self, name: str, formula: Formula) -> Edit | None:
        """Gives a gate or an event another formula. Returns None if that may change the rows, or what the rules do."""
        model, names = self.model, set(names_in(formula))
        if self._rewrites_cutsets or name in self._members or name not in model.gates and name not in model.events:
            return None
        if name in self._exclusive:
            return None
        if self._initiators_of(names) != self._initiators_of([name]) or not self._ruled.isdisjoint({name, *names}):
            return None
        return Edit({InputName.rewiring(name): 1.0}, {}, frozenset([name]), formula)

    def _initiators_of(self, names: Collection[str]) -> set[str]:
        return set[str]().union(*(self._initiators_below.get(name, ()) for name in names))

    @cached_property
    def _initiators_below(self) -> dict[str, set[str]]:
        below = {name: {name} for name in self.model.initiators}
        for gate in self._structure.gates_below(self.model.gates) if below else ():
            below[gate] = set[str]().union(*(below.get(name, ()) for name in self._structure.mentions[gate]))
        return below

    @cached_property
    def _ruled(self) -> set[str]:
        """The names that decide which rules apply to a top, and the gates above them."""
        if not self.model.substitutions:
            return set()
        names = usage.names_in_rules(self.model) | switches_of(self.model)
        return names | self._structure.gates_above(names)

    def _of_logic(self, name: str, value: Law | bool) -> Edit | None:
        model, law = self.model, float(value) if isinstance(value, bool) else value
        if name in model.initiators:
            old = model.initiators[name]
            fits = law is value and old is not None and not (isinstance(law, float) and law < 0)
            return Edit({name: law}, {}) if fits and self._keeps_time(old, law) else None
        if name in model.gates or name in self._members:
            if not isinstance(value, bool) or name in self._rigid:
                return None
            return Edit({InputName.holding(name, value): 1.0}, {}, frozenset([name]))
        old = float(model.houses[name]) if name in model.houses else model.events.get(name)
        if old is None or not self._is_probability(old, law) or name in model.houses and name in self._rigid:
            return None
        if old == law:
            return Edit({}, {})
        if old in (0.0, 1.0):
            return Edit({name: law}, {}, frozenset([name]))
        return Edit({name: law}, {})

    def _is_probability(self, old: Law, law: Law) -> bool:
        if isinstance(law, float):
            return 0 <= law <= 1
        try:
            checks.check_probability(law, "")
        except ModelError:
            return False
        return self._keeps_time(old, law)

    def _keeps_time(self, old: Law | None, law: Law) -> bool:
        """What comes to depend on time needs instants of its own, and an input for each phase."""
        return not usage.depends_on_time(self.model, law) or usage.depends_on_time(self.model, old)

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self.model)

    @cached_property
    def _rigid(self) -> set[str]:
        """The gates, members and house events that no switch can stand for."""
        model = self.model
        if self._rewrites_cutsets:
            return {*model.gates, *model.houses, *self._members}
        rigid = set(self.assigner.set_on_the_way)
        if self._members and any(name.startswith("[") for name in usage.used_names(model)):  # common causes, by name
            rigid.update(self._members)
        # Without its formula a gate has no initiators, and those decide which rows there are.
        initiated = self._structure.gates_above(model.initiators.keys())
        copies = {copy for each in model.copies.values() for copy in each}
        return rigid | initiated | copies

    def switched(self, edits: Collection[Edit]) -> tuple[Model, Mapping[str, float]]:
        """The model with these switches, and the probabilities at which they change nothing."""
        edits = [part for edit in edits for part in edit.parts or [edit]]
        old, names = self.model, {name for edit in edits for name in edit.switches}
        model = replace(old, gates=dict(old.gates), events=dict(old.events), houses=dict(old.houses))
        if self._members and not old.tops:  # or a member that no gate uses would become a top
            model.tops = usage.roots(old)
        at_rest: dict[str, float] = {}
        rewired = {name: edit.formula for edit in edits if edit.formula is not None for name in edit.switches}
        for name, formula in rewired.items():
            if name not in model.gates:
                model.gates[name] = own = InputName.own_failure(name)
                model.events[own] = model.events.pop(name)
            at_rest[switch := InputName.rewiring(name)] = 0.0
            twins = InputName.twin(switch, 0), InputName.twin(switch, 1)
            model.events |= dict.fromkeys(twins, UNFOLDED)
            model.gates[name] = _either(model.gates[name], formula, *twins)
        for name in sorted(names - rewired.keys()):
            if name in self._members:
                model.gates[name] = own = InputName.own_failure(name)
                model.common_causes = [
                    group._replace(members=tuple(own if member == name else member for member in group.members))
                    for group in model.common_causes
                ]
            if name in model.gates:
                at_rest |= {InputName.holding(name, True): 0.0, InputName.holding(name, False): 0.0}
                for gate in (name, *old.copies.get(name, ())):
                    model.gates[gate] = _with_switch(model.gates[gate], name)
            else:
                law = float(model.houses.pop(name)) if name in old.houses else old.events[name]
                assert isinstance(law, float)
                at_rest[name] = law
        model.events |= dict.fromkeys(at_rest, UNFOLDED)
        if not self._rewrites_cutsets:
            random = {name for edit in edits for name, law in edit.laws.items() if law not in (0.0, 1.0)}
            _split(model, (names & at_rest.keys()) - random, self._structure)
        return model, at_rest


def _split(model: Model, switches: set[str], structure: Structure) -> None:
    """Gives each gate a twin of its own for these.

    What is 0 or 1 in every lane correlates nothing, and as one input it would tie distant parts of the logic together.
    """
    ranks: dict[Formula, int] = {}
    for gate, mentioned in structure.mentions.items():
        if used := switches.intersection(mentioned):
            formula = model.gates[gate]
            twins = {name: InputName.twin(name, ranks.setdefault(formula, len(ranks))) for name in used}
            model.gates[gate] = substituted(formula, twins)
            model.events |= dict.fromkeys(twins.values(), UNFOLDED)


def _either(old: Formula, new: Formula, drops_old: str, adds_new: str) -> Formula:
    """The old formula while the two switches are false, and the new one while they are true.

    The arguments that both have stay outside the switches, so that a module remains one.
    """
    operators = [formula.operator for formula in (old, new) if isinstance(formula, Connective)]
    operator: Operator = "and" if "and" in operators else "or"
    before, after = (
        dict.fromkeys(each.arguments if isinstance(each, Connective) and each.operator == operator else [each])
        for each in (old, new)
    )
    removed = Connective(operator, tuple(argument for argument in before if argument not in after))
    added = Connective(operator, tuple(argument for argument in after if argument not in before))
    choice = Connective("and", (removed, Connective("not", (drops_old,)))), Connective("and", (added, adds_new))
    return Connective(operator, (*(argument for argument in before if argument in after), Connective("or", choice)))


def _with_switch(formula: Formula, name: str) -> Formula:
    free = Connective("and", (formula, Connective("not", (InputName.holding(name, False),))))
    return Connective("or", (free, InputName.holding(name, True)))
