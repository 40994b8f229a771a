"""The arguments that laws and distributions accept."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

from ftsolve.analysis.laws_failure import Numbers

_LARGEST = sys.float_info.max


class Domain(NamedTuple):
    description: str
    lowest: float
    highest: float = _LARGEST
    closed: bool = True
    """A draw beyond the ends may be moved onto them."""

    def holds(self, values: Numbers) -> Numbers:
        return (values >= self.lowest) & (values <= self.highest)


ANY = Domain("finite", -_LARGEST)
CHANCE = Domain("in [0, 1]", 0.0, 1.0)
AMOUNT = Domain("0 or more", 0.0)
POSITIVE = Domain("above 0", 5e-324, closed=False)

_RATE, _REPAIR, _TIME = {"failure rate": AMOUNT}, {"repair rate": AMOUNT}, {"time": AMOUNT}
_SCHEDULE = {"period": POSITIVE, "first test": AMOUNT}
_SPREAD = {"mean": AMOUNT, "error factor": Domain("1 or more", 1.0)}
_SIGNATURES: list[tuple[str, dict[str, Domain]]] = [
    ("exponential", _RATE | _TIME),
    ("glm", {"probability on demand": CHANCE} | _RATE | _REPAIR | _TIME),
    ("weibull", {"scale": POSITIVE, "shape": POSITIVE, "shift": AMOUNT} | _TIME),
    ("periodic_test", _RATE | _SCHEDULE | _TIME),
    ("periodic_test", _RATE | _REPAIR | _SCHEDULE | _TIME),
    (
        "periodic_test",
        (_RATE | {"failure rate in a test": AMOUNT} | _REPAIR | _SCHEDULE)
        | {"probability of failure by a test": CHANCE, "duration": AMOUNT, "availability in a test": CHANCE}
        | ({"coverage": CHANCE, "probability of a bad restart": CHANCE} | _TIME),
    ),
    ("lognormal", _SPREAD),
    ("lognormal", _SPREAD | {"level": Domain("between 0.5 and 1", 0.5 + 2**-53, 1 - 2**-53, closed=False)}),
    ("lognormal_log", {"mu": ANY, "sigma": AMOUNT}),
    ("normal", {"mean": ANY, "standard deviation": AMOUNT}),
    ("beta", {"alpha": POSITIVE, "beta": POSITIVE}),
    ("gamma", {"shape": POSITIVE, "scale": POSITIVE}),
]
_DOMAINS = {(function, len(domains)): domains for function, domains in _SIGNATURES}


def domains_of(function: str, count: int) -> dict[str, Domain]:
    """By the arguments' names, in their order; empty for a function that takes any number."""
    return _DOMAINS.get((function, count), {})


def relations(function: str, arguments: Sequence[Numbers]) -> list[tuple[Numbers, str]]:
    """The conditions between arguments: where each holds, and what is wrong elsewhere."""
    if function == "interval" and len(arguments) == 3:
        return [(arguments[a] <= arguments[b], "has its value outside its ends") for a, b in ((0, 2), (2, 1))]
    if function in ("uniform", "interval"):
        return [(arguments[0] <= arguments[1], "has its lower end above its upper end")]
    if function == "histogram":
        bounds = [arguments[0], *arguments[1::2]]
        return [(a < b, "needs bounds that rise") for a, b in zip(bounds, bounds[1:], strict=False)]
    if function == "periodic_test" and len(arguments) == 11:
        return [
            (arguments[6] <= arguments[3], "has a test that lasts longer than its period"),
            ((arguments[7] == 0) | (arguments[7] == 1), "needs 0 or 1 for the availability in a test"),
        ]
    return []
