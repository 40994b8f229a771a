"""The exact value of many gates, events and sequences, as far as a bounded effort reaches.

Effort is counted in gates and bytes, never by the clock, so the same names get a value on every run.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import compile_targets
from ftsolve.compile.targets import Target
from ftsolve.model import Law, LimitError, ModelError
from ftsolve.model import Sequence as EventSequence
from ftsolve.model.usage import depends_on_time, undefined_names
from ftsolve.runtime.budget import OutOfMemory

MIB = 1 << 20
MAX_NAMES_IN_MODULES = 60
BYTES_LIKE_A_GATE = 25_000
"""Filling this much of the kernel's arrays takes as long as rewriting one gate."""


class Effort(NamedTuple):
    """What one kind of figure may cost."""

    memory: int
    """The bytes for one compilation."""
    work: float
    """The work for all the compilations together, counted in gates rewritten."""
    batch: int
    """How many names share a compilation."""


FOR_TOPS = Effort(640 * MIB, 60_000, 1)
FOR_SEQUENCES = Effort(256 * MIB, 200_000, 16)
FOR_UPPER_GATES = Effort(64 * MIB, 10_000, 1)
FOR_OTHER_GATES = Effort(64 * MIB, 30_000, 48)
FOR_EVENTS = Effort(1024 * MIB, math.inf, 100_000)


class Value(NamedTuple):
    probability: float | None
    """A sequence's is given its initiator. That of a gate above initiators holds when none of them occurs."""
    frequency: float | None = None
    """The sum over the initiators."""


