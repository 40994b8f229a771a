"""A model's drawing, from start to end."""

from collections.abc import Sequence

from ftsolve.compile.built import BuiltModel
from ftsolve.drawing.contents import drawing_of
from ftsolve.drawing.dot import drawing_dot
from ftsolve.drawing.graphviz import find_dot
from ftsolve.drawing.svg import drawing_svg
from ftsolve.model import Model
from ftsolve.model.times import Clock
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run


def drawing_text(
    model: Model,
    tops: Sequence[str],
    depth: int | None,
    times: Sequence[float],
    dot: bool,
    options: Options | None,
    max_sheets: int | None = None,
    cutset: str | None = None,
) -> str:
    """SVG, or DOT. `times` has one time at most, as the user gave it."""
    if not dot and not model.sequences:
        find_dot()  # A missing Graphviz is reported before the figures are computed.
    time = next(iter(Clock(model, times).times), None)
    drawn = drawing_of(
        BuiltModel(model, Run(options), tops=tops, joint=True),
        tops,
        depth=depth,
        time=time,
        max_sheets=max_sheets,
        cutset=cutset,
    )
    return drawing_dot(drawn) if dot else drawing_svg(drawn)
