from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ftsolve.analysis.methods.method import SIMULATING
from ftsolve.analysis.montecarlo.experiment import MonteCarlo, MonteCarloRow, Series
from ftsolve.analysis.montecarlo.settings import DEFAULT_TRIALS, FACTORS, SAMPLINGS, Experiment
from ftsolve.cli.advice import hint
from ftsolve.cli.batch import Job, ModelFile, Outcome, analyse
from ftsolve.cli.figures import cutoff_notes
from ftsolve.cli.line.options import HAZARD, study_options
from ftsolve.cli.line.syntax import FILE, Between, Option, declare
from ftsolve.cli.messages import BAD_INPUT
from ftsolve.cli.request import Request
from ftsolve.output.histogram import histogram_lines, sparkline
from ftsolve.output.table import Table, without
from ftsolve.runtime.options import Options
from ftsolve.runtime.progress import progress

SIMULATED_NOTE = "Simulated: each trial is an estimate, and stderr does not count the error of that."
MAX_HISTOGRAMS = 3
"""With more rows than this, each gets a sparkline instead."""


class _Incomplete(Exception):
    """Keeps the samples of a run that partly failed from replacing a file."""


@declare(
    "mc",
    "The uncertainty of the top, by Monte-Carlo trials.",
    *study_options(
        Option("--trials", "Default: 10000.", int, "N", default=DEFAULT_TRIALS),
        Option("--seed", "It alone fixes the result. Default: 0.", int, "S", default=0, name="trial_seed"),
        Option("--sampling", "lhs: Latin hypercube.", [*SAMPLINGS], default="random"),
        Option("--error-factor", "A lognormal around each point value but 0 and 1.", Between(float, 1), "EF"),
        Option("--importance", "This factor of every event.", [*FACTORS], any_case=True),
        HAZARD,
        Option("--samples", "Write the result of every trial here, as CSV.", FILE, "FILE"),
        Option("--scheduler", "Use this Dask cluster, such as tcp://HOST:8786.", metavar="ADDRESS", name="cluster"),
    ),
)
def command(
    request: Request, samples: str | None, trial_seed: int, cluster: str | None, hazard: str | None, **settings: Any
) -> None:
    """The mean, standard deviation and 5%, 50% and 95% quantiles of each top. --fail-above judges q95.

    \b
    Examples:
      ftsolve mc examples/hipps.dag --time 2000,8760
      ftsolve mc examples/hipps.dag --importance dif --sampling lhs
      ftsolve mc examples/cooling.dag --error-factor 3 --sweep grid=0.01,0.05
    """
    experiment = Experiment(seed=trial_seed, scheduler=cluster, **settings)
    if request.method in SIMULATING:
        request.seed = trial_seed
    if hazard is not None:
        from ftsolve.analysis.operations.seismic import SeismicMonteCarlo
        from ftsolve.cli.operations import read_hazard_option

        request.total = True
        rows = _observed(request, SeismicMonteCarlo(experiment, read_hazard_option(request, hazard)), samples)
    elif len(request.models) == 1 or request.total or samples is not None:
        rows = _observed(request, MonteCarlo(experiment), samples)
    elif cluster is None:
        rows = request.run(MonteCarlo(experiment)).rows
    else:
        from ftsolve.cli.cluster import batch_on_cluster

        rows = request.run(MonteCarlo(replace(experiment, scheduler=None)), partial(batch_on_cluster, cluster)).rows
    always = "model,top,time,trials,mean,std,q05,q50,q95,stderr" + (",event" if experiment.importance else "")
    columns = request.columns(always, "" if request.total else "initiator")
    columns += ["method"] * (request.cutoff is not None or request.method in SIMULATING) + request.case_columns()
    request.write(rows, columns, partial(_for_people, request, rows))


def _observed(request: Request, analysis: MonteCarlo, samples: str | None) -> list[MonteCarloRow]:
    """Gathers the trials in this process, which can then show their progress and write them down."""
    experiment, rows = analysis.experiment, []
    study = request.study(analysis.options)
    # The files of a total are compiled on all cores, before the first trial.
    parts = request.solve(study, analysis) if request.total else []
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

        analysis.observer = observe
        parts = parts if request.total else request.solve(study, analysis, _in_turn)
        rows = request.conclude(study, analysis, parts).rows
        request.apply_strict()
        if request.status >= BAD_INPUT:
            raise _Incomplete
    return rows


def _in_turn(sources: Sequence[ModelFile], job: Job, options: Options, stats: bool) -> list[Outcome]:
    return [analyse(source, job, options, stats) for source in sources]


def _for_people(request: Request, rows: list[MonteCarloRow], table: Table) -> Table:
    table = without(table, ["trials"])._replace(digits=4)
    footer = [f"{rows[0].trials:,} trials" + " of the mean over the span" * request.average] if rows else []
    footer += cutoff_notes(request, (row.method for row in rows))
    footer += [SIMULATED_NOTE] * any(row.method == "simulation" for row in rows)
    if len(rows) > MAX_HISTOGRAMS and any(row.histogram for row in rows):
        shapes = [[*cells, sparkline(row.histogram)] for cells, row in zip(table.rows, rows, strict=True)]
        return table._replace(columns=[*table.columns, "histogram"], rows=shapes, footer=footer)
    for row in rows:
        if lines := histogram_lines(row.histogram):
            title = row.top if len({other.model for other in rows}) == 1 else f"{row.model}, {row.top}"
            title += "" if row.time is None else f" at time {row.time:g}"
            title += (row.initiator and f" after {row.initiator}") + (row.case and f" in the case {row.case}")
            footer += ["", title, *lines]
    return table._replace(footer=footer)
