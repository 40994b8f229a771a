"""For the formats in which a gate has one operator: each nested formula becomes a gate, named after its parent."""

from collections.abc import Callable, Iterator

from ftsolve.model import Connective, Formula


def is_literal(formula: Formula) -> bool:
    """A name, a constant, or the negation of a name."""
    return not isinstance(formula, Connective) or (formula.operator == "not" and isinstance(formula.arguments[0], str))


def flat_gates(name: str, formula: Formula, fresh: Callable[[str], str]) -> Iterator[tuple[str, Connective]]:
    """The gate and its nested formulas, as gates whose arguments are all literals. `fresh` names the new ones."""
    pending = [(name, formula)]
    while pending:
        gate, formula = pending.pop()
        if not isinstance(formula, Connective):
            formula = Connective("or", (formula,))
        arguments = list(formula.arguments)
        for index, argument in enumerate(arguments):
            if not is_literal(argument):
                arguments[index] = part = fresh(name)
                pending.append((part, argument))
        yield gate, formula._replace(arguments=tuple(arguments))
