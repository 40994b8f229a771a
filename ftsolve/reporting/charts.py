"""The charts of a report, drawn by matplotlib. Each is the address of an image that holds its own SVG."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from math import ceil, floor, log10, sqrt

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ftsolve.analysis.bounds.intervals import BoundsRow
from ftsolve.analysis.safety.verdicts import band_name
from ftsolve.drawing.symbols import ACCENT, FAINT, INK, RULE
from ftsolve.drawing.text import wrapped
from ftsolve.output.histogram import Bar
from ftsolve.reporting.notation import PLAIN_POWERS, chance
from ftsolve.runtime.notices import GLOBAL_SETTINGS

WIDTH = 8.0
BAR_COLOUR, CONTRAST = "#6fa3d6", "#b44d12"
BAND_COLOURS = ("#f8dcd7", "#fbe8d0", "#fdf6dc", "#e8f2dc", "#d5e9dc")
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


def saw_tooth_chart(
    times: Sequence[float], values: Sequence[float], mean: float, limits: Sequence[float], unit: str, quantity: str
) -> str:
    """A tested function's curve and its mean, over the bands. `limits` are the upper ends of the bands 1 to 4."""

    def draw(axes: Axes) -> None:
        usual = mean or limits[-1]
        bottom, top = 10 ** floor(log10(usual / 5)), 10 ** ceil(log10(1.2 * max(usual, *values)))
        bottom, top = min(bottom, limits[0] / 10), max(top, limits[-1] * 10)
        for band, (high, low) in enumerate(pairwise([top, *limits, bottom])):
            low, high = max(low, bottom), min(high, top)
            if high > 1.01 * low:
                axes.axhspan(low, high, color=BAND_COLOURS[band], linewidth=0)
                place = axes.get_yaxis_transform()
                axes.text(1.01, sqrt(low * high), band_name(band), transform=place, va="center", color=FAINT)
        axes.plot(times, [max(value, bottom / 10) for value in values], color=ACCENT, linewidth=1.2, label=quantity)
        axes.axhline(mean, color=CONTRAST, linestyle="--", linewidth=1.2, label=f"its mean, {chance(mean)}")
        axes.set(yscale="log", ylim=(bottom, top), xlim=(times[0], times[-1]), xlabel=f"time, in {unit}")
        axes.yaxis.set_major_formatter(FuncFormatter(_power_tick))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
        axes.grid(axis="y")

    return _image(2.7, draw)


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
    return f"{value + 0.0:.10g}" if int(exponent) in PLAIN_POWERS else f"{float(mantissa):.10g}e{int(exponent)}"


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
