"""The options for models past exact reach, and how their results are shown and judged."""

from collections.abc import Container, Sequence
from typing import Protocol

from ftsolve.analysis.accuracy import SIMULATING, SUM, UNION
from ftsolve.analysis.risks import INTERVAL_END
from ftsolve.cli.line.syntax import Between, Option
from ftsolve.output.records import Cell
from ftsolve.output.table import Table, cell_text, without

WIDE = 0.1  # of the lower bound; the middle of wider bounds is no figure to quote
INTERVAL = ["stderr", "ci_low", "ci_high"]
METHOD_HELP = "auto: exact if in reach, else proven bounds, else simulation."
METHOD = Option("--method", METHOD_HELP, ["exact", *SIMULATING], default="exact")
SIMULATION = [
    Option(
        "--tolerance",
        "Work until the bounds or the interval are this close. For auto and simulation: 0.05.",
        Between(float, 0),
        "REL",
    ),
    Option("--seed", "It alone fixes a simulation's result. Default: 0.", int, "S"),
    Option("--scheduler", "Simulate on this Dask cluster, such as tcp://HOST:8786.", metavar="ADDRESS"),
]
CUTOFF = Option("--cutoff", "Approximate: on the cutsets above this probability or frequency.", Between(float, 0), "P")
CUTOFF_DOUBT = "what the cutoff left out is not known; `ftsolve prob --method auto` can judge the whole top"
FROM_CUTSETS_NOTES = {
    UNION: "cutsets: an approximation, from the union of the cutsets above the cutoff.",
    SUM: "rare-event: an approximation, from the sum over the cutsets above the cutoff, which overstates their union.",
}


class Bounded(Protocol):
    @property
    def method(self) -> str: ...
    @property
    def lower(self) -> float | None: ...
    @property
    def upper(self) -> float | None: ...
    @property
    def ci_low(self) -> float | None: ...
    @property
    def ci_high(self) -> float | None: ...


def ends(row: Bounded, value: float) -> tuple[float, float]:
    """The confidence interval, else the bounds, else the value."""
    low, high = (row.lower, row.upper) if row.ci_high is None else (row.ci_low, row.ci_high)
    return value if low is None else low, value if high is None else high


def measure_of(rows: Sequence[Bounded]) -> str:
    """What the sum of the rows' upper ends is, for a `Risk`."""
    if any(row.ci_high is not None for row in rows):
        return INTERVAL_END
    return "the {}" if all(row.method == "exact" for row in rows) else "the upper bound on the {}"


def is_wide(row: Bounded) -> bool:
    low, high = ends(row, 0.0)
    return row.method.startswith("truncated") and high - low > WIDE * low


def range_text(low: float, high: float) -> str:
    return f"{cell_text(low, 4)} to {cell_text(high, 4)}"


def with_cutoff_notes(table: Table, methods: Container[str]) -> Table:
    return table._replace(footer=[*table.footer, *(note for one, note in FROM_CUTSETS_NOTES.items() if one in methods)])


def with_honest_figures(table: Table, rows: Sequence[Bounded]) -> Table:
    """No point value between wide bounds, no bounds beside exact or simulated values, and words for an interval."""
    lines: list[list[Cell]] = []
    for row, line in zip(rows, table.rows, strict=True):
        cells = dict(zip(table.columns, line, strict=True))
        if is_wide(row):
            rate = getattr(row, "initiator_frequency", None)
            span = None if rate is None else range_text(*(rate * end for end in ends(row, 0.0)))
            cells |= {"probability": None, "frequency": span, "delta": None, "ratio": None}
        if row.ci_high is not None:
            cells |= {"lower": None, "upper": None}
        lines.append([cells[column] for column in table.columns])
    table = table._replace(rows=lines)
    if all(row.method == "exact" or row.ci_high is not None for row in rows):
        table = without(table, ["lower", "upper"])
    if any(row.ci_high is not None for row in rows):
        note = "Simulated: ci_low to ci_high is a 99% confidence interval, not a proven bound."
        digits = 4 if all(row.ci_high is not None for row in rows) else table.digits
        table = table._replace(footer=[*table.footer, note], digits=digits)
    return table
