"""The subsystems of a sheet as tapes and programs of laws, each shared by all the rows that differ only in numbers.

A sheet has thousands of rows and a few shapes. A shape is compiled once, and its rows are lanes of one evaluation.
Shapes are taken from the model as it stands, so settings, cases and data files all count.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftsolve.analysis.frequency.formulas import ArrayFormulas
from ftsolve.compile.built import BuiltModel
from ftsolve.formats.tables.safety_columns import KINDS
from ftsolve.laws.data import Data
from ftsolve.laws.domains import Numbers
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.inputs import Input
from ftsolve.laws.program import LawProgram, LawStep
from ftsolve.laws.registry import TESTED_LAWS
from ftsolve.logic.common_cause import with_common_causes
from ftsolve.model import Connective, Formula, Model, ModelError, Parameter
from ftsolve.model.safety import Subsystem
from ftsolve.runtime.run import Run

INSTEAD = "`ftsolve prob --average` and `ftsolve frequency --average` solve any model"
MAX_DEPTH = 20


class Lane(NamedTuple):
    """One row of a shape."""

    shape: "Shape"
    position: int


class Constants(NamedTuple):
    """What does not depend on time, for some rows of a shape. Each array has an entry for each of those rows."""

    steps: dict[int, Numbers]
    columns: dict[str, Numbers]
    """The values of the sheet's columns."""
    schedules: list[tuple[Numbers, Numbers]]
    """The period and the first test of each schedule."""
    speeds: list[Numbers]
    """The rates at which the laws decay."""


class Shape:
    """The results of its program are the events, in the order of their numbers in the formula, and then the columns."""

    def __init__(self, formula: Formula, program: LawProgram, columns: Sequence[str], run: Run) -> None:
        self._formula, self._program, self._run = formula, program, run
        self._programs: list[LawProgram] = []
        self._events = program.results[: len(program.results) - len(columns)]
        self._columns = {
            name: one.step for name, one in zip(columns, program.results[len(self._events) :], strict=True)
        }
        self._timed = [i for i, step in enumerate(program.steps) if program.timed[i] and step.arguments]
        for index in self._timed:
            if not _is_of_a_sheet(step := program.steps[index], program):
                message = f"{step.owner.description} has a law that no sheet gives; {INSTEAD}"
                raise ModelError(message, step.owner.place)

    def add(self, program: LawProgram) -> Lane:
        self._programs.append(program)
        return Lane(self, len(self._programs) - 1)

    @cached_property
    def _numbers(self) -> Numbers:
        return np.array([[step.number for step in program.steps] for program in self._programs]).T

    @cached_property
    def _tape(self) -> tuple[ArrayFormulas, list[int], list[int]]:
        """The compiled formula, the event of each of its inputs, and the positions of those that can start it."""
        events = {str(number): 0.5 for number in range(len(self._events))}
        built = BuiltModel(Model("", gates={"down": self._formula}, events=dict(events)), self._run)
        [target] = built.targets(["down"])
        inputs = built.inputs_of([target])
        numbers = [int(built.inputs[index].name) for index in inputs]
        covered = ArrayFormulas(built, [target.terms[0].literal], inputs).compiled.covered
        timed = [k for k, n in enumerate(numbers) if self._program.timed[self._events[n].step] and inputs[k] in covered]
        return ArrayFormulas(built, [target.terms[0].literal], inputs, [inputs[k] for k in timed]), numbers, timed

    def constants(self, positions: Sequence[int], intervals: Numbers) -> Constants:
        """Each row has the test interval that `intervals` gives, or if those are NaN, its own."""
        program, numbers = self._program, self._numbers[:, positions]
        steps = [
            _number(step, column) if step.function == "number" else step
            for step, column in zip(program.steps, numbers, strict=True)
        ]
        try:
            (evaluation := Evaluation(program._replace(steps=steps))).at(0.0)
            if not np.isnan(intervals).all():
                index = self._columns["test_interval"]
                steps[index] = _number(steps[index], intervals)
                (evaluation := Evaluation(program._replace(steps=steps))).at(0.0)
        except ModelError:  # The message names the shape's first row, so the row at fault must be found.
            for position in positions:
                Evaluation(self._programs[position]).at(0.0)
            raise
        values = {
            i: np.broadcast_to(p, len(positions)) for i, (p, _) in enumerate(evaluation.values) if not program.timed[i]
        }
        schedules, speeds = dict[tuple[int, int], tuple[Numbers, Numbers]](), []
        for step in (steps[index] for index in self._timed):
            rates = 3 if step.function == "glm" else 1 if len(step.arguments) < 5 else 2
            speeds += [values[index] for index in step.arguments[step.function == "glm" : rates]]
            tests = step.arguments[rates:-1]
            schedules |= {
                pair: (values[pair[0]], values[pair[1]]) for pair in zip(tests[::2], tests[1::2], strict=True)
            }
        columns = {name: values[index] for name, index in self._columns.items()}
        return Constants(values, columns, list(schedules.values()), speeds)

    def curves(self, constants: Constants, rows: Numbers, times: Numbers) -> Numbers:
        """Returns the chance of being down, and the rates at which undetected and detected failures bring that about.

        `times` has a line of instants for each entry of `rows`, which are positions in the constants.
        """
        steps = [
            _number(step, constants.steps[index][rows, None]) if index in constants.steps else _quickest(step)
            for index, step in enumerate(self._program.steps)
        ]
        evaluation = Evaluation(LawProgram(steps, self._events, self._program.timed))
        pairs, (tape, events, timed) = evaluation.at(times), self._tape
        p, q = np.empty((2, len(events), *times.shape))
        for position, event in enumerate(events):
            p[position], q[position] = pairs[event]
        found = np.zeros((3, *times.shape))
        values = tape.at(*(one.reshape(len(events), times.size) for one in (p, q))).reshape(-1, *times.shape)
        found[0] = values[0]
        for position, given, given_not in zip(timed, values[1:], values[1 + len(timed) :], strict=False):
            step = steps[self._events[events[position]].step]
            is_detected = step.function == "glm"
            rate = evaluation.values[step.arguments[is_detected]][0]
            found[1 + is_detected] += rate * q[position] * np.maximum(given - given_not, 0)
        return found


