from importlib.util import find_spec
from typing import Any

import click

from ftsolve.cli.batch import Outcome
from ftsolve.cli.draw import DEPTH, OTHER_FORMATS
from ftsolve.cli.messages import DONE, progress
from ftsolve.cli.options import OUTPUT, READING, SOLVING, TIME, TOP, with_request
from ftsolve.cli.request import Request
from ftsolve.cli.values import Number
from ftsolve.model import ModelError

LIBRARIES = ("jinja2", "matplotlib")
MAX_LISTED_TIMES = 12


@click.command("report", short_help="Write one self-contained HTML page of results.")
@click.option("--limit", type=click.IntRange(1, 200), default=15, metavar="N", help="Cutsets and events. Default: 15.")
@DEPTH
@click.option("--sheets", type=click.IntRange(1), default=12, metavar="N", help="Sheets of the drawing. Default: 12.")
@click.option("--trials", type=int, default=10_000, metavar="N", help="For the uncertainty. Default: 10000.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="S", help="For the uncertainty. Default: 0.")
@click.option("--error-factor", type=Number(1), metavar="EF", help="A lognormal around each point value.")
@with_request([*READING, TOP, TIME, *SOLVING, OUTPUT])
def command(request: Request, **wishes: Any) -> None:
    """A page to attach to a safety case: checksums, the result, the drawing, cutsets and importance, and the sequences,
    time curve, uncertainty and interval bounds where they apply. Needs Graphviz and the extra `report`.

    --timeout and --max-memory hold for each section.

    \b
    Examples:
      ftsolve report examples/cooling.dag -o cooling.html
      ftsolve report examples/leak.dag --error-factor 3 -o leak.html
    """
    if missing := [library for library in LIBRARIES if not find_spec(library)]:
        raise ModelError(
            f"a report needs {' and '.join(missing)}, of the extra `report`; "
            "in ftsolve's source folder run: pip install '.[report]'"
        )
    from ftsolve.analysis.dossier import Brief, dossier
    from ftsolve.formats.checksums import recording_checksums
    from ftsolve.output.graphviz import find_dot
    from ftsolve.output.report import Provenance, report_html

    if (request.output or "").lower().endswith((*OTHER_FORMATS, ".svg", ".dot")):
        raise click.UsageError("a report is HTML; name the file NAME.html, and print it from a browser for a PDF")
    with recording_checksums() as checksums:
        model = request.only_model()
    if model.gates:
        find_dot()
    outcome = Outcome()
    with outcome.recording(model.source), progress(1, ""):
        found = dossier(model, Brief(tops=request.tops, times=request.times, **wishes), request.options())
        said = [*map(str, model.notices), *(message.removeprefix("warning: ") for message in outcome.messages)]
        page = report_html(found, Provenance(checksums, _options(request, wishes), list(dict.fromkeys(said))))
    request.accept(outcome)
    if outcome.status == DONE:
        request.write_document(page)


def _options(request: Request, wishes: dict[str, Any]) -> list[tuple[str, str]]:
    """All that bears on the page's content; so not --jobs, --stats or -o."""
    times = [f"{time:.15g}" for time in request.times]
    if len(times) > MAX_LISTED_TIMES:
        times = [*times[:3], f"… ({len(times):,} times)", times[-1]]
    options = [
        ("format", request.format),
        *(("data", file) for file in request.data),
        ("default-prob", request.default_prob),
        *(("set", f"{name}={value}") for name, value in request.settings.items()),
        *(("top", top) for top in request.tops),
        ("time", ",".join(times) or None),
        ("engine", request.engine),
        ("order", request.order),
        ("max-memory", request.max_memory),
        ("timeout", request.timeout),
        *((name.replace("_", "-"), wishes[name]) for name in sorted(wishes)),
    ]
    return [(f"--{name}", str(value)) for name, value in options if value is not None]
