"""The range of a module with few dependent variables, from a table of its probability in each of their states.

The module's probability is linear in the joint distribution of each group. With one group, its extremes are therefore
those of a linear program. With several independent groups, they lie at vertices of each group's set of possible
distributions, which can be listed for a small group.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import prod

import numpy as np

from ftsolve.analysis.bounds.dependence.program import Optimum, StateProgram, both_ends, marginals_of
from ftsolve.compile.pipeline import write_part
from ftsolve.kernel.tape.lanes import lanes_of
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.domains import Numbers
from ftsolve.laws.inputs import Ends
from ftsolve.logic.modules import Module
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run


class _TabledValues:
    """`StateValues` from an array with a value for each state."""

    def __init__(self, values: Numbers) -> None:
        self._values, self.size = values, len(values)
        self._states = states_of(self.size.bit_length() - 1).astype(float)
        self._bits = 1 << np.arange(self._states.shape[1])[::-1]

    def value_of(self, state: Numbers) -> float:
        return float(self._values[state @ self._bits])

    def choose(self, prices: Numbers, state: Numbers) -> None:
        state[:] = self._states[np.argmax(self._values - self._states @ np.minimum(prices, 1e300))]


class StateTable:
    """`signs` has, for each variable, 1 if it occurs only plain, -1 if only negated, and 0 if both ways."""

    def __init__(self, module: Module, signs: Sequence[int], run: Run) -> None:
        self._signs, self._run = signs, run
        tape = Tape(run.budget, len(module.variables))
        self._lanes = lanes_of(tape, write_part(module, True, tape, tape.pairs(), run)[0])

    def extremes(self, box: Sequence[Ends], groups: list[list[int]]) -> tuple[Ends, bool]:
        """Returns the module's range, and whether both ends are attained.

        The groups are independent of each other. A variable outside them that has an interval must have one sign.
        """
        groups = sorted(groups, key=len)
        variables = [variable for group in groups for variable in group]
        low, high, flipped = marginals_of([box[variable] for variable in variables])
        # The vertices of the smaller groups are listed. The others go into one linear program, as if they were one
        # group, which can only widen the range.
        group_vertices: list[Numbers] = []
        listed = 0
        for group in groups if len(groups) > 1 else ():
            if len(group) > tuning.DEPENDENCE_VERTEX_MAX_EVENTS:
                break
            self._run.budget.check()
            group_vertices.append(vertices(low[listed : listed + len(group)], high[listed : listed + len(group)]))
            listed += len(group)
        if len(group_vertices) < len(groups) or prod(map(len, group_vertices)) > tuning.DEPENDENCE_MAX_VERTICES:
            while len(group_vertices) == len(groups) or prod(map(len, group_vertices)) > tuning.DEPENDENCE_MAX_PROGRAMS:
                listed -= len(groups[len(group_vertices) - 1])
                group_vertices.pop()
        states = (states_of(len(variables)) ^ flipped).T.astype(float, order="C")
        tables = [self._table(box, dict(zip(variables, states, strict=True)), side) for side in (0, 1)]

        def greatest(truth: int, sign: int) -> Optimum:
            values = sign * tables[(sign > 0) == truth][truth][None]
            for distributions in group_vertices:
                self._run.budget.require(8 * values.size * len(distributions) // distributions.shape[1])
                values = distributions @ values.reshape(len(values), distributions.shape[1], -1)
                values = values.reshape(-1, values.shape[2])
            if len(group_vertices) == len(groups):
                return Optimum(float(values.max()), True)
            programs = (StateProgram(_TabledValues(row), low[listed:], high[listed:], self._run) for row in values)
            bound, attained = max(program.solve() for program in programs)
            return Optimum(bound, attained and len(group_vertices) + 1 == len(groups))

        return both_ends(greatest)

    def _table(self, box: Sequence[Ends], states: dict[int, Numbers], side: int) -> Numbers:
        """Returns the module's q and p in each state.

        The other variables are at the ends that make p least (side 0) or greatest (side 1).
        """
        inputs = {v: np.array(ends[side ^ (self._signs[v] < 0)])[::-1, None] for v, ends in enumerate(box)}
        rows = np.empty((2, 1 << len(states)))
        pairs = {v: (p, q) for v, (p, q) in inputs.items()} | {v: (p, 1 - p) for v, p in states.items()}
        self._lanes.run(self._run.budget, pairs, rows)
        return rows


def states_of(count: int) -> Numbers:
    """Returns a row of 0 and 1 for each state of so many events.

    The first event is the highest bit of the row's number.
    """
    return (np.arange(1 << count)[:, None] >> np.arange(count)[::-1] & 1).astype(np.uint8)


def vertices(low: Numbers, high: Numbers) -> Numbers:
    """Returns the vertices of the set of joint distributions whose marginals lie between `low` and `high`.

    There is a row for each vertex, and a column for each state. A vertex is a basic feasible solution: some marginals
    are at an end of their interval, and as many states plus one have any mass. The arithmetic is in whole numbers, so
    that the smallest masses are exact too.
    """
    count = len(low)
    denominator = max(Fraction(end).denominator for end in (*low, *high))
    ends = np.array([[int(Fraction(end) * denominator) for end in side] for side in (low, high)], object)
    found = set()
    for sides in product(*((0,) if a == b else (0, 1, None) for a, b in zip(low, high, strict=True))):
        tight = tuple(event for event, side in enumerate(sides) if side is not None)
        supports, adjugates, determinants = _bases(count, tight)
        given = np.array([*(ends[sides[event], event] for event in tight), denominator], object)
        nearly_feasible = (adjugates @ (given / denominator).astype(float) > -1e-9).all(axis=1)
        for support, adjugate, determinant in zip(
            supports[nearly_feasible], adjugates[nearly_feasible], determinants[nearly_feasible].tolist(), strict=True
        ):
            masses = adjugate.astype(object) @ given
            marginals = masses @ states_of(count)[support].astype(object)
            if min(masses) >= 0 and all(ends[0] * determinant <= marginals) and all(marginals <= ends[1] * determinant):
                vertex = np.zeros(1 << count)
                vertex[support] = masses / (denominator * determinant)
                found.add(tuple(vertex))
    return np.array(sorted(found))


@cache
def _bases(count: int, tight: tuple[int, ...]) -> tuple[Numbers, Numbers, Numbers]:
    """Returns the sets of states whose masses the `tight` marginals determine.

    With each set come the adjugate and the determinant of its matrix, whose quotient is the inverse.
    """
    rows = np.vstack((states_of(count).T[list(tight)], np.ones(1 << count)))
    supports = np.array(list(combinations(range(1 << count), len(rows))))
    matrices = rows[:, supports].transpose(1, 0, 2)
    determinants = np.abs(np.linalg.det(matrices)).round().astype(int)
    regular = determinants > 0
    adjugates = np.linalg.inv(matrices[regular]) * determinants[regular, None, None]
    return supports[regular], adjugates.round().astype(int), determinants[regular]
