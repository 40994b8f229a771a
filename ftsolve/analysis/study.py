"""What every analysis starts from: a model's targets, their data, and their tape."""

import warnings
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from ftsolve.analysis.targets import Target, Targets
from ftsolve.compile.options import Options, Run
from ftsolve.compile.pipeline import compile_roots
from ftsolve.kernel.memory import OutOfMemory
from ftsolve.kernel.tape import Tape
from ftsolve.logic.builder import Builder
from ftsolve.logic.common_cause import with_common_causes
from ftsolve.model import FtsolveWarning, LimitError, LimitWarning, Model, ModelError, Place

CERTAIN = (0.0, 1.0)
MAX_NAMED = 8
MAX_TIMES = 100_000


class MissingData(ModelError):
    """Some tops need events that have no probability."""

    complete_tops: Sequence[str] = ()
    """The other tops that were asked for."""


class Point(NamedTuple):
    """Every input's value at one instant. Inputs that were not asked for are 0."""

    time: float | None
    p: Sequence[float]
    q: Sequence[float]
    """1 - p, with its own digits."""


class Compiled(NamedTuple):
    tape: Tape
    probabilities: list[int]
    """For each target, the node of its value without the initiators' frequencies."""
    values: list[int]
    """For each target, the node of its value: a frequency where it has one."""
    covered: set[int]
    """The events' inputs in which every output is smooth. No output depends on any other event."""


class Study:
    """`folded` are the point probabilities (0, 1) whose events may be treated as constants."""

    def __init__(
        self, model: Model, options: Options | None, folded: Container[float] = CERTAIN, ignore_successes: bool = False
    ) -> None:
        self.run = Run(options)
        self.model = with_common_causes(model)
        self.builder = Builder(self.model, () if model.substitutions else folded)  # those need every cutset
        self.inputs = self.builder.inputs
        self.finder = Targets(self.builder, self.run, ignore_successes)
        self._warned: set[str] = set()

    def targets(self, tops: Sequence[str], means: bool = True, phases: bool = False) -> list[Target]:
        """The named tops, or the default ones."""
        with self.run.stage("building") as facts:
            asked = [tops] if isinstance(tops, str) else tops
            for name in asked:
                self.finder.require_one_meaning(name)
            names = dict.fromkeys(asked or self.finder.default_names())
            targets = [target for name in names for target in self.finder.named(name, means, phases)]
            targets = [part for target in targets for part in target.summable()]
            facts.append(f"{len(self.builder.input_of):,} events, {len(self.model.gates):,} gates")
        return targets

    def inputs_of(self, targets: Iterable[Target]) -> list[int]:
        """The events and the weights that the targets use."""
        terms = [term for target in targets for term in target.terms]
        weights = {weight for term in terms for weight in (term.frequency, *term.factors) if weight is not None}
        return self.builder.inputs_below([term.literal for term in terms]) + sorted(weights)

    def require_data(self, targets: Sequence[Target]) -> None:
        if all(item.law is not None for item in self.inputs):
            return
        lacking = [[i for i in self.inputs_of([target]) if self.inputs[i].law is None] for target in targets]
        blocked = dict.fromkeys(target.top for target, inputs in zip(targets, lacking, strict=True) if inputs)
        if blocked:
            complete = [top for top in dict.fromkeys(target.top for target in targets) if top not in blocked]
            missing = sorted({index for inputs in lacking for index in inputs})
            error = self.missing_data(missing, f", needed by {listed(list(blocked))}" if complete else "")
            error.complete_tops = complete
            raise error

    def missing_data(self, inputs: Sequence[int], needed_by: str = "") -> MissingData:
        names = [self.inputs[index].name for index in inputs]
        return MissingData(
            f"no probability for {listed(names)}{needed_by}; give it in the model, with --data, or --default-prob",
            self.model.place_of(self.builder.structure.first_user(names[0])),
        )

    def depends_on_time(self, inputs: Iterable[int]) -> bool:
        return any(self.builder.depends_on_time(self.inputs[index].law) for index in inputs)

    def instants(self, inputs: Sequence[int], times: Sequence[float]) -> Sequence[float | None]:
        """The times asked for, or the model's own; just None where these inputs do not depend on time."""
        if len(times) > MAX_TIMES or not all(0 <= time < float("inf") for time in times):
            raise ModelError(f"give at most {MAX_TIMES:,} times, none negative or infinite", Place("--time"))
        timed = next((index for index in inputs if self.depends_on_time([index])), None)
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
        """The inputs' values at each instant: a distribution's mean, an interval's midpoint."""
        if missing := [index for index in inputs if self.inputs[index].law is None]:
            raise self.missing_data(missing)
        p = [0.0] * len(self.inputs)
        for index in inputs:
            law = self.inputs[index].law
            if not isinstance(law, float) or not 0 <= law <= (1 if self.inputs[index].is_event else 1e300):
                # NumPy takes longer to import than most trees take to solve, so plain numbers do without it.
                from ftsolve.analysis.point_values import point_values

                return point_values(self, inputs, self.instants(inputs, times))
            p[index] = law
        return iter([Point(None, p, [1 - value for value in p])])

    def points_by_target(
        self, targets: Sequence[Target], times: Sequence[float]
    ) -> list[tuple[list[int], Iterator[Point]]]:
        """The indices of the targets that do not depend on time with their one point, then the others with theirs."""
        groups: dict[bool, list[int]] = {False: [], True: []}
        any_timed = self.depends_on_time(range(len(self.inputs)))
        for index, target in enumerate(targets):
            groups[any_timed and self.depends_on_time(self.inputs_of([target]))].append(index)
        return [
            (indices, self.points(self.inputs_of([targets[index] for index in indices]), times))
            for indices in groups.values()
            if indices
        ]

    def compile(self, targets: Sequence[Target]) -> Compiled:
        tape = Tape(self.run.budget, len(self.inputs))
        roots = list(dict.fromkeys(term.literal for target in targets for term in target.terms))
        nodes, covered = compile_roots(self.builder.dag, roots, self.builder.input_of, tape, self.run)
        node_of = dict(zip(roots, nodes, strict=True))
        compiled = Compiled(tape, [], [], covered)
        for target in targets:
            probability = value = 0
            for term in target.terms:
                node = node_of[term.literal]
                for factor in term.factors:
                    node = tape.product(node, 3 + 2 * factor)
                probability = tape.dot(probability, 1, node, 1)
                value = tape.dot(value, 1, node, 1 if term.frequency is None else 3 + 2 * term.frequency)
            compiled.probabilities.append(probability)
            compiled.values.append(value)
        return compiled

    def warn(self, message: str) -> None:
        """Says something once."""
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(FtsolveWarning(f"{self.model.place_of('')}: {message}"), stacklevel=2)

    def stopped(self, error: LimitError, consequence: str) -> None:
        """Says that a limit cut a search short. A mere share of the memory is no reason to: the whole comes next."""
        if isinstance(error, OutOfMemory) and not self.run.budget.exclusive:
            raise error
        warnings.warn(LimitWarning(f"{self.model.place_of('')}: {error.message}; {consequence}"), stacklevel=2)


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(f"'{name}'" for name in names[:MAX_NAMED])
    return shown + (f" and {len(names) - MAX_NAMED:,} more" if len(names) > MAX_NAMED else "")
