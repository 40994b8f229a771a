from functools import partial

from ftsolve.analysis.sequences import GROUPINGS, Sequences
from ftsolve.cli.chart import prepare_chart, write_chart
from ftsolve.cli.figures import (
    cutoff_notes,
    delta_columns,
    error_columns,
    subtotal_line,
    unit_notes,
    with_honest_figures,
)
from ftsolve.cli.line.options import CHART, STUDY
from ftsolve.cli.line.syntax import FLAG, Option, declare
from ftsolve.cli.messages import say
from ftsolve.cli.request import Request


@declare(
    "sequences",
    "The exact frequency of each event-tree sequence.",
    Option("--ignore-successes", "Leave out success branches, as the classical method does.", FLAG),
    Option("--by", "Totals in place of single sequences.", [*GROUPINGS]),
    CHART,
    *STUDY,
)
def command(request: Request, ignore_successes: bool, by: str | None, chart: str | None) -> None:
    """The probability and frequency of each sequence, with success branches as true negations.

    \b
    Examples:
      ftsolve sequences examples/leak.dag
      ftsolve sequences examples/leak.dag --by end-state
    """
    prepare_chart(request, chart)
    rows, _, subtotals = request.run(Sequences(ignore_successes, by))
    write_chart(request, chart, rows)
    if ignore_successes:
        say("warning: success branches are ignored, so these figures are upper bounds and not exact")
    columns = request.columns("model,sequence,initiator,end_state,probability,frequency")
    columns += ["time"] * any(row.time is not None for row in rows) + ["alignment"] * any(row.alignment for row in rows)
    columns += (error_columns(request) or ["method"] * request.average) + request.case_columns()
    columns += delta_columns(request)
    footer = [*map(subtotal_line, subtotals), *cutoff_notes(request, (row.method for row in rows))]
    request.write(rows, columns, partial(with_honest_figures, rows, footer + unit_notes(request)))
