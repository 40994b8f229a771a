"""The one evaluator of laws: for a point, for many instants, or for a block of trials.

A law that is given a bad argument yields NaN, which counts as an error only once it reaches an input: the branch of an
`ite` that is not taken may well be undefined.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ftsolve.laws.definition import Definition, Draws
from ftsolve.laws.domains import AMOUNT, CHANCE, Domain, Numbers, Pair, complement
from ftsolve.laws.inputs import Point
from ftsolve.laws.program import LawProgram, LawStep, Result
from ftsolve.laws.registry import DISTRIBUTIONS, definition_of
from ftsolve.model import ModelError
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget

VALUES_AT_ONCE = tuning.LAW_CHUNK_VALUES


class Evaluation:
    """Runs the steps of a program.

    A distribution takes its mean. With `draws` it is sampled instead, and values out of range are clipped. An interval
    takes its midpoint, or with `end` its lower (0) or upper (1) end.
    """

    def __init__(
        self, program: LawProgram, draws: Callable[[str], Draws] | None = None, end: int | None = None
    ) -> None:
        self._program, self._draws, self._end = program, draws, end
        self._timed = program.timed
        self._pending = list(range(len(program.steps)))
        self._time: Numbers = None
        self.values: list[Pair] = [(None, None)] * len(program.steps)
        self.clipped: Counter[str] = Counter()
        """How many draws were clipped, by the description of the event or parameter that they belong to."""

    def at(self, time: Numbers) -> list[Pair]:
        """Returns (p, q) of each result at an instant, or at an array of them.

        Later calls redo only the steps that depend on time.
        """
        with np.errstate(all="ignore"):
            self._run_steps(time)
            return self._results()

    def unchecked_at(self, time: Numbers) -> list[Pair]:
        """Like `at`, but a result that is undefined or out of range is returned as it is."""
        with np.errstate(all="ignore"):
            self._run_steps(time)
        return [self.values[result.step] for result in self._program.results]

    def _run_steps(self, time: Numbers) -> None:
        self._time = time
        for index in self._pending:
            self.values[index] = self._step(self._program.steps[index])
        self._pending = [index for index in self._pending if self._timed[index]]

    def clip(self, values: Numbers, domain: Domain, owner: str) -> Numbers:
        if domain.holds_all(values):
            return values
        # An overflow is an error, so it becomes NaN and is not clipped.
        clipped = np.where(np.isinf(values) & (domain.highest > 1), np.nan, np.clip(values, *domain[1:3]))
        if count := int(np.count_nonzero(np.abs(values - clipped) > 0)):
            self.clipped[owner] += count
        return clipped

    def _step(self, step: LawStep) -> Pair:
        if step.function == "number":
            return np.float64(step.number), None
        if step.function == "time":
            return np.multiply(self._time, step.number), None
        arguments = [self.values[index] for index in step.arguments]
        if step.function == "interval" and self._end is not None:
            return np.where(arguments[0][0] <= arguments[1][0], arguments[self._end][0], np.nan), None
        definition = definition_of(step.function)
        if self._draws is None:
            return definition.apply(arguments)
        draws = self._draws(step.key) if step.function in DISTRIBUTIONS else None
        values = [argument[0] for argument in arguments]
        domains = definition.domains(len(values)).values()
        if all(map(Domain.holds_all, domains, values)) and not definition.relations(values):
            return definition.unchecked(arguments, draws)
        for index, domain in enumerate(domains):
            if domain.closed and values[index].ndim:
                arguments[index] = self.clip(values[index], domain, step.owner.description), None
        return definition.apply(arguments, draws)

    def _results(self) -> list[Pair]:
        if self._draws is not None:  # Results cannot be shared, since each counts its own clipped draws.
            return [self._result(result) for result in self._program.results]
        known: dict[tuple[int, bool], Pair] = {}
        for result in self._program.results:
            if (result.step, result.is_event) not in known:
                known[result.step, result.is_event] = self._result(result)
        return [known[result.step, result.is_event] for result in self._program.results]

    def _result(self, result: Result) -> Pair:
        p, q = self.values[result.step][0], complement(self.values[result.step])
        domain = CHANCE if result.is_event else AMOUNT
        if domain.holds_all(p):
            return p, q
        if self._draws is not None:
            p = self.clip(p, domain, result.owner.description)
        elif result.is_event:
            p = np.where((p > 1) & (p < 1 + 1e-15), 1, p)  # Rounding may have carried it just past 1.
        if not domain.holds_all(p):
            raise self._error(result, domain, int(np.argmin(domain.holds(p))))
        return p, np.clip(q, 0, 1)

    def _error(self, result: Result, domain: Domain, lane: int) -> ModelError:
        """Returns the error for a bad result. An undefined value is followed back to the step where it arose."""

        def pick(values: Numbers) -> float:
            return float(np.ravel(values)[lane if np.ndim(values) else 0])

        index = result.step
        when = f" at time {pick(self._time):g}" if self._timed[index] else ""
        when += " in a trial" if self._draws else "" if self._end is None else " at the end of an interval"
        if np.isfinite(value := pick(self.values[index][0])):
            message = f"{result.owner.description} is {value!r}{when}; it must be {domain.description}"
            return ModelError(message, result.owner.place)
        while True:
            step = self._program.steps[index]
            values = [pick(self.values[argument][0]) for argument in step.arguments]
            undefined = [a for a, value in zip(step.arguments, values, strict=True) if not np.isfinite(value)]
            if not undefined:
                return ModelError(f"in {step.owner.description}{when}, {_fault(step, values)}", step.owner.place)
            taken = step.function == "ite" and np.isfinite(values[0])
            index = step.arguments[1 if values[0] else 2] if taken else undefined[0]


def points_of(
    program: LawProgram, input_count: int, instants: Sequence[float | None], end: int | None, budget: Budget
) -> Iterator[Point]:
    """Yields the values of the program's results at each instant. All other inputs are 0."""
    evaluation = Evaluation(program, end=end)
    stride = max(1, VALUES_AT_ONCE // max(1, len(program.steps), input_count))
    for start in range(0, len(instants), stride):
        budget.check()
        times = instants[start : start + stride]
        p, q = np.zeros((len(times), input_count)), np.ones((len(times), input_count))
        pairs = evaluation.at(np.array(times) if len(times) > 1 else times[0])
        for result, pair in zip(program.results, pairs, strict=True):
            p[:, result.input], q[:, result.input] = pair
        p += 0.0  # This turns -0.0 into 0.0.
        for row, time in enumerate(times):
            yield Point(time, p[row].tolist(), q[row].tolist())


def _fault(step: LawStep, values: list[float]) -> str:
    """Says why the step has no value at these arguments."""
    definition = Definition() if step.function in ("number", "time") else definition_of(step.function)
    for value, (name, domain) in zip(values, definition.domains(len(values)).items(), strict=False):
        if not domain.holds(value):
            return f"the {name} of {step.function} is {value!r}; it must be {domain.description}"
    call = f"{step.function}({', '.join([f'{value:g}' for value in values[:11]] + ['...'] * (len(values) > 11))})"
    broken = [fault for holds, fault in definition.relations(values) if not holds]
    return f"{call} {broken[0] if broken else 'has no finite value'}"
