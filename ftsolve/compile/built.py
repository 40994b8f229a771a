"""A model that is ready to compile: its common causes are expanded, and its formulas go into one DAG."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from copy import copy
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.compile.targets import Summand, Target, Targets
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.beta_factors import BetaFactorCheck
from ftsolve.laws.data import Data, Watch
from ftsolve.laws.inputs import Point, missing_data
from ftsolve.logic.builder import Builder
from ftsolve.logic.common_cause import with_common_causes
from ftsolve.logic.exclusive import with_exclusives
from ftsolve.model import Model
from ftsolve.model.errors import listed
from ftsolve.model.usage import flagged_events
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run

if TYPE_CHECKING:
    from ftsolve.compile.dynamic.module import DynamicModule, Lowered

CERTAIN = (0.0, 1.0)


class RootsOnTape(NamedTuple):
    tape: Tape
    node_of: dict[int, int]
    """The node of each root's probability, by its literal."""
    covered: frozenset[int]
    builder: Builder
    """The literals and inputs are numbered as in this builder."""


class BuiltModel:
    """Joins a model's logic (`builder`), its tops (`finder`) and the values of its events (`data`).

    An event whose probability is among `folded` becomes a constant. An analysis that needs only the values of some
    tops, and looks at no event, names them in `values_of`; large common-cause groups are then expanded more cheaply.
    `certain` tells the rules which of their events are sure to occur or not to, for a caller that will replace the
    model's probabilities. A model that is built `for_cutsets` has its exclusive events as independent inputs, and
    leaves it to the search for cutsets to keep them apart.

    In `model`, but not in `written`, each dynamic module is a law. Of its names only those in `tops` or `values_of` and
    those that static gates use can be asked for. With `joint` or `values_of`, several events may stand for one module.
    """

    def __init__(
        self,
        model: Model,
        run: Run,
        folded: Container[float] = CERTAIN,
        ignore_successes: bool = False,
        values_of: Sequence[str] | None = None,
        certain: Mapping[str, bool] | None = None,
        for_cutsets: bool = False,
        tops: Sequence[str] = (),
        joint: bool = False,
    ) -> None:
        self.run = run
        run.place = model.place_of("")
        expanded = with_common_causes(model, None if model.dynamics else values_of)
        self.model = self.written = with_exclusives(expanded, for_cutsets)
        self.dynamic: Lowered | None = None
        if model.dynamics:
            from ftsolve.compile.dynamic.lowering import lower

            self.model, self.dynamic = lower(model, self.model, values_of or tops, joint or values_of is not None, run)
        self.builder = Builder(self.model, folded, run.budget)
        self.inputs = self.builder.inputs
        self.finder = Targets(self.builder, self.run, ignore_successes, certain)
        rules = self.finder.rules
        self._watch = Watch(rules.hypotheses.events, rules.check_instant) if rules else None
        self._beta_factors = BetaFactorCheck(self.model, run)
        self.data = Data(self.model, self.inputs, run, self._watch, self._beta_factors)
        self._flags = flagged_events(self.model)
        self._whole_budget = run.budget
        self.tapes: list[RootsOnTape] | None = None
        """What has been compiled so far, if several analyses are to share that."""

    def kept_tape(self, targets: Iterable[Target]) -> RootsOnTape | None:
        """A tape of just these targets' formulas. One with others too would need inputs that the caller lacks."""
        if not self.tapes:
            return None
        roots, inputs = {term.literal for target in targets for term in target.terms}, len(self.inputs)
        fitting = (kept for kept in self.tapes if kept.node_of.keys() == roots and kept.tape.inputs == inputs)
        return next((kept for kept in fitting if self._has_logic_of(kept.builder, roots)), None)

    def _has_logic_of(self, other: Builder, roots: Iterable[int]) -> bool:
        """Compiling appends nodes to a DAG, so only those up to the roots are compared."""
        own, nodes = self.builder, range(1 + (max(roots, default=0) >> 1))
        ours, theirs = own.dag.arguments, other.dag.arguments
        return own is other or own.input_of == other.input_of and all(ours[node] == theirs[node] for node in nodes)

    def keep(self, compiled: RootsOnTape) -> None:
        """A tape from an attempt with part of the memory is not kept, since it is bound to that attempt's limits."""
        if self.tapes is not None and compiled.tape.budget is self._whole_budget:
            self.tapes.append(compiled)

    def targets(self, tops: Sequence[str], means: bool = True, phases: bool = False) -> list[Target]:
        """Returns the targets of the named tops, or of the default ones. See `Targets.named` for the keywords."""
        with self.run.stage("building") as facts:
            asked = [tops] if isinstance(tops, str) else tops
            for name in asked:
                self.finder.require_one_meaning(name)
            names = dict.fromkeys(asked or self.finder.default_names())
            targets = [target for name in names for target in self.finder.named(name, means, phases)]
            targets = [part for target in targets for part in target.summable()]
            facts.append(f"{len(self.builder.input_of):,} events, {len(self.model.gates):,} gates")
        return targets

    def alone(self, *targets: Target) -> tuple["BuiltModel", list[Target]]:
        """Copies the targets into a model of their own, if they are a small part of this one.

        Points and tapes have a place for every input, so the work for each of many tops would otherwise grow with the
        square of their number. The copy has no `finder`.
        """
        terms = [term for target in targets for term in target.terms]
        is_large = len(self.inputs) > tuning.EXTRACT_MIN_INPUTS and not self.kept_tape(targets)
        nodes = self.builder.dag.uses([term.literal for term in terms]) if is_large else None
        if nodes is None or len(nodes) + len(terms) > tuning.EXTRACT_MAX_FRACTION * len(self.inputs):
            return self, list(targets)
        part = copy(self)
        del part.finder
        part.tapes = None  # The part numbers its literals and inputs anew.
        part.builder, image = self.builder.extract(nodes)
        part.inputs = part.builder.inputs
        part.data = Data(self.model, part.inputs, self.run, self._watch, self._beta_factors)

        def weight(index: int) -> int:
            name, law, _, time_share = self.inputs[index]
            assert law is not None
            return part.builder.weight(name, law, time_share)

        def moved(term: Summand) -> Summand:
            frequency = None if term.frequency is None else weight(term.frequency)
            return term._replace(
                literal=image[term.literal], frequency=frequency, factors=tuple(map(weight, term.factors))
            )

        return part, [target._replace(terms=tuple(map(moved, target.terms))) for target in targets]

    def each_alone(self, targets: Iterable[Target]) -> Iterator[tuple["BuiltModel", Target]]:
        """Yields each target with the smallest model that `alone` finds for it."""
        for target in targets:
            self.run.budget.check()
            part, [moved] = self.alone(target)
            yield part, moved

    def without_flags(self, literal: int) -> int:
        """The literal with a scenario's true and false flags as constants, since those are no members of cutsets."""
        inputs = self.builder.input_of.items() if self._flags else ()
        states = {node: int(self._flags[name]) for node, i in inputs if (name := self.inputs[i].name) in self._flags}
        return self.builder.dag.restricted([literal], states)[0]

    def inputs_of(self, targets: Iterable[Target]) -> list[int]:
        """Returns the indices of the events and the weights that the targets use."""
        terms = [term for target in targets for term in target.terms]
        weights = {weight for term in terms for weight in (term.frequency, *term.factors) if weight is not None}
        return self.builder.inputs_below([term.literal for term in terms]) + sorted(weights)

    def modules_of(self, inputs: Iterable[int]) -> "list[DynamicModule]":
        """Returns the dynamic modules that some of these inputs stand for."""
        names = (self.inputs[index].name for index in inputs) if self.dynamic else ()
        laws = self.dynamic.laws if self.dynamic else {}
        return list(dict.fromkeys(laws[name].module for name in names if name in laws))

    def require_data(self, targets: Sequence[Target]) -> None:
        """Raises `MissingData` if a target needs an event without a probability. The error lists the other tops."""
        if all(item.law is not None for item in self.inputs):
            return
        lacking = [[i for i in self.inputs_of([target]) if self.inputs[i].law is None] for target in targets]
        blocked = dict.fromkeys(target.top for target, inputs in zip(targets, lacking, strict=True) if inputs)
        if blocked:
            complete = [top for top in dict.fromkeys(target.top for target in targets) if top not in blocked]
            missing = sorted({index for inputs in lacking for index in inputs})
            error = missing_data(
                self.model,
                [self.inputs[index].name for index in missing],
                f", needed by {listed(list(blocked))}" if complete else "",
            )
            error.complete_tops = complete
            raise error

    def points_by_target(
        self, targets: Sequence[Target], times: Sequence[float]
    ) -> list[tuple[list[int], Iterator[Point]]]:
        """Splits the targets into those that are constant in time and those that are not.

        Returns, for each of the two groups that has members, the targets' positions and the points to evaluate them at.
        """
        groups: dict[bool, list[int]] = {False: [], True: []}
        any_timed = self.data.depends_on_time(range(len(self.inputs)))
        for index, target in enumerate(targets):
            groups[any_timed and self.data.depends_on_time(self.inputs_of([target]))].append(index)
        return [
            (indices, self.data.points(self.inputs_of([targets[index] for index in indices]), times))
            for indices in groups.values()
            if indices
        ]
