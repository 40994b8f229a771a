"""A model, built: its common causes expanded, its formulas in one DAG, and its tops as targets to compile."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from copy import copy

from ftsolve.compile.targets import Summand, Target, Targets
from ftsolve.laws.beta_factors import BetaFactorCheck
from ftsolve.laws.data import Data, Watch
from ftsolve.laws.inputs import Point, missing_data
from ftsolve.logic.builder import Builder
from ftsolve.logic.common_cause import with_common_causes
from ftsolve.model import Model
from ftsolve.model.errors import listed
from ftsolve.model.usage import flagged_events
from ftsolve.runtime.run import Run

CERTAIN = (0.0, 1.0)
MANY_INPUTS = 200
SMALL_SHARE = 1 / 16


class BuiltModel:
    """`folded` are the point probabilities (0, 1) whose events may be treated as constants.

    An analysis that looks at no event, but only at the `values_of` its tops, names those. `certain` tells the rules
    which of their events are sure to occur or not to, for a caller that will replace the model's probabilities.
    """

    def __init__(
        self,
        model: Model,
        run: Run,
        folded: Container[float] = CERTAIN,
        ignore_successes: bool = False,
        values_of: Sequence[str] | None = None,
        certain: Mapping[str, bool] | None = None,
    ) -> None:
        self.run = run
        run.place = model.place_of("")
        self.model = with_common_causes(model, values_of)
        self.builder = Builder(self.model, folded, run.budget)
        self.inputs = self.builder.inputs
        self.finder = Targets(self.builder, self.run, ignore_successes, certain)
        rules = self.finder.rules
        self._watch = Watch(rules.hypotheses.events, rules.check_instant) if rules else None
        self._beta_factors = BetaFactorCheck(self.model, run)
        self.data = Data(self.model, self.inputs, run, self._watch, self._beta_factors)
        self._flags = flagged_events(self.model)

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

    def alone(self, *targets: Target) -> tuple["BuiltModel", list[Target]]:
        """The targets in a model of their own, if they are a small share of this one. Its `finder` is not for use.

        Points and tapes have a place for every input, so work for each of many tops would grow with their square.
        """
        terms = [term for target in targets for term in target.terms]
        nodes = self.builder.dag.uses([term.literal for term in terms]) if len(self.inputs) > MANY_INPUTS else None
        if nodes is None or len(nodes) + len(terms) > SMALL_SHARE * len(self.inputs):
            return self, list(targets)
        part = copy(self)
        del part.finder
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
        """The indices of the targets that do not depend on time with their one point, then the others with theirs."""
        groups: dict[bool, list[int]] = {False: [], True: []}
        any_timed = self.data.depends_on_time(range(len(self.inputs)))
        for index, target in enumerate(targets):
            groups[any_timed and self.data.depends_on_time(self.inputs_of([target]))].append(index)
        return [
            (indices, self.data.points(self.inputs_of([targets[index] for index in indices]), times))
            for indices in groups.values()
            if indices
        ]
