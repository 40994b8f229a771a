"""The top's derivative by each parameter: the exact derivatives by its inputs, times those of their laws."""

from collections.abc import Iterator, Sequence
from math import fsum, isnan, nan

from ftsolve.analysis.importance.contributions import Derivative
from ftsolve.analysis.methods.conditionals import Solution, certain_events, with_constants
from ftsolve.analysis.time.schedules import moving_jump
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point
from ftsolve.laws.slopes import Slopes


class Parameters:
    """The derivatives of one target by those of the parameters in `names` that it depends on."""

    def __init__(self, built: BuiltModel, target: Target, names: Sequence[str], average: bool) -> None:
        self._run, self._average = built.run, average
        below = built.inputs_of([with_constants(built, target, certain_events(built))])
        inputs = {index: built.inputs[index] for index in below if not isinstance(built.inputs[index].law, float)}
        built.data.require(inputs)
        self._slopes = Slopes(built.model, names, inputs, built.run)
        self.inputs = self._slopes.inputs
        """The events and the frequencies whose laws use a parameter."""

    def derivatives(
        self, points: Sequence[Point], by_point: Sequence[Sequence[Solution]]
    ) -> Iterator[dict[str, Derivative]]:
        """Yields the derivatives at each point. `by_point` has a solution for each phase."""
        moving = self._moving_a_jump(points[0].time) if self._average and points[0].time is not None else set()
        for point, phases in zip(points, by_point, strict=True):
            gradient = {i: fsum([phase.conditionals[i].difference or 0.0 for phase in phases]) for i in self.inputs}
            uses: dict[str, list[tuple[float, float]]] = {}
            for name, x, index, inner in self._slopes.at(point.time or 0.0):
                uses.setdefault(name, []).append((x, gradient[index] * inner if gradient[index] else 0.0))
            yield {name: self._derivative(name, uses[name], name in moving) for name in sorted(uses)}

    def _derivative(self, name: str, uses: list[tuple[float, float]], moves_a_jump: bool) -> Derivative:
        """Each use has the parameter's value and a term of the slope. The value differs only between phases."""
        value, slope = uses[0][0], fsum([term for _, term in uses])
        if moves_a_jump:
            self._run.warn(f"'{name}' moves the time at which a law jumps, so --average gives no derivative by it")
            return Derivative(value, nan, nan)
        if isnan(slope):
            self._run.warn(f"a law has a step or a corner at the value of '{name}', so there is no derivative")
        is_shared = all(x == value for x, _ in uses)
        return Derivative(value if is_shared else None, slope, fsum([x * term for x, term in uses]))

    def _moving_a_jump(self, time: float) -> set[str]:
        """The derivative of a mean is the mean of the derivative only if the jumps stay where they are."""
        return {
            name
            for names, program, is_parameter in self._slopes.examples()
            if moving_jump(program, time, is_parameter)
            for name in names
        }
