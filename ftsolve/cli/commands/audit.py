from functools import partial
from math import fsum
from typing import Any

from ftsolve.analysis.audit.rows import SUCCESSES, AuditRow, Classical, audit, audit_part, total_rows
from ftsolve.analysis.methods.approximations import APPROXIMATIONS
from ftsolve.analysis.risks import Risk
from ftsolve.cli.line.options import ANALYSIS
from ftsolve.cli.line.syntax import Between, Option, declare
from ftsolve.cli.messages import BAD_INPUT
from ftsolve.cli.request import Request
from ftsolve.cli.totals import TOTAL, parts_of_total
from ftsolve.output.table import Table, cell_text, without

COLUMNS = "model,top,exact,classical,ratio,cutoff_factor,approximation_factor,successes_factor,cutsets,moves"
HEADINGS = {"cutoff_factor": "cutoff", "approximation_factor": "approx.", "successes_factor": "successes"}


@declare(
    "audit",
    "How far off the classical cutset answer is, and why.",
    Option("--cutoff", "The classical cutoff. Default: the file's own, or none.", Between(float, 0), "P"),
    Option("--method", "Default: mcub.", [*APPROXIMATIONS], default="mcub"),
    Option(
        "--successes",
        "Delete the cutsets that contradict a success branch (default), or ignore such branches.",
        [*SUCCESSES],
        default="delete",
    ),
    TOTAL,
    *ANALYSIS,
)
def command(request: Request, cutoff: float | None, method: str, successes: str, total: bool) -> None:
    """The exact value beside the classical one, for each tree or sequence.

    Their ratio is the product of three factors: one for the cutoff, one for the rare-event or min-cut approximation,
    and one for the handling of success branches. `moves` names the events whose importance rank changes most.

    \b
    Example:
      ftsolve audit examples/leak.dag --cutoff 1e-9
    """
    how, found = Classical(cutoff, method, successes), list[Any]()
    if not total:
        found = request.run(partial(audit, tops=request.tops, times=request.times, **how._asdict()))
    elif parts := parts_of_total(request, partial(audit_part, tops=request.tops, times=request.times, how=how)):
        found = total_rows(parts, request.tops)
    rows = [row._replace(moves=_moves_text(row)) for row in found]
    columns = request.columns(COLUMNS, "initiator") + ["time"] * any(row.time is not None for row in rows)
    request.write(rows, columns, partial(_for_people, rows, not total and _adds_up(request, rows)))
    request.judge(
        Risk("" if total else row.model, row.top, row.time, row.initiator, row.exact, "the exact {}", total or None)
        for row in rows
    )


def _adds_up(request: Request, rows: list[AuditRow]) -> bool:
    """Whether the rows are the frequencies of all the sequences, under one alignment at most."""
    if request.tops or request.status >= BAD_INPUT or len(rows) < 2:
        return False
    outlines = request.outlines
    return all(
        row.time is None and row.initiator in outlines[row.model].rated and row.top in outlines[row.model].end_states
        for row in rows
    )


def _moves_text(row: AuditRow) -> str:
    return "; ".join(f"{move.event} {move.exact} -> {move.classical or 'absent'}" for move in row.moves)


def _for_people(rows: list[AuditRow], whole: bool, table: Table) -> Table:
    footer = ["classical = exact x cutoff x approx. x successes"]
    if whole:
        exact, classical = fsum(row.exact for row in rows), fsum(row.classical for row in rows)
        footer.append(f"sum of all rows: exact {cell_text(exact)}, classical {cell_text(classical)}")
    footer += [f"rank by exact -> classical importance in {row.top}: {row.moves}" for row in rows if row.moves]
    table = without(table, ["moves"])
    return Table([HEADINGS.get(column, column) for column in table.columns], table.rows, footer, digits=4)
