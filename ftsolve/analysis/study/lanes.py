"""Evaluates many edits on one tape, each in a lane of its own. An edit costs only the laws that it touches."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeVar, cast

import numpy as np

from ftsolve.analysis.study.edits import Edit, InputName
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled, compile_targets
from ftsolve.compile.differences import WIDE
from ftsolve.compile.targets import Target
from ftsolve.kernel.tape.lanes import Lanes
from ftsolve.laws.data import Data
from ftsolve.laws.domains import Numbers, Pair
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.inputs import Point
from ftsolve.laws.program import LawStep
from ftsolve.model import Law, ModelError, Parameter, usage
from ftsolve.runtime.tuning import EDITED_VALUES_AT_ONCE, EDITS_AT_ONCE, EDITS_PER_BACKWARD_PASS, SHORT_TAPE_TERMS

User = TypeVar("User")
Key = tuple[str, str]
"""A target's top and initiator."""
Table = Sequence[Sequence[float]]
"""By instant and target."""


class NewValues(NamedTuple):
    """Of the inputs that an edit changes."""

    inputs: Sequence[int]
    sides: Numbers
    """By instant and input: p and q."""


class _Column(float):
    """Stands in a law for the values that a parameter has in many edits, so that one evaluation serves them all."""

    values: Numbers


class _WithColumns(Evaluation):
    def _step(self, step: LawStep) -> Pair:
        return (step.number.values, None) if isinstance(step.number, _Column) else super()._step(step)


class _Batch(NamedTuple):
    """Edits that differ only in the numbers that they give to the same parameters."""

    inputs: list[int]
    edits: dict[int, Edit]


