"""Where order does not matter, a dependent is just the OR of its own failure and its triggers."""

from collections.abc import Callable, Container
from graphlib import CycleError, TopologicalSorter

from ftsolve.compile.dynamic.graph import reversed_links
from ftsolve.formats.common.rewriting import substituted
from ftsolve.model import Connective, Formula, Model, ModelError, names_in, usage
from ftsolve.model.dynamics import Dynamics, negates


def write_as_gates(model: Model, dynamics: Dynamics, ordered: Container[str], fresh: Callable[[str], str]) -> None:
    """Rewrites the dependents that are not `ordered`. As under a common cause, `[a]` is the own failure of `a`."""
    causes: dict[str, list[Formula]] = {}
    for name, trigger, dependents, probability in dynamics.dependencies:
        cause: Formula = trigger
        static = [dependent for dependent in dependents if dependent not in ordered]
        if static and probability is not None:
            cause = Connective("and", (trigger, coin := fresh(f"[{name}]")))
            model.events[coin], model.places[coin] = probability, model.place_of(name)
        for dependent in static:
            causes.setdefault(dependent, []).append(cause)
    varying = usage.houses_set_by_paths_or_phases(model).union(model.initiators, usage.exclusive_events(model))
    for name, each in causes.items():
        own: Formula
        if name in varying:
            message = f"'{name}' is an initiator, is exclusive, or is set by a path or a phase, so it has no trigger"
            raise ModelError(message, model.place_of(name))
        if name in model.houses:
            own = model.houses.pop(name)
        elif name in model.gates:
            own = model.gates[name]
        else:
            own = fresh(f"[{name}]")
            model.places[own] = model.place_of(name)
            for table in (model.events, model.labels, model.process_flags):
                if name in table:
                    table[own] = table.pop(name)  # type: ignore[assignment]
        model.gates[name] = Connective("or", (own, *each))
    while causes and (cycle := _cycle(model)):
        _unroll(model, cycle, causes, fresh)


def _cycle(model: Model) -> list[str]:
    try:
        TopologicalSorter({gate: list(names_in(formula)) for gate, formula in model.gates.items()}).prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def _unroll(model: Model, cycle: list[str], causes: dict[str, list[Formula]], fresh: Callable[[str], str]) -> None:
    """Replaces gates that depend on each other by rounds of copies. Each round passes failures on one step further."""
    below = {gate: list(names_in(formula)) for gate, formula in model.gates.items()}
    above = reversed_links(below)
    loop = usage.reachable(cycle, below) & usage.reachable(cycle, above)
    formulas = {gate: formula for gate, formula in model.gates.items() if gate in loop}
    for gate in (gate for gate, formula in formulas.items() if negates(formula)):
        raise ModelError(f"'{gate}' has a negation, and lies on a cycle of dependencies", model.place_of(gate))
    dependents = [gate for gate in formulas if gate in causes]
    triggers = {name for gate in dependents for cause in causes[gate] for name in names_in(cause)} & loop
    rounds = min(len(dependents), len(triggers)) + 1
    earlier: dict[str, Formula] = dict.fromkeys(formulas, False)
    for left in reversed(range(rounds)):
        names: dict[str, Formula] = {gate: fresh(f"{gate}/round") if left else gate for gate in formulas}
        for gate, formula in formulas.items():
            if isinstance(formula, Connective) and gate in causes:
                own, *others = formula.arguments
                formula = Connective(
                    "or", (substituted(own, names), *(substituted(cause, earlier) for cause in others))
                )
            else:
                formula = substituted(formula, names)
            model.gates[str(names[gate])] = formula
        earlier = names
