"""Boolean formulas over the names of gates and events."""

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

Operator: TypeAlias = Literal["and", "or", "not", "xor", "atleast", "pand", "por", "spare"]


class Connective(NamedTuple):
    """An operator and its arguments. `xor` is odd parity; `k` belongs to `atleast`.

    The last three operators are dynamic. A `pand` or `por` whose `k` is 1 does not count a tie.
    """

    operator: Operator
    arguments: tuple["Formula", ...]
    k: int = 0


Formula: TypeAlias = str | bool | Connective


def names_in(formula: Formula) -> Iterator[str]:
    """Each name that the formula mentions, from left to right, repeats included."""
    if isinstance(formula, str):
        yield formula
    elif isinstance(formula, Connective):
        pending = [iter(formula.arguments)]
        while pending:
            for part in pending[-1]:
                if isinstance(part, str):
                    yield part
                elif isinstance(part, Connective):
                    pending.append(iter(part.arguments))
                    break
            else:
                pending.pop()
