from functools import partial
from types import SimpleNamespace

from ftsolve.analysis.bounds.intervals import bounds
from ftsolve.analysis.risks import Risk
from ftsolve.cli.line.options import ANALYSIS
from ftsolve.cli.line.syntax import FLAG, Option, UsageError, declare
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
    *ANALYSIS,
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
    if ends and dependent:
        raise UsageError("--ends does not go with --dependent, whose bounds need not be at the intervals' ends")
    rows = request.run(partial(bounds, tops=request.tops, times=request.times, dependent=dependent, alpha=alpha))
    columns = request.columns("model,top,time,lower,upper,exact", "initiator")
    level = ["alpha"] * bool(alpha)
    if ends:
        shown = [
            SimpleNamespace(**row._asdict(), event=name, at_lower=at_lower, at_upper=at_upper)
            for row in rows
            for name, (at_lower, at_upper) in (row.ends or {"": ("", "")}).items()
        ]
        request.write(shown, [*columns, "event", "at_lower", "at_upper", *level])
    else:
        request.write(rows, columns + level)
    request.judge(
        Risk(row.model, row.top, row.time, row.initiator, row.upper, "the upper bound on the {}") for row in rows
    )
