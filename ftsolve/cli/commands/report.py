from typing import Any

from ftsolve.analysis.methods.method import SIMULATING
from ftsolve.cli.commands.draw import DEPTH, OTHER_FORMATS
from ftsolve.cli.commands.sil import DEMAND, TARGET, judge_targets
from ftsolve.cli.line.options import (
    BUDGET,
    COMPONENTS,
    FAIL_ABOVE,
    HAZARD,
    HUMAN_ERRORS,
    METHOD,
    OUTPUT,
    POINTS,
    READING,
    SCENARIOS,
    SCHEDULE,
    SOLVING,
    TOP,
    TOTAL,
)
from ftsolve.cli.line.syntax import FILE, Between, Option, UsageError, declare
from ftsolve.cli.messages import BAD_INPUT
from ftsolve.cli.overwriting import guarding
from ftsolve.cli.request import Ended, Request
from ftsolve.formats.common.checksums import reading_options, recording_checksums
from ftsolve.formats.common.source import open_source
from ftsolve.reporting.contents import ReportSettings
from ftsolve.reporting.libraries import require_libraries


@declare(
    "report",
    "Write one self-contained HTML page of results.",
    Option("--title", "The page's heading.", metavar="TEXT"),
    Option("--notes", "The author's notes, in Markdown.", FILE, "FILE"),
    TARGET,
    DEMAND,
    FAIL_ABOVE,
    Option("--limit", "Cutsets and events. Default: 15.", Between(int, 1, 200), "N", default=15),
    DEPTH,
    Option("--sheets", "Sheets of the drawing. Default: 12.", Between(int, 1), "N", default=12),
    Option("--trials", "For the uncertainty. Default: 10000.", int, "N", default=10_000),
    Option(
        "--seed", "For the uncertainty and a simulation. Default: 0.", Between(int, 0), "S", default=0, name="own_seed"
    ),
    Option("--error-factor", "A lognormal around each point value.", Between(float, 1), "EF"),
    SCHEDULE,
    BUDGET,
    SCENARIOS,
    HAZARD,
    *HUMAN_ERRORS,
    COMPONENTS,
    *READING,
    TOP,
    TOTAL,
    *POINTS,
    *(option for option in METHOD if option.flags != "--seed"),
    *SOLVING,
    OUTPUT,
)
def command(request: Request, own_seed: int, title: str | None, notes: str | None, **settings: Any) -> None:
    """A page to attach to a safety case: checksums, the result, the drawing, cutsets and importance, and the cases,
    sequences, time curve, uncertainty and interval bounds where they apply. Needs Graphviz and the extra `report`.

    With --total it is about a plant: each initiator's and each sequence's share, and one ranking of the cutsets.
    --schedule, --scenarios, --hazard, --dependence and --components then add a section each.

    A tested top has its means. The verdict of --fail-above or --target stands first on the page.

    --timeout and --max-memory hold for each section.

    \b
    Examples:
      ftsolve report examples/cooling.dag -o cooling.html
      ftsolve report examples/hipps.dag --fail-above 0.01 -o hipps.html
      ftsolve report examples/functions.csv --target 2 --title "Unit 3" -o sil.html
      ftsolve report examples/leak.dag --error-factor 3 -o leak.html
      ftsolve report examples/leak.dag --total --top late_damage -o plant.html
    """
    require_libraries()
    if (request.output or "").lower().endswith((*OTHER_FORMATS, ".svg", ".dot")):
        raise UsageError("a report is HTML; name the file NAME.html, and print it from a browser for a PDF")
    if len(request.models) > 1 and not request.total:
        raise UsageError("this command takes one MODEL; add other files with --data, or sum a plant with --total")
    request.keeps_checksums, request.seed = True, own_seed if request.method in SIMULATING else None
    from ftsolve.cli.operations import split_hazard
    from ftsolve.reporting.plant import Decisions, report_of

    own = {name: settings.pop(name) for name in ("schedule", "budget", "scenarios", "hazard", "components")}
    own["hazard"] = None if own["hazard"] is None else dict([split_hazard(own["hazard"])])
    decisions = Decisions(dependence=request.dependence, human=request.human, floor=request.human_floor, **own)
    analysis = None
    with recording_checksums() as tables:
        with guarding(request.outputs):
            text = open_source(notes, may_be_empty=True).text if notes else ""
            with request.reporting():
                analysis = report_of(
                    ReportSettings(seed=own_seed, fail_above=request.fail_above, **settings), decisions, request.total
                )
        if analysis is None:
            raise Ended
        rows = request.run(analysis).rows
    if request.status < BAD_INPUT:
        from ftsolve.reporting.page import Provenance, report_html

        reading = reading_options(
            request.format,
            request.data,
            request.default_prob,
            {**request.settings, **request.failures()},
            request.time_unit,
        )
        method = {name: getattr(request, name) for name in ("method", "tolerance", "cutoff")}
        provenance = Provenance(request.checksums + tables, [*reading, *decisions.given()], method, title, text)
        request.write_document(report_html(rows[0], provenance))
        if functions := rows[0].sections.get("functions"):
            judge_targets(request, functions.items, settings["demand"])
