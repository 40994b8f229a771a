"""The failure frequency of a top, its mean over a span (PFH) and in the long run, and its mean time to failure."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from math import inf, isnan
from typing import NamedTuple

from ftsolve.analysis.frequency.tops import timed_tops
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.risks import Risk
from ftsolve.analysis.study.solver import Scope, Solver
from ftsolve.analysis.time.frozen import frozen_events
from ftsolve.analysis.time.integrity import sil_in_continuous_use
from ftsolve.analysis.time.span import span_of
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.logic.dag import FALSE
from ftsolve.model import ModelError, usage
from ftsolve.model.dynamics import negates
from ftsolve.model.errors import listed
from ftsolve.model.turns import member_of


class FrequencyRow(NamedTuple):
    model: str
    top: str
    time: float | None
    """None for a mean."""
    frequency: float
    """The rate at which the top comes to hold, in the model's unit of time."""
    failures: float
    """The expected number of times that it has since time 0; for a mean, within the span."""
    sil: int | None = None
    """Of a mean: the band of IEC 61508 in which it lies. That is no claim about the architecture."""
    unit: str = "hours"
    """The unit of time that the frequency is per."""
    method: str = "exact"
    case: str = ""
    delta: float | None = None
    ratio: float | None = None


class MttfRow(NamedTuple):
    model: str
    top: str
    mttf: float
    unit: str = "hours"
    case: str = ""
    delta: float | None = None
    ratio: float | None = None


class SteadyRow(NamedTuple):
    model: str
    top: str
    unavailability: float
    frequency: float
    mtbf: float
    """The mean time from one failure to the next: 1 / frequency."""
    mdt: float | None
    """The mean down time: unavailability / frequency. None for a top that is never down."""
    unit: str = "hours"
    method: str = "exact"
    case: str = ""
    delta: float | None = None
    ratio: float | None = None


class FailureFrequency(Analysis[tuple[FrequencyRow, str]]):
    """A failure at a jump, as by a test, counts in `failures` and in the mean, but in the frequency at no instant.

    Beside each row, a finding has the reason why it cannot pass a budget, if there is one.
    """

    options = ("frequency",)

    def findings(self, solver: Solver) -> Iterator[Finding[tuple[FrequencyRow, str]]]:
        for built, whole in timed_tops(solver, solver.built(), "failure frequency"):
            inputs, doubt = built.inputs_of([whole]), _hidden_by_enablers(solver, built, whole)
            target, method = _under_the_cutoff(solver, built, whole, solver.instants_of_span(built, inputs))
            for time, frequency, failures in _counted(solver, built, target, inputs):
                unit = built.model.time_unit
                sil = sil_in_continuous_use(frequency, unit) if time is None and method == "exact" else None
                row = FrequencyRow(built.model.name, whole.top, solver.clock.shown(time), frequency, failures, sil)
                yield solver.finding(whole, time, (row._replace(unit=unit, method=method), doubt))

    def answer(self, findings: Sequence[Finding[tuple[FrequencyRow, str]]], scope: Scope) -> Answer:
        measure = "the mean failure {}" if scope.points.average else "the failure {}"
        return _judged([finding.value for finding in findings], measure, scope)

    def compared(self, row: FrequencyRow) -> tuple[Hashable, float]:
        return row.top, row.frequency


class SteadyState(Analysis[tuple[SteadyRow, str]]):
    """The long run. A budget judges the frequency."""

    options = ("frequency", "--steady")

    def findings(self, solver: Solver) -> Iterator[Finding[tuple[SteadyRow, str]]]:
        from ftsolve.analysis.frequency.long_run import LongRun, aged

        model = solver.model
        if model.dynamics:  # A dynamic module must be a law before it can be aged like one.
            model = replace(solver.built(folded=()).model, common_causes=[])
        model = aged(model)
        for built, whole in timed_tops(solver, BuiltModel(model, solver.run), "steady state"):
            inputs, doubt = built.inputs_of([whole]), _hidden_by_enablers(solver, built, whole, always=True)
            long_run = LongRun(built, inputs)
            target, method = _under_the_cutoff(solver, built, whole, long_run.instants)
            down, rate = long_run.figures(target.terms[0].literal)
            mtbf, mdt = (1 / rate, down / rate) if rate else (inf, inf if down else None)
            row = SteadyRow(model.name, whole.top, down, rate, mtbf, mdt, model.time_unit, method)
            yield solver.finding(whole, None, (row, doubt))

    def answer(self, findings: Sequence[Finding[tuple[SteadyRow, str]]], scope: Scope) -> Answer:
        return _judged([finding.value for finding in findings], "the long-run failure {}", scope)

    def compared(self, row: SteadyRow) -> tuple[Hashable, float]:
        return row.top, row.frequency


