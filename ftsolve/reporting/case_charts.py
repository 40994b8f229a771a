"""A sweep as a curve, and cases as a tornado."""

from collections.abc import Sequence
from contextlib import suppress
from math import isfinite
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ftsolve.analysis.operations.schedule import ScheduleRow
from ftsolve.analysis.probability import PEAK
from ftsolve.analysis.sequences import SequenceRow
from ftsolve.analysis.study.findings import figure_of, grouped
from ftsolve.drawing.symbols import INK
from ftsolve.drawing.text import legible, number, wrapped
from ftsolve.formats.cases import BASE
from ftsolve.model import ModelError
from ftsolve.reporting.charts import BAR_COLOUR, CONTRAST, svg_of, tick
from ftsolve.reporting.operation_charts import MAX_CURVES, fragility_chart, profile_chart

MAX_BARS = 30
LOGARITHMIC = 100  # from this ratio of an axis's ends


def chart_text(rows: Sequence[Any]) -> str:
    """Returns the chart as SVG. The cases are a sweep if they are all called `NAME=NUMBER`, with one name."""
    if rows and isinstance(rows[0], ScheduleRow):
        return profile_chart(rows)
    if rows and hasattr(rows[0], "fragility"):
        return fragility_chart(rows)
    rows = [row for row in rows if not row.method.endswith(PEAK)]
    cases = list(dict.fromkeys(row.case for row in rows if row.case != BASE))
    if not cases or "" in cases:
        raise ModelError("a chart needs the rows of cases")
    series = grouped(rows, lambda row: (*_series(row), row.time))
    varying = [i for i in range(len(next(iter(series)))) if len({key[i] for key in series}) > 1]
    titled = {", ".join(_text(key[i]) for i in varying if key[i] not in ("", None)): one for key, one in series.items()}
    quantity = " or ".join(sorted({"probability" if row.frequency is None else "frequency" for row in rows}))
    if len(series) == 1:
        quantity += f" of {_short(_series(rows[0])[1] or 'all sequences')}"
    if methods := sorted({row.method for row in rows} - {"exact"}):
        quantity += f" (not exact: {', '.join(methods)})"
    names = {case.rpartition("=")[0] for case in cases}
    with suppress(ValueError):
        values = {case: float(case.rpartition("=")[2]) for case in cases}
        if len(names) == 1 and len(cases) > 1 and "" not in names and all(map(isfinite, values.values())):
            return _curves(titled, values, names.pop(), quantity)
    return _tornado(titled, quantity)


def _series(row: Any) -> tuple[str, ...]:
    """What a row is about, its time and its case aside."""
    if isinstance(row, SequenceRow):
        return row.model, row.sequence or row.end_state, row.initiator, row.alignment
    return row.model, row.top, row.initiator, ""


def _text(part: object) -> str:
    return f"time {part:g}" if isinstance(part, float) else str(part)


def _short(text: str) -> str:
    return "".join(wrapped(legible(text), 44, 1))


def _curves(series: dict[str, list[Any]], values: dict[str, float], name: str, quantity: str) -> str:
    series = {title: rows for title, rows in series.items() if any(row.case != BASE for row in rows)}
    greatest = sorted(series, key=lambda title: -max(abs(row.delta or 0.0) for row in series[title]))[:MAX_CURVES]

    def draw(axes: Axes) -> None:
        lines, heights = [], []
        for title in greatest:
            x, y = zip(*sorted((values[r.case], figure_of(r)) for r in series[title] if r.case != BASE), strict=True)
            lines += axes.plot(x, y, linewidth=1.3, marker="o" if len(x) <= 40 else "", markersize=3)
            for base in (figure_of(row) for row in series[title] if row.case == BASE):
                axes.axhline(base, color=lines[-1].get_color(), linestyle=":", linewidth=1)
                heights.append(base)
            heights += y
        for axis, scale, ends in (
            (axes.xaxis, axes.set_xscale, values.values()),
            (axes.yaxis, axes.set_yscale, heights),
        ):
            if min(ends) > 0 and max(ends) >= LOGARITHMIC * min(ends):
                scale("log")
            axis.set_major_formatter(FuncFormatter(tick))
        if len(series) > 1:
            axes.legend(lines, [_short(title) for title in greatest], loc="upper left", bbox_to_anchor=(1, 1))
        shown = f"; the {len(greatest)} of {len(series):,} results that change most" * (len(greatest) < len(series))
        axes.set_title(f"Dotted: the base{shown}", fontsize=9, loc="left")
        axes.set(xlabel=_short(name), ylabel=quantity)
        axes.grid()

    return svg_of(3.8, draw).decode()


def _tornado(series: dict[str, list[Any]], quantity: str) -> str:
    """The values of one swept name share a line."""
    lines: dict[tuple[str, str], list[Any]] = {}
    for title, rows in series.items():
        for row in (row for row in rows if row.case != BASE and row.delta is not None):
            lines.setdefault((row.case.rpartition("=")[0] or row.case, title), []).append(row)
    spans = {key: (min(0, *(r.delta for r in rows)), max(0, *(r.delta for r in rows))) for key, rows in lines.items()}
    widest = sorted(spans, key=lambda key: spans[key][0] - spans[key][1])[:MAX_BARS]
    bases = [figure_of(row) for rows in series.values() for row in rows if row.case == BASE]
    origin = bases[0] if len(series) == 1 and bases else 0.0

    def draw(axes: Axes) -> None:
        for side, colour in enumerate((BAR_COLOUR, CONTRAST)):
            deltas = [spans[key][side] for key in widest]
            bars = axes.barh(range(len(widest)), deltas, left=origin, color=colour)
            axes.bar_label(bars, [number(origin + delta) if delta else "" for delta in deltas], padding=3)
        axes.axvline(origin, color=INK, linewidth=1)
        titles = [(lines[key][0].case if len(lines[key]) == 1 else key[0], key[1]) for key in widest]
        axes.set_yticks(range(len(widest)), [_short(": ".join(filter(None, title))) for title in titles])
        axes.use_sticky_edges = False
        axes.margins(x=0.16)
        axes.set_ylim(len(widest) - 0.4, -0.6)
        axes.set_xlabel(f"{quantity}; the base is {number(origin)}" if len(series) == 1 else f"change in {quantity}")
        if len(widest) < len(spans):
            axes.set_title(f"The {len(widest)} greatest of {len(spans):,} changes", fontsize=9, loc="left")
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.grid(axis="x")

    return svg_of(1.1 + 0.24 * len(widest), draw).decode()
