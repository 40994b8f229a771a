from types import SimpleNamespace

from ftsolve.analysis.bounds.intervals import Bounds
from ftsolve.cli.figures import cutoff_notes
from ftsolve.cli.line.options import STUDY
from ftsolve.cli.line.syntax import FLAG, Option, declare
from ftsolve.cli.line.values import parse_levels
from ftsolve.cli.request import Request


@declare(
    "bounds",
    "The range of the top under intervals, fuzzy data or unknown dependence.",
    Option("--ends", "A row for each interval: which of its ends gives each bound.", FLAG),
    Option(
        "--dependent",
        "These events may depend on each other in any way; '*' is all. Repeatable, for independent groups.",
        metavar="PATTERN",
        multiple=True,
    ),
    Option("--alpha", "Cut fuzzy numbers at these levels. Default: 0.", metavar="A,B,...", parse=parse_levels),
    *STUDY,
)
def command(request: Request, ends: bool, dependent: tuple[str, ...], alpha: list[float]) -> None:
    """The least and the greatest probability that the intervals allow.

    With --fail-above X it answers: is the top at most X, whatever the true values are? When a limit stops the search
    the bounds still hold, and `exact` is false.

    \b
    Examples:
      ftsolve bounds examples/cooling.dag --set 'grid=[0.01, 0.05]' --ends
      ftsolve bounds examples/cooling.dag --dependent 'diesel_*'
      ftsolve bounds examples/cooling.dag --set 'grid=fuzzy(0.01, 0.02, 0.05)' --alpha 0,0.5,1
    """
    rows = request.run(Bounds(dependent, alpha, ends)).rows
    columns = request.columns("model,top,time,lower,upper,exact", "initiator")
    footer = cutoff_notes(request, (row.method for row in rows))
    if ends:
        columns += ["event", "at_lower", "at_upper"]
        rows = [
            SimpleNamespace(**row._asdict(), event=name, at_lower=at_lower, at_upper=at_upper)
            for row in rows
            for name, (at_lower, at_upper) in (row.ends or {"": ("", "")}).items()
        ]
    columns += ["alpha"] * bool(alpha) + ["method"] * (request.cutoff is not None or request.average)
    request.write(rows, columns + request.case_columns(compared=False), lambda table: table._replace(footer=footer))
