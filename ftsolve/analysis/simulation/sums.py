"""What a simulation estimates: a weighted sum of roots, and variants of it. All is plain data for any machine."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from hashlib import blake2b
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftsolve.compile.reduced import Core
from ftsolve.kernel.simulation.sampler import Sampler
from ftsolve.logic.modules import Module
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]


def seed_of(*keys: object) -> int:
    """Returns the seed of an independent random stream for each different list of keys."""
    return int.from_bytes(blake2b(repr(keys).encode(), digest_size=8).digest())


class Lists(NamedTuple):
    """Lists of indices, end to end. List i is `indices[starts[i]:starts[i + 1]]`."""

    starts: Indices
    indices: Indices
    numbers: Floats
    """One for each index, or for each list."""

    @staticmethod
    def of(lists: Sequence[Sequence[int]] | Sequence[Mapping[int, float]], numbers: Iterable[float] = ()) -> "Lists":
        starts = np.cumsum([0, *map(len, lists)], dtype=np.uint32)
        return Lists(starts, np.fromiter(chain.from_iterable(lists), np.uint32), np.fromiter(numbers, np.float64))


NO_CUTSETS = Lists.of([])


class Shift(NamedTuple):
    """A variant of a sum: what it adds to the probabilities of some variables, and to the weights of some roots."""

    of_variables: Mapping[int, float] = {}
    of_roots: Mapping[int, float] = {}


def packed(shifts: Sequence[Shift]) -> tuple[Lists, Lists]:
    def lists(mappings: list[Mapping[int, float]]) -> Lists:
        return Lists.of(mappings, (number for mapping in mappings for number in mapping.values()))

    return lists([shift.of_variables for shift in shifts]), lists([shift.of_roots for shift in shifts])


class SampledLogic:
    """A module whose roots all differ, with the arrays from which the kernel reads it."""

    def __init__(self, module: Module) -> None:
        self.module, self.variables = module, len(module.variables)
        self._starts, self._literals, _ = Lists.of([()] * self.variables + module.gates)
        self._roots = np.array(module.roots, np.uint32)
        self.digest = blake2b(b"".join(map(bytes, (self._starts, self._literals, self._roots)))).digest()
        self.cost = len(self._literals) + tuning.SIMULATION_DRAW_COST * self.variables
        """That of drawing and evaluating one tile."""

    def sampler(self, budget: Budget, cutsets: Lists) -> Sampler:
        return Sampler(budget, self.variables, self._starts, self._literals, self._roots, cutsets)

    @cached_property
    def selected(self) -> Module:
        """One root for the whole sum: some root holds, and so does a new variable that *selects* it.

        The selectors follow the other variables. A single root needs none.
        """
        module, count = self.module, len(self.module.roots)
        if count == 1:
            return module
        first_gate = 2 * self.variables
        *gates, roots = (
            [a if a < first_gate else a + 2 * count for a in each] for each in [*module.gates, module.roots]
        )
        first_pair = self.variables + count + len(gates)
        gates += [[first_gate + 2 * index, root] for index, root in enumerate(roots)]
        gates.append([2 * (first_pair + index) + 1 for index in range(count)])
        return Module([*module.variables, *[0] * count], gates, [2 * (first_pair + count) + 1])


class RootSum(NamedTuple):
    """known + the sum of weight * P(root). No number is negative."""

    logic: SampledLogic
    p: Floats
    q: Floats
    weights: Floats
    known: float = 0.0

    @staticmethod
    def of(logic: SampledLogic, values: Floats) -> "RootSum":
        """`values` has all of p, then q, the weights, and the known part."""
        count = logic.variables
        p, q = np.minimum(values[: 2 * count], 1.0).reshape(2, count)
        return RootSum(logic, p, q, values[2 * count : -1], float(values[-1]))

    @property
    def total_weight(self) -> float:
        return float(self.weights.sum())

    def stream(self, seed: int) -> int:
        """Different sums get independent random numbers, so that their errors add in variance."""
        return seed_of(seed, blake2b(b"".join([self.logic.digest, *map(bytes, self[1:4])])).digest())

    def with_selectors(self) -> tuple[list[float], list[float]]:
        """The p and q of the variables of `logic.selected`. A root is selected with its share of the weight."""
        shares = self.weights / self.total_weight if len(self.weights) > 1 else np.empty(0)
        return np.concatenate([self.p, shares]).tolist(), np.concatenate([self.q, 1 - shares]).tolist()

    def sampler(self, budget: Budget, cutsets: Lists = NO_CUTSETS) -> Sampler:
        sampler = self.logic.sampler(budget, cutsets)
        sampler.set_point(self.p, self.q, self.weights)
        return sampler


def sum_of_core(core: Core, known: float) -> RootSum:
    return RootSum(SampledLogic(core.logic), np.array(core.p), np.array(core.q), np.array([core.scale]), known)
