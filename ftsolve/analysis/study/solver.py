"""One model under a study. It gives an analysis the targets, the instants and the method, whatever was asked for."""

from collections.abc import Callable, Collection, Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.analysis.methods.method import Method
from ftsolve.analysis.study.findings import Finding, Value
from ftsolve.analysis.study.subject import Points, Subject
from ftsolve.compile.built import CERTAIN, BuiltModel, RootsOnTape
from ftsolve.compile.compiled import Compiled
from ftsolve.compile.targets import Target
from ftsolve.logic.common_cause import MAX_EXPANDED
from ftsolve.model import LimitError, Model, ModelError, Place, did_you_mean
from ftsolve.model.errors import listed
from ftsolve.model.times import Clock
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run

if TYPE_CHECKING:
    from ftsolve.analysis.study.edits import Edit, Editor
    from ftsolve.analysis.time.mean_rule import MeanRule


class Variant(NamedTuple):
    """A changed model: a case, a group that has failed, or one change of a `diff`."""

    title: str
    """The words that name it in a message."""
    apply: Callable[[Model], Model]
    edit: Callable[["Editor"], "Edit | None"]
    """The same change as one of a tape's inputs, where that is possible. It saves compiling the variant."""


class Lacking(NamedTuple):
    """A name that the user gave and a model lacks. That is an error only if every model of the study lacks it."""

    name: str
    message: str
    """It has the gap `{where}` for words such as "not in the model"."""
    place: Place | None

    def error(self, known: Collection[str], models: int) -> ModelError:
        message = self.message.replace("{where}", "not in the model" if models == 1 else "in none of the models")
        return ModelError(message + did_you_mean(self.name, sorted(known)), self.place)


class Fit(NamedTuple):
    """What the instants of a mean are fitted to: a tape's values, or without one, the laws."""

    compiled: Compiled | None = None
    conditionals: bool = False
    """If true, the instants must also suit the top given each event."""


class Scope:
    """A study under way: what it asks, and the run that carries its limits and warnings."""

    def __init__(
        self, subject: Subject, points: Points, method: Method, options: Options | None, is_judged: bool
    ) -> None:
        self.subject, self.points, self.method, self.is_judged = subject, points, method, is_judged
        self.run = Run(options)


