"""A compiled model on NumPy's arrays: a row for each point, and a column for each input that varies."""

from collections.abc import Iterator, Sequence

import numpy as np

from ftsolve.compile.compiled import Compiled
from ftsolve.compile.differences import RESIDUES, Difference, Precision, settled
from ftsolve.kernel.tape.lanes import Lanes
from ftsolve.kernel.tape.precise import MODULUS, differences
from ftsolve.laws.domains import Numbers
from ftsolve.laws.inputs import Point
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run

# A difference below this fraction of its operands has lost too many digits in that arithmetic.
KEPT_BY_DOUBLES = 1e-4
KEPT_BY_DOUBLE_DOUBLES = 1e-19


class ArrayEvaluator:
    """Evaluates outputs at points that give the `varying` inputs. All others keep their values in `fixed`."""

    def __init__(self, compiled: Compiled, varying: Sequence[int], fixed: Point, run: Run) -> None:
        self._compiled, self._varying, self._run = compiled, list(varying), run
        self._fixed = np.zeros(compiled.tape.inputs)
        self._fixed[: len(fixed.p)] = fixed.p
        self._lanes: dict[tuple[int, bool], Lanes] = {}
        self._relevant: dict[int, Numbers] = {}

    def value(self, output: int, point: Numbers) -> float:
        p = self._all_inputs(point)
        return self._compiled.tape.evaluate(p.tolist(), (1 - p).tolist(), [output])[0]

    def values(self, output: int, points: Numbers) -> Numbers:
        found = np.empty(len(points))
        for chunk, rows in self._in_lanes(output, False, points):
            found[chunk] = rows[0]
        return found

    def gradients(self, output: int, points: Numbers) -> Numbers:
        """Returns P(top | e) - P(top | not e) for each point and event, in finer arithmetic where it cancels."""
        found = np.empty(points.shape)
        relevant, count = self._relevant_inputs(output), len(self._varying)
        for chunk, rows in self._in_lanes(output, True, points):
            given, given_not = rows[:count].T, rows[count:].T
            found[chunk] = np.where(relevant, given - given_not, 0.0)
            lost = (relevant & (np.abs(found[chunk]) < KEPT_BY_DOUBLES * given)).any(axis=1)
            for row in np.flatnonzero(lost):
                found[chunk.start + row] = self._gradient_in_double_doubles(
                    output, points[chunk.start + row], given[row], relevant
                )
        return found

    def _gradient_in_double_doubles(self, output: int, point: Numbers, given: Numbers, relevant: Numbers) -> Numbers:
        slopes = np.empty(len(self._fixed))
        differences(self._compiled.tape, self._all_inputs(point), output, slopes)
        found = np.where(relevant, slopes[self._varying], 0.0)
        if (relevant & (np.abs(found) < KEPT_BY_DOUBLE_DOUBLES * given)).any():
            return self._gradient_in_long_integers(output, point)
        return found

    def _gradient_in_long_integers(self, output: int, point: Numbers) -> Numbers:
        p, compiled = self._all_inputs(point), self._compiled._replace(values=[output])
        at = Point(None, p.tolist(), (1 - p).tolist())

        def compute(precision: Precision) -> list[Difference]:
            _, given_not, given = precision.cofactors(compiled, at)
            return [(given[index], given_not[index], precision.one) for index in self._varying]

        return np.array(settled(self._run, compiled, compute), np.float64)

    def _relevant_inputs(self, output: int) -> Numbers:
        """Returns which of the varying inputs the output depends on at all.

        The derivative is a polynomial. If it is 0 at a random point, modulo a large prime, it is taken to be 0
        everywhere.
        """
        if output not in self._relevant:
            p = self._all_inputs(np.random.default_rng(0).random(len(self._varying)) / 2).tolist()
            compiled = self._compiled._replace(values=[output])
            _, given_not, given = RESIDUES.cofactors(compiled, Point(None, p, [1 - value for value in p]))
            self._relevant[output] = np.array([(given[i] - given_not[i]) % MODULUS != 0 for i in self._varying], bool)
        return self._relevant[output]

    def _in_lanes(self, output: int, backward: bool, points: Numbers) -> Iterator[tuple[slice, Numbers]]:
        """Yields each chunk of the points with the output's values, or if `backward` its conditional values."""
        if (output, backward) not in self._lanes:
            wanted = ([], [(output, self._varying)]) if backward else ([output], [])
            self._lanes[output, backward] = self._compiled.lanes(*wanted)
        lanes = self._lanes[output, backward]
        inputs = dict(enumerate(zip(self._fixed[:, None], 1 - self._fixed[:, None], strict=True)))
        stride = max(256, tuning.ARRAY_CHUNK_VALUES // max(1, len(self._varying)) // 32 * 32)
        for start in range(0, len(points), stride):
            p = np.ascontiguousarray(points[start : start + stride].T)
            inputs.update(zip(self._varying, zip(p, 1 - p, strict=True), strict=True))
            rows = np.empty((lanes.row_count, p.shape[1]))
            lanes.run(self._run.budget, inputs, rows)
            yield slice(start, start + p.shape[1]), rows

    def _all_inputs(self, point: Numbers) -> Numbers:
        p = self._fixed.copy()
        p[self._varying] = point
        return p
