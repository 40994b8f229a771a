"""The charts of a report, drawn by matplotlib. Each is the address of an image that holds its own SVG."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ftsolve.analysis.bounds.intervals import BoundsRow
from ftsolve.drawing.symbols import ACCENT, FAINT, INK, RULE
from ftsolve.drawing.text import wrapped
from ftsolve.output.histogram import Bar
from ftsolve.reporting.notation import chance
from ftsolve.runtime.notices import GLOBAL_SETTINGS

WIDTH = 8.0
BAR_COLOUR, CONTRAST = "#6fa3d6", "#b44d12"
_STYLE = {
    "svg.hashsalt": "ftsolve",  # ids are random without it
    "svg.fonttype": "none",  # the browser has fonts for more scripts
    "text.parse_math": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": FAINT,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
}


def importance_chart(bars: Sequence[tuple[str, float]], measure: str = "Fussell-Vesely (CIF)") -> str:
    def draw(axes: Axes) -> None:
        values = [value for _, value in bars]
        drawn = axes.barh(range(len(bars)), values, color=[CONTRAST if value < 0 else BAR_COLOUR for value in values])
        axes.bar_label(drawn, [chance(value) for value in values], padding=3)
        axes.set_yticks(range(len(bars)), ["".join(wrapped(name, 40, 1)) for name, _ in bars])
        axes.margins(x=0.14)
        axes.set_ylim(len(bars) - 0.4, -0.6)
        axes.set_xlabel(measure)
        axes.xaxis.set_major_formatter(FuncFormatter(_power_tick))
        axes.grid(axis="x")

    return _image(0.8 + 0.21 * len(bars), draw)


def time_chart(
    times: Sequence[float], values: Sequence[float], ends: Sequence[tuple[float, float]], unit: str, quantity: str
) -> str:
    """`ends` has the error of each value, which is shaded where there is one."""

    def draw(axes: Axes) -> None:
        if any(low < high for low, high in ends):
            lows, highs = zip(*ends, strict=True)
            axes.fill_between(times, lows, highs, color=BAR_COLOUR, alpha=0.5, linewidth=0)
        axes.plot(times, values, color=ACCENT, linewidth=1.3, marker="o" if len(times) <= 30 else "", markersize=3)
        axes.set_ylim(bottom=0)
        axes.set(xlabel=f"mission time, in {unit}", ylabel=quantity)
        axes.yaxis.set_major_formatter(FuncFormatter(_power_tick))
        axes.grid()

    return _image(2.9, draw)


def histogram_chart(bars: Sequence[Bar], marks: dict[str, float], quantity: str) -> str:
    def draw(axes: Axes) -> None:
        edges = [bars[0][0], *(high for _, high, _ in bars)]
        axes.stairs([count for _, _, count in bars], edges, fill=True, color=BAR_COLOUR)
        if edges[0] > 0:
            axes.set_xscale("log")
            span = edges[-1] / edges[0]
            steps = (1.0,) if span > 1e3 else (1.0, 2.0, 5.0)
            axes.xaxis.set_major_locator(LogLocator(subs=steps) if span > 10 else MaxNLocator(6))
            axes.xaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_formatter(FuncFormatter(_power_tick))
        for name, value in marks.items():
            line = {"mean": "-", "median": "--"}.get(name, ":")
            if value > 0 or edges[0] <= 0:
                axes.axvline(value, color=CONTRAST if name == "mean" else INK, linestyle=line, linewidth=1, label=name)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(marks))
        axes.set(xlabel=quantity + " (logarithmic)" * (edges[0] > 0), ylabel="trials")

    return _image(2.9, draw)


def membership_chart(cuts: Sequence[BoundsRow], quantity: str) -> str:
    def draw(axes: Axes) -> None:
        ends = [*((cut.lower, cut.alpha) for cut in cuts), *((cut.upper, cut.alpha) for cut in reversed(cuts))]
        axes.fill(*zip(*ends, strict=True), facecolor=BAR_COLOUR, edgecolor=ACCENT, alpha=0.7)
        axes.set(xlabel=quantity, ylabel="membership", ylim=(0, 1.05))
        axes.xaxis.set_major_formatter(FuncFormatter(_power_tick))
        axes.grid()

    return _image(2.6, draw)


def _power_tick(value: float, _: int | None) -> str:
    """A figure's notation, with just the digits that tell the ticks apart."""
    mantissa, exponent = f"{value:.9e}".split("e")
    return f"{float(mantissa):.10g}e{int(exponent)}" if value else "0"


def tick(value: float, _: int | None) -> str:
    return f"{value:.10g}".replace("e-0", "e-")


def _image(height: float, draw: Callable[[Axes], None]) -> str:
    return address_of(svg_of(height, draw))


def address_of(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def svg_of(height: float, draw: Callable[[Axes], None]) -> bytes:
    svg = io.BytesIO()
    with GLOBAL_SETTINGS, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=(WIDTH, height), layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return svg.getvalue()
