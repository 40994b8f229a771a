"""Writes Galileo, which has one top, no negation, and events with a probability or one of a few lives."""

import re
from collections.abc import Iterator

from ftsolve.formats.common.conversion import Renamer, refuse, refuse_plant, without_houses_and_labels
from ftsolve.formats.common.flattening import flat_gates
from ftsolve.model import TIME, Call, Connective, Formula, Model, ModelError, Notice, usage
from ftsolve.model.dynamics import DYNAMIC_OPERATORS, Dynamics, negates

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
            kind = {"spare": "wsp"}.get(kind, kind) + "-excl" * (flat.operator in DYNAMIC_OPERATORS and flat.k)
            lines.append(f'"{gate}" {kind} {" ".join(map(reference, flat.arguments))};')
    dynamics = model.dynamics or Dynamics()
    statements = [("fdep" if p is None else f"pdep={p!r}", (t, *each)) for _, t, each, p in dynamics.dependencies]
    for kind, members in statements + [(kind, members) for _, kind, members in dynamics.restrictions]:
        lines.append(
            f'"{names.fresh(kind.partition("=")[0])}" {kind} {" ".join(reference(names(m)) for m in members)};'
        )
    lines += [f'"{names(name)}" {_attributes(model, name)};' for name in model.events]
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
    refuse(model, _TARGET, "negations", (name for name, formula in model.gates.items() if negates(formula)))
    with_other_laws = (name for name in model.events if not _attributes(model, name))
    refuse(
        model,
        _TARGET,
        "laws other than a number, constant rates or a plain life over the mission time",
        with_other_laws,
    )
    dependencies, _, dormancies, repairs = model.dynamics or Dynamics()
    numbers = [(one.name, one.probability or 0.0) for one in dependencies] + [*dormancies.items(), *repairs.items()]
    refuse(model, _TARGET, "a law in place of a number", (name for name, law in numbers if not isinstance(law, float)))
    without_law = (name for name in (*dormancies, *repairs) if name not in model.events and name not in model.houses)
    refuse(model, _TARGET, "a dormancy or a repair rate without a law", without_law)
    refuse(model, _TARGET, "parameters", model.parameters)
    refuse(model, _TARGET, "more than one top (choose with --top)", tops if len(tops) > 1 else ())
    if not tops:
        raise ModelError(f"{_TARGET} cannot hold a model without a gate", model.place_of(""))


def _attributes(model: Model, name: str) -> str:
    """The attributes that give an event its law, or nothing if Galileo has no such law."""
    dynamics = model.dynamics or Dynamics()
    standby = f"dorm={dynamics.dormancies.get(name, 1 if model.dynamics else 0)!r}"
    standby += f" repair={dynamics.repairs[name]!r}" if name in dynamics.repairs else ""
    match model.events[name]:
        case float() | int() as law if name not in dynamics.repairs:
            return f"prob={float(law)!r}"
        case Call("exponential", (float(rate), time)) if time == TIME and rate >= 0:
            return f"lambda={rate!r} {standby}"
        case Call("glm", (0.0, float(rate), float(repair), time)) if time == TIME and min(rate, repair) >= 0:
            return "" if name in dynamics.repairs else f"lambda={rate!r} {standby} repair={repair!r}"
        case Call("erlang", (float(phases), float(rate), time)) if time == TIME and rate >= 0 and phases.is_integer():
            return f"lambda={rate!r} phases={phases:.0f} {standby}"
        case Call("weibull", (float(scale), float(shape), 0.0, time)) if time == TIME and min(scale, shape) > 0:
            return f"shape={shape!r} rate={scale!r} {standby}"
        case Call("lognormal_life", (float(mu), float(sigma), time)) if time == TIME and sigma > 0:
            return f"mean={mu!r} stddev={sigma!r} {standby}"
    return ""


def _notices(model: Model) -> Iterator[Notice]:
    yield from without_houses_and_labels(model, _TARGET)
    if model.mission_time is not None:
        yield Notice(f"{_TARGET} has no mission time; give --time {model.mission_time:g} with the new file")
    if model.cutoff is not None:
        yield Notice(f"{_TARGET} has no cutoff; it is left out")
