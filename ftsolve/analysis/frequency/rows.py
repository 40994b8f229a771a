"""The failure frequency of a top, its mean over a span (PFH), and its mean time to failure."""

from collections.abc import Hashable, Iterator, Sequence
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
from ftsolve.model import ModelError
from ftsolve.model.errors import listed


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


class FailureFrequency(Analysis[tuple[FrequencyRow, str]]):
    """A failure at a jump, as by a test, counts in `failures` and in the mean, but in the frequency at no instant.

    Beside each row, a finding has the reason why it cannot pass a budget, if there is one.
    """

    options = ("frequency",)

    def findings(self, solver: Solver) -> Iterator[Finding[tuple[FrequencyRow, str]]]:
        for built, whole in timed_tops(solver, solver.built(), "failure frequency"):
            inputs, doubt = built.inputs_of([whole]), _hidden_by_enablers(solver, built, whole)
            target, method = whole, "exact"
            if solver.method.cutoff is not None:
                points = list(built.data.points(inputs, solver.instants_of_span(built, inputs)))
                target, method = solver.method.logic(built, whole, points)
            for time, frequency, failures in _counted(solver, built, target, inputs):
                unit = built.model.time_unit
                sil = sil_in_continuous_use(frequency, unit) if time is None and method == "exact" else None
                row = FrequencyRow(built.model.name, whole.top, solver.clock.shown(time), frequency, failures, sil)
                yield solver.finding(whole, time, (row._replace(unit=unit, method=method), doubt))

    def answer(self, findings: Sequence[Finding[tuple[FrequencyRow, str]]], scope: Scope) -> Answer:
        measure = "the mean failure {}" if scope.points.average else "the failure {}"
        unseen, found = 0.0 if scope.method.cutoff is None else inf, [finding.value for finding in findings]
        per = {"hours": ""}
        risks = [
            Risk(*row[:3], "", row.frequency, True, measure + per.get(row.unit, f" per {row.unit[:-1]}"), unseen, doubt)
            for row, doubt in found
        ]
        return Answer([row for row, _ in found], risks)

    def compared(self, row: FrequencyRow) -> tuple[Hashable, float]:
        return row.top, row.frequency


class MeanTimeToFailure(Analysis[MttfRow]):
    """For coherent tops without repair."""

    options = ("frequency", "--mttf")

    def findings(self, solver: Solver) -> Iterator[Finding[MttfRow]]:
        from ftsolve.analysis.frequency.lifetime import mean_lifetime, with_shared_hazards

        model, causes = with_shared_hazards(solver.model)
        for built, target in timed_tops(solver, BuiltModel(model, solver.run), "MTTF"):
            row = MttfRow(model.name, target.top, mean_lifetime(built, target, causes), model.time_unit)
            yield solver.finding(target, None, row)

    def answer(self, findings: Sequence[Finding[MttfRow]], scope: Scope) -> Answer:
        return Answer([finding.value for finding in findings])

    def compared(self, row: MttfRow) -> tuple[Hashable, float]:
        return row.top, row.mttf


def _hidden_by_enablers(solver: Solver, built: BuiltModel, target: Target) -> str:
    """Warns of failures that the frequency leaves out, and returns the reason if it must not pass a budget for that."""
    builder, root = built.builder, target.terms[0].literal
    inputs = builder.inputs_below([root])
    if frozen := frozen_events(built, inputs):
        built.run.warn(
            f"the law of {listed([built.inputs[index].name for index in frozen])} has a fixed time, so it only "
            f"enables '{target.top}', and its own rate is not in the frequency; leave the time out to count it"
        )
    if not solver.is_judged:
        return ""
    timed = {node: 0 for node, index in builder.input_of.items() if built.data.depends_on_time([index])}
    [by_enablers] = builder.dag.restricted([root], timed)
    alone = builder.inputs_below([by_enablers]) if by_enablers != FALSE else []
    if hidden := [built.inputs[index].name for index in alone if index in frozen]:
        return f"{listed(hidden)} can cause '{target.top}' at a rate that the frequency leaves out"
    if alone:
        names = listed([built.inputs[index].name for index in alone])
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
    if not data.depends_on_time(built.inputs_of([target])):
        raise ModelError(f"no cutset of '{target.top}' above the cutoff has a rate; lower --cutoff")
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
