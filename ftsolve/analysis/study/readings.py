"""The probability of targets at a study's points, by its method: what `prob`, `sequences` and `diff` are made of."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ftsolve.analysis.methods.figure import Figure, sum_of_figures
from ftsolve.analysis.methods.method import Compilation, Method, exact_if_in_reach
from ftsolve.analysis.study.findings import Finding, by_instant, grouped, without_idle_rows
from ftsolve.analysis.study.solver import Fit, Solver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point


class Peak(NamedTuple):
    time: float | None
    probability: float
    frequency: float


class Reading(NamedTuple):
    probability: Figure
    """It is conditional on the initiator, where there is one."""
    rate: float | None = None
    """The initiator's frequency."""
    is_end_state: bool = False
    peak: Peak | None = None
    """A mean has its peak here, if it was integrated on a tape."""
    delta: Figure | None = None
    """The `delta` of its `figure`."""

    @property
    def figure(self) -> Figure:
        """The frequency, or else the probability."""
        figure = self.probability if self.rate is None else self.probability.scaled(self.rate)
        return figure._replace(delta=self.delta) if self.delta else figure


Readings = list[Finding[Reading]]


class Selection(NamedTuple):
    """Which targets to read. It is applied to each variant of a model too."""

    choose: Callable[[Solver, BuiltModel], list[Target]] = lambda solver, built: solver.targets(built, phases=True)
    ignore_successes: bool = False
    is_summed: bool = False
    """Of a plant's total only the sum is wanted, so a method that samples may take it as one target."""

    def of(self, solver: Solver) -> tuple[BuiltModel, list[Target]]:
        """Each target has its data, and one initiator at most."""
        built = solver.built(values_only=True, ignore_successes=self.ignore_successes)
        return built, self.targets(solver, built)

    def targets(self, solver: Solver, built: BuiltModel) -> list[Target]:
        wholes = self.choose(solver, built)
        if self.is_summed and solver.subject.total and solver.method.may_sample:
            targets = [_as_one(built, whole) for whole in wholes]
        else:
            targets = [target for whole in wholes for target in whole.by_initiator()]
        built.require_data(targets)
        return targets


def _as_one(built: BuiltModel, total: Target) -> Target:
    """The same frequency under no initiator. The initiators' frequencies become factors, and the rate is 1."""
    one = built.builder.weight("", 1.0)
    terms = [
        term._replace(initiator="", frequency=one, factors=(*term.factors, term.frequency))
        for term in total.terms
        if term.frequency is not None
    ]
    return total._replace(terms=tuple(terms))


def readings_of(solver: Solver, selection: Selection) -> Readings:
    built, targets = selection.of(solver)
    by_target = _read(solver, built, targets)
    if solver.is_judged and solver.method.is_approximation and targets:
        readings = [finding for findings in _with_what_is_unseen(solver, selection, by_target) for finding in findings]
        # A part that the cutoff has emptied keeps its row, so that the budget sees what it hides.
        return without_idle_rows(readings, lambda finding: finding.value.figure.ends[1] or finding.value.figure.unseen)
    return possible([finding for findings in by_target for finding in findings])


def possible(readings: Readings) -> Readings:
    return without_idle_rows(readings, lambda finding: finding.value.probability.ends[1])


def summed_over_initiators(readings: Iterable[Finding[Reading]]) -> list[Finding[Figure]]:
    """Each top's frequency at each instant. What has no frequency stays apart, under its initiator."""
    distinct = {found[:4]: found for found in readings}.values()  # A time that was given twice counts once.
    groups = grouped(distinct, lambda one: (one.top, "" if one.is_frequency else one.initiator, one.is_frequency))
    return [
        Finding(group[0].model, top, initiator, time, is_frequency, sum_of_figures([f.value.figure for f in addends]))
        for (top, initiator, is_frequency), group in groups.items()
        for time, addends in by_instant(group)
    ]


def _read(solver: Solver, built: BuiltModel, targets: Sequence[Target]) -> list[Readings]:
    if not targets:
        return []
    inputs = built.inputs_of(targets) if solver.points.average else []
    if not solver.is_timed(built, inputs):
        return _at_instants(solver, built, targets, solver.times)
    if compilation := solver.method.try_compile(built, targets, solver.instants_of_span(built, inputs)):
        return [[finding] for finding in _integrated(solver, built, targets, inputs, compilation)]
    times, weights = solver.mean_rule(built, Fit(), inputs)
    return [
        found if found[0].time is None else [found[0]._replace(time=None, value=_mean(weights, found))]
        for found in _at_instants(solver, built, targets, times)
    ]


