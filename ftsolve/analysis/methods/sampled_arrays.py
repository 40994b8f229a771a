"""A sampled model on NumPy's arrays, with the methods of an `ArrayEvaluator`. Each point gets a simulation."""

from collections.abc import Sequence

import numpy as np

from ftsolve.analysis.methods.figure import Accuracy, Figure
from ftsolve.analysis.methods.sampled import Estimator, SampledModel
from ftsolve.analysis.methods.sampled_conditionals import Conditioning
from ftsolve.analysis.simulation.sums import Floats
from ftsolve.laws.inputs import Point
from ftsolve.runtime.limits import Stop
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run


class SampledEvaluator:
    """Its output 0 is the probability, and 1 the frequency."""

    def __init__(
        self, model: SampledModel, accuracy: Accuracy, varying: Sequence[int], fixed: Point, options: Options | None
    ) -> None:
        self._model, self._accuracy, self._varying, self._options = model, accuracy, list(varying), options
        self._fixed = np.zeros(model.parts.tape.inputs)
        self._fixed[: len(fixed.p)] = fixed.p

    def figure(self, output: int, point: Floats) -> Figure:
        estimator = self._estimator()
        figure = estimator.figure(self._model.at(self._all_inputs(point), bool(output)))
        estimator.tell()
        return figure

    def value(self, output: int, point: Floats) -> float:
        return self.figure(output, point).value

    def values(self, output: int, points: Floats) -> Floats:
        return np.array([self.value(output, point) for point in points])

    def gradients(self, output: int, points: Floats) -> Floats:
        found = np.zeros(points.shape)
        for row, point in zip(found, points if self._model.parts.logic.roots else (), strict=False):
            estimator = self._estimator()
            solution = Conditioning(
                self._model, self._all_inputs(point), bool(output), estimator, self._varying
            ).solution()
            row[:] = [solution.conditionals[index].difference for index in self._varying]
            estimator.tell()
        return found

    def _estimator(self) -> Estimator:
        return Estimator(run := Run(self._options), self._accuracy, Stop(run))

    def _all_inputs(self, point: Floats) -> Point:
        p = self._fixed.copy()
        p[self._varying] = point
        return Point(None, p.tolist(), (1 - p).tolist())