class EditEvaluator:
    def __init__(
        self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float], at_rest: Mapping[str, float]
    ) -> None:
        """`at_rest` has the probability at which each switch changes nothing."""
        self.built, self.targets = built, targets
        self.keys = [(target.top, target.initiator) for target in targets]
        self._inputs = built.inputs_of(targets)
        self._by_name: dict[str, list[int]] = {}
        for index in self._inputs:
            item = built.inputs[index]
            if item.is_event or item.name in built.model.initiators:
                self._by_name.setdefault(InputName.switch_of(item.name), []).append(index)
        points = list(built.data.points(self._inputs, times))
        self.instants = [point.time for point in points]
        self._sides = np.array([(point.p, point.q) for point in points]).transpose(0, 2, 1).copy()
        for name, p in at_rest.items():
            self._sides[:, self._by_name.get(name, [])] = p, 1 - p
        self.unchanged = NewValues([], self._sides[:, :0])

    @cached_property
    def compiled(self) -> Compiled:
        """A method that samples needs the new values alone, and never asks for this."""
        return compile_targets(self.built, self.targets)

    @cached_property
    def at_rest(self) -> tuple[Table, Table]:
        return next(self._side_by_side([self.unchanged]))

    @cached_property
    def inputs_below(self) -> dict[Key, set[int]]:
        return {key: set(self.built.inputs_of([target])) for key, target in zip(self.keys, self.targets, strict=True)}

    def point(self, new: NewValues, instant: int) -> Point:
        sides = self._sides[instant].copy()
        sides[new.inputs] = new.sides[instant]
        return Point(self.instants[instant], *sides.T.tolist())

    def new_values(self, edits: Mapping[int, Edit]) -> Iterator[dict[int, NewValues]]:
        """Yields them in lots of a bounded size. It leaves out the edits that give some law no value."""
        lot: dict[int, NewValues] = {}
        size = 0
        for found in self._each_evaluated(edits):
            lot |= found
            if (size := size + sum(new.sides.size for new in found.values())) >= EDITED_VALUES_AT_ONCE:
                yield lot
                lot, size = {}, 0
        yield lot

    def _each_evaluated(self, edits: Mapping[int, Edit]) -> Iterator[dict[int, NewValues]]:
        alike: dict[object, dict[int, Edit]] = {}
        numbers: list[float] = []
        spans: dict[int, tuple[list[int], int]] = {}
        for key, edit in edits.items():
            if not edit.parameters and all(isinstance(law, float) for law in edit.laws.values()):
                inputs = [index for name in edit.laws for index in self._by_name.get(name, ())]
                spans[key] = inputs, len(numbers)
                numbers += [cast(float, p) for name, p in edit.laws.items() for _ in self._by_name.get(name, ())]
            else:
                is_numeric = not edit.laws and all(isinstance(law, float) for law in edit.parameters.values())
                alike.setdefault(tuple(edit.parameters) if is_numeric else key, {})[key] = edit
        p = np.array(numbers)
        sides = np.broadcast_to(np.stack([p, 1 - p], axis=1), (len(self.instants), len(p), 2))
        yield {key: NewValues(inputs, sides[:, at : at + len(inputs)]) for key, (inputs, at) in spans.items()}
        # Batches that touch no input in common are evaluated together.
        together: list[_Batch] = []
        touched: set[int] = set()
        for batch in (batch for group in alike.values() for batch in self._batches(group)):
            if together and (len(batch.edits) != len(together[0].edits) or not touched.isdisjoint(batch.inputs)):
                yield self._evaluated(together)
                together, touched = [], set()
            together.append(batch)
            touched.update(batch.inputs)
        yield self._evaluated(together) if together else {}

    def _batches(self, alike: dict[int, Edit]) -> list[_Batch]:
        """Splits edits that change the same inputs, so that a long sweep that reaches many events fits in memory."""
        items, inputs = list(alike.items()), self._cone(next(iter(alike.values())))
        stride = max(1, EDITED_VALUES_AT_ONCE // max(1, len(self.instants) * len(inputs)))
        return [_Batch(inputs, dict(items[start : start + stride])) for start in range(0, len(items), stride)]

    def _cone(self, edit: Edit) -> list[int]:
        """The inputs that the edit changes."""
        parameter_users, input_users = self._users
        inputs = {index for name in edit.laws for index in self._by_name.get(name, ())}
        above = usage.reachable(edit.parameters, parameter_users)
        return sorted(inputs.union(*(input_users.get(name, ()) for name in above)))

    @cached_property
    def _users(self) -> tuple[dict[str, list[str]], dict[str, list[int]]]:
        """For each parameter, the parameters and the inputs whose laws name it."""
        by_parameters = _users_of_parameters(self.built.model.parameters.items())
        return by_parameters, _users_of_parameters((i, self.built.inputs[i].law or 0.0) for i in self._inputs)

    def _evaluated(self, batches: list[_Batch]) -> dict[int, NewValues]:
        """All the batches have as many edits. If a law fails, halves are tried, to single out the edit at fault."""
        built, count = self.built, len(batches[0].edits)
        built.run.budget.check()
        parameters: dict[str, Law] = {}
        laws: dict[int, Law] = {}
        for batch in batches:
            first = next(iter(batch.edits.values()))
            laws |= {index: law for name, law in first.laws.items() for index in self._by_name.get(name, ())}
            for name, law in first.parameters.items():
                if count > 1:
                    law = _Column(cast(float, law))
                    law.values = np.array([edit.parameters[name] for edit in batch.edits.values()])
                parameters[name] = law
        changed = [index for batch in batches for index in batch.inputs]
        inputs = [built.inputs[i]._replace(law=laws[i]) if i in laws else built.inputs[i] for i in changed]
        model = replace(built.model, parameters=ChainMap(parameters, built.model.parameters))  # type: ignore[arg-type]
        built.run.budget.require(16 * count * len(self.instants) * len(inputs))
        by_input = np.empty((len(self.instants), len(inputs), 2, count))  # A law fills adjacent memory.
        sides = by_input.transpose(3, 0, 1, 2)
        try:
            evaluation = _WithColumns(Data(model, inputs, built.run).point_program(range(len(inputs))))
            for instant, time in enumerate(self.instants):
                for position, (p, q) in enumerate(evaluation.at(time)):
                    sides[:, instant, position, 0], sides[:, instant, position, 1] = p, q
        except ModelError:
            return {key: new for half in _halves(batches) for key, new in self._evaluated(half).items()}
        found: dict[int, NewValues] = {}
        start = 0
        for batch in batches:
            end = start + len(batch.inputs)
            found |= {key: NewValues(batch.inputs, sides[lane, :, start:end]) for lane, key in enumerate(batch.edits)}
            start = end
        return found

    def figures(self, edits: Sequence[NewValues]) -> Iterator[tuple[Table, Table]]:
        """For each edit: the probability, and the initiator's frequency or else nan."""
        covered, tape = self.compiled.covered, self.compiled.tape
        single = [len(new.inputs) == 1 and new.inputs[0] in covered for new in edits]
        has_room = tape.budget is self.built.run.budget or len(tape) <= SHORT_TAPE_TERMS
        if not has_room or sum(single) < EDITS_PER_BACKWARD_PASS * len(self.targets):
            return self._side_by_side(edits)
        of_one = self._of_one_event([new for new, alone in zip(edits, single, strict=True) if alone])
        others = self._side_by_side([new for new, alone in zip(edits, single, strict=True) if not alone])
        return (next(of_one if alone else others) for alone in single)

    def _of_one_event(self, edits: Sequence[NewValues]) -> Iterator[tuple[Table, Table]]:
        """Each is p P(top | e) + q P(top | not e), and one backward pass gives those for all events."""
        inputs, sides = [new.inputs[0] for new in edits], np.concatenate([new.sides for new in edits], axis=1)
        chances = np.empty((len(edits), len(self.instants), len(self.targets)))
        for instant in range(len(self.instants)):
            _, p, q = self.point(self.unchanged, instant)
            for position, output in enumerate(self.compiled.probabilities):
                self.built.run.budget.check()
                _, given_not, given = WIDE.sweep(self.compiled.tape, p, q, [output], True)
                conditionals = [(given[index] / WIDE.one, given_not[index] / WIDE.one) for index in inputs]
                chances[:, instant, position] = (sides[instant] * conditionals).sum(axis=1)
        return ((table, self.at_rest[1]) for table in chances.tolist())

    @cached_property
    def _lanes(self) -> Lanes:
        return self.compiled.lanes(self.compiled.probabilities)

    def _side_by_side(self, edits: Sequence[NewValues]) -> Iterator[tuple[Table, Table]]:
        budget, frequencies = self.built.run.budget, [target.terms[0].frequency for target in self.targets]
        values_per_lane = max(len(self.instants) * len(frequencies), len(self._inputs))
        stride = max(1, min(EDITS_AT_ONCE, EDITED_VALUES_AT_ONCE // values_per_lane))
        for start in range(0, len(edits), stride):
            chunk = edits[start : start + stride]
            chances = np.empty((len(self.instants), len(frequencies), len(chunk)))
            rates = np.full(chances.shape, np.nan)
            for instant in range(len(self.instants)):
                budget.check()
                columns = self._columns(chunk, instant)
                self._lanes.run(budget, columns, chances[instant])
                for position, index in enumerate(frequencies):
                    if index is not None:
                        rates[instant, position] = columns[index][0]
            yield from zip(chances.transpose(2, 0, 1).tolist(), rates.transpose(2, 0, 1).tolist(), strict=True)

    def _columns(self, edits: Sequence[NewValues], instant: int) -> dict[int, tuple[Numbers, Numbers]]:
        """Each input's p and q: one number for all the lanes, unless some edit changes it."""
        sides = self._sides[instant]
        # The edits of one batch, such as a sweep, share their list of inputs, and so fill one block of the table.
        blocks = [list(block) for _, block in groupby(edits, lambda new: id(new.inputs))]
        changed = np.unique(np.concatenate([block[0].inputs for block in blocks]).astype(int))
        table, end = np.repeat(sides[changed].T[:, :, None], len(edits), axis=2), 0
        for block in blocks:
            rows, start, end = changed.searchsorted(block[0].inputs), end, end + len(block)
            table[:, rows, start:end] = np.array([new.sides[instant] for new in block]).T
        columns = dict(enumerate(zip(*sides.T.copy()[:, :, None], strict=True)))
        return columns | dict(zip(changed.tolist(), zip(*table, strict=True), strict=True))


def _halves(batches: list[_Batch]) -> list[list[_Batch]]:
    if len(batches) > 1:
        return [batches[: len(batches) // 2], batches[len(batches) // 2 :]]
    inputs, edits = batches[0]
    items, middle = list(edits.items()), len(edits) // 2
    return [[_Batch(inputs, dict(half))] for half in (items[:middle], items[middle:])] if middle else []


def _users_of_parameters(laws: Iterable[tuple[User, Law]]) -> dict[str, list[User]]:
    users: dict[str, list[User]] = {}
    for user, law in laws:
        for used in usage.parts_of(law):
            if isinstance(used, Parameter):
                users.setdefault(used.name, []).append(user)
    return users
