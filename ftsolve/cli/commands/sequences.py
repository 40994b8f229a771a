from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ftsolve.analysis.plant.sequences import GROUPINGS, SequenceRow, sequence_totals, sequences
from ftsolve.analysis.probability.tops import Solving
from ftsolve.analysis.risks import Risk
from ftsolve.cli.accuracy import (
    INTERVAL,
    METHOD,
    SIMULATION,
    ends,
    is_wide,
    measure_of,
    range_text,
    with_honest_figures,
)
from ftsolve.cli.cases import CASE_COLUMNS, CASES, in_case, what_if_of
from ftsolve.cli.line.options import ANALYSIS
from ftsolve.cli.line.syntax import FLAG, Option, declare
from ftsolve.cli.messages import BAD_INPUT, say
from ftsolve.cli.request import Request
from ftsolve.model import ModelError
from ftsolve.output.table import cell_text


@declare(
    "sequences",
    "The exact frequency of each event-tree sequence.",
    Option("--ignore-successes", "Leave out success branches, as the classical method does.", FLAG),
    Option("--by", "Totals in place of single sequences.", [*GROUPINGS]),
    *CASES,
    METHOD,
    *SIMULATION,
    *ANALYSIS,
)
def command(request: Request, ignore_successes: bool, by: str | None, **how: Any) -> None:
    """The probability and frequency of each sequence, with success branches as true negations.

    \b
    Examples:
      ftsolve sequences examples/leak.dag
      ftsolve sequences examples/leak.dag --by end-state
    """
    what_if = what_if_of(request, how)

    def to_show(rows: list[SequenceRow]) -> list[SequenceRow]:
        return sequence_totals(_summed(rows, request.tops, by), by) if by else rows

    if what_if:
        shown, by_case = what_if.rows("sequences", Solving(**how), ignore_successes, to_show)
        rows = next(iter(by_case.values()), [])
    else:
        rows = request.run(
            partial(sequences, tops=request.tops, times=request.times, ignore_successes=ignore_successes, **how)
        )
        shown, by_case = to_show(rows), {"": rows}
    if ignore_successes:
        say("warning: success branches are ignored, so these figures are upper bounds and not exact")
    footer = []
    if by:
        if request.status >= BAD_INPUT and rows:
            return say("error: no total is given, since it would lack the sequences that could not be solved")
        if _outcomes(rows, request.tops)[1]:
            say("warning: totals hold only the sequences that --top names")
    elif request.status < BAD_INPUT:
        with suppress(ModelError):  # what cannot be added up has no footer
            footer = [line for case, one in by_case.items() for line in _footer(_outcomes(one, request.tops)[0], case)]
    columns = request.columns("model,sequence,initiator,end_state,probability,frequency")
    columns += ["time"] * any(row.time is not None for row in shown) + ["alignment"] * any(r.alignment for r in shown)
    if how["method"] != "exact" or how["tolerance"] is not None:
        columns += ["method", "lower", "upper"] + INTERVAL * (how["method"] != "exact")
    columns += CASE_COLUMNS * bool(what_if)
    request.write(shown, columns, lambda table: with_honest_figures(table._replace(footer=footer), shown))
    if request.fail_above is not None:
        risks = (risk for case, one in by_case.items() for risk in in_case(case, _risks(one, request.tops, by)))
        request.judge(risks, by_end_state=False)
    return None


def _summed(rows: list[SequenceRow], tops: Sequence[str], by: str | None) -> list[SequenceRow]:
    whole, named = _outcomes(rows, tops)
    return rows if by == "model" else whole + named if by else whole


def _outcomes(rows: list[SequenceRow], tops: Sequence[str]) -> tuple[list[SequenceRow], list[SequenceRow]]:
    """The rows of each end state or group that is named, under that name; and the other rows."""
    if not tops:
        return rows, []
    asked = [[name for name in (row.end_state, *row.groups) if name in tops] for row in rows]
    whole = [row._replace(end_state=name) for row, names in zip(rows, asked, strict=True) for name in names]
    return whole, [row for row, names in zip(rows, asked, strict=True) if not names]


def _footer(rows: list[SequenceRow], case: str) -> list[str]:
    """For whole end states."""
    unrated = {row.end_state for row in rows if row.frequency is None}
    rows = [row for row in rows if row.end_state and row.end_state not in unrated]
    totals = sequence_totals(rows, "end-state")
    if len({row.time for row in totals} - {None}) > 1 or len(totals) == len(rows):
        return []
    return [f"total frequency of {_title(row)}{case and ' in the case '}{case}: {_figure_text(row)}" for row in totals]


def _figure_text(total: SequenceRow) -> str:
    span = range_text(*ends(total, total.figure))
    if total.ci_high is not None:
        return f"{cell_text(total.figure, 4)} ({total.method}; {span})"
    return (span if is_wide(total) else cell_text(total.figure)) + f" ({total.method})" * (total.method != "exact")


def _title(total: SequenceRow) -> str:
    return (total.end_state or "all sequences") + f"@{total.alignment}" * bool(total.alignment)


def _risks(rows: list[SequenceRow], tops: Sequence[str], by: str | None) -> Iterator[Risk]:
    """Probabilities add up only where they are given one initiator."""
    groups: dict[tuple[str, ...], list[SequenceRow]] = {}
    for row in _summed(rows, tops, by):
        groups.setdefault((row.model, row.initiator) if row.frequency is None else (), []).append(row)
    totals = [total for group in groups.values() for total in sequence_totals(group, by or "end-state")]
    for row in totals if by else [*_outcomes(rows, tops)[1], *totals]:
        top, value = row.sequence or _title(row), ends(row, row.figure)[1]
        yield Risk(row.model, top, row.time, row.initiator, value, measure_of([row]), row.frequency is not None)
