"""The methods of solving, behind one interface. `method_of` is the one place where a method is chosen.

Each method imports its code when it is used, since start-up is the run time of most trees.
"""

from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.analysis.methods.exact import Figures, exact_figures
from ftsolve.analysis.methods.figure import Accuracy, Figure
from ftsolve.compile.built import CERTAIN, BuiltModel
from ftsolve.compile.compiled import Compiled, compile_targets
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point
from ftsolve.model import ModelError
from ftsolve.runtime.budget import OutOfMemory

if TYPE_CHECKING:
    from ftsolve.analysis.methods.conditionals import Solution
    from ftsolve.analysis.methods.sampled import Sampling

SIMULATING = ("auto", "simulation")
CLASSICAL = ("rare-event", "mcub", "poincare")
METHODS = ("exact", *SIMULATING, *CLASSICAL)
DEFAULT_TOLERANCE = 0.05
MIN_SIMULATED_TOLERANCE = 1e-5  # This already takes ten billion hits.

Conditionals = Callable[[Target, Sequence[Point], Sequence[int]], list["Solution"]]
"""Gives a target's value at each point, and the same given that each of some inputs' events does or does not occur."""


class Compilation(NamedTuple):
    compiled: Compiled
    methods: list[str]
    """For each target, `exact` or the approximation that stands for it on the tape."""


