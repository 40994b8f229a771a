from functools import partial
from typing import Any

from ftsolve.cli.accuracy import CUTOFF
from ftsolve.cli.advice import hint
from ftsolve.cli.batch import Outcome
from ftsolve.cli.commands.draw import DEPTH, OTHER_FORMATS
from ftsolve.cli.line.options import OUTPUT, READING, SOLVING, TIME, TOP
from ftsolve.cli.line.syntax import Between, Option, UsageError, declare
from ftsolve.cli.messages import DONE
from ftsolve.cli.request import Request
from ftsolve.cli.totals import TOTAL, parts_of_total
from ftsolve.formats.common.checksums import reading_options, recording_checksums
from ftsolve.reporting.contents import ReportRequest
from ftsolve.reporting.document import plant_report_text, report_text
from ftsolve.reporting.libraries import require_libraries
from ftsolve.reporting.plant_contents import file_part
from ftsolve.runtime.progress import progress


@declare(
    "report",
    "Write one self-contained HTML page of results.",
    Option("--limit", "Cutsets and events. Default: 15.", Between(int, 1, 200), "N", default=15),
    DEPTH,
    Option("--sheets", "Sheets of the drawing. Default: 12.", Between(int, 1), "N", default=12),
    Option("--trials", "For the uncertainty. Default: 10000.", int, "N", default=10_000),
    Option("--seed", "For the uncertainty. Default: 0.", Between(int, 0), "S", default=0),
    Option("--error-factor", "A lognormal around each point value.", Between(float, 1), "EF"),
    CUTOFF,
    TOTAL,
    *READING,
    TOP,
    TIME,
    *SOLVING,
    OUTPUT,
)
def command(request: Request, total: bool, **wishes: Any) -> None:
    """A page to attach to a safety case: checksums, the result, the drawing, cutsets and importance, and the sequences,
    time curve, uncertainty and interval bounds where they apply. Needs Graphviz and the extra `report`.

    With --total it is about a plant: each initiator's and each sequence's share, and one ranking of the cutsets.

    --timeout and --max-memory hold for each section.

    \b
    Examples:
      ftsolve report examples/cooling.dag -o cooling.html
      ftsolve report examples/leak.dag --error-factor 3 -o leak.html
      ftsolve report examples/leak.dag --total --top late_damage -o plant.html
    """
    require_libraries()
    if (request.output or "").lower().endswith((*OTHER_FORMATS, ".svg", ".dot")):
        raise UsageError("a report is HTML; name the file NAME.html, and print it from a browser for a PDF")
    reading = reading_options(request.format, request.data, request.default_prob, request.settings, request.time_unit)
    wanted = ReportRequest(tops=request.tops, times=request.times, **wishes)
    if total:
        return _of_plant(request, wanted, reading)
    with recording_checksums() as checksums:
        model = request.only_model()
    outcome = Outcome()
    with outcome.recording(model.source), progress(1, "", hint()):
        page = report_text(model, wanted, request.options(), checksums, reading)
    request.accept(outcome)
    if outcome.status == DONE:
        request.write_document(page)
    return None


def _of_plant(request: Request, wanted: ReportRequest, reading: list[tuple[str, object]]) -> None:
    if wanted.depth is not None or wanted.sheets != ReportRequest.sheets:
        raise UsageError("the report of a total has no drawing, so it takes no --depth or --sheets")
    request.keeps_checksums = True
    if (parts := parts_of_total(request, partial(file_part, request=wanted))) is None:
        return
    outcome = Outcome()
    with outcome.recording(""), progress(1, "", hint()):
        page = plant_report_text(parts, wanted, request.options(), request.checksums, reading)
    request.accept(outcome)
    if outcome.status == DONE:
        request.write_document(page)
