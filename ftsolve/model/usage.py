"""Questions about a model's names and laws: what it defines, what it uses, and what depends on what."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import fields
from typing import TypeVar

from ftsolve.model import (
    TIME,
    Call,
    Formula,
    Law,
    Model,
    ModelError,
    Parameter,
    Path,
    Place,
    Sequence,
    did_you_mean,
    names_in,
)
from ftsolve.model.dynamics import Dynamics, is_dynamic

Key = TypeVar("Key")


def copy_of(model: Model) -> Model:
    """Returns a copy with containers of its own, so that settings leave the original unchanged."""
    return Model(**{field.name: copy(getattr(model, field.name)) for field in fields(model)})


def formulas_of(model: Model) -> Iterator[Formula]:
    yield from model.gates.values()
    for sequence in model.sequences:
        for path in sequence.paths:
            yield from (step.formula for step in path.steps)
    for substitution in model.substitutions:
        yield from (substitution.hypothesis, *substitution.sources, substitution.target)
    if model.dynamics:
        yield from model.dynamics.names()


def used_names(model: Model) -> dict[str, None]:
    """The names in any formula, in the order of their first use."""
    return {name: None for formula in formulas_of(model) for name in names_in(formula)}


def group_members(model: Model) -> dict[str, str]:
    """Returns the name of each member's common-cause group, by the member."""
    return {member: group.name for group in model.common_causes for member in group.members}


def names_in_rules(model: Model) -> set[str]:
    """The rules' sources, and the names in their hypotheses or below the gates there."""
    found: set[str] = set()
    pending = [name for rule in model.substitutions for name in (*names_in(rule.hypothesis), *rule.sources)]
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += names_in(model.gates.get(name, False))
    return found


def flag_of(model: Model, name: str) -> bool | None:
    """The state of a basic event that a scenario has set to true or false. A mere probability of 1 or 0 is no flag."""
    flag = model.process_flags[name].flag if name in model.process_flags else ""
    return flag == "T" if (flag, model.events.get(name)) in (("T", 1.0), ("F", 0.0)) else None


def flagged_events(model: Model) -> dict[str, bool]:
    return {name: state for name in model.process_flags if (state := flag_of(model, name)) is not None}


def houses_set_by_paths_or_phases(model: Model) -> set[str]:
    settings = [path.houses for sequence in model.sequences for path in sequence.paths]
    settings += [phase.houses for phases in model.alignments.values() for phase in phases]
    return {name for houses in settings for name, _ in houses}


def defined_names(model: Model) -> set[str]:
    return {*model.gates, *model.events, *model.houses, *model.initiators, *group_members(model)}


def undefined_names(model: Model) -> list[str]:
    """Returns the names that formulas use and nothing defines. They are the events without data."""
    defined = defined_names(model)
    return [name for name in used_names(model) if name not in defined]


def check_references(model: Model) -> None:
    """Refuses unknown tops and members of groups, and paths or phases that set what is no house event.

    It must wait until all of a model's files have been merged.
    """
    if others := [top for top in model.tops if top not in model.gates and top not in model.events]:
        known = defined_names(model).union(used_names(model))
        for top in others:
            if top not in known:
                raise ModelError(f"unknown top '{top}'{did_you_mean(top, model.gates)}", Place(model.source))
    if model.groups:
        known = defined_names(model).union(used_names(model))
        for label, name in ((label, name) for label, names in model.groups.items() for name in names):
            if name not in known or name in model.gates or name in model.initiators:
                message = f"the group '{label}' holds '{name}', which is no basic event"
                raise ModelError(message + did_you_mean(name, model.events), Place(model.source))
    if model.exclusives:
        _check_exclusives(model)
    if model.dynamics:
        _check_dynamics(model, model.dynamics)
    setters = [(sequence.name, path.houses) for sequence in model.sequences for path in sequence.paths]
    setters += [(name, phase.houses) for name, phases in model.alignments.items() for phase in phases]
    for setter, houses in setters:
        for name, _ in houses:
            if name not in model.houses:
                message = f"'{setter}' sets '{name}', which is not a house event{did_you_mean(name, model.houses)}"
                raise ModelError(message, model.place_of(setter))


def _check_exclusives(model: Model) -> None:
    known = defined_names(model).union(used_names(model))
    faults = dict.fromkeys(names_in_rules(model), "is used by a rule, and rules need independent events")
    faults |= {name: "is added to cutsets by a rule" for rule in model.substitutions for name in names_in(rule.target)}
    faults |= dict.fromkeys(group_members(model), "is in a common-cause group")
    faults |= dict.fromkeys([*model.gates, *model.initiators], "is no basic event")
    for title, names in model.exclusives.items():
        for rule in (rule for rule in model.substitutions if rule.sources):
            message = f"the exchange '{rule.name}' rewrites cutsets, which would lose that events are exclusive"
            raise ModelError(message, model.place_of(title))
        for name in names:
            if name not in known:
                faults[name] = f"is not in the model{did_you_mean(name, sorted(known))}"
            if name in faults:
                raise ModelError(f"the exclusive event '{name}' {faults[name]}", model.place_of(title))
            faults[name] = f"is in {title} too"


