"""Numbers, gates and laws, built with the checks that every format needs.

Errors raised here have no place: the reader that calls adds it.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from ftsolve.formats.common import limits
from ftsolve.laws.registry import FUNCTIONS
from ftsolve.model import Call, Connective, Formula, Law, ModelError
from ftsolve.model.errors import listed

TRUTHS = {"true": True, "false": False}


def finite_number(text: str) -> float:
    """The number that the text spells. Python's extras (`nan`, `1_0`) are not numbers in any format."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isfinite(value) and "_" not in text:
        return value
    hint = "; write a decimal point" if "," in text else ""
    raise ModelError(f"'{shortened(text)}' is not a finite number{hint}")


def whole_number(text: str, what: str) -> int:
    digits = text.strip()
    if not (digits.isascii() and digits.isdigit() and len(digits) < 19):
        raise ModelError(f"{what} must be a whole number, not '{shortened(text)}'")
    return int(digits)


def shortened(text: str) -> str:
    """The user's text, cut to fit on a message's line."""
    text = text[:61].replace("\n", " ")
    return text if len(text) <= 60 else text[:57] + "..."


def some_of(names: Iterable[str]) -> str:
    """The first five names in quotes, and a count of the rest, for a message."""
    return listed(names, 5)


def negated(formula: Formula) -> Connective:
    return Connective("not", (formula,))


def at_least(k: int, arguments: Sequence[Formula]) -> Connective:
    """A k-out-of-n formula. It is solved as a counter of failures, whose size has a limit."""
    count = len(arguments)
    if not 1 <= k <= count:
        raise ModelError(f"a {k}-out-of-{count} gate needs k between 1 and {count}")
    if k * (count - k + 1) > limits.GATE_EXPANSION:
        raise limits.exceeded(f"cells in the counter of a {k}-out-of-{count} gate", limits.GATE_EXPANSION)
    return Connective("atleast", tuple(arguments), k)


def repeated_arguments(arguments: Iterable[Formula]) -> list[str]:
    """The names, plain or negated, that stand more than once among the arguments."""
    counts: Counter[str] = Counter()
    for argument in arguments:
        if isinstance(argument, str):
            counts[argument] += 1
        elif isinstance(argument, Connective) and argument.operator == "not":
            counts.update(f"-{name}" for name in argument.arguments if isinstance(name, str))
    return [name for name, count in counts.items() if count > 1]


def call(function: str, arguments: Sequence[Law], spelling: str) -> Call:
    """Apply one of `FUNCTIONS`, which the file calls `spelling`."""
    counts = FUNCTIONS[function]
    if len(arguments) not in counts:
        raise ModelError(f"{spelling} takes {argument_counts(counts)}, not {len(arguments)}")
    numbers = [one for one in arguments if isinstance(one, float)] if function == "fuzzy" else []
    if numbers != sorted(numbers):
        raise ModelError(f"{spelling} needs its arguments in rising order: low, peak, high or low, from, to, high")
    return Call(function, tuple(arguments))


def argument_counts(counts: Sequence[int]) -> str:
    """The allowed numbers of arguments, in words: `2 or 3 arguments`."""
    if len(counts) > 10:
        return f"{counts[0]}, {counts[1]}, {counts[2]} or more arguments"
    return " or ".join(map(str, counts)) + (" argument" if tuple(counts) == (1,) else " arguments")


def interval(lower: Law, upper: Law) -> Call:
    if isinstance(lower, float) and isinstance(upper, float) and lower > upper:
        raise ModelError(f"the interval [{lower!r}, {upper!r}] has its lower end above its upper end")
    return Call("interval", (lower, upper))


def check_probability(law: Law, of: str) -> None:
    """Refuse a literal number outside [0, 1]. `of` names what has the law, for the message."""
    for value in _literals(law):
        if not 0 <= value <= 1:
            raise ModelError(f"the probability of {of} is {value!r}, outside [0, 1]")


def check_frequency(law: Law, of: str) -> None:
    for value in _literals(law):
        if value < 0:
            raise ModelError(f"the frequency of {of} is {value!r}, which is negative")


def _literals(law: Law) -> Sequence[float]:
    """The values that a law can be seen to take without being evaluated."""
    if isinstance(law, float):
        return (law,)
    if isinstance(law, Call) and law.function in ("interval", "fuzzy"):
        return [end for end in law.arguments if isinstance(end, float)]
    return ()


def check_nesting(root: Formula | Law) -> None:
    """Refuse what would be too deep for code that recurses over one formula or law."""
    level = [root]
    for _ in range(limits.NESTING + 1):
        level = [part for node in level if isinstance(node, Connective | Call) for part in node.arguments]
        if not level:
            return
    raise limits.exceeded("levels of nesting", limits.NESTING)
