"""The mean (PFDavg) and the peak of a top's probability over a span of time."""

from collections.abc import Sequence

from ftsolve.analysis.probability import ProbabilityRow
from ftsolve.analysis.study import Study
from ftsolve.compile.options import Options
from ftsolve.model import Model, ModelError, Place


def unavailability(
    model: Model, tops: Sequence[str] = (), *, times: Sequence[float] = (), options: Options | None = None
) -> list[ProbabilityRow]:
    """For each top a row of the method `numerical mean`, and one of `numerical peak` with the time of the peak.

    The span runs from the least to the greatest of `times`; from 0 if there is only one, or just the model's mission
    time. A top that does not depend on time has one exact row.
    """
    from ftsolve.analysis.point_values import point_program
    from ftsolve.analysis.unavailability_curves import Curves
    from ftsolve.analysis.unavailability_quadrature import means_and_peaks

    study = Study(model, options)
    targets = [one for target in study.targets(tops, phases=True) for one in target.by_initiator()]
    study.require_data(targets)
    inputs = study.inputs_of(targets)
    instants = [time for time in study.instants(inputs, times) if time is not None] or [1.0]
    start, end = min(instants) if len(instants) > 1 else 0.0, max(instants)
    if start == end:
        raise ModelError("a mean needs a span of time, such as 8760 (from 0) or 8760,17520", Place("--time"))
    program = point_program(study, inputs)
    compiled = study.compile(targets)
    with study.run.stage("integrating") as facts:
        curves = Curves(program, compiled.tape, compiled.probabilities + compiled.values)
        pieces = curves.smooth_pieces(start, end)
        found = means_and_peaks(curves, pieces)
        facts.append(f"{pieces.shape[1]:,} pieces")
    rows = []
    for target, chance, value in zip(targets, found, found[len(targets) :], strict=False):
        figures = [
            (None, "numerical mean", chance.mean, value.mean),
            (chance.time, "numerical peak", chance.peak, value.peak),
        ]
        if not study.depends_on_time(study.inputs_of([target])):
            figures = [(None, "exact", chance.peak, value.peak)]
        for time, method, p, frequency in figures:
            bound = p if method == "exact" else None
            row = ProbabilityRow(model.name, target.top, time, method, p, bound, bound, target.initiator)
            if target.terms[0].frequency is not None:
                row = row._replace(frequency=frequency, initiator_frequency=frequency / p if p else 0.0)
                row = row._replace(end_state=target.end_state)
            rows.append(row)
    return rows