def _at_instants(
    solver: Solver, built: BuiltModel, targets: Sequence[Target], times: Sequence[float]
) -> list[Readings]:
    found: list[Readings] = [[] for _ in targets]
    figures = solver.method.figures
    if built.dynamic:
        from ftsolve.analysis.methods.dynamic.figures import dynamic_figures

        figures = partial(dynamic_figures, solver.method)
    for index, point, figure in figures(built, targets, times):
        target = targets[index]
        found[index].append(solver.finding(target, point.time, Reading(figure, _rate(target, point), target.end_state)))
    return found


def _rate(target: Target, point: Point) -> float | None:
    return None if target.terms[0].frequency is None else point.p[target.terms[0].frequency]


def _mean(weights: Sequence[float], readings: Readings) -> Reading:
    """Where the initiator's frequency changes with time, the rate is the one that gives the mean frequency."""
    weighted = [(weight, found.value) for weight, found in zip(weights, readings, strict=True)]
    mean = sum_of_figures([reading.probability.scaled(weight) for weight, reading in weighted])._replace(is_mean=True)
    first = readings[0].value
    if all(reading.rate == first.rate for _, reading in weighted):
        return first._replace(probability=mean)
    frequency = sum_of_figures([reading.figure.scaled(weight) for weight, reading in weighted])
    if not (mean.value and frequency.value):
        return first._replace(probability=mean, rate=max(reading.rate or 0.0 for _, reading in weighted))
    # The error is not spread over time as the value is, so it is widened until it holds for the frequency too.
    rate = frequency.value / mean.value
    return first._replace(probability=mean.widened_to(frequency.scaled(1 / rate)), rate=rate)


def _integrated(
    solver: Solver, built: BuiltModel, targets: Sequence[Target], inputs: Sequence[int], compilation: Compilation
) -> Iterator[Finding[Reading]]:
    """A tape can be integrated adaptively, without a limit on the instants, and that finds the peak too."""
    from ftsolve.analysis.time.curves import Curves
    from ftsolve.analysis.time.mean_rule import smooth_pieces
    from ftsolve.analysis.time.quadrature import means_and_peaks

    compiled, methods = compilation
    program = built.data.point_program(inputs)
    with built.run.stage("integrating") as facts:
        pieces = smooth_pieces(built, program, inputs, solver.times)
        found = means_and_peaks(Curves(program, compiled, compiled.probabilities + compiled.values), pieces)
        facts.append(f"{pieces.shape[1]:,} pieces")
    for target, method, chance, value in zip(targets, methods, found, found[len(targets) :], strict=False):
        rate = None
        if (index := target.terms[0].frequency) is not None:
            rate = value.mean / chance.mean if value.mean else _highest_rate(solver, built, index)
        reading = Reading(Figure.probability(chance.peak, method), rate, target.end_state)
        if built.data.depends_on_time(built.inputs_of([target])):
            mean = Figure.probability(chance.mean, method)._replace(is_mean=True)
            peak = Peak(solver.clock.shown(chance.time), reading.probability.value, value.peak)
            reading = reading._replace(probability=mean, peak=peak)
        yield solver.finding(target, None, reading)


def _highest_rate(solver: Solver, built: BuiltModel, index: int) -> float:
    """The rate for a mean of 0. Any would give that frequency, but one of 0 would also erase what a cutoff hides."""
    times = solver.mean_rule(built, Fit(), [index]).instants if built.data.depends_on_time([index]) else ()
    return max(point.p[index] for point in built.data.points([index], times))


def _with_what_is_unseen(solver: Solver, selection: Selection, by_target: list[Readings]) -> list[Readings]:
    """A budget needs to know what the cutsets left out. The exact value tells, if it is within reach."""
    with solver.on(solver.model) as exact:
        exact.method = Method()
        exact.keep_tapes()
        built, targets = selection.of(exact)
        if not exact_if_in_reach(built, targets):
            return by_target
        whole = {found[:4]: found.value.figure.value for each in _read(exact, built, targets) for found in each}

    def measured(found: Finding[Reading]) -> Finding[Reading]:
        true, reading = whole.get(found[:4], whole.get((*found[:3], None))), found.value
        if true is None:
            return found
        unseen = max(true - reading.figure.ends[1], 0.0) / (reading.rate or 1.0)
        return found._replace(value=reading._replace(probability=reading.probability._replace(unseen=unseen)))

    return [list(map(measured, findings)) for findings in by_target]
