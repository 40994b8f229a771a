from collections.abc import Sequence
from functools import partial
from math import fsum

from ftsolve.analysis.audit.rows import SUCCESSES, Audit, AuditRow
from ftsolve.analysis.methods.approximations import APPROXIMATIONS
from ftsolve.analysis.study.risks import Risk
from ftsolve.cli.line.options import METHOD, STUDY
from ftsolve.cli.line.syntax import Between, Option, declare
from ftsolve.cli.messages import BAD_INPUT
from ftsolve.cli.request import Request
from ftsolve.output.table import Table, cell_text, without

COLUMNS = "model,top,exact,classical,ratio,cutoff_factor,approximation_factor,successes_factor,cutsets,moves"
HEADINGS = {"cutoff_factor": "cutoff", "approximation_factor": "approx.", "successes_factor": "successes"}


@declare(
    "audit",
    "How far off the classical cutset answer is, and why.",
    Option("--cutoff", "The classical cutoff. Default: the file's own, or none.", Between(float, 0), "P", name="floor"),
    Option("--method", "Default: mcub.", [*APPROXIMATIONS], default="mcub", name="approximation"),
    Option(
        "--successes",
        "Delete the cutsets that contradict a success branch (default), or ignore such branches.",
        [*SUCCESSES],
        default="delete",
    ),
    *(option for option in STUDY if option not in METHOD),
)
def command(request: Request, floor: float | None, approximation: str, successes: str) -> None:
    """The exact value beside the classical one, for each tree or sequence.

    Their ratio is the product of three factors: one for the cutoff, one for the rare-event or min-cut approximation,
    and one for the handling of success branches. `moves` names the events whose importance rank changes most.

    \b
    Example:
      ftsolve audit examples/leak.dag --cutoff 1e-9
    """
    found, risks, _ = request.run(Audit(floor, approximation, successes))
    rows = [row._replace(moves=_moves_text(row)) for row in found]
    columns = request.columns(COLUMNS, "initiator") + ["time"] * any(row.time is not None for row in rows)
    columns += request.case_columns(compared=False)
    request.write(rows, columns, partial(_for_people, rows, _adds_up(request, risks), request.average))


def _adds_up(request: Request, risks: Sequence[Risk]) -> bool:
    """Whether the rows are the frequencies of all the sequences, in one unit and under one alignment at most."""
    if request.tops or request.total or request.has_cases or request.status >= BAD_INPUT or len(risks) < 2:
        return False
    sequences = {outline.name: outline.end_states.by_name for outline in request.outlines}
    units = {outline.frequency_unit for outline in request.outlines} - {""}
    return len(units) < 2 and all(r.time is None and r.is_frequency and r.top in sequences[r.model] for r in risks)


def _moves_text(row: AuditRow) -> str:
    return "; ".join(f"{move.event} {move.exact} -> {move.classical or 'absent'}" for move in row.moves)


def _place(row: AuditRow) -> str:
    return row.top + (row.case and f", case {row.case}")


def _for_people(rows: list[AuditRow], whole: bool, average: bool, table: Table) -> Table:
    footer = ["classical = exact x cutoff x approx. x successes", *["Both figures are means over time."] * average]
    if whole:
        exact, classical = fsum(row.exact for row in rows), fsum(row.classical for row in rows)
        footer.append(f"sum of all rows: exact {cell_text(exact)}, classical {cell_text(classical)}")
    footer += [f"rank by exact -> classical importance in {_place(row)}: {row.moves}" for row in rows if row.moves]
    table = without(table, ["moves"])
    return Table([HEADINGS.get(column, column) for column in table.columns], table.rows, footer, digits=4)
