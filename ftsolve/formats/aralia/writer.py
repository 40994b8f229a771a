"""Writes the native format."""

from collections.abc import Iterable, Iterator

from ftsolve.formats.aralia.text import (
    format_formula,
    format_law,
    format_name,
    format_number,
    name_of_exclusion,
    quoted,
)
from ftsolve.formats.common import checks
from ftsolve.model import Model, Notice, Path, Step
from ftsolve.model.dynamics import Dynamics
from ftsolve.model.usage import defined_names, sequences_by_initiator, used_names


def write(model: Model) -> tuple[str, list[Notice]]:
    sections = ("\n".join(part(model)) for part in (_settings, _gates, _dynamics, _data, _rules, _event_trees, _labels))
    broken = names_with_line_breaks(model)
    notices = [Notice(f"line breaks became their pictures in the names {checks.some_of(broken)}")] if broken else []
    return "\n\n".join(filter(None, sections)) + "\n", notices


def names_with_line_breaks(model: Model) -> list[str]:
    names = {*defined_names(model), *used_names(model), *model.parameters}
    return sorted(name for name in names if "\n" in name or "\r" in name)


def _settings(model: Model) -> Iterator[str]:
    if model.tops:
        yield f"tops {', '.join(map(format_name, model.tops))};"
    if model.mission_time is not None:
        yield f"time = {format_number(model.mission_time)};"
    if model.cutoff is not None:
        yield f"cutoff = {format_number(model.cutoff)};"


def _gates(model: Model) -> Iterator[str]:
    for name, formula in model.gates.items():
        yield f"{format_name(name)} := {format_formula(formula)};"


def _dynamics(model: Model) -> Iterator[str]:
    dependencies, restrictions, dormancies, repairs = model.dynamics or Dynamics()
    for _, trigger, dependents, probability in dependencies:
        word = "fdep" if probability is None else f"pdep({format_law(probability)})"
        yield f"{word} {format_name(trigger)} -> {_listed(dependents)};"
    for _, kind, members in restrictions:
        yield f"{kind} {_listed(members)};"
    for word, table in (("dormancy", dormancies), ("repair", repairs)):
        yield from (f"{word}({format_name(name)}) = {format_law(law)};" for name, law in table.items())


def _data(model: Model) -> Iterator[str]:
    for name, law in model.parameters.items():
        yield f"param {format_name(name)} = {format_law(law)};"
    for name, law in model.events.items():
        yield f"p({format_name(name)}) = {format_law(law)};"
    for name, state in model.houses.items():
        yield f"{_house(name, state)};"
    for group in model.common_causes:
        members = ", ".join(map(format_name, group.members))
        laws = ", ".join(map(format_law, (group.total, *group.factors)))
        yield f"ccf {format_name(group.name)} = {group.model.replace('-', '_')}([{members}], {laws});"


def _rules(model: Model) -> Iterator[str]:
    for name, hypothesis, sources, target in model.substitutions:
        head, added = f"{format_name(name)}: {format_formula(hypothesis)}", format_formula(target)
        if sources:
            yield f"exchange {head}, {_listed(sources)} -> {added};"
        elif target is not False:
            yield f"recover {head} -> {added};"
        else:
            yield f"exclude {format_formula(hypothesis) if name == name_of_exclusion(hypothesis) else head};"
    for names in model.exclusives.values():
        yield f"exclusive {_listed(names)};"
    for name, phases in model.alignments.items():
        yield f"alignment {format_name(name)} {{"
        for phase in phases:
            parts = [format_number(phase.fraction), *(_house(*setting) for setting in phase.houses)]
            yield f"    {format_name(phase.name)}: {', '.join(parts)};"
        yield "}"
    for label, names in model.groups.items():
        yield f"group {format_name(label)} = {_listed(names)};"
    for name, (flag, own) in model.process_flags.items():
        yield f"process {format_name(name)} = {flag}{'' if own is None else f'({format_number(own)})'};"


def _listed(names: Iterable[str]) -> str:
    return f"[{', '.join(map(format_name, names))}]"


def _house(name: str, state: bool) -> str:
    return f"s({format_name(name)}) = {format_formula(state)}"


def _event_trees(model: Model) -> Iterator[str]:
    for name, frequency in model.initiators.items():
        yield f"initiator {format_name(name)}{'' if frequency is None else f' = {format_law(frequency)}'};"
    for initiator, sequences in sequences_by_initiator(model).items():
        yield f"tree {format_name(initiator)} {{"
        for sequence in sequences:
            name = sequence.name if sequence.name.isascii() and sequence.name.isdigit() else format_name(sequence.name)
            outcome = format_name(sequence.end_state) + f" {_listed(sequence.groups)}" * bool(sequence.groups)
            yield from (f"    {name}: {_path(path)} -> {outcome};" for path in sequence.paths)
        yield "}"


def _path(path: Path) -> str:
    return ", ".join([*(_house(*setting) for setting in path.houses), *map(_step, path.steps)])


def _step(step: Step) -> str:
    """A branch of an event tree, in the shortest form that reads back the same."""
    if step.factor is None and (step.state, step.formula) in (
        ("failure", step.question),
        ("success", checks.negated(step.question)),
    ):
        return format_formula(step.formula)
    answer = f"{format_name(step.question)}[{format_name(step.state)}]"
    parts = [] if step.formula is True else [f"{answer} := {format_formula(step.formula)}"]
    if step.factor is not None:
        parts.append(f"{answer} = {format_law(step.factor)}")
    return ", ".join(parts) or answer


def _labels(model: Model) -> Iterator[str]:
    for name, text in model.labels.items():
        if text.strip():
            yield f"label({format_name(name)}) = {quoted(' '.join(text.split()))};"
