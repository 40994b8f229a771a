"""A life of several phases in a row, each of which ends at the same constant rate. There is no repair."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, xlogy

from ftsolve.laws.definition import FailureLaw, Relation
from ftsolve.laws.domains import RATE, TIME, Domain, Numbers, Pair


def _density(phases: Numbers, exposure: Numbers) -> Numbers:
    """The derivative of the probability by rate * time."""
    return np.exp(xlogy(phases - 1, exposure) - exposure - gammaln(phases))


class Erlang(FailureLaw):
    signatures = ({"number of phases": Domain("1 or more", 1.0, closed=False)} | RATE | TIME,)
    monotone = True

    def value(self, phases: Numbers, rate: Numbers, time: Numbers) -> Pair:
        return gammainc(phases, rate * time), gammaincc(phases, rate * time)

    def rates(self, value: Pair, phases: Numbers, rate: Numbers, time: Numbers) -> Pair:
        return rate * _density(phases, rate * time), np.float64(0)

    def slope(self, position: int, arguments: Sequence[Numbers]) -> Numbers | None:
        phases, rate, time = arguments
        return (time if position == 1 else rate) * _density(phases, rate * time) if position else None

    def relations(self, values: Sequence[Numbers]) -> list[Relation]:
        return [(values[0] == np.floor(values[0]), "needs a whole number of phases")]


DEFINITIONS = {"erlang": Erlang()}
