"""Gates by the names that flat formats and spreadsheets give their types."""

import re
from collections.abc import Sequence

from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.model import Connective, Formula, ModelError, Place

PLAIN_TYPES = ("and", "or", "xor", "nand", "nor", "not")
_DYNAMIC = r"(?:pand|por|sand|seq|fdep|pdep|rdep|mutex|[cwh]sp|(?:cold|warm|hot)?spare|priority(?:and|or))(?![a-z])"


def refuse_dynamic(name: str, kind: str) -> None:
    """Raise an error if `kind` is the type of a dynamic gate, such as PAND or a spare."""
    if re.match(_DYNAMIC, re.sub(r"[ -]|_(?=and|or|spare)|(?:in|ex)(?:cl\w*)?$", "", kind.lower())):
        raise ModelError(
            f"'{name}' is a dynamic gate ({checks.shortened(kind)}): its result depends on the order of failures, "
            "which only Galileo and the native format can say"
        )


def plain_gate(name: str, kind: str, arguments: Sequence[Formula]) -> Formula:
    """The formula of a gate whose `kind` is one of `PLAIN_TYPES`."""
    if kind == "not":
        if len(arguments) != 1:
            raise ModelError(f"gate '{name}' is a NOT, which takes one input, not {len(arguments)}")
        return checks.negated(arguments[0])
    if kind == "xor":
        return Connective("xor", tuple(arguments))
    formula = Connective("and" if kind.endswith("and") else "or", tuple(arguments))
    return checks.negated(formula) if kind in ("nand", "nor") else formula


def vote(
    name: str, k: str, n: str | None, arguments: Sequence[Formula], definitions: Definitions, place: Place
) -> Formula:
    """A gate that fails when at least k inputs do. `n`, if the type states it, must be the number of inputs."""
    if n and checks.whole_number(n, "n") != len(arguments):
        raise ModelError(f"gate '{name}' is {k} out of {n}, but has {len(arguments)} inputs")
    return definitions.at_least(checks.whole_number(k, "k"), arguments, place)
