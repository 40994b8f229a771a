"""Numeric expressions: failure laws, distributions and arithmetic."""

from typing import NamedTuple, TypeAlias


class Parameter(NamedTuple):
    """A use of a named parameter. All its uses share one draw in a Monte-Carlo trial."""

    name: str


class Call(NamedTuple):
    """One of `FUNCTIONS`, applied."""

    function: str
    arguments: tuple["Law", ...] = ()


Law: TypeAlias = float | Parameter | Call

TIME = Call("time")
"""The mission time."""

_ONE_OR_MORE = range(1, 1 << 30)

FAILURE_LAWS = {
    "exponential": (2,),  # rate, t
    "glm": (4,),  # probability on demand, failure rate, repair rate, t
    "weibull": (4,),  # scale, shape, shift, t
    "periodic_test": (4, 5, 11),  # the three forms of Open-PSA, in its argument order
}
"""Laws of time, with their argument counts. The last argument is the time."""

DISTRIBUTIONS = {
    "lognormal": (2, 3),  # mean, error factor, its confidence level (0.95)
    "lognormal_log": (2,),  # mu, sigma
    "normal": (2,),  # mean, standard deviation
    "uniform": (2,),  # lower, upper
    "beta": (2,),  # alpha, beta
    "gamma": (2,),  # shape, scale
    "histogram": range(3, 1 << 30, 2),  # lower bound, then each bin's upper bound and value
}

OPERATIONS = {
    **dict.fromkeys(("add", "sub", "mul", "div", "min", "max", "mean", "and", "or"), _ONE_OR_MORE),
    **dict.fromkeys(("neg", "abs", "exp", "log", "log10", "sqrt", "ceil", "floor", "not"), (1,)),
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"), (1,)),
    **dict.fromkeys(("pow", "mod", "eq", "df", "lt", "gt", "leq", "geq"), (2,)),
    "ite": (3,),
}
"""Arithmetic, under its Open-PSA names. Truth values are 1 and 0."""

FUNCTIONS = {"time": (0,), "interval": (2, 3), **FAILURE_LAWS, **DISTRIBUTIONS, **OPERATIONS}
"""An interval has its two ends, and may have a point value in place of its midpoint."""
