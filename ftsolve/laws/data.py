"""A model's data: which instants its inputs need, and their values at each."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.laws.inputs import Input, Point, missing_data
from ftsolve.model import Model, ModelError, Place
from ftsolve.model.usage import depends_on_time
from ftsolve.runtime.run import Run

if TYPE_CHECKING:
    from ftsolve.laws.beta_factors import BetaFactorCheck
    from ftsolve.laws.program import LawProgram

MAX_TIMES = 100_000


class Watch(NamedTuple):
    """`check` is called with the instant, whenever laws that depend on time make some of these events certain."""

    events: Container[str]
    check: Callable[[Mapping[str, bool], float], None]


class Data:
    """Evaluates the laws of a model's inputs. They are named by their index in `inputs`, a list that may still grow.

    NumPy takes longer to import than most trees take to solve, so plain numbers do without it.
    """

    def __init__(
        self,
        model: Model,
        inputs: Sequence[Input],
        run: Run,
        watch: Watch | None = None,
        beta_factors: "BetaFactorCheck | None" = None,
    ) -> None:
        self.model, self.inputs, self.run = model, inputs, run
        self._watch, self._beta_factors = watch, beta_factors
        self._timed: dict[int, bool] = {}

    def require(self, inputs: Iterable[int]) -> None:
        """Raises `MissingData` unless each of the inputs has a law."""
        if missing := [self.inputs[index].name for index in inputs if self.inputs[index].law is None]:
            raise missing_data(self.model, missing)

    def depends_on_time(self, inputs: Iterable[int]) -> bool:
        return any(map(self._is_timed, inputs))

    def _is_timed(self, index: int) -> bool:
        law = self.inputs[index].law
        if isinstance(law, float):
            return False
        if id(law) not in self._timed:
            self._timed[id(law)] = depends_on_time(self.model, law)
        return self._timed[id(law)]

    def instants(self, inputs: Sequence[int], times: Sequence[float]) -> Sequence[float | None]:
        """Returns the times asked for, or else the model's mission time; [None] if no input depends on time."""
        instants = self._instants(inputs, times)
        if self._beta_factors:
            self._beta_factors.warn_if_large((self.inputs[index] for index in inputs), instants)
        return instants

    def _instants(self, inputs: Sequence[int], times: Sequence[float]) -> Sequence[float | None]:
        if len(times) > MAX_TIMES or not all(0 <= time < float("inf") for time in times):
            raise ModelError(f"give at most {MAX_TIMES:,} times, none negative or infinite", Place("--time"))
        timed = next((index for index in inputs if self._is_timed(index)), None)
        if timed is None:
            return [None]
        if times:
            return [float(time) for time in times]
        if self.model.mission_time is None:
            name = self.inputs[timed].name
            message = f"'{name}' depends on the mission time, which the model does not give; add --time, such as 8760"
            raise ModelError(message, self.model.place_of(name))
        return [self.model.mission_time]

    def points(self, inputs: Sequence[int], times: Sequence[float]) -> Iterator[Point]:
        """Yields the inputs' values at each instant. A distribution counts as its mean, an interval as its midpoint."""
        self.require(inputs)
        p, q = [0.0] * len(self.inputs), [1.0] * len(self.inputs)
        for index in inputs:
            law = self.inputs[index].law
            if not isinstance(law, float) or not 0 <= law <= (1 if self.inputs[index].is_event else 1e300):
                instants = self.instants(inputs, times)
                return self.evaluate(self.point_program(inputs), instants)
            p[index], q[index] = law, 1 - law
        return iter([Point(None, p, q)])

    def program(self, inputs: Sequence[int], alpha: float | None = None) -> "LawProgram":
        """Returns the steps that compute the inputs. With `alpha`, fuzzy numbers become their cuts at that level."""
        from ftsolve.laws.program import law_program

        self.require(inputs)
        if any(self.inputs[index].time_share != 1 for index in inputs):
            self.run.warn("as in SCRAM, each phase of an alignment sees only its fraction of the mission time")
        return law_program(self.model, {index: self.inputs[index] for index in inputs}, self.run, alpha)

    def point_program(self, inputs: Sequence[int]) -> "LawProgram":
        """Like `program`, with warnings for an analysis that takes a single value of each interval or fuzzy number."""
        program = self.program(inputs)
        if any(step.function == "interval" and len(step.arguments) == 2 for step in program.steps):
            self.run.warn("intervals count as their midpoints; `ftsolve bounds` gives the range")
        if program.uses("fuzzy"):
            self.run.warn("fuzzy numbers count as their peaks; `ftsolve bounds --alpha 0,0.5,1` gives the ranges")
        return program

    def evaluate(
        self, program: "LawProgram", instants: Sequence[float | None], end: int | None = None
    ) -> Iterator[Point]:
        """Yields the results at each instant. With `end`, intervals are at their lower (0) or upper (1) end."""
        from ftsolve.laws.evaluation import points_of

        points = points_of(program, len(self.inputs), instants, end, self.run.budget)
        return self._watched(points, program, self._watch) if self._watch else points

    def _watched(self, points: Iterator[Point], program: "LawProgram", watch: Watch) -> Iterator[Point]:
        timed = [result.input for result in program.results if result.is_event and program.timed[result.step]]
        watched = {index: name for index in timed if (name := self.inputs[index].name) in watch.events}
        for point in points:
            if states := {name: not point.q[i] for i, name in watched.items() if not (point.p[i] and point.q[i])}:
                watch.check(states, point.time or 0.0)
            yield point
