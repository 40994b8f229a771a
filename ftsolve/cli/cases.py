"""`--cases`, `--sweep` and `--chart`, for the commands that take them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ftsolve.analysis.probability.tops import Solving
from ftsolve.analysis.risks import Risk
from ftsolve.cli.batch import Outcome
from ftsolve.cli.line.syntax import FILE, Option, UsageError
from ftsolve.cli.messages import BAD_INPUT, say
from ftsolve.cli.overwriting import refuse_to_overwrite
from ftsolve.cli.request import Ended, Request
from ftsolve.cli.totals import parts_of_total
from ftsolve.output.files import writing

if TYPE_CHECKING:
    from ftsolve.formats.cases import Case

CASE_COLUMNS = ["case", "delta", "ratio"]
CASES = [
    Option("--cases", "What-ifs: a table case,name,value, each row a --set.", FILE, "FILE"),
    Option("--sweep", "A case for each of 0.1,0.2 or START:STOP:STEP.", metavar="NAME=VALUES", multiple=True),
    Option("--chart", "Draw a sweep as a curve, or cases as a tornado.", FILE, "FILE.svg"),
]


class WhatIf(NamedTuple):
    request: Request
    cases: list["Case"]
    chart: str | None

    def rows(
        self,
        subject: str,
        how: Solving,
        ignore_successes: bool = False,
        shown: Callable[[list[Any]], list[Any]] = lambda rows: rows,
    ) -> tuple[list[Any], dict[str, list[Any]]]:
        """The rows to write, made of what is `shown` of each case; and each case's rows as they were solved."""
        from ftsolve.analysis.whatif.cases import Study, compared, model_cases, require_names, rows_by_case
        from ftsolve.formats.cases import BASE

        request = self.request
        study = Study(self.cases, subject, request.tops, request.times, how, ignore_successes, len(request.models) < 2)
        analysis = partial(model_cases, study=study)
        parts = parts_of_total(request, analysis) if subject == "total" else request.run(analysis)
        if not parts:
            return [], {}
        if request.status < BAD_INPUT:  # or else a name may be that of a model which failed
            require_names(study, parts)
        by_case = rows_by_case(study, parts)
        rows = compared(study, [shown(found) for found in by_case])
        if self.chart:
            self._draw(rows)
        return rows, dict(zip([BASE, *(case.name for case in self.cases)], by_case, strict=True))

    def _draw(self, rows: Sequence[Any]) -> None:
        from ftsolve.reporting.case_charts import chart_text

        self.request.apply_strict()
        if self.request.status >= BAD_INPUT:
            return say(f"{self.chart} is not written, since the run partly failed")
        text = chart_text(rows)
        with writing(self.chart) as stream:
            stream.write(text)
        return None


def what_if_of(request: Request, options: dict[str, Any]) -> WhatIf | None:
    """Takes its own options out."""
    table, sweeps, chart = (options.pop(name) for name in ("cases", "sweep", "chart"))
    if table is None and not sweeps:
        if chart is not None:
            raise UsageError("--chart draws --cases or a --sweep")
        return None
    from ftsolve.formats.cases import cases_of, sweep_values

    if table == "-" and "-" in (*request.models, *request.data):
        raise UsageError("only one file can be standard input")
    if chart is not None:
        _prepare_chart(request, chart)
    refuse_to_overwrite(request.outputs, [table] if table else [])
    swept: dict[str, list[str]] = {}
    for text in sweeps:
        name, _, values = text.rpartition("=")
        if not name.strip() or not values.strip():
            raise UsageError(f"'{text}' is not NAME=VALUES", "--sweep")
        swept.setdefault(name.strip(), []).extend(sweep_values(values))
    outcome, cases = Outcome(), []
    with outcome.recording(""):
        cases = cases_of({} if table is None else table, swept)
    request.accept(outcome)
    if not cases:
        raise Ended
    return WhatIf(request, cases, chart)


def _prepare_chart(request: Request, chart: str) -> None:
    from os.path import realpath

    from ftsolve.reporting.libraries import require_libraries

    require_libraries("a chart", ["matplotlib"])
    if not chart.lower().endswith(".svg"):
        raise UsageError("a chart is SVG; name the file NAME.svg")
    if request.output and realpath(request.output) == realpath(chart):
        raise UsageError("--chart and -o name the same file")
    request.will_write("--chart", chart)


def in_case(case: str, risks: Iterable[Risk]) -> Iterator[Risk]:
    """Under a measure of their own, so that they add up only within the case."""
    return (risk._replace(measure=f"{risk.measure}, in the case '{case}',") if case else risk for risk in risks)
