"""Draws dependencies and restrictions as gates of their own, since they have no place in any tree."""

from dataclasses import replace
from typing import cast

from ftsolve.formats import format_law
from ftsolve.model import Connective, Model, names_in, usage
from ftsolve.model.dynamics import Dynamics
from ftsolve.model.formulas import Operator


def with_statements(model: Model, dynamics: Dynamics, roots: list[str]) -> tuple[Model, list[str]]:
    """Returns a model for drawing only, and its new gates that bear on the roots. Descriptions show the numbers."""
    gates, labels = dict(model.gates), dict(model.labels)
    below = {name: list(names_in(formula)) for name, formula in gates.items()}
    links = {name: list(names) for name, names in below.items()}
    spares = [name for name, gate in gates.items() if isinstance(gate, Connective) and gate.operator == "spare"]
    standbys = usage.reachable((child for name in spares for child in below[name][1:]), below)
    remarks = [(name, f"dormancy {format_law(law)}") for name, law in dynamics.dormancies.items() if name in standbys]
    remarks += [(name, f"repair rate {format_law(law)}") for name, law in dynamics.repairs.items()]
    statements = [(name, str(kind), members, members) for name, kind, members in dynamics.restrictions]
    for name, trigger, dependents, probability in dynamics.dependencies:
        statements.append((name, "fdep" if probability is None else "pdep", (trigger, *dependents), dependents))
        remarks += [] if probability is None else [(name, f"probability {format_law(probability)}")]
    for name, kind, arguments, affected in statements:
        gates[name], links[name] = Connective(cast(Operator, kind), arguments), list(arguments)
        for other in affected if kind.endswith("dep") else usage.reachable(affected, below):
            links.setdefault(other, []).append(name)
    for name, remark in remarks:
        labels[name] = f"{labels[name]}; {remark}" if name in labels else remark
    reached = usage.reachable(roots, links)
    return replace(model, gates=gates, labels=labels), [name for name, *_ in statements if name in reached]
