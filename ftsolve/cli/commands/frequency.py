from functools import partial

from ftsolve.analysis.frequency.rows import frequency, mttf
from ftsolve.analysis.risks import Risk
from ftsolve.cli.integrity import disclaim
from ftsolve.cli.line.options import ANALYSIS
from ftsolve.cli.line.syntax import FLAG, Option, UsageError, declare
from ftsolve.cli.request import Request


@declare(
    "frequency",
    "How often the top comes to hold: its failure frequency, PFH or MTTF.",
    Option("--average", "The mean (PFH) and its SIL band, over the --time range or from 0.", FLAG),
    Option("--mttf", "The mean time to failure, of a coherent top without repair.", FLAG, name="lifetime"),
    *ANALYSIS,
)
def command(request: Request, average: bool, lifetime: bool) -> None:
    """The rate at which each top comes to hold, and the expected number of times that it has since time 0.

    An event with a law of time can start the top; one of constant probability only enables it. A failure at a jump, as
    by a test, counts in `failures` and in the mean. --fail-above judges the frequency.

    \b
    Examples:
      ftsolve frequency examples/hipps.dag --time 2000,8760
      ftsolve frequency examples/hipps.dag --average
    """
    if lifetime:
        if average or request.times or request.fail_above is not None:
            raise UsageError("--mttf is over all time, and does not go with --time, --average or --fail-above")
        return request.write(request.run(partial(mttf, tops=request.tops)), request.columns("model,top,mttf"))
    rows = request.run(partial(frequency, tops=request.tops, times=request.times, average=average))
    footer = disclaim(request, (row.sil for row in rows))
    columns = request.columns("model,top,time,frequency,failures") + ["sil"] * average
    request.write(rows, columns, lambda table: table._replace(footer=footer))
    measure = "the mean failure {}" if average else "the failure {}"
    return request.judge(Risk(row.model, row.top, row.time, "", row.frequency, measure, True) for row in rows)
