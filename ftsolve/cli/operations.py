"""The decisions at a plant that a command answers in place of its usual rows."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from ftsolve.analysis.methods.method import SIMULATING
from ftsolve.cli.chart import write_chart
from ftsolve.cli.figures import cutoff_notes, error_columns, unit_notes, with_honest_figures
from ftsolve.cli.line.syntax import UsageError
from ftsolve.cli.request import Ended, Request
from ftsolve.formats.operations.schedules import moment_text, read_schedule

if TYPE_CHECKING:
    from ftsolve.analysis.cutsets.listing import Query
    from ftsolve.formats.operations.dependence import HumanErrors
    from ftsolve.formats.operations.hazards import Hazard

Read = TypeVar("Read")


def read_table(request: Request, read: Callable[[str], Read], path: str) -> Read:
    request.will_read(path)
    with request.reporting():
        return read(path)
    raise Ended


def schedule(request: Request, path: str, budget: float | None, chart: str | None) -> None:
    from ftsolve.analysis.operations.schedule import RiskMonitor

    rows = request.run(RiskMonitor(read_table(request, read_schedule, path), budget)).rows
    write_chart(request, chart, rows)
    columns = ["start", "end", "case", "frequency", "delta", "ratio", "iccdp", "cumulative"]
    columns += ["allowed_hours"] * (budget is not None) + _time_column(rows)
    if error_columns(request) or any(row.method != "exact" for row in rows):
        columns += ["method", "cumulative_low", "cumulative_high"]
    footer = cutoff_notes(request, (row.method for row in rows))
    if request.method in SIMULATING and any(row.method.startswith("simulation") for row in rows):
        footer.append("Simulated: cumulative_low to cumulative_high is a 99% confidence interval, not a proven bound.")
    rows = [row._replace(start=_cell(row.start), end=_cell(row.end)) for row in rows]
    request.write(rows, columns, lambda table: table._replace(footer=footer, digits=4))


def scenarios(request: Request, path: str) -> None:
    from ftsolve.analysis.operations.scenarios import Scenarios
    from ftsolve.formats.operations.scenarios import read_scenarios

    rows = request.run(Scenarios(read_table(request, read_scenarios, path))).rows
    columns = ["case", "initiator", "initiator_frequency", "probability", "frequency", "share", *_time_column(rows)]
    columns += error_columns(request) or ["method", "lower", "upper"] * any(row.method != "exact" for row in rows)
    footer = ["Frequencies are per year.", *cutoff_notes(request, (row.method for row in rows))]
    request.write(rows, columns, partial(_with_footer, rows, footer))


def _with_footer(rows: Sequence[Any], footer: list[str], table: Any) -> Any:
    """The bounds of these rows are of their frequency, and so take no further factor."""
    return with_honest_figures(
        [row._replace(initiator_frequency=1.0) for row in rows], footer, table._replace(digits=4)
    )


def _time_column(rows: Sequence[Any]) -> list[str]:
    return ["time"] * any(row.time is not None for row in rows)


def _cell(moment: float | datetime) -> float | str:
    if isinstance(moment, datetime):
        return moment_text(moment)
    return int(moment) if moment.is_integer() else moment


def read_hazard_option(request: Request, text: str) -> "Hazard":
    from ftsolve.formats.operations.hazards import read_hazard

    initiator, path = split_hazard(text)
    return read_table(request, partial(read_hazard, initiator), path)


def split_hazard(text: str) -> tuple[str, str]:
    initiator, _, path = text.partition("=")
    if not (initiator.strip() and path):
        raise UsageError(f"'{text}' is not INITIATOR=FILE", "--hazard")
    return initiator.strip(), path


def hazard(request: Request, text: str, bins: bool, chart: str | None) -> None:
    from ftsolve.analysis.operations.seismic import SeismicRisk

    rows = request.run(SeismicRisk(read_hazard_option(request, text), bins)).rows
    write_chart(request, chart, rows)
    columns = ["model", "top", *["start", "end"] * bins, "method", "initiator_frequency", "probability", "frequency"]
    columns += ["error", "hclpf", *["other_frequency"] * any(row.other_frequency for row in rows)]
    columns += error_columns(request)[1:] or ["lower", "upper"] * (request.truncate is not None)
    footer = ["error is an estimate for the integral, and no bound.", *unit_notes(request)]
    footer += cutoff_notes(request, (row.method for row in rows))
    if request.for_people:  # Further digits of an error mean nothing.
        rows = [row._replace(error=float(f"{row.error:.0e}")) for row in rows]
    request.write(rows, columns + request.case_columns(), partial(_with_footer, rows, footer))


def read_human_errors(request: Request) -> "HumanErrors":
    from ftsolve.formats.operations.dependence import human_errors

    if request.dependence is not None:
        request.will_read(request.dependence)
    with request.reporting():
        return human_errors(request.dependence, request.human, request.human_floor)
    raise Ended


def combinations(request: Request, query: "Query") -> None:
    from ftsolve.analysis.operations.dependence import Combinations

    rows = request.run(Combinations(read_human_errors(request), query)).rows
    columns = ["model", "top", *_time_column(rows), "combination", "independent", "probability", "cutsets", "total"]
    request.write(rows, columns + request.case_columns(compared=False), lambda table: table._replace(digits=4))


def components(
    request: Request, path: str, limits: Mapping[str, float | None], limit: int | None, others: Sequence[str]
) -> None:
    """`others` are the further options of `importance` that were given."""
    from ftsolve.analysis.operations.categories import Categories, Thresholds
    from ftsolve.formats.operations.components import read_components

    request.total = True
    thresholds = Thresholds(**{name: value for name, value in limits.items() if value is not None})
    analysis = Categories(read_table(request, read_components, path), thresholds, limit)
    analysis.options = [*analysis.options, *others]
    rows = request.run(analysis).rows
    columns = ["component", "cif_sum", "raw", "ccf_raw", "category", "reason", *_time_column(rows)]
    columns += error_columns(request)[:1] + request.case_columns(compared=False)
    footer = cutoff_notes(request, (row.method for row in rows))
    request.write(rows, columns, lambda table: table._replace(footer=footer, digits=4))