class Solver(Scope):
    def __init__(self, model: Model, scope: Scope) -> None:
        self.subject, self.points, self.method = scope.subject, scope.points, scope.method
        self.model, self.run, self.is_judged = model, scope.run, scope.is_judged
        self.clock = Clock(model, self.points.times)
        is_summed = (self.subject.total or self.points.cases) and not self.points.average
        self.times = list(dict.fromkeys(self.clock.times)) if is_summed else self.clock.times
        """The times that were asked for, in the model's unit."""
        self.run.place = model.place_of("")
        self.other_versions: Sequence[Model] = ()
        self.is_only_model = False
        self.lacking: dict[Lacking, Collection[str]] = {}
        """The names that this model lacks, each with the names that it could have meant."""
        self._builds: dict[object, BuiltModel] | None = None
        self._tapes_of_base: list[RootsOnTape] = []
        self._started = monotonic()

    def keep_tapes(self) -> None:
        """From now on the analyses of this solver share what they build and compile, as those of a report do.

        So does a variant of the model, as far as it leaves the logic as it is.
        """
        self._builds = {}

    def asked(self, scope: Scope) -> "Solver":
        """Another question about the same model, within the same run and with the tapes that are kept."""
        other = Solver(self.model, scope)
        other.run, other.is_only_model, other._builds = self.run, self.is_only_model, self._builds
        return other

    def built(
        self,
        folded: Container[float] | None = None,
        values_only: bool = False,
        ignore_successes: bool = False,
        for_cutsets: bool = False,
        joint: bool = False,
    ) -> BuiltModel:
        """`folded` is by default the method's. An analysis that looks at no single event needs the `values_only`."""
        folded = self.method.folded if folded is None else folded
        values_of = self.subject.tops if values_only and not self.method.needs_events else None
        if self.model.exclusives and self.method.is_approximation and not for_cutsets:
            self.run.warn("no cutset holds two exclusive events, but between cutsets they count as independent")
        for_cutsets = bool(self.model.exclusives) and (for_cutsets or self.method.is_approximation)
        joint = (joint or values_only) and not self.method.is_approximation
        build = partial(BuiltModel, self.model, self.run, folded, ignore_successes, values_of, for_cutsets=for_cutsets)
        build = partial(build, tops=self.subject.tops, joint=joint)
        if self._builds is None:
            return build()
        laws, groups = self.model.events.values(), self.model.common_causes
        counts = values_of is not None and any(len(group.members) > MAX_EXPANDED for group in groups)
        key = (
            tuple(p for p in CERTAIN if p in folded and p in laws),
            counts and tuple(values_of or ()),
            ignore_successes,
            for_cutsets,
            self.model.dynamics and (joint, *self.subject.tops),
        )
        if key not in self._builds:
            self._builds[key] = build()
            self._builds[key].tapes = list(self._tapes_of_base)
        return self._builds[key]

    def targets(self, built: BuiltModel, means: bool = True, phases: bool = False) -> list[Target]:
        """The tops, or this model's addend of a total. Under an alignment they are its `means`, or its `phases`."""
        if not self.subject.total:
            return built.targets(self.subject.tops, means, phases)
        self.require_outcomes(built)
        with self.run.stage("building"):
            addend = built.finder.plant_share(self.subject.tops)
        return [addend._replace(top=self.subject.name_of_total)] if addend else []

    def require_outcomes(self, built: BuiltModel) -> None:
        """Each top of a total must be in some model."""
        known = built.finder.outcomes()
        for top in (top for top in self.subject.tops if top not in known):
            message = f"no model has a gate with initiators, a sequence or end state '{top}'"
            self.lacks(Lacking(top, message, None), known)
            if top in self.model.gates:
                self.run.warn(f"the total leaves out this model's gate '{top}', which depends on no initiator")
            for alike in sorted(name for name in known - {*self.subject.tops} if name.casefold() == top.casefold()):
                self.run.warn(f"the total of '{top}' leaves out this model's '{alike}', which differs in letter case")

    def each_target(self, built: BuiltModel) -> Iterator[tuple[BuiltModel, Target]]:
        """Each of the subject's targets, in a model of its own where that is much smaller."""
        built.require_data(targets := self.targets(built))
        return built.each_alone(targets)

    def lacks(self, lacking: Lacking, known: Collection[str]) -> None:
        if self.is_only_model:
            raise lacking.error(known, 1)
        self.lacking[lacking] = known

    def finding(self, target: Target, time: float | None, value: Value) -> Finding[Value]:
        """`time` is in the model's unit."""
        is_frequency = target.terms[0].frequency is not None
        return Finding(self.model.name, target.top, target.initiator, self.clock.shown(time), is_frequency, value)

    def over_points(
        self,
        built: BuiltModel,
        target: Target,
        inputs: Sequence[int],
        measure: Callable[[Sequence[float]], Sequence[Value]],
        mean: Callable[[Sequence[float], Sequence[Value]], Value],
        fit: Fit | None = None,
    ) -> list[Finding[Value]]:
        """A finding for each instant, or one for the mean over the span.

        `measure` takes times, and gives a value for each instant that the inputs have then. `mean` weighs values.
        Without a `fit`, the instants of a mean are fitted to the method's tape of the target, if it has one.
        """
        if not (self.points.average and self.is_timed(built, inputs)):
            instants = built.data.instants(inputs, self.times)
            return [self.finding(target, *pair) for pair in zip(instants, measure(self.times), strict=True)]
        if fit is None:
            compilation = self.method.try_compile(built, [target], self.instants_of_span(built, inputs))
            fit = Fit(compilation and compilation.compiled)
        times, weights = self.mean_rule(built, fit, inputs)
        return [self.finding(target, None, mean(weights, measure(times)))]

    def is_timed(self, built: BuiltModel, inputs: Sequence[int]) -> bool:
        """Whether the inputs depend on time. Under --average it warns of the failure laws that do not."""
        if self.points.average and not self.points.weights:
            from ftsolve.analysis.time.frozen import frozen_events

            if names := [built.inputs[index].name for index in frozen_events(built, inputs)]:
                self.run.warn(
                    f"the law of {listed(names)} has a fixed time, so --average takes its value at that time, and "
                    "not its mean; leave the time out, or give a test interval"
                )
        return built.data.depends_on_time(inputs)

    def mean_rule(self, built: BuiltModel, fit: Fit, inputs: Sequence[int]) -> "MeanRule":
        from ftsolve.analysis.time.mean_rule import MeanRule, mean_rule

        if self.points.weights:
            return MeanRule(self.times, list(self.points.weights))
        return mean_rule(built, fit.compiled, inputs, self.times, fit.conditionals and fit.compiled is not None)

    def instants_of_span(self, built: BuiltModel, inputs: Sequence[int]) -> Sequence[float]:
        """The times at which a cutoff chooses its cutsets. For a mean they lie all over the span."""
        is_spread = self.points.average and self.method.cutoff is not None and built.data.depends_on_time(inputs)
        return self.mean_rule(built, Fit(), inputs).instants if is_spread else self.times

    @contextmanager
    def on(self, model: Model, subject: Subject | None = None, points: Points | None = None) -> Iterator["Solver"]:
        """The same study of another model, within what is left of this one's time limit."""
        options = self.run.options
        self.run.budget.check()
        if options.timeout:
            options = replace(options, timeout=max(options.timeout - (monotonic() - self._started), 1e-9))
        try:
            scope = Scope(subject or self.subject, points or self.points, self.method, options, self.is_judged)
            yield Solver(model, scope)
        except LimitError as error:
            with self.run.stage(error.stage):  # This names the user's limit, and not what was left of it.
                pass
            raise

    @contextmanager
    def under(self, variant: Variant) -> Iterator["Solver"]:
        try:
            with self.on(variant.apply(self.model)) as other:
                other.other_versions = [variant.apply(model) for model in self.other_versions]
                if self._builds is not None:
                    other.keep_tapes()
                    other._tapes_of_base = [kept for built in self._builds.values() for kept in built.tapes or ()]
                yield other
        except ModelError as error:
            raise ModelError(f"in {variant.title}: {error.message}", error.place) from None
