from ftsolve.analysis.frequency.rows import FailureFrequency, MeanTimeToFailure, SteadyState
from ftsolve.analysis.study.refusals import refuse_conflicts
from ftsolve.cli.figures import band_notes, cutoff_notes
from ftsolve.cli.line.options import STUDY
from ftsolve.cli.line.syntax import FLAG, Option, declare
from ftsolve.cli.request import Request


@declare(
    "frequency",
    "How often the top comes to hold: its failure frequency, PFH or MTTF.",
    Option("--mttf", "The mean time to failure, of a coherent top without repair.", FLAG, name="lifetime"),
    Option("--steady", "The long run: unavailability, frequency, MTBF and mean down time.", FLAG),
    *STUDY,
)
def command(request: Request, lifetime: bool, steady: bool) -> None:
    """The rate at which each top comes to hold, and the expected number of times that it has since time 0.

    An event with a law of time can start the top; one of constant probability only enables it. A failure at a jump, as
    by a test, counts in `failures` and in the mean. With --average it gives the mean (PFH) with its SIL band.
    --fail-above judges the frequency.

    \b
    Examples:
      ftsolve frequency examples/hipps.dag --time 2000,8760
      ftsolve frequency examples/hipps.dag --average
      ftsolve frequency examples/hipps.dag --steady
    """
    refuse_conflicts(["--mttf"] * lifetime + ["--steady"] * steady)
    rows = request.run(MeanTimeToFailure() if lifetime else SteadyState() if steady else FailureFrequency()).rows
    if lifetime:
        columns, footer = request.columns("model,top,mttf"), []
    else:
        columns = request.columns(
            "model,top," + ("unavailability,frequency,mtbf,mdt" if steady else "time,frequency,failures")
        )
        columns += ["sil"] * request.average + ["method"] * (request.cutoff is not None)
        footer = cutoff_notes(request, (row.method for row in rows))
        footer += [] if steady else band_notes(request, (row.sil for row in rows))
    columns += ["unit"] * any(row.unit != "hours" for row in rows) + request.case_columns()
    request.write(rows, columns, lambda table: table._replace(footer=footer))
