"""A dynamic module at one instant, and the tape that takes the chances of its outcomes."""

from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled
from ftsolve.compile.dynamic.module import DynamicModule, ModuleLaw
from ftsolve.compile.targets import Target
from ftsolve.laws.domains import Numbers
from ftsolve.laws.inputs import Point

Chances = Mapping[int, float]
"""The chance of each of a module's outcomes."""


class ModuleUse(NamedTuple):
    module: DynamicModule
    time_share: float
    laws: dict[int, ModuleLaw]
    """By the index of the input that has each."""


def uses_among(built: BuiltModel, inputs: Iterable[int]) -> list[ModuleUse]:
    uses: dict[tuple[DynamicModule, float], ModuleUse] = {}
    for index in inputs:
        name, _, is_event, share = built.inputs[index]
        if is_event and built.dynamic and (law := built.dynamic.laws.get(name)):
            uses.setdefault((law.module, share), ModuleUse(law.module, share, {})).laws[index] = law
    return list(uses.values())


class Tops(NamedTuple):
    """Targets on a tape, at a point that lacks only the inputs of the `uses`."""

    built: BuiltModel
    targets: Sequence[Target]
    compiled: Compiled
    point: Point
    uses: Sequence[ModuleUse]

    def given(self, each: Iterable[Chances]) -> Numbers:
        """Returns the targets' probabilities, given the chances in each of the `uses`."""
        self.built.run.budget.check()
        p, q = list(self.point.p), list(self.point.q)
        for use, chances in zip(self.uses, each, strict=True):
            for index, law in use.laws.items():
                p[index], q[index] = map(float, law.conditional(list(chances), np.array(list(chances.values()))))
        return np.array(self.compiled.probabilities_at(Point(self.point.time, p, q)))

    @property
    def ceilings(self) -> Numbers:
        """The most that each target can be. Factors such as frequencies can lift that above 1."""
        p = self.point.p
        return np.array([sum(prod(p[i] for i in term.factors) for term in target.terms) for target in self.targets])

    def horizon(self, use: ModuleUse) -> float:
        return (self.point.time or 0.0) * use.time_share
