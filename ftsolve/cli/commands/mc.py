from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from ftsolve.analysis.montecarlo.experiment import (
    MonteCarloRow,
    PlantFile,
    Series,
    plant_file,
    plant_total,
    rows_and_risks,
)
from ftsolve.analysis.montecarlo.settings import DEFAULT_TRIALS, FACTORS, SAMPLINGS, Experiment
from ftsolve.analysis.risks import Risk
from ftsolve.cli.accuracy import CUTOFF, CUTOFF_DOUBT, with_cutoff_notes
from ftsolve.cli.advice import hint
from ftsolve.cli.batch import Analysis, Outcome, analyse
from ftsolve.cli.line.options import ANALYSIS
from ftsolve.cli.line.syntax import FILE, FLAG, Between, Option, declare
from ftsolve.cli.messages import BAD_INPUT
from ftsolve.cli.request import Request
from ftsolve.cli.totals import parts_of_total
from ftsolve.output.histogram import histogram_lines, sparkline
from ftsolve.output.table import Table, without
from ftsolve.runtime.progress import progress

MAX_DRAWN = 3


class _Incomplete(Exception):
    """Keeps the samples of a run that partly failed from replacing a file."""


@declare(
    "mc",
    "The uncertainty of the top, by Monte-Carlo trials.",
    Option("--trials", "Default: 10000.", int, "N", default=DEFAULT_TRIALS),
    Option("--seed", "It alone fixes the result. Default: 0.", int, "S", default=0),
    Option("--sampling", "lhs: Latin hypercube.", [*SAMPLINGS], default="random"),
    Option("--error-factor", "A lognormal around each point value but 0 and 1.", Between(float, 1), "EF"),
    Option("--importance", "This factor of every event.", [*FACTORS], any_case=True),
    Option("--total", "The MODELs are one plant: the total frequency of their sequences.", FLAG),
    Option("--samples", "Write the result of every trial here, as CSV.", FILE, "FILE"),
    Option("--scheduler", "Use this Dask cluster, such as tcp://HOST:8786.", metavar="ADDRESS"),
    Option("--average", "Of the mean (PFDavg) over the --time range, or from 0.", FLAG),
    CUTOFF,
    *ANALYSIS,
)
def command(request: Request, total: bool, samples: str | None, **settings: Any) -> None:
    """The mean, standard deviation and 5%, 50% and 95% quantiles of each top. --fail-above judges q95.

    \b
    Examples:
      ftsolve mc examples/hipps.dag --time 2000,8760
      ftsolve mc examples/hipps.dag --importance dif --sampling lhs
      ftsolve mc examples/cooling.dag --error-factor 3
    """
    experiment = Experiment(times=request.times, **settings)
    if len(request.models) > 1 and not total and samples is None:
        rows = _batch(request, experiment)
    else:
        rows = _in_turn(request, experiment, total, samples)
    always = "model,top,time,trials,mean,std,q05,q50,q95,stderr" + (",event" if experiment.importance else "")
    cut = experiment.cutoff is not None
    columns = request.columns(always, "" if total else "initiator") + ["method"] * cut
    request.write(rows, columns, partial(_for_people, rows, experiment.average))
    request.judge((_factor_risk(row, experiment) for row in rows if row.event), CUTOFF_DOUBT * cut, by_end_state=False)


def _factor_risk(row: MonteCarloRow, experiment: Experiment) -> Risk:
    """A factor is judged besides its top, and row by row."""
    after = f" after '{row.initiator}'" if row.initiator else ""
    measure = f"the 95% quantile of the factor {experiment.importance} of '{row.event}'{after}, an event"
    return Risk(row.model, row.top, row.time, "", row.q95, measure, is_frequency=False)


def _analysis(request: Request, experiment: Experiment, function: Analysis = rows_and_risks) -> Analysis:
    return partial(function, tops=request.tops, experiment=experiment, judged=request.fail_above is not None)


def _batch(request: Request, experiment: Experiment) -> list[MonteCarloRow]:
    if experiment.scheduler is None:
        return request.run(_analysis(request, experiment))
    from ftsolve.cli.cluster import batch_on_cluster

    return batch_on_cluster(request, experiment)


def _in_turn(request: Request, experiment: Experiment, total: bool, samples: str | None) -> list[MonteCarloRow]:
    """One model after the other, or all as one; the trials go to all cores or to the cluster."""
    rows: list[MonteCarloRow] = []
    files = parts_of_total(request, partial(plant_file, tops=request.tops, experiment=experiment)) if total else []
    if files is None:
        return rows
    with suppress(_Incomplete), ExitStack() as stack:
        record = None
        if samples is not None:
            from ftsolve.cli.samples import recording_samples

            record = stack.enter_context(recording_samples(request, samples))
        advance = stack.enter_context(progress(experiment.trials, "trials", hint()))

        def observe(series: Sequence[Series], first: int, values: Any) -> None:
            if record:
                record(series, first, values)
            advance(first + values.shape[1])

        analysis = partial(_analysis(request, experiment, plant_total if total else rows_and_risks), observer=observe)
        rows += _of_plant(request, analysis, files) if total else _of_each(request, analysis)
        request.apply_strict()
        if request.status >= BAD_INPUT:
            raise _Incomplete
    return rows


def _of_each(request: Request, analysis: Analysis) -> Iterator[MonteCarloRow]:
    for source in request.sources():
        yield from request.accept(analyse(source, analysis, request.options(), request.stats))


def _of_plant(request: Request, analysis: Analysis, files: list[PlantFile]) -> list[MonteCarloRow]:
    outcome = Outcome()
    with outcome.recording(""):
        outcome.rows = analysis(files, options=request.options())
    return request.accept(outcome)


def _for_people(rows: list[MonteCarloRow], average: bool, table: Table) -> Table:
    table = with_cutoff_notes(without(table, ["trials"])._replace(digits=4), {row.method for row in rows})
    footer = [f"{rows[0].trials:,} trials" + " of the mean over the span" * average, *table.footer] if rows else []
    if len(rows) > MAX_DRAWN and any(row.histogram for row in rows):
        shapes = [[*cells, sparkline(row.histogram)] for cells, row in zip(table.rows, rows, strict=True)]
        return table._replace(columns=[*table.columns, "histogram"], rows=shapes, footer=footer)
    for row in rows:
        if lines := histogram_lines(row.histogram):
            when = "" if row.time is None else f" at time {row.time:g}"
            title = row.top if len({one.model for one in rows}) == 1 else f"{row.model}, {row.top}"
            footer += ["", f"{title}{when}{row.initiator and ' after '}{row.initiator}", *lines]
    return table._replace(footer=footer)
