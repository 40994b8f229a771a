"""Expands the uses of templates. Each use adds a copy of the template's body, under the names of that instance."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import NamedTuple

from ftsolve.formats.aralia.arguments import NamedArgument, by_name, require_all
from ftsolve.formats.aralia.text import format_law, name_of_exclusion
from ftsolve.formats.common import checks, limits
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.named_laws import named_laws
from ftsolve.model import (
    TIME,
    Call,
    Connective,
    Formula,
    Law,
    Model,
    ModelError,
    Parameter,
    Place,
    Substitution,
    did_you_mean,
    names_in,
    usage,
)
from ftsolve.model.dynamics import Dependency, Dynamics, Restriction

_COPIED = {"gates", "events", "houses", "parameters", "initiators", "common_causes", "substitutions", "groups"}
_COPIED |= {"dynamics", "exclusives", "labels", "places", "parameter_places"}
_OF_THE_FILE = {"name", "source", "notices", "notes", "parameter_units"}
_STATEMENTS = {"mission_time": "time", "alignments": "alignment", "process_flags": "process"}

Argument = Law | NamedArgument


class InstancePlace(Place):
    """A line of a template, with the use that made this copy of it."""

    instance: str
    use: Place

    def __str__(self) -> str:
        return f"{super().__str__()}, in '{self.instance}' of {self.use}"


class Use(NamedTuple):
    instance: str
    template: str
    arguments: Sequence[Argument]
    place: Place


class Template:
    """The reader puts the statements between the braces into `body` and `uses`, and then calls `close`."""

    def __init__(self, name: str, heading: Sequence[Argument], body: Definitions, place: Place) -> None:
        self.name, self.body, self.place = name, body, place
        self.uses: dict[str, Use] = {}
        self.formals: list[str] = []
        self.defaults: dict[str, Law] = {}
        for formal in heading:
            if not isinstance(formal, Parameter | NamedArgument) or formal.name in ("time", "pi"):
                raise ModelError(f"each argument of '{name}' needs a name, other than 'time' and 'pi'")
            if formal.name in self.formals:
                raise ModelError(f"the template '{name}' has two arguments '{formal.name}'")
            self.formals.append(formal.name)
            if isinstance(formal, NamedArgument):
                self.defaults[formal.name] = formal.value

    def close(self) -> None:
        model, empty = self.body.model, Model("")
        for field in (field.name for field in fields(Model) if field.name not in _COPIED | _OF_THE_FILE):
            if getattr(model, field) != getattr(empty, field):
                raise ModelError(f"'{_STATEMENTS.get(field, field)}' cannot stand in a template", self.place)
        self.local_names = usage.defined_names(model)
        laws = [*(law for _, law in named_laws(model)), *filter(None, model.initiators.values())]
        laws += [law for use in self.uses.values() for law in map(_value_of, use.arguments)]
        self.size = (
            1
            + len(model.places)
            + len(model.labels)
            + sum(map(len, [*model.groups.values(), *model.exclusives.values()]))
        )
        self.size += sum(1 for law in (*laws, *self.defaults.values()) for _ in usage.parts_of(law))
        self.size += sum(map(_size_of, usage.formulas_of(model)))


def _value_of(argument: Argument) -> Law:
    return argument.value if isinstance(argument, NamedArgument) else argument


def _size_of(formula: Formula) -> int:
    return 1 + sum(map(_size_of, formula.arguments)) if isinstance(formula, Connective) else 1


def expand(uses: Mapping[str, Use], templates: Mapping[str, Template], into: Definitions) -> None:
    """Adds the instances to the model, once it is sure that they are within the limit."""
    sizes: dict[str, int] = {}
    total = 0
    for use in uses.values():
        if (total := total + _expanded_size(use, templates, sizes, ())) > limits.TEMPLATE_EXPANSION:
            raise limits.exceeded("names and numbers in the copies of templates", limits.TEMPLATE_EXPANSION, use.place)
    pending = list(uses.values())[::-1]
    while pending:
        use = pending.pop()
        pending += reversed(list(_Instance(use, templates[use.template], into).define()))


def _expanded_size(use: Use, templates: Mapping[str, Template], sizes: dict[str, int], above: tuple[str, ...]) -> int:
    name = use.template
    if name not in templates:
        raise ModelError(f"unknown template '{name}'{did_you_mean(name, templates)}", use.place)
    if name in above:
        raise ModelError(f"a template uses itself: {' -> '.join((*above[above.index(name) :], name))}", use.place)
    if len(above) >= limits.NESTING:
        raise limits.exceeded("levels of nesting", limits.NESTING, use.place)
    if name not in sizes:
        inner = [_expanded_size(one, templates, sizes, (*above, name)) for one in templates[name].uses.values()]
        sizes[name] = templates[name].size + sum(inner)
    return sizes[name]


class _Instance:
    """One use of a template. Its arguments are in the names of the model already."""

    def __init__(self, use: Use, template: Template, into: Definitions) -> None:
        self._use, self._template, self._into, self._body = use, template, into, template.body.model
        self._prefix = f"{use.instance}."
        self._inner = tuple(f"{instance}." for instance in template.uses)
        self._given: dict[str, Law] = {}
        self._bound: set[str] = set()
        if len(use.instance) > limits.INSTANCE_NAME:
            raise limits.exceeded("characters in the name of an instance", limits.INSTANCE_NAME, use.place)
        try:
            owner = f"the template '{template.name}' of {template.place}"
            self._given = by_name(owner, template.formals, use.arguments)
            require_all(owner, template.formals, template.defaults | self._given)
            for formal, default in template.defaults.items():  # A default may use the arguments before it.
                if formal not in self._given:
                    self._given[formal] = self._argument(default)
        except ModelError as error:
            raise ModelError(error.message, error.place or use.place) from None

    def define(self) -> Iterator[Use]:
        """Adds the body's definitions, and yields the uses of other templates that it holds."""
        try:
            self._define_logic_and_data()
            self._define_rules_and_labels()
            if self._body.dynamics:
                self._define_dynamics(self._body.dynamics)
            for use in self._template.uses.values():
                self._at(use.place)
                arguments = [
                    one._replace(value=self._argument(one.value))
                    if isinstance(one, NamedArgument)
                    else self._argument(one)
                    for one in use.arguments
                ]
                yield Use(self._prefix + use.instance, use.template, arguments, self._place)
        except ModelError as error:
            raise ModelError(error.message, error.place or self._place) from None

    def _at(self, line: Place) -> Place:
        """Moves to that line of the template."""
        self._place = place = InstancePlace(*line)
        place.instance, place.use = self._use.instance, self._use.place
        return place

    def _define_logic_and_data(self) -> None:
        body, into = self._body, self._into
        for name, formula in body.gates.items():
            place = self._at(body.places[name])
            into.gate(self._name(name), self._formula(formula), place)
        for name, law in body.parameters.items():
            place = self._at(body.parameter_places[name])
            if name in self._template.formals:
                raise ModelError(f"'{name}' is both an argument of the template and a parameter in it")
            into.parameter(self._prefix + name, self._law(law), place)
        for name, law in body.events.items():
            place = self._at(body.places[name])
            into.event(self._name(name), self._law(law), place)
        for name, state in body.houses.items():
            place = self._at(body.places[name])
            into.house(self._name(name), state, place)
        for name, frequency in body.initiators.items():
            place = self._at(body.places[name])
            into.initiator(self._name(name), None if frequency is None else self._law(frequency), place)
        for group in body.common_causes:
            place = self._at(body.places[group.name])
            group = group._replace(name=self._prefix + group.name, members=tuple(map(self._name, group.members)))
            laws = [self._law(law) for law in (group.total, *group.factors)]
            into.common_cause(group._replace(total=laws[0], factors=tuple(laws[1:])), place)

    def _define_rules_and_labels(self) -> None:
        body, into = self._body, self._into
        for name, hypothesis, sources, target in body.substitutions:
            place = self._at(body.places[name])
            is_unnamed, hypothesis = name == name_of_exclusion(hypothesis), self._formula(hypothesis)
            name = name_of_exclusion(hypothesis) if is_unnamed else self._prefix + name
            target = self._name(target) if isinstance(target, str) else target
            into.rule(Substitution(name, hypothesis, tuple(map(self._name, sources)), target), place, is_unnamed)
        for title, names in body.exclusives.items():
            place = self._at(body.places[title])
            into.exclusive([self._name(name) for name in names], place)
        self._at(self._template.place)
        for label, names in body.groups.items():
            into.event_group(self._prefix + label, [self._name(name) for name in names])
        for name, text in body.labels.items():
            is_own = name not in self._template.local_names and (name in body.places or name in body.parameters)
            into.model.labels.setdefault(self._prefix + name if is_own else self._name(name), text)

    def _define_dynamics(self, dynamics: Dynamics) -> None:
        places, into = self._body.places, self._into
        into.model.dynamics = into.model.dynamics or Dynamics()
        for name, trigger, dependents, probability in dynamics.dependencies:
            place, law = self._at(places[name]), None if probability is None else self._law(probability)
            into.dependency(Dependency("", self._name(trigger), tuple(map(self._name, dependents)), law), place)
        for name, kind, members in dynamics.restrictions:
            place = self._at(places[name])
            into.restriction(Restriction("", kind, tuple(map(self._name, members))), place)
        for word, table in (("dormancy", dynamics.dormancies), ("repair", dynamics.repairs)):
            for name, law in table.items():
                place = self._at(places[f"{word}({name})"])
                into.standby_datum(word, self._name(name), self._law(law), place)

    def _is_inner(self, name: str) -> bool:
        return name.startswith(self._inner)

    def _name(self, name: str) -> str:
        meaning = self._formula(name)
        if not isinstance(meaning, str):
            raise ModelError(f"the argument '{name}' must be a name here")
        return meaning

    def _formula(self, formula: Formula) -> Formula:
        if isinstance(formula, Connective):
            arguments = [self._formula(part) for part in formula.arguments]
            if formula.operator == "atleast" and not self._given.keys().isdisjoint(names_in(formula)):
                return self._into.at_least(formula.k, arguments, self._place)  # Two arguments may be one event.
            return formula._replace(arguments=tuple(arguments))
        if not isinstance(formula, str):
            return formula
        if formula in self._given:
            return _as_formula(formula, self._given[formula])
        if member := self._member(formula):
            return member
        return self._prefix + formula if formula in self._template.local_names or self._is_inner(formula) else formula

    def _member(self, name: str) -> str:
        """`pump.lost` is `left.lost` if the argument `pump` is the instance `left`."""
        formal, _, rest = name.partition(".")
        given = self._given.get(formal) if name not in self._template.local_names else None
        return f"{given.name}.{rest}" if rest and isinstance(given, Parameter) else ""

    def _law(self, law: Law) -> Law:
        if isinstance(law, Call):
            arguments = [self._law(part) for part in law.arguments]
            if law.function == "interval" and len(arguments) == 2:
                return checks.interval(*arguments)
            return Call(law.function, tuple(arguments))
        if not isinstance(law, Parameter):
            return law
        if law.name not in self._given:
            is_local = law.name in self._body.parameters or self._is_inner(law.name)
            return Parameter(self._prefix + law.name if is_local else self._member(law.name) or law.name)
        given = self._given[law.name]
        if isinstance(given, bool):
            raise ModelError(f"the argument '{law.name}' is used as a number, and cannot be true or false")
        if not isinstance(given, Call) or given == TIME:
            return given
        # As a parameter, a distribution has one draw however often the body uses it.
        if law.name not in self._bound:
            self._bound.add(law.name)
            self._into.parameter(self._prefix + law.name, given, self._place)
        return Parameter(self._prefix + law.name)

    def _argument(self, law: Law) -> Law:
        """What the body hands on to another template. A bare name may be that of an event or of a parameter."""
        name = law.name if isinstance(law, Parameter) else ""
        if name in self._given and _is_literal(self._given[name]):
            return self._given[name]
        if name not in self._given and (name in self._template.local_names or name in self._template.uses):
            return Parameter(self._prefix + name)
        if isinstance(law, Call) and law.function == "neg":
            inner = self._argument(law.arguments[0])
            if isinstance(inner, Call) and inner.function == "neg":
                return inner.arguments[0]
            return not inner if isinstance(inner, bool) else Call("neg", (inner,))
        return self._law(law)


def _is_literal(law: Law) -> bool:
    return not isinstance(law, Call) or law.function == "neg" and isinstance(law.arguments[0], Parameter)


def _as_formula(formal: str, given: Law) -> Formula:
    if isinstance(given, bool):
        return given
    if isinstance(given, Parameter) or given == TIME:
        return given.name if isinstance(given, Parameter) else "time"
    if isinstance(given, Call) and given.function == "neg":
        return checks.negated(_as_formula(formal, given.arguments[0]))
    raise ModelError(f"the argument '{formal}' is used as an event, but is given as {format_law(given)}")