def _number(step: LawStep, numbers: Numbers) -> LawStep:
    return LawStep("number", (), step.owner, numbers)


def _quickest(step: LawStep) -> LawStep:
    """A periodic test with repairs is `any_test` with one schedule, which is far quicker on many instants."""
    return step._replace(function="any_test") if step.function == "periodic_test" and len(step.arguments) == 5 else step


def _is_of_a_sheet(step: LawStep, program: LawProgram) -> bool:
    """Whether the law has a constant failure rate, and bends only at its tests."""
    *others, time = step.arguments
    is_long = step.function == "periodic_test" and len(others) > 4
    is_plain = program.steps[time].function == "time" and not any(program.timed[index] for index in others)
    return step.function in (*TESTED_LAWS, "glm", "exponential") and is_plain and not is_long


class Shapes:
    """Finds the lanes of a function's rows, and refuses a model in which they are not independent and in series."""

    def __init__(self, model: Model, run: Run) -> None:
        if model.substitutions or model.exclusives or model.dynamics or model.alignments or model.initiators:
            message = f"a sheet has no rules, dynamic gates, exclusive events, alignments or initiators; {INSTEAD}"
            raise ModelError(message, model.place_of(""))
        self._model, self._run = with_common_causes(model), run
        self._shapes: dict[object, Shape] = {}

    def lanes(self, function: str, rows: Iterable[Subsystem]) -> list[Lane]:
        model, lanes, seen = self._model, [], set[str]()
        gates, formula = [row.gate for row in rows], model.gates.get(function, True)
        is_series = isinstance(formula, str) or isinstance(formula, Connective) and formula.operator == "or"
        if not is_series or gates != (list(formula.arguments) if isinstance(formula, Connective) else [formula]):
            raise self._changed(function)
        for row in rows:
            events: dict[str, int] = {}
            formula = self._numbered(row.gate, events, function)
            if not seen.isdisjoint(events):
                raise self._changed(function)
            seen.update(events)
            columns = [column for column in KINDS if row.parameter(column) in model.parameters]
            inputs = [Input(name, model.events.get(name)) for name in events]
            inputs += [Input(name, Parameter(name), False) for name in map(row.parameter, columns)]
            program = Data(model, inputs, self._run).point_program(range(len(inputs)))
            key = formula, *columns, *(step[:2] for step in program.steps), *(one.step for one in program.results)
            if key not in self._shapes:
                self._shapes[key] = Shape(formula, program, columns, self._run)
            lanes.append(self._shapes[key].add(program))
        return lanes

    def _numbered(self, formula: Formula, events: dict[str, int], function: str, depth: int = 0) -> Formula:
        """The formula with its gates written out, and with a number in place of each event's name."""
        model = self._model
        if depth > MAX_DEPTH or isinstance(formula, Connective) and formula.operator not in ("and", "or", "atleast"):
            raise self._changed(function)
        if isinstance(formula, Connective):
            arguments = tuple([self._numbered(one, events, function, depth + 1) for one in formula.arguments])
            return Connective(formula.operator, arguments, formula.k)
        if isinstance(formula, bool) or formula in model.houses:
            return formula if isinstance(formula, bool) else model.houses[formula]
        if formula in model.gates:
            return self._numbered(model.gates[formula], events, function, depth + 1)
        return str(events.setdefault(formula, len(events)))

    def _changed(self, function: str) -> ModelError:
        message = f"'{function}' is no longer a series of independent subsystems, as its sheet made it; {INSTEAD}"
        return ModelError(message, self._model.place_of(function))
