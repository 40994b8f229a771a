from functools import partial

import click

from ftsolve.analysis.probability import METHODS, ProbabilityRow, probability
from ftsolve.cli.batch import Analysis
from ftsolve.cli.options import ANALYSIS, with_request
from ftsolve.cli.request import Request
from ftsolve.cli.values import Number
from ftsolve.output.table import without


@click.command("prob", short_help="The probability of the top event.")
@click.option("--truncate", type=Number(0, 1), metavar="EPS", help="Drop paths below EPS; gives proven bounds.")
@click.option("--tolerance", type=Number(0), metavar="REL", help="Truncate ever less until the bounds are this close.")
@click.option("--method", type=click.Choice(METHODS), default="exact", help="The others approximate from cutsets.")
@click.option("--cutoff", type=Number(0, 1), metavar="P", help="For an approximation: leave out cutsets below P.")
@click.option("--terms", type=click.IntRange(1, 100), metavar="K", help="For poincare: its order. Default: 2.")
@click.option("--average", is_flag=True, help="The mean (PFDavg) and the peak over the --time range, or from 0.")
@with_request(ANALYSIS)
def command(
    request: Request,
    truncate: float | None,
    tolerance: float | None,
    method: str,
    cutoff: float | None,
    terms: int | None,
    average: bool,
) -> None:
    """The exact probability of each top, or proven bounds where that is out of reach.

    \b
    Examples:
      ftsolve prob examples/cooling.dag
      ftsolve prob examples/cooling.dag --set grid=true --csv
      ftsolve prob examples/cooling.dag --tolerance 0.01
      ftsolve prob examples/hipps.dag --average
    """
    how = {"method": method, "truncate": truncate, "tolerance": tolerance, "cutoff": cutoff, "terms": terms}
    analysis: Analysis = partial(probability, **how)  # type: ignore[arg-type]
    if average:
        if method != "exact" or any(value is not None for value in (truncate, tolerance, cutoff, terms)):
            raise click.UsageError("--average integrates the exact probability, so it takes no approximation's options")
        from ftsolve.analysis.unavailability import unavailability as analysis
    rows = request.run(partial(analysis, tops=request.tops, times=request.times))
    columns = request.columns("model,top,time,method,probability,lower,upper", "initiator,frequency")
    redundant = ["lower", "upper"] if all(row.method == "exact" for row in rows) else []
    request.write(rows, columns, partial(without, unwanted=redundant))
    request.judge([row for row in rows if row.method != "numerical peak"], _upper_end)


def _upper_end(row: ProbabilityRow) -> float:
    worst = row.probability if row.upper is None else row.upper
    return worst if row.initiator_frequency is None else worst * row.initiator_frequency
