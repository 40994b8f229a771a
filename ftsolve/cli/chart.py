"""`--chart`: the cases of a run as a picture."""

from collections.abc import Sequence
from os.path import realpath
from typing import Any

from ftsolve.cli.line.syntax import UsageError
from ftsolve.cli.messages import BAD_INPUT, say
from ftsolve.cli.request import Request
from ftsolve.output.files import writing


def prepare_chart(request: Request, path: str | None, has_subject: bool = False) -> None:
    """Refuses a chart that could not be written, before any model is solved."""
    if path is None:
        return
    from ftsolve.reporting.libraries import require_libraries

    if not (request.has_cases or has_subject):
        raise UsageError("--chart draws --cases or a --sweep, a --schedule or a --hazard")
    require_libraries("a chart", ["matplotlib"])
    if not path.lower().endswith(".svg"):
        raise UsageError("a chart is SVG; name the file NAME.svg")
    if request.output and realpath(request.output) == realpath(path):
        raise UsageError("--chart and -o name the same file")
    request.will_write("--chart", path)


def write_chart(request: Request, path: str | None, rows: Sequence[Any]) -> None:
    if path is None or not rows:
        return
    from ftsolve.reporting.case_charts import chart_text

    request.apply_strict()
    if request.status >= BAD_INPUT:
        say(f"{path} is not written, since the run partly failed")
        return
    text = chart_text(rows)
    with writing(path) as stream:
        stream.write(text)
