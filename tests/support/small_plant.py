"""A plant of two files, small enough for truth tables, and what each command must say of it. No solver code is used."""

from itertools import combinations, product
from math import exp, prod
from typing import NamedTuple

from numpy.polynomial.legendre import leggauss

RATE, MISSION = 1e-3, 200
"""The event `a` wears out at this rate. The others are constant."""
CONSTANT = {"b": 0.2, "c": 0.3, "d": 0.4, "e": 1e-4}
CUTOFF = 1e-3
"""Only the cutsets with `e` are below it, in every case and at every time that the tests use."""


class File(NamedTuple):
    name: str
    frequency: float
    cutsets: tuple[str, ...]
    """Of its one gate. Each letter is an event."""

    def text(self, b="0.2"):
        laws = "".join(f"p({event}) = {law};\n" for event, law in (CONSTANT | {"b": b}).items())
        gate = " | ".join(" & ".join(cutset) for cutset in self.cutsets)
        return (
            f"time = {MISSION};\ninitiator i_{self.name} = {self.frequency};\n"
            f"tree i_{self.name} {{ s_{self.name}: g -> damage; }}\ng := {gate};\np(a) = exponential({RATE});\n{laws}"
        )

    def above_cutoff(self):
        return self._replace(cutsets=tuple(cutset for cutset in self.cutsets if "e" not in cutset))

    def value(self, p):
        """The frequency, from the truth table."""
        states = ({event for event, fails in zip(p, row, strict=True) if fails} for row in product((0, 1), repeat=5))
        failed = (state for state in states if any(state.issuperset(cutset) for cutset in self.cutsets))
        return self.frequency * sum(prod(p[e] if e in state else 1 - p[e] for e in p) for state in failed)

    def mcub(self, p):
        return self.frequency * (1 - prod(1 - prod(p[event] for event in cutset) for cutset in self.cutsets))

    def cutset_values(self, p):
        return {" & ".join(cutset): self.frequency * prod(p[event] for event in cutset) for cutset in self.cutsets}

    def birnbaum(self, p, event):
        return self.value(p | {event: 1}) - self.value(p | {event: 0})

    def joint(self, p):
        pairs = combinations(self.events, 2)
        return {x + y: self.birnbaum(p | {y: 1}, x) - self.birnbaum(p | {y: 0}, x) for x, y in pairs}

    def failure_frequency(self, p):
        """Of the gate alone."""
        return self.birnbaum(p, "a") / self.frequency * RATE * (1 - p["a"])

    @property
    def events(self):
        return sorted(set("".join(self.cutsets)))


FILES = [File("fire", 2.0, ("ab", "acd", "ace")), File("flood", 0.5, ("abc", "ad", "abe"))]


def point(time, settings):
    return {"a": 1 - exp(-RATE * time)} | CONSTANT | settings


def mean_rule(start, stop):
    """Gauss's instants and weights, which are exact to the last digit for so smooth a curve."""
    nodes, weights = leggauss(6)
    return [(start + (stop - start) * (node + 1) / 2, weight / 2) for node, weight in zip(nodes, weights, strict=True)]
