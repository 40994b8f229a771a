"""Writes names, formulas and laws in the native syntax."""

import re

from ftsolve.laws.registry import FAILURE_LAWS, FUNCTIONS
from ftsolve.model import TIME, Call, Connective, Formula, Law, Parameter
from ftsolve.model.dynamics import DYNAMIC_OPERATORS
from ftsolve.model.usage import mentions_time

_CONNECTIVES = {"and": " & ", "or": " | ", "xor": " # "}
_INFIX = {"add": " + ", "sub": " - ", "mul": " * ", "div": " / "}
AT_A_TIME = "periodic_test_at"
"""The name of `periodic_test(rate, period, first test, time)` at a fixed time, where four numbers are ambiguous."""
LINE_BREAKS = str.maketrans("\n\r", "\u240a\u240d")
"""A quoted name must stay on one line, so a line break in it is written as its Unicode symbol."""


def name_of_exclusion(formula: Formula) -> str:
    """The name of an `exclude` rule that the file leaves unnamed."""
    text = format_formula(formula)
    return f"exclude {text[1:-1] if text.startswith('(') else text}"


def format_name(name: str) -> str:
    plain = re.fullmatch(r"[^\W\d][\w.]*", name) and name not in ("true", "false")
    return name if plain else quoted(name)


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''").translate(LINE_BREAKS) + "'"


def format_number(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(float(value)).removesuffix(".0")


def format_formula(formula: Formula) -> str:
    if isinstance(formula, str):
        return format_name(formula)
    if not isinstance(formula, Connective):
        return "true" if formula else "false"
    parts = [format_formula(argument) for argument in formula.arguments]
    if formula.operator == "not":
        return f"-{parts[0]}"
    if formula.operator == "atleast":
        return f"@({formula.k}, [{', '.join(parts)}])"
    if formula.operator in DYNAMIC_OPERATORS:
        return f"{formula.operator}{'_excl' * formula.k}({', '.join(parts)})"
    if len(parts) < 2:
        return parts[0] if parts else format_formula(formula.operator == "and")
    return f"({_CONNECTIVES[formula.operator].join(parts)})"


def format_law(law: Law) -> str:
    if isinstance(law, Parameter):
        return quoted(law.name) if law.name in ("time", "pi") else format_name(law.name)
    if not isinstance(law, Call):
        return format_number(law)
    if law == TIME:
        return "time"
    if _is_infix(law):
        operands = (f"({format_law(part)})" if _is_infix(part) else format_law(part) for part in law.arguments)
        return _INFIX[law.function].join(operands)
    arguments = law.arguments
    if law.function == "periodic_test" and len(arguments) == 4 and not mentions_time(arguments[-1]):
        return f"{AT_A_TIME}({', '.join(map(format_law, arguments))})"
    # The time is left out unless the rest would look like another form of the law.
    if law.function in FAILURE_LAWS and arguments[-1] == TIME and len(arguments) - 1 not in FUNCTIONS[law.function]:
        arguments = arguments[:-1]
    listed = ", ".join(map(format_law, arguments))
    return f"[{listed}]" if law.function == "interval" and len(law.arguments) == 2 else f"{law.function}({listed})"


def _is_infix(law: Law) -> bool:
    return isinstance(law, Call) and law.function in _INFIX and len(law.arguments) > 1
