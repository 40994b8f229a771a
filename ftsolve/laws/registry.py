"""The table of all laws and operations, with what readers and writers need to know of them.

Their mathematics needs NumPy, so it stands in `families`, and is imported only when a law is evaluated.
"""

from collections.abc import Hashable, Sequence
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from ftsolve.laws.definition import Definition


class LawEntry(NamedTuple):
    kind: Literal["failure", "distribution", "interval", "fragility"]
    """The last argument of a failure law is the time."""
    counts: Sequence[int]
    """How many arguments it may have."""
    module: str
    """The module of `families` that defines it."""
    tag: str = ""
    """Its element in Open-PSA, if it has one."""


LAWS = {
    "interval": LawEntry("interval", (2, 3), "interval"),
    "fuzzy": LawEntry("interval", (3, 4), "fuzzy"),
    "exponential": LawEntry("failure", (2,), "exponential", "exponential"),
    "glm": LawEntry("failure", (4,), "glm", "GLM"),
    "weibull": LawEntry("failure", (4,), "weibull", "Weibull"),
    "periodic_test": LawEntry("failure", (4, 5, 11), "periodic_test", "periodic-test"),
    "any_test": LawEntry("failure", range(5, 1 << 30, 2), "any_test"),
    "erlang": LawEntry("failure", (3,), "erlang"),
    "lognormal_life": LawEntry("failure", (3,), "lognormal_life"),
    "fragility": LawEntry("fragility", (3, 4), "fragility"),
    "lognormal": LawEntry("distribution", (2, 3), "lognormal", "lognormal-deviate"),
    "lognormal_log": LawEntry("distribution", (2,), "lognormal", "lognormal-deviate"),
    "normal": LawEntry("distribution", (2,), "normal", "normal-deviate"),
    "uniform": LawEntry("distribution", (2,), "uniform", "uniform-deviate"),
    "loguniform": LawEntry("distribution", (2,), "uniform"),
    "triangular": LawEntry("distribution", (3,), "triangular"),
    "beta": LawEntry("distribution", (2,), "beta", "beta-deviate"),
    "gamma": LawEntry("distribution", (2,), "gamma", "gamma-deviate"),
    "histogram": LawEntry("distribution", range(3, 1 << 30, 2), "histogram", "histogram"),
}

ARGUMENT_NAMES = {
    "interval": ("lower upper", "lower upper value"),
    "fuzzy": ("low peak high", "low from to high"),
    "exponential": ("rate time",),
    "glm": ("on_demand rate repair_rate time",),
    "weibull": ("scale shape shift time",),
    "periodic_test": (
        "rate period first_test time",
        "rate repair_rate period first_test time",
        "rate test_rate repair_rate period first_test test_failure duration available coverage bad_restart time",
    ),
    "erlang": ("phases rate time",),
    "lognormal_life": ("mu sigma time",),
    "fragility": ("Am betaR betaU", "Am betaR betaU class"),
    "lognormal": ("mean error_factor", "mean error_factor level"),
    "lognormal_log": ("mu sigma",),
    "normal": ("mean deviation",),
    "uniform": ("lower upper",),
    "loguniform": ("low high",),
    "triangular": ("low mode high",),
    "beta": ("alpha beta",),
    "gamma": ("shape scale",),
}
"""The names by which the native format takes the arguments of each form of a law."""

OPERATIONS: dict[str, Sequence[int]] = {
    **dict.fromkeys(("add", "sub", "mul", "div", "min", "max", "mean", "and", "or"), range(1, 1 << 30)),
    **dict.fromkeys(("neg", "abs", "exp", "log", "log10", "sqrt", "ceil", "floor", "not"), (1,)),
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"), (1,)),
    **dict.fromkeys(("pow", "mod", "eq", "df", "lt", "gt", "leq", "geq"), (2,)),
    "ite": (3,),
}
"""Arithmetic, under its Open-PSA names, with its argument counts. Truth values are 1 and 0."""

FAILURE_LAWS = {name: entry.counts for name, entry in LAWS.items() if entry.kind == "failure"}
TESTED_LAWS = ("periodic_test", "any_test")
DISTRIBUTIONS = {name: entry.counts for name, entry in LAWS.items() if entry.kind == "distribution"}
FUNCTIONS = {"time": (0,), **{name: entry.counts for name, entry in LAWS.items()}, **OPERATIONS}


class OwnFunction(str):
    """The name of a law that one model has made for itself. Two are equal if their keys are."""

    key: Hashable
    definition: "Definition"

    def __new__(cls, name: str, key: Hashable = None, definition: "Definition | None" = None) -> "OwnFunction":
        made = super().__new__(cls, name)
        vars(made).update(key=key, definition=definition)
        return made

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OwnFunction) and self.key == other.key

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def is_failure_law(function: str) -> bool:
    return function in FAILURE_LAWS or isinstance(function, OwnFunction)


def definition_of(function: str) -> "Definition":
    return function.definition if isinstance(function, OwnFunction) else _registered(function)


@cache
def _registered(function: str) -> "Definition":
    module = LAWS[function].module if function in LAWS else "arithmetic"
    definition: Definition = import_module(f"ftsolve.laws.families.{module}").DEFINITIONS[function]
    return definition
