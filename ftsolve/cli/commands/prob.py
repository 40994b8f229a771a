from functools import partial

from ftsolve.analysis.methods.method import SIMULATING
from ftsolve.analysis.probability import Probability
from ftsolve.analysis.study.refusals import refuse_conflicts
from ftsolve.cli.chart import prepare_chart, write_chart
from ftsolve.cli.figures import (
    INTERVAL,
    band_notes,
    cutoff_notes,
    delta_columns,
    subtotal_line,
    unit_notes,
    with_honest_figures,
)
from ftsolve.cli.line.options import BUDGET, CHART, HAZARD, HUMAN_ERRORS, SCENARIOS, SCHEDULE, STUDY
from ftsolve.cli.line.syntax import FLAG, Between, Option, UsageError, declare
from ftsolve.cli.line.values import parse_hours
from ftsolve.cli.request import Request


@declare(
    "prob",
    "The probability of the top event.",
    Option("--truncate", "Drop paths below EPS; gives proven bounds.", Between(float, 0, 1), "EPS"),
    Option("--terms", "For --method poincare: its order. Default: 2.", Between(int, 1, 100), "K"),
    Option("--gates", "A row for every gate too.", FLAG),
    Option("--duration", "Add iccdp, for --failed or cases that last so long.", metavar="T", parse=parse_hours),
    SCHEDULE,
    BUDGET,
    SCENARIOS,
    *HUMAN_ERRORS,
    HAZARD,
    Option("--bins", "With --hazard: a row for each interval of the curve.", FLAG),
    CHART,
    *STUDY,
)
def command(
    request: Request, chart: str | None, gates: bool, bins: bool, budget: float | None, **questions: str | None
) -> None:
    """The exact probability of each top; where that is out of reach, proven bounds or an estimate with its error.

    With --average it gives the mean (PFDavg) with its SIL band, and the peak.

    \b
    Examples:
      ftsolve prob examples/cooling.dag
      ftsolve prob examples/cooling.dag --set grid=true --csv
      ftsolve prob examples/cooling.dag --tolerance 0.01
      ftsolve prob examples/cooling.dag --method auto
      ftsolve prob examples/hipps.dag --average
      ftsolve prob examples/cooling.dag --sweep grid=0.01:0.05:0.01
    """
    asked = {name: value for name, value in questions.items() if value is not None}
    own = {"prob --gates": gates, "--chart": chart, "--duration": request.duration is not None}
    own["--dependence"] = request.has_human_errors
    refuse_conflicts([*(f"--{name}" for name in asked), *filter(own.get, own)])
    if request.duration is not None and not request.has_cases:
        if not request.failed:
            raise UsageError("--duration is that of --failed, --cases or a --sweep")
        request.own_cases, request.failed = {f"{', '.join(request.failed)} failed": request.failures()}, ()
    if budget is not None and "schedule" not in asked:
        raise UsageError("--budget belongs to --schedule; --fail-above judges any result")
    if bins and "hazard" not in asked:
        raise UsageError("--bins belongs to --hazard")
    prepare_chart(request, chart, bool(asked))
    if not asked:
        _tops(request, chart, gates)
        return
    from ftsolve.cli import operations

    request.total = True
    if "schedule" in asked:
        operations.schedule(request, asked["schedule"], budget, chart)
    elif "hazard" in asked:
        operations.hazard(request, asked["hazard"], bins, chart)
    else:
        operations.scenarios(request, asked["scenarios"])


def _tops(request: Request, chart: str | None, gates: bool) -> None:
    analysis = Probability(gates)
    if request.has_human_errors:
        from ftsolve.analysis.operations.dependence import DependentProbability
        from ftsolve.cli.operations import read_human_errors

        analysis = DependentProbability(read_human_errors(request))
    rows, _, subtotals = request.run(analysis)
    write_chart(request, chart, rows)
    columns = request.columns("model,top,time,method,probability,lower,upper", "initiator,frequency")
    columns += INTERVAL * (request.method in SIMULATING) + ["sil"] * request.average + request.case_columns()
    columns += delta_columns(request)
    columns += ["iccdp"] * (request.duration is not None)
    footer = [*map(subtotal_line, subtotals), *cutoff_notes(request, (row.method for row in rows))]
    footer += unit_notes(request) + band_notes(request, (row.sil for row in rows))
    request.write(rows, columns, partial(with_honest_figures, rows, footer))