def exclusive_events(model: Model) -> set[str]:
    return {name for names in model.exclusives.values() for name in names}


def _check_dynamics(model: Model, dynamics: Dynamics) -> None:
    known = defined_names(model).union(used_names(model))
    for word, table in (("dormancy", dynamics.dormancies), ("repair", dynamics.repairs)):
        for name in (name for name in table if name not in known):
            message = f"'{name}' has a {word}, but is not in the model{did_you_mean(name, known)}"
            raise ModelError(message, model.place_of(f"{word}({name})"))
    outside = [(one.name, step.formula) for one in model.sequences for path in one.paths for step in path.steps]
    for name, formula in outside + [(rule.name, rule.hypothesis) for rule in model.substitutions]:
        if is_dynamic(formula):
            raise ModelError(f"'{name}' has a dynamic operator, which needs a gate of its own", model.place_of(name))


def roots(model: Model) -> list[str]:
    """The gates that no gate uses."""
    used = {name for formula in model.gates.values() for name in names_in(formula)}
    unused = [name for name in model.gates if name not in used]
    watched = set(model.dynamics.watched()) if model.dynamics else ()
    return [name for name in unused if name not in watched] or unused


def sequences_by_initiator(model: Model) -> dict[str, list[Sequence]]:
    trees: dict[str, list[Sequence]] = {}
    for sequence in model.sequences:
        trees.setdefault(sequence.initiator, []).append(sequence)
    return trees


def parts_of(law: Law) -> Iterator[Law]:
    """Yields the law and every law that is nested in it."""
    pending = [law]
    while pending:
        part = pending.pop()
        yield part
        if isinstance(part, Call):
            pending += part.arguments


def replace_laws(model: Model, new: Callable[[Law], Law]) -> None:
    """Put `new(law)` in the place of each law. The model's containers are replaced, so a copy may share them."""

    def on_path(path: Path) -> Path:
        steps = (step if step.factor is None else step._replace(factor=new(step.factor)) for step in path.steps)
        return path._replace(steps=tuple(steps))

    model.events = {name: new(law) for name, law in model.events.items()}
    model.parameters = {name: new(law) for name, law in model.parameters.items()}
    model.initiators = {name: None if law is None else new(law) for name, law in model.initiators.items()}
    model.common_causes = [
        group._replace(total=new(group.total), factors=tuple(map(new, group.factors))) for group in model.common_causes
    ]
    model.sequences = [old._replace(paths=tuple(map(on_path, old.paths))) for old in model.sequences]
    if model.dynamics:
        dependencies, restrictions, *tables = model.dynamics
        model.dynamics = Dynamics(
            tuple(d if d.probability is None else d._replace(probability=new(d.probability)) for d in dependencies),
            restrictions,
            *({name: new(law) for name, law in table.items()} for table in tables),
        )


def calls_in(law: Law) -> Iterator[Call]:
    return (part for part in parts_of(law) if isinstance(part, Call))


def mentions_time(law: Law) -> bool:
    return TIME in calls_in(law)


def has_law_of_time(model: Model) -> bool:
    steps = (step for sequence in model.sequences for path in sequence.paths for step in path.steps)
    laws = [*model.events.values(), *model.parameters.values(), *model.initiators.values(), *(s.factor for s in steps)]
    laws += [law for group in model.common_causes for law in (group.total, *group.factors)]
    return any(mentions_time(law) for law in laws if isinstance(law, Call))


def depends_on_time(model: Model, law: Law | None) -> bool:
    """Tells whether the law uses the mission time, directly or through the model's parameters."""
    pending, seen = [law], set()
    while pending:
        part = pending.pop()
        if isinstance(part, Call):
            if part == TIME:
                return True
            pending.extend(part.arguments)
        elif isinstance(part, Parameter) and part.name not in seen:
            seen.add(part.name)
            pending.append(model.parameters.get(part.name))
    return False


def parameters_below(model: Model, laws: Iterable[Law]) -> set[str]:
    """Returns the parameters that the laws use, directly or through other parameters."""
    found: set[str] = set()
    pending = list(laws)
    while pending:
        for part in parts_of(pending.pop()):
            if isinstance(part, Parameter) and part.name not in found:
                found.add(part.name)
                pending.append(model.parameters.get(part.name, 0.0))
    return found


def parameters_above(model: Model, names: Iterable[str]) -> set[str]:
    """Returns these parameters, and all that use one of them, directly or through others."""
    users: dict[str, list[str]] = {}
    for name, law in model.parameters.items():
        for part in parts_of(law):
            if isinstance(part, Parameter):
                users.setdefault(part.name, []).append(name)
    return reachable(names, users)


def reachable(names: Iterable[Key], links: Mapping[Key, Iterable[Key]]) -> set[Key]:
    """Returns the names, and all that can be reached from them along the links."""
    found = set(names)
    pending = list(found)
    while pending:
        new = set(links.get(pending.pop(), ())) - found
        found |= new
        pending += new
    return found


def first_user(model: Model, name: str) -> str:
    """The first gate that mentions a name, or the name itself."""
    return next((gate for gate, formula in model.gates.items() if name in names_in(formula)), name)
