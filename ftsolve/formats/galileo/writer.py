"""Writes Galileo, which has one top, no negation, and events with a probability or with constant rates."""

import re
from collections.abc import Iterator

from ftsolve.formats.common.conversion import Renamer, refuse, refuse_plant, without_houses_and_labels
from ftsolve.formats.common.flattening import flat_gates
from ftsolve.model import TIME, Call, Connective, Formula, Law, Model, ModelError, Notice, usage

_TARGET = "Galileo"


def write(model: Model) -> tuple[str, list[Notice]]:
    tops = model.tops or usage.roots(model)
    _refuse_unsupported(model, tops)
    names = Renamer(model, lambda name: re.sub(r'[\s";=\x00-\x1f]|/(?=[/*])', "_", name))
    constants: dict[bool, str] = {}

    def reference(literal: Formula) -> str:
        if isinstance(literal, bool) and literal not in constants:
            constants[literal] = names.fresh(str(literal).upper())
        return f'"{constants[literal] if isinstance(literal, bool) else literal}"'

    lines = [f'toplevel "{names(tops[0])}";']
    for name, formula in model.gates.items():
        for gate, flat in flat_gates(names(name), _renamed(formula, names), names.fresh):
            kind = f"{flat.k}of{len(flat.arguments)}" if flat.operator == "atleast" else flat.operator
            lines.append(f'"{gate}" {kind} {" ".join(map(reference, flat.arguments))};')
    lines += [f'"{names(name)}" {_attributes(law)};' for name, law in model.events.items()]
    lines += [f'"{names(name)}" prob={int(state)};' for name, state in model.houses.items()]
    lines += [f'"{name}" prob={int(state)};' for state, name in constants.items()]
    changes = [f"// {change}" for change in names.listing()]
    return "\n".join([*changes, *lines, ""]), [*names.notices(_TARGET), *_notices(model)]


def _renamed(formula: Formula, names: Renamer) -> Formula:
    if isinstance(formula, Connective):
        return formula._replace(arguments=tuple([_renamed(part, names) for part in formula.arguments]))
    return names(formula) if isinstance(formula, str) else formula


def _refuse_unsupported(model: Model, tops: list[str]) -> None:
    refuse_plant(model, _TARGET)
    refuse(model, _TARGET, "initiators", model.initiators)
    refuse(model, _TARGET, "negations", (name for name, formula in model.gates.items() if _negates(formula)))
    with_other_laws = (name for name, law in model.events.items() if not _attributes(law))
    refuse(model, _TARGET, "laws other than a number, or constant rates over the mission time", with_other_laws)
    refuse(model, _TARGET, "parameters", model.parameters)
    refuse(model, _TARGET, "more than one top (choose with --top)", tops if len(tops) > 1 else ())
    if not tops:
        raise ModelError(f"{_TARGET} cannot hold a model without a gate", model.place_of(""))


def _negates(formula: Formula) -> bool:
    pending = [formula]
    while pending:
        if isinstance(part := pending.pop(), Connective):
            if part.operator in ("not", "xor"):
                return True
            pending += part.arguments
    return False


def _attributes(law: Law) -> str:
    """The attributes that give an event this law, or nothing if Galileo has no such law."""
    match law:
        case float() | int():
            return f"prob={float(law)!r}"
        case Call("exponential", (float(rate), time)) if time == TIME and rate >= 0:
            return f"lambda={rate!r} dorm=0"
        case Call("glm", (0.0, float(rate), float(repair), time)) if time == TIME and min(rate, repair) >= 0:
            return f"lambda={rate!r} dorm=0 repair={repair!r}"
    return ""


def _notices(model: Model) -> Iterator[Notice]:
    yield from without_houses_and_labels(model, _TARGET)
    if model.mission_time is not None:
        yield Notice(f"{_TARGET} has no mission time; give --time {model.mission_time:g} with the new file")
    if model.cutoff is not None:
        yield Notice(f"{_TARGET} has no cutoff; it is left out")
