from collections.abc import Iterator
from functools import partial
from math import fsum
from typing import Any

from ftsolve.analysis.accuracy import SIMULATING
from ftsolve.analysis.probability.tops import METHODS, ProbabilityRow, Solving, probability
from ftsolve.analysis.risks import Risk
from ftsolve.analysis.totals import by_instant
from ftsolve.cli.accuracy import (
    INTERVAL,
    METHOD_HELP,
    SIMULATION,
    ends,
    is_wide,
    measure_of,
    range_text,
    with_honest_figures,
)
from ftsolve.cli.batch import Analysis
from ftsolve.cli.cases import CASE_COLUMNS, CASES, in_case, what_if_of
from ftsolve.cli.integrity import disclaim
from ftsolve.cli.line.options import ANALYSIS
from ftsolve.cli.line.syntax import FLAG, Between, Option, UsageError, declare
from ftsolve.cli.request import Request
from ftsolve.cli.totals import TOTAL, parts_of_total
from ftsolve.output.table import cell_text


@declare(
    "prob",
    "The probability of the top event.",
    Option("--truncate", "Drop paths below EPS; gives proven bounds.", Between(float, 0, 1), "EPS"),
    Option("--method", f"{METHOD_HELP} The last three work from cutsets.", [*METHODS], default="exact"),
    Option("--cutoff", "For an approximation: leave out cutsets below P.", Between(float, 0, 1), "P"),
    Option("--terms", "For poincare: its order. Default: 2.", Between(int, 1, 100), "K"),
    Option("--average", "The mean (PFDavg), its SIL band and the peak, over --time.", FLAG),
    TOTAL,
    *CASES,
    *SIMULATION,
    *ANALYSIS,
)
def command(request: Request, method: str, average: bool, total: bool, **how: Any) -> None:
    """The exact probability of each top; where that is out of reach, proven bounds or an estimate with its error.

    \b
    Examples:
      ftsolve prob examples/cooling.dag
      ftsolve prob examples/cooling.dag --set grid=true --csv
      ftsolve prob examples/cooling.dag --tolerance 0.01
      ftsolve prob examples/cooling.dag --method auto
      ftsolve prob examples/hipps.dag --average
      ftsolve prob examples/cooling.dag --sweep grid=0.01:0.05:0.01
    """
    what_if = what_if_of(request, how)
    cutoff, terms = how["cutoff"], how["terms"]
    analysis: Analysis = partial(probability, method=method, **how)
    if average:
        if total or what_if:
            raise UsageError("--average does not go with --total, --cases or --sweep")
        if method != "exact" or any(value is not None for value in how.values()):
            raise UsageError("--average integrates the exact probability, so it takes no approximation's options")
        from ftsolve.analysis.time.unavailability import unavailability as analysis
    if what_if:
        rows, _ = what_if.rows("total" if total else "tops", Solving(method, **how))
    elif total:
        rows = _total(request, Solving(method, **how))
    else:
        rows = request.run(partial(analysis, tops=request.tops, times=request.times))
    columns = request.columns("model,top,time,method,probability,lower,upper", "initiator,frequency")
    columns += INTERVAL * (method in SIMULATING)
    columns += ["sil"] * average
    columns += CASE_COLUMNS * bool(what_if)
    judged: dict[str, list[Any]] = {}
    for row in (row for row in rows if row.method != "numerical peak"):
        judged.setdefault(row.case, []).append(row)
    footer = [
        f"{parts[0].model}: total frequency of {parts[0].top}{'' if time is None else f' at time {time:g}'}"
        + f"{case and ' in the case '}{case}: {_total_text(parts)}"
        for case, group in judged.items()
        for time, parts in _whole_tops(group)
    ]
    footer += disclaim(request, (row.sil for row in rows if average))
    request.write(rows, columns, lambda table: with_honest_figures(table._replace(footer=footer), rows))
    too_low = method == "poincare" and (terms or 2) % 2 == 0 and any(row.upper is None for row in rows)
    request.judge(
        (risk for case, group in judged.items() for risk in in_case(case, _risks(group, cutoff or 0.0, total))),
        doubt="with a cutoff, Poincare's sum of even order errs on the low side; use odd --terms" * too_low,
    )


def _total(request: Request, how: Solving) -> list[Any]:
    from ftsolve.analysis.plant.frequency import frequency_part, items_of, summed

    parts = parts_of_total(request, partial(frequency_part, tops=request.tops, times=request.times, how=how))
    return summed(items_of(parts, request.tops), request.tops) if parts else []


def _whole_tops(rows: list[ProbabilityRow]) -> list[tuple[float | None, list[ProbabilityRow]]]:
    """The rows that add up to a top of several initiators, at each instant. With one frequency missing, none do."""
    groups: dict[tuple[str, str], dict[tuple[str, float | None], ProbabilityRow]] = {}
    for row in rows:
        if row.initiator:
            groups.setdefault((row.model, row.top), {})[row.initiator, row.time] = row
    rated = [list(group.values()) for group in groups.values() if all(r.frequency is not None for r in group.values())]
    return [one for group in rated for one in by_instant(group, lambda row: row.model) if len(one[1]) > 1]


def _total_text(parts: list[ProbabilityRow]) -> str:
    total = fsum(row.frequency or 0.0 for row in parts)
    spans = [[(row.initiator_frequency or 0.0) * end for end in ends(row, row.probability)] for row in parts]
    low, high = map(fsum, zip(*spans, strict=True))
    if any(map(is_wide, parts)):
        return range_text(low, high)
    if any(row.ci_high is not None for row in parts):
        return f"{cell_text(total, 4)} (simulated; {range_text(low, high)})"
    return cell_text(total) + ("" if all(row.method == "exact" for row in parts) else " (not exact)")


def _risks(rows: list[Any], cutoff: float, total: bool) -> Iterator[Risk]:
    """Each row's upper end, where it has one. Parts add up only under one measure, so a model's rows share theirs."""
    by_model: dict[str, list[Any]] = {}
    for row in rows:
        by_model.setdefault(row.model, []).append(row)
    for group in by_model.values():
        bounded = measure_of(group)
        for row in group:
            value, measure = ends(row, row.frequency if total else row.probability)[1], bounded
            if row.upper is None and row.ci_high is None:
                approximation = f"the {row.method} approximation of the {{}}"
                measure = "the mean {}" if row.method == "numerical mean" else approximation
            value *= 1.0 if total or row.initiator_frequency is None else row.initiator_frequency
            subject = ("" if total else row.model, row.top, row.time, row.initiator)
            yield Risk(*subject, value, measure, total or None, unseen=0.0 if value else cutoff)
