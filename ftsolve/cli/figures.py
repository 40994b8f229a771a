"""How figures with an error, and what must be said beside them, are shown to people."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias

from ftsolve.analysis.methods.figure import SUM, UNION, Figure
from ftsolve.analysis.methods.method import SIMULATING
from ftsolve.analysis.study.analysis import Subtotal
from ftsolve.analysis.time.integrity import DISCLAIMER
from ftsolve.cli.messages import say
from ftsolve.cli.request import Request
from ftsolve.output.records import Cell
from ftsolve.output.table import Table, cell_text, without

if TYPE_CHECKING:
    from ftsolve.analysis.probability import ProbabilityRow, TotalRow
    from ftsolve.analysis.sequences import SequenceRow

Row: TypeAlias = "ProbabilityRow | TotalRow | SequenceRow | Figure"
WIDE = 0.1
"""Bounds that lie further apart than this share of the lower one have no middle that is fit to quote."""
INTERVAL = ["stderr", "ci_low", "ci_high"]
FROM_CUTSETS_NOTES = {
    UNION: "cutsets: an approximation, from the union of the cutsets above the cutoff.",
    SUM: "rare-event: an approximation, from the sum over the cutsets above the cutoff, which overstates their union.",
}


def ends(row: Row) -> tuple[float, float]:
    return Figure(row.method, 0.0, row.lower, row.upper, row.ci_high, row.ci_low, row.ci_high).ends


def error_columns(request: Request) -> list[str]:
    """Returns the columns of the method and its error, which an exact run does not need."""
    if request.method == "exact" and request.tolerance is None and request.cutoff is None:
        return []
    return ["method", "lower", "upper", *INTERVAL * (request.method in SIMULATING)]


def delta_columns(request: Request) -> list[str]:
    return ["delta_low", "delta_high"] * (request.has_cases and request.method in SIMULATING)


def is_wide(row: Row) -> bool:
    low, high = ends(row)
    return row.method.startswith("truncated") and high - low > WIDE * low


def range_text(low: float, high: float) -> str:
    return f"{cell_text(low, 4)} to {cell_text(high, 4)}"


def cutoff_notes(request: Request, methods: Iterable[str]) -> list[str]:
    """Returns notes that explain the labels of the rows under --cutoff."""
    found = {method.partition(",")[0] for method in methods if request.cutoff is not None}
    return [note for method, note in FROM_CUTSETS_NOTES.items() if method in found]


def unit_notes(request: Request) -> list[str]:
    """Returns notes on the unit of the initiators' frequencies, where the files state one."""
    units = {outline.name: outline.frequency_unit[:-1] for outline in request.outlines if outline.frequency_unit}
    if len({outline.frequency_unit for outline in request.outlines if outline.has_initiators}) > 1:
        return [f"{name}: frequencies are per {unit}." for name, unit in units.items()]
    return [f"Frequencies are per {unit}." for unit in set(units.values())]


def band_notes(request: Request, bands: Iterable[int | None]) -> list[str]:
    """What a SIL band does not claim. Records have no footer, so there it goes to standard error."""
    if all(band is None for band in bands):
        return []
    if not request.for_people:
        say(f"note: {DISCLAIMER}")
    return [f"{DISCLAIMER}."]


def subtotal_line(subtotal: Subtotal) -> str:
    model, top, time, figure, case = subtotal
    if figure.stderr is not None:
        value = f"{cell_text(figure.value, 4)} ({figure.label}; {range_text(*figure.ends)})"
    else:
        value = range_text(*figure.ends) if is_wide(figure) else cell_text(figure.value)
        value += f" ({figure.label})" * (figure.label != "exact")
    when = ("" if time is None else f" at time {time:g}") + (case and f" in the case {case}")
    return f"{model and f'{model}: '}total frequency of {top}{when}: {value}"


def with_honest_figures(rows: Sequence[Row], footer: Sequence[str], table: Table) -> Table:
    """Hides a point value between wide bounds, and bounds beside an exact or simulated value. Explains an interval."""
    lines: list[list[Cell]] = []
    for row, line in zip(rows, table.rows, strict=True):
        cells = dict(zip(table.columns, line, strict=True))
        if is_wide(row):
            rate = getattr(row, "initiator_frequency", None)
            span = None if rate is None else range_text(*(rate * end for end in ends(row)))
            cells |= {"probability": None, "frequency": span, "delta": None, "ratio": None}
        if row.ci_high is not None:
            cells |= {"lower": None, "upper": None}
        lines.append([cells[column] for column in table.columns])
    table = table._replace(rows=lines, footer=footer)
    if all(row.method == "exact" or row.ci_high is not None for row in rows):
        table = without(table, ["lower", "upper"])
    if any(row.ci_high is not None for row in rows):
        note = "Simulated: ci_low to ci_high is a 99% confidence interval, not a proven bound."
        digits = 4 if all(row.ci_high is not None for row in rows) else table.digits
        table = table._replace(footer=[*table.footer, note], digits=digits)
    return table
