"""Reads a model and many variants of it, with as few compilations as their changes allow.

All edits share the base's tape, which has the switches that they need. Where that would be too wide, those with
switches share a few more tapes. Only the rest are compiled one by one. Past exact reach, the edits share the base's
samples instead.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from math import isnan

from ftsolve.analysis.methods.figure import ROUNDING, Figure
from ftsolve.analysis.study.edits import Edit, Editor
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.lanes import EditEvaluator, Key, NewValues, Table
from ftsolve.analysis.study.readings import Reading, Readings, Selection, possible, readings_of
from ftsolve.analysis.study.solver import Solver, Variant
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.differences import Difference, Precision, settled
from ftsolve.model import Model, ModelError
from ftsolve.runtime.tuning import MIN_RELATIVE_DIFFERENCE, SWITCHED_GROWTH, SWITCHED_MEMORY

BYTES_PER_READING = 300
Side = tuple[int | None, Figure]
"""A variant's index, or None for the base, with its figure."""


class VariantSolver:
    """All of its work is within one time limit."""

    def __init__(self, solver: Solver, selection: Selection, variants: Sequence[Variant | None]) -> None:
        """A variant that is None is the base again."""
        self._solver, self._selection, self._variants, self._run = solver, selection, variants, solver.run
        self._editor, self._memory = Editor(solver.model), SWITCHED_MEMORY
        self.evaluator: EditEvaluator | None = None
        """That of the base, where the method has one."""
        self.new_values: dict[int, NewValues] = {}
        """Of the variants that it has solved, by their index. Those that set parameters are too large to keep."""
        self._edits: dict[int, Edit] = {}
        self._sampled: dict[int, Readings] = {}
        # The events of a dynamic module are no inputs of the tape.
        is_dynamic = any(model.dynamics for model in (solver.model, *solver.other_versions))
        # A mean is fitted to one variant's jumps, and a cutoff or a truncation to one variant's probabilities.
        if (solver.method.is_exact or solver.method.may_sample) and not solver.points.average and not is_dynamic:
            edits = {index: variant.edit(self._editor) for index, variant in enumerate(variants) if variant}
            self._edits = {index: edit for index, edit in edits.items() if edit is not None}
        self._switching = {index: edit for index, edit in self._edits.items() if edit.switches}
        if solver.points.average or is_dynamic or not (solver.method.is_exact or self._edits):
            self.base = readings_of(solver, selection)
        elif solver.method.is_exact or self._is_in_reach():
            if self._switching and (evaluator := self._with_switches(self._switching)):
                self.evaluator, self._switching = evaluator, {}
            self.evaluator = self.evaluator or self._compiled(solver.model, {})
            self.base = _Reader(solver, self.evaluator)(*self.evaluator.at_rest) if self.evaluator else []
        else:
            self.base = self._on_common_samples()
        self._memory = max(SWITCHED_MEMORY, SWITCHED_GROWTH * self._run.budget.peak)
        self._base_by_place = {finding[1:4]: finding for finding in self.base}
        # The differences of one group need three variants, each in two precisions at every instant.
        self._on_a_tape = lru_cache(3)(self._find_tape)
        self._precise_values = lru_cache(12 * max(len(solver.times), 1))(self._evaluate_precisely)

    def solve(self, tolerate: bool = False) -> list[Readings | None]:
        """With `tolerate`, a variant that is no valid model has None and a warning."""
        self._run.budget.require(BYTES_PER_READING * len(self._variants) * len(self.base))
        found: dict[int, Readings | None] = dict(self._sampled)
        if self.evaluator:
            edits = {index: edit for index, edit in self._edits.items() if index not in self._switching}
            for lot in self.evaluator.new_values(edits):
                found |= self._in_lanes(self.evaluator, lot)
                self.new_values |= {index: new for index, new in lot.items() if not edits[index].parameters}
            found |= self._in_halves(self._switching)
        for index, variant in enumerate(self._variants):
            if index not in found:
                found[index] = self._alone(variant, tolerate) if variant else self.base
        if self._solver.method.may_sample:
            found = {index: readings and self.with_deltas(readings) for index, readings in found.items()}
        return [found[index] for index in range(len(self._variants))]

    def with_deltas(self, readings: Readings) -> Readings:
        """Gives a `delta` to each reading that has none yet, so that a sum over files has one too."""

        def with_delta(finding: Finding[Reading]) -> Finding[Reading]:
            base = self._base_by_place.get(finding[1:4]) or self._base_by_place.get((*finding[1:3], None))
            if finding.value.delta or finding is base:
                return finding
            figure = finding.value.figure
            return finding._replace(
                value=finding.value._replace(delta=figure.minus(base.value.figure) if base else figure)
            )

        return readings if readings is self.base else list(map(with_delta, readings))

    def _is_in_reach(self) -> bool:
        solver = self._solver
        if "--method simulation" in solver.method.options:
            return False
        built, targets = self._selection.of(solver)
        return not targets or solver.method.try_compile(built, targets, solver.times) is not None

    def _on_common_samples(self) -> Readings:
        """Returns the base's readings, and keeps those of the edits."""
        from ftsolve.analysis.study.common_samples import sampled_readings

        evaluator = None
        with suppress(ModelError):  # If a switch uncovers what lacks data, only the variants that do so are to fail.
            evaluator = self._evaluator(*self._editor.switched(self._switching.values())) if self._switching else None
        edits = {index: edit for index, edit in self._edits.items() if evaluator or not edit.switches}
        if not (evaluator := evaluator or self._evaluator(self._solver.model, {})):
            return []
        base, self._sampled = sampled_readings(self._solver, evaluator, edits)
        return base

    def difference(self, first: Side, second: Side, targets: Sequence[Key], time: float | None) -> float:
        """That of two variants' figures, which are sums over these tops and initiators. It keeps its digits."""
        (first_index, minuend), (second_index, subtrahend) = first, second
        difference = minuend.value - subtrahend.value
        if abs(difference) >= MIN_RELATIVE_DIFFERENCE * subtrahend.value:
            return difference
        if not minuend.method == subtrahend.method == "exact":
            return difference if abs(difference) > ROUNDING * subtrahend.value else 0.0
        if all(self._leaves_alone(index, targets) for index in (first_index, second_index)):
            return 0.0

        def differences(precision: Precision) -> list[Difference]:
            sides = (self._precise_values(index, time, precision) for index in (first_index, second_index))
            a, b = (sum(values.get(target, 0) for target in targets) for values in sides)
            return [(a, b, precision.one)]

        return settled(self._run, self._on_a_tape(second_index)[0].compiled, differences)[0] or 0.0

    def _leaves_alone(self, index: int | None, targets: Sequence[Key]) -> bool:
        """Whether the variant is known to change no input of these targets."""
        if index is None or self.evaluator is None or index not in self.new_values:
            return index is None
        return all(self.evaluator.inputs_below[target].isdisjoint(self.new_values[index].inputs) for target in targets)

    def _evaluate_precisely(self, index: int | None, time: float | None, precision: Precision) -> dict[Key, int]:
        evaluator, new = self._on_a_tape(index)
        instants = list(map(self._solver.clock.shown, evaluator.instants))
        point = evaluator.point(new, instants.index(time) if time in instants else 0)
        return dict(zip(evaluator.keys, precision.values(evaluator.compiled, point), strict=True))

    def _find_tape(self, index: int | None) -> tuple[EditEvaluator, NewValues]:
        """A variant that the base's tape cannot serve is compiled again."""
        variant = None if index is None else self._variants[index]
        if self.evaluator and (variant is None or index in self.new_values):
            return self.evaluator, self.evaluator.unchanged if index is None or not variant else self.new_values[index]
        evaluator = self._compiled(variant.apply(self._solver.model) if variant else self._solver.model, {})
        assert evaluator
        return evaluator, evaluator.unchanged

    def steady(self, readings: Readings) -> Readings:
        """With the base's reading for each that only rounding sets apart from it, so that its `delta` is 0."""
        return [self._steady(finding) for finding in readings]

    def _steady(self, finding: Finding[Reading]) -> Finding[Reading]:
        base = self._base_by_place.get(finding[1:4])
        if base is None or base.value.rate != finding.value.rate:
            return finding
        old, new = base.value.probability, finding.value.probability
        is_same = old.method == new.method == "exact" and abs(new.value - old.value) <= ROUNDING * old.value
        return base if is_same else finding

    def _alone(self, variant: Variant, tolerate: bool) -> Readings | None:
        try:
            with self._solver.under(variant) as changed:
                return self.steady(readings_of(changed, self._selection))
        except ModelError as error:
            if not tolerate:
                raise
            self._run.warn(f"{variant.title} has no figure: {error.message.removeprefix(f'in {variant.title}: ')}")
        return None

    def _evaluator(self, model: Model, at_rest: Mapping[str, float]) -> EditEvaluator | None:
        solver, ignore_successes = self._solver, self._selection.ignore_successes
        values_of = None if solver.method.needs_events else solver.subject.tops
        built = BuiltModel(model, self._run, ignore_successes=ignore_successes, values_of=values_of)
        targets = self._selection.targets(solver, built)
        return EditEvaluator(built, targets, solver.times, at_rest) if targets else None

    def _compiled(self, model: Model, at_rest: Mapping[str, float]) -> EditEvaluator | None:
        evaluator = self._evaluator(model, at_rest)
        return evaluator if evaluator and evaluator.compiled else None

    def _with_switches(self, edits: dict[int, Edit]) -> EditEvaluator | None:
        """None if it is too wide, or if a switch uncovers what lacks data: only the variants that do so are to fail."""
        with suppress(ModelError), self._run.attempt(self._memory):
            evaluator = self._compiled(*self._editor.switched(edits.values()))
            if evaluator and evaluator.at_rest:  # Its lanes must fit in the memory too.
                return evaluator
        return None

    def _in_halves(self, edits: dict[int, Edit]) -> dict[int, Readings]:
        """For edits that have no tape together. It leaves out those that are better compiled alone."""
        kinds = sorted({tuple(sorted(edit.switches)) for edit in edits.values()})
        middle = len(kinds) // 2
        found: dict[int, Readings] = {}
        for half in (set(kinds[:middle]), set(kinds[middle:])):
            own = {index: edit for index, edit in edits.items() if tuple(sorted(edit.switches)) in half}
            if len(own) > 1 and (evaluator := self._with_switches(own)):
                for lot in evaluator.new_values(own):
                    found |= self._in_lanes(evaluator, lot)
                del evaluator
            elif len(half) > 1:
                found |= self._in_halves(own)
        return found

    def _in_lanes(self, evaluator: EditEvaluator, new_values: dict[int, NewValues]) -> dict[int, Readings]:
        effective = {index: new for index, new in new_values.items() if new.inputs}
        found = dict.fromkeys(new_values, self.base)
        with self._run.stage("cases") as facts:
            read = _Reader(self._solver, evaluator)
            for index, tables in zip(effective, evaluator.figures(list(effective.values())), strict=True):
                found[index] = self.steady(read(*tables))
            facts.append(f"{len(effective):,} in lanes")
        return found


class _Reader:
    """Turns an evaluator's tables into readings."""

    def __init__(self, solver: Solver, evaluator: EditEvaluator) -> None:
        built, instants = evaluator.built, evaluator.instants
        self._places = []
        for position, target in enumerate(evaluator.targets):
            is_timed = instants != [None] and built.data.depends_on_time(built.inputs_of([target]))
            for instant, time in enumerate(instants if is_timed else [None]):
                self._places.append((instant, position, solver.finding(target, time, None)[:5], target.end_state))
        self._some_idle = len({bool(target.initiator) for target in evaluator.targets}) > 1

    def __call__(self, chances: Table, rates: Table) -> Readings:
        readings = []
        for instant, position, head, is_end_state in self._places:
            rate = rates[instant][position]
            reading = Reading(
                Figure.probability(chances[instant][position]), None if isnan(rate) else rate, is_end_state
            )
            readings.append(Finding(*head, reading))
        return possible(readings) if self._some_idle else readings
