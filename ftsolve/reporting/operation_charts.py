"""The charts of decisions at a plant."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.ticker import FuncFormatter

from ftsolve.analysis.operations.schedule import ScheduleRow
from ftsolve.drawing.symbols import ACCENT
from ftsolve.drawing.text import legible, wrapped
from ftsolve.model import ModelError
from ftsolve.reporting.charts import CONTRAST, svg_of, tick

MAX_CURVES = 8


def profile_chart(rows: Sequence[ScheduleRow]) -> str:
    """The frequency as steps, with the cumulative probability on an axis of its own."""
    if len({row.time for row in rows}) > 1:
        raise ModelError("a risk profile is drawn for one --time")
    edges: list[Any] = [rows[0].start, *(row.end for row in rows)]
    heights = [row.frequency for row in rows]

    def draw(axes: Axes) -> None:
        axes.step(edges, [*heights, heights[-1]], where="post", color=ACCENT, linewidth=1.3)
        base = rows[0].frequency - rows[0].delta
        axes.axhline(base, color=ACCENT, linestyle=":", linewidth=1)
        if min(base, *heights) > 0:
            axes.set_yscale("log")
        axes.set_ylabel("frequency" + inexact(rows), color=ACCENT)
        axes.set_title("Dotted: the base", fontsize=9, loc="left")
        if isinstance(edges[0], datetime):
            axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
        else:
            axes.set_xlabel("hours")
        axes.grid()
        right = axes.twinx()
        right.plot(edges, [0.0, *(row.cumulative for row in rows)], color=CONTRAST, linewidth=1.3)
        right.set_ylabel("cumulative probability", color=CONTRAST)
        right.spines.right.set_visible(True)
        right.yaxis.set_major_formatter(FuncFormatter(tick))

    return svg_of(3.8, draw).decode()


def inexact(rows: Sequence[Any]) -> str:
    methods = sorted({row.method for row in rows} - {"exact"})
    return f" (not exact: {', '.join(methods)})" if methods else ""


def fragility_chart(rows: Sequence[Any]) -> str:
    """The probability of the top at each level of a hazard, for the base and the first cases."""
    curves = [row for row in rows if row.fragility][:MAX_CURVES]

    def draw(axes: Axes) -> None:
        for row in curves:
            hclpf = "" if row.hclpf is None else f"HCLPF {row.hclpf:.3g}"
            label = "".join(wrapped(legible(": ".join(filter(None, (row.case, hclpf)))), 60, 1))
            [line] = axes.plot(*zip(*row.fragility, strict=True), linewidth=1.3)
            line.set_label(f" {label}")  # A label that starts with an underscore would be hidden.
            if row.hclpf is not None:
                axes.axvline(row.hclpf, color=line.get_color(), linestyle=":", linewidth=1)
        axes.set(xscale="log", xlabel="level", ylabel="probability of the top" + inexact(curves), ylim=(0, None))
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.legend(loc="upper left")
        axes.grid()

    return svg_of(3.8, draw).decode()