class GateValues:
    """Collects the figures for a drawing.

    A name that is solved goes into `values` or `sequences`, and one that cannot be into `without_data` or
    `without_time`. A name that is in none of them was out of reach.
    """

    def __init__(self, built: BuiltModel, time: float | None) -> None:
        self.built, model = built, built.model
        # A substitution changes the cutsets of a gate, but not the probability of an event.
        self._plain = built
        if model.substitutions:  # The common causes of a built model are expanded already.
            self._plain = BuiltModel(replace(model, substitutions=[], common_causes=[]), built.run)
        self._whole = self.built.run.budget
        self._time = model.mission_time if time is None else time
        self._timed_out = False
        self.values: dict[str, Value] = {}
        self.sequences: dict[str, Value] = {}
        self.factors: dict[Law, float] = {}
        """The values of the branches that are given as numbers."""
        self.without_data: set[str] = set()
        self.without_time: set[str] = set()
        self.time_used: float | None = None

    def add_events(self, names: Sequence[str]) -> None:
        built, model = self._plain, self._plain.model
        # A member of a common-cause group is a gate by now.
        events = [n for n in names if (n in model.events or n in model.gates) and n not in model.initiators]
        self.without_data.update(n for n in set(names).difference(events) if model.initiators.get(n) is None)
        self._solve(built, events, built.finder.named, FOR_EVENTS, self.values)
        for name in names:
            if (law := model.initiators.get(name)) is not None:
                weight = built.builder.weight(name, law)
                if self._is_known(built, name, [weight]):
                    self.values[name] = Value(None, next(built.data.points([weight], self._times())).p[weight])

    def add_gates(self, names: Sequence[str], effort: Effort) -> None:
        settled = self.values.keys() | self.without_data | self.without_time
        names = [name for name in names if name not in settled]
        self._solve(self.built, names, self.built.finder.named, effort, self.values)

    def add_from_modules(self, names: Sequence[str]) -> None:
        """Each name inside a dynamic module needs a chain of its own."""
        model = replace(self.built.written, common_causes=[], substitutions=[])
        self.without_data.update(set(names).intersection(undefined_names(model)))
        for name in names[:MAX_NAMES_IN_MODULES]:
            with suppress(ModelError):
                built = BuiltModel(model, self.built.run, tops=[name], joint=True)
                self._solve(built, [name], built.finder.named, FOR_UPPER_GATES, self.values)

    def add_sequences(self, sequences: Sequence[EventSequence]) -> None:
        named = {sequence.name: sequence for sequence in sequences}

        def targets(name: str) -> list[Target]:
            return self.built.finder.of_sequences(name, [named[name]])

        self._solve(self.built, list(named), targets, FOR_SEQUENCES, self.sequences)
        solved = (path for one in sequences if one.name in self.sequences for path in one.paths)
        steps = {step.factor: step for path in solved for step in path.steps if step.factor is not None}
        builder = self.built.builder
        weights = {
            law: builder.weight(f"{step.question} {step.state}", law)
            for law, step in steps.items()
            # Under an alignment, a law of time has no single value, but one for each phase.
            if not (builder.model.alignments and depends_on_time(builder.model, law))
        }
        if weights and not self._timed_out:
            point = next(self.built.data.points(list(weights.values()), self._times()))
            self.factors.update((law, point.p[weight]) for law, weight in weights.items())

    def _times(self) -> list[float]:
        return [] if self._time is None else [self._time]

    def _is_known(self, built: BuiltModel, name: str, inputs: list[int]) -> bool:
        """Tells whether the inputs can be evaluated. If not, the name is recorded under the reason."""
        modules = built.modules_of(inputs)
        if any(built.inputs[index].law is None for index in inputs) or any(module.missing for module in modules):
            self.without_data.add(name)
            return False
        if not all(module.is_quick() for module in modules):
            return False
        if built.data.depends_on_time(inputs):
            if self._time is None:
                self.without_time.add(name)
                return False
            self.time_used = self._time
        return True

    def _solve(
        self,
        built: BuiltModel,
        names: Sequence[str],
        targets_of: Callable[[str], list[Target]],
        effort: Effort,
        found: dict[str, Value],
    ) -> None:
        """Solves the names in batches until the effort is spent. A batch that runs out of memory is halved."""
        batches = [names[start : start + effort.batch] for start in range(0, len(names), effort.batch)][::-1]
        work = 0.0
        while batches and work < effort.work and not self._timed_out:
            batch = batches.pop()
            built.run.budget = budget = self._whole.share(effort.memory)
            try:
                solvable = {}
                for name in batch:
                    targets = targets_of(name)
                    targets = [
                        one for one in targets if one.top == targets[0].top
                    ]  # Only the first alignment is drawn.
                    inputs = built.inputs_of(targets)
                    work += len(inputs) / 100
                    if found is self.values and any(t.initiator and t.terms[0].frequency is None for t in targets):
                        self.without_data.add(name)
                    elif self._is_known(built, name, inputs):
                        solvable[name] = targets
                literals = [term.literal for targets in solvable.values() for one in targets for term in one.terms]
                work += len(built.builder.dag.uses(literals))
                found.update(self._values(built, solvable, given_initiator=found is self.sequences))
            except OutOfMemory:
                if half := len(batch) // 2:
                    batches += [batch[half:], batch[:half]]
            except LimitError as error:
                self._timed_out = True
                built.run.stopped(error, "figures are missing from the drawing")
            finally:
                built.run.budget = self._whole
            work += budget.peak / BYTES_LIKE_A_GATE

    def _values(self, built: BuiltModel, named: dict[str, list[Target]], given_initiator: bool) -> dict[str, Value]:
        targets = [target for group in named.values() for target in group]
        if not targets:
            return {}
        compiled = compile_targets(built, targets)
        point = next(built.data.points(built.inputs_of(targets), self._times()))
        results = iter(compiled.probabilities_at(point))
        values = {}
        for name, group in named.items():
            probability, frequencies = None, []
            for target in group:
                result, rate = next(results), target.terms[0].frequency
                if rate is not None:
                    frequencies.append(point.p[rate] * result)
                if given_initiator or (rate is None and (result or not frequencies)):
                    probability = result
            values[name] = Value(probability, math.fsum(frequencies) if frequencies else None)
        return values
