from collections.abc import Sequence
from functools import partial

from ftsolve.analysis.check import Findings, SizeRow, check
from ftsolve.analysis.laws_in_force import LawRow, list_laws
from ftsolve.cli.line.options import READING, ROWS, SOLVING, TOP
from ftsolve.cli.line.syntax import FLAG, Option, declare
from ftsolve.cli.messages import BAD_INPUT, say
from ftsolve.cli.request import Request
from ftsolve.model import Model
from ftsolve.output.table import Table
from ftsolve.runtime.options import Options


@declare(
    "check",
    "Errors, warnings, sizes and modules, without solving.",
    Option("--laws", "List the law of each event and where it came from, in place of the sizes.", FLAG),
    Option("--structure", "Missing data is no error.", FLAG),
    *READING,
    TOP,
    *SOLVING,
    *ROWS,
)
def command(request: Request, laws: bool, structure: bool) -> None:
    """Errors and warnings with their places, then each top's size and independent modules.

    \b
    Examples:
      ftsolve check examples/cooling.dag
      ftsolve check examples/cooling.dag --laws
    """
    findings = request.each_model(partial(_findings, request.tops, laws, structure))
    for found, _ in findings:
        for kind, notices in (("error", found.errors), ("warning", found.warnings)):
            for notice in notices:
                say(f"{kind}: {notice}")
        if found.errors:
            request.status = max(request.status, BAD_INPUT)
    if laws:
        request.write([row for _, rows in findings for row in rows], LawRow._fields)
    else:
        request.write([row for found, _ in findings for row in found.sizes], SizeRow._fields, _short_headings)


def _findings(
    tops: Sequence[str], laws: bool, structure: bool, model: Model, options: Options, _: Sequence[str]
) -> tuple[Findings, list[LawRow]]:
    found = check(model, tops, structure=structure, options=options)
    found = found._replace(warnings=found.warnings[len(model.notices) :])  # The reader's have been shown.
    return found, list_laws(model) if laws else []


def _short_headings(table: Table) -> Table:
    rows = [[*row[:-2], f"{row[-2]:,} variables, {row[-1]:,} gates"] for row in table.rows]
    return Table([*table.columns[:-2], "largest module"], rows)