class Method:
    """The exact method. The others replace what they do differently, so `auto` is exact where it has no estimate."""

    is_exact = True
    is_approximation = False
    """It solves the cutsets in place of the top, and so its error is unknown."""
    cutoff: float | None = None
    accuracy: Accuracy | None = None
    folded: Container[float] = CERTAIN
    """The point probabilities whose events it may treat as constants."""
    needs_events = False
    """It works on the events of a large common-cause group, which the exact method replaces by counts of failures."""
    may_sample = False
    """It takes a plant's total as one sum, and variants of a model on the samples of the base."""
    options: Sequence[str] = ()
    """Those that chose it, as the table of refusals names them."""

    def figures(self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Figures:
        return exact_figures(built, targets, times)

    def conditionals(self, built: BuiltModel) -> Conditionals:
        from ftsolve.analysis.methods.conditionals import of_all_events

        return partial(of_all_events, built)

    def compile(self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Compilation:
        """A tape, for an analysis that cannot do without one."""
        return Compilation(compile_targets(built, targets), ["exact"] * len(targets))

    def try_compile(self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Compilation | None:
        """Returns None if this method gets its figures without a tape."""
        return self.compile(built, targets, times)

    def logic(self, built: BuiltModel, target: Target, points: Sequence[Point]) -> tuple[Target, str]:
        """The formulas that stand for the target at these points, with their label, for an analysis of the logic."""
        return target, "exact"

    def sampling(self, built: BuiltModel) -> "Sampling":
        """Only for a method that `may_sample`, where `try_compile` has no tape."""
        raise NotImplementedError

    def roughly(self) -> "Method":
        """The same method for the parts of a total, which need no more work than their sum does."""
        return self


class AboveCutoff(Method):
    """The union of the minimal cutsets above a cutoff takes the place of the top."""

    is_exact, is_approximation, needs_events, options = False, True, True, ("--cutoff",)
    cutoff: float

    def __init__(self, cutoff: float) -> None:
        self.cutoff = cutoff

    def figures(self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Figures:
        for index, target in enumerate(targets):
            compiled, [method] = self.compile(built, [target], times)
            for point in built.data.points(built.inputs_of([target]), times):
                yield index, point, Figure.of(compiled.probabilities_at(point)[0], method)

    def conditionals(self, built: BuiltModel) -> Conditionals:
        from ftsolve.analysis.methods.unions import union_conditionals

        return partial(union_conditionals, built, self.cutoff)

    def compile(self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Compilation:
        from ftsolve.analysis.methods.unions import compile_unions

        points = built.data.points(built.inputs_of(targets), times)
        return Compilation(*compile_unions(built, targets, points, self.cutoff))

    def logic(self, built: BuiltModel, target: Target, points: Sequence[Point]) -> tuple[Target, str]:
        from ftsolve.analysis.methods.unions import UNION, union_target

        return union_target(built, target, points, self.cutoff), UNION


class WithoutTape(Method):
    is_exact = False

    def try_compile(self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Compilation | None:
        return None


class ClassicalFormula(WithoutTape):
    """The rare-event sum, the min-cut upper bound or Poincare's sum over the minimal cutsets."""

    is_approximation, folded, needs_events = True, (0.0,), True

    def __init__(self, name: str, cutoff: float | None, terms: int) -> None:
        self._name, self.cutoff, self._terms = name, cutoff, terms

    def figures(self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Figures:
        from ftsolve.analysis.methods.classical import classical_figures

        for index, point, figure in classical_figures(built, targets, times, self._name, self.cutoff or 0, self._terms):
            yield index, point, figure._replace(unseen=inf if self.cutoff else 0.0)


class Truncated(WithoutTape):
    """Proven bounds, from a BDD without the paths below a limit."""

    def __init__(self, limit: float, tolerance: float | None) -> None:
        self._limit, self._tolerance = limit, tolerance

    def figures(self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Figures:
        from ftsolve.analysis.methods.truncation import truncated_figures

        return truncated_figures(built, targets, times, self._limit, self._tolerance)


class ToTolerance(WithoutTape):
    """Works until the proven bounds or the confidence interval are as close as the user asks."""

    accuracy: Accuracy

    def __init__(self, accuracy: Accuracy) -> None:
        self.accuracy, self.needs_events = accuracy, accuracy.method == "simulation"
        self.may_sample, self._is_rough = accuracy.method in SIMULATING, False

    def figures(self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Figures:
        from ftsolve.analysis.methods.choice import Chooser

        return Chooser(built, self.accuracy, self._is_rough).figures(targets, times)

    def conditionals(self, built: BuiltModel) -> Conditionals:
        from ftsolve.analysis.methods.sampled_conditionals import ConditionalSampler

        return ConditionalSampler(built, self.accuracy)

    def sampling(self, built: BuiltModel) -> "Sampling":
        from ftsolve.analysis.methods.sampled import Sampling

        return Sampling(built, self.accuracy)

    def roughly(self) -> Method:
        rough = copy(self)
        rough._is_rough = self.may_sample
        return rough

    def try_compile(self, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]) -> Compilation | None:
        return exact_if_in_reach(built, targets) if self.accuracy.method == "auto" else None


def exact_if_in_reach(built: BuiltModel, targets: Sequence[Target]) -> Compilation | None:
    from ftsolve.compile.engines.turns import OutOfReach
    from ftsolve.compile.reduced import EXACT_EFFORT

    with suppress(OutOfReach, *[OutOfMemory] * built.run.budget.exclusive):
        return Compilation(compile_targets(built, targets, EXACT_EFFORT), ["exact"] * len(targets))
    return None


def method_of(
    method: str = "exact",
    tolerance: float | None = None,
    truncate: float | None = None,
    cutoff: float | None = None,
    terms: int | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
) -> Method:
    """Options that contradict each other are left to the table of refusals, which reads the method's `options`."""
    if method not in METHODS:
        raise ModelError(f"unknown method '{method}'; choose from {', '.join(METHODS)}")
    if method != "poincare" and terms is not None:
        raise ModelError("--terms belongs to --method poincare")
    if method not in SIMULATING and (seed is not None or scheduler is not None):
        raise ModelError("--seed and --scheduler belong to --method auto and --method simulation")
    if method in SIMULATING and tolerance is not None and tolerance < MIN_SIMULATED_TOLERANCE:
        raise ModelError(
            f"a simulation cannot reach a --tolerance below {MIN_SIMULATED_TOLERANCE:g}; "
            "without --method, it gives proven bounds"
        )
    if scheduler is not None:
        from ftsolve.runtime.cluster import check_address

        check_address(scheduler)
    chosen: Method
    if method in CLASSICAL:
        chosen = ClassicalFormula(method, cutoff, terms or 2)
    elif truncate is not None:
        chosen = Truncated(truncate, tolerance)
    elif method in SIMULATING or tolerance is not None:
        wanted = DEFAULT_TOLERANCE if tolerance is None else tolerance
        chosen = ToTolerance(Accuracy(method, wanted, seed or 0, scheduler))
    else:
        chosen = Method() if cutoff is None else AboveCutoff(cutoff)
    given = {"--cutoff": cutoff, "--truncate": truncate, "--tolerance": None if method in SIMULATING else tolerance}
    chosen.options = [f"--method {method}", *(name for name, value in given.items() if value is not None)]
    return chosen
