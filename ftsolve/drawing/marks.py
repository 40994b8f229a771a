"""Which nodes of a drawing a cutset fails: its own events, and the gates that hold while all other events work."""

from collections.abc import Sequence

from ftsolve.compile.built import BuiltModel
from ftsolve.drawing.pagination import DrawnNode
from ftsolve.formats import parse_formula
from ftsolve.logic.builder import Builder, Context
from ftsolve.logic.dag import FALSE, TRUE
from ftsolve.model import Connective, Model, ModelError, Place, did_you_mean, usage
from ftsolve.model.errors import listed

_PLACE = Place("--cutset")


def failed_by(built: BuiltModel, cutset: str, nodes: Sequence[DrawnNode]) -> set[DrawnNode]:
    model = built.model
    states = _states(model, cutset)
    for names in model.exclusives.values():
        if len(together := [name for name in names if states.get(name)]) > 1:
            raise ModelError(f"{listed(together)} exclude each other", _PLACE)
    builder = Builder(model, structure=built.builder.structure)
    context = Context(frozenset((usage.flagged_events(model) | states).items()))
    formulas = [
        node.name or (node.kind == "true" if node.kind in ("true", "false") else node.formula) for node in nodes
    ]
    literals = [builder.literal(formula, context) for formula in formulas]
    values = builder.dag.restricted(literals, dict.fromkeys(builder.input_of, FALSE))
    return {node for node, value in zip(nodes, values, strict=True) if value == TRUE}


def _states(model: Model, cutset: str) -> dict[str, bool]:
    """Takes a cutset as `cutsets` prints it, with no quotes, or else as a formula."""
    known = {*usage.defined_names(model), *usage.used_names(model)}
    words = [cutset] if cutset in known else [word.strip() for word in cutset.split(" & ")]
    if all(word in known or word.removeprefix("~") in known for word in words):
        return {word if word in known else word[1:]: word in known for word in words}
    formula = parse_formula(cutset, _PLACE.file)
    states = {}
    for part in formula.arguments if isinstance(formula, Connective) and formula.operator == "and" else [formula]:
        name = part.arguments[0] if isinstance(part, Connective) and part.operator == "not" else part
        if not isinstance(name, str):
            raise ModelError("a cutset is events joined by &, as in 'a & b'", _PLACE)
        if name not in known:
            raise ModelError(f"there is no event '{name}'{did_you_mean(name, sorted(known))}", _PLACE)
        states[name] = name is part
    return states
