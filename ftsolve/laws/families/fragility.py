"""A lognormal fragility. It has a value only at a level of a hazard, where it becomes a lognormal life."""

from collections.abc import Sequence

import numpy as np

from ftsolve.laws.definition import Definition, Draws, Relation
from ftsolve.laws.domains import AMOUNT, ANY, POSITIVE, Numbers, Pair

_SHAPE = {"Am": POSITIVE, "betaR": AMOUNT, "betaU": AMOUNT}


class Fragility(Definition):
    signatures = (_SHAPE, _SHAPE | {"class": ANY})

    def unchecked(self, arguments: Sequence[Pair], draws: Draws | None) -> Pair:
        return np.float64(np.nan), None

    def relations(self, values: Sequence[Numbers]) -> list[Relation]:
        return [(np.False_, "needs a level; give `prob` or `mc` a hazard curve with --hazard")]


DEFINITIONS = {"fragility": Fragility()}