class MeanTimeToFailure(Analysis[MttfRow]):
    """For coherent tops without repair."""

    options = ("frequency", "--mttf")

    def findings(self, solver: Solver) -> Iterator[Finding[MttfRow]]:
        from ftsolve.analysis.frequency.lifetime import mean_lifetime, with_shared_hazards

        model, causes = with_shared_hazards(solver.model)
        # A decision tree for a module's outputs has negations of its own, which would hide the model's.
        joint = bool(model.dynamics) and not any(map(negates, usage.formulas_of(model)))
        whole = BuiltModel(model, solver.run, tops=solver.subject.tops, joint=joint)
        for built, target in timed_tops(solver, whole, "MTTF"):
            row = MttfRow(model.name, target.top, mean_lifetime(built, target, causes), model.time_unit)
            yield solver.finding(target, None, row)

    def answer(self, findings: Sequence[Finding[MttfRow]], scope: Scope) -> Answer:
        return Answer([finding.value for finding in findings])

    def compared(self, row: MttfRow) -> tuple[Hashable, float]:
        return row.top, row.mttf


def _under_the_cutoff(solver: Solver, built: BuiltModel, whole: Target, times: Sequence[float]) -> tuple[Target, str]:
    """The target, or its cutsets that are above the cutoff at these times; and the method's name."""
    if solver.method.cutoff is None:
        return whole, "exact"
    target, method = solver.method.logic(built, whole, list(built.data.points(built.inputs_of([whole]), times)))
    if not built.data.depends_on_time(built.inputs_of([target])):
        raise ModelError(f"no cutset of '{target.top}' above the cutoff has a rate; lower --cutoff")
    return target, method


def _judged(found: Sequence[tuple[FrequencyRow | SteadyRow, str]], measure: str, scope: Scope) -> Answer:
    """The rows, and each one's frequency for a budget."""
    unseen, risks = 0.0 if scope.method.cutoff is None else inf, []
    for row, doubt in found:
        words = measure + f" per {row.unit[:-1]}" * (row.unit != "hours")
        risks.append(
            Risk(row.model, row.top, getattr(row, "time", None), "", row.frequency, True, words, unseen, doubt)
        )
    return Answer([row for row, _ in found], risks)


def _hidden_by_enablers(solver: Solver, built: BuiltModel, target: Target, always: bool = False) -> str:
    """Warns of failures that the frequency leaves out, and returns the reason if it must not pass a budget for that.

    Enablers that cause the top alone are looked for only under a budget, unless `always` is set.
    """
    builder, root = built.builder, target.terms[0].literal
    inputs = builder.inputs_below([root])
    if frozen := frozen_events(built, inputs):
        built.run.warn(
            f"the law of {listed([built.inputs[index].name for index in frozen])} has a fixed time, so it only "
            f"enables '{target.top}', and its own rate is not in the frequency; leave the time out to count it"
        )
    if not (always or solver.is_judged):
        return ""
    timed = {node: 0 for node, index in builder.input_of.items() if built.data.depends_on_time([index])}
    [by_enablers] = builder.dag.restricted([root], timed)
    alone = builder.inputs_below([by_enablers]) if by_enablers != FALSE else []
    if hidden := [built.inputs[index].name for index in alone if index in frozen]:
        return f"{listed(hidden)} can cause '{target.top}' at a rate that the frequency leaves out"
    if alone:
        names = listed([member_of(built.inputs[index].name) for index in alone])
        built.run.warn(
            f"'{target.top}' can hold through {names} alone, which have no rate and are not in its frequency"
        )
    return ""


def _counted(
    solver: Solver, built: BuiltModel, target: Target, inputs: Sequence[int]
) -> list[tuple[float | None, float, float]]:
    """Each instant, or None for the mean, with the frequency and the expected number of failures."""
    import numpy as np

    from ftsolve.analysis.frequency.counting import FailureCounter

    average, data = solver.points.average, built.data
    instants = np.array(span_of(data, inputs, solver.times) if average else data.instants(inputs, solver.times))
    counter = FailureCounter(built, target.terms[0].literal)
    found: list[tuple[float | None, float, float]]
    with built.run.stage("integrating"):
        if average:
            [count] = counter.failures(instants[0], instants[1:], is_mean=True).tolist()
            found = [(None, count / float(instants[1] - instants[0]), count)]
        else:
            distinct, where = np.unique(np.append(0.0, instants), return_inverse=True)
            counts = np.append(0.0, counter.failures(0.0, distinct[1:]) if len(distinct) > 1 else [])[where[1:]]
            found = np.array((instants, counter.frequencies(instants), counts)).T.tolist()
    if counter.flows.drifting:
        built.run.warn(
            f"{counter.flows.drifting} is a formula of time, which shows only its net change: a rise counts as "
            "failures and a fall as repairs; for failures and repairs at once use glm or periodic_test"
        )
    for time in (solver.clock.shown(time) for time, frequency, _ in found if isnan(frequency)):
        built.run.warn(f"a rate is infinite at time {time:g}, so the frequency just then is undefined (nan)")
    return found
