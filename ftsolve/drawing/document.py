"""A model's drawing, from start to end."""

from collections.abc import Sequence

from ftsolve.drawing.contents import drawing_of
from ftsolve.drawing.dot import drawing_dot
from ftsolve.drawing.graphviz import find_dot
from ftsolve.drawing.svg import drawing_svg
from ftsolve.model import Model
from ftsolve.runtime.options import Options


def drawing_text(
    model: Model, tops: Sequence[str], depth: int | None, time: float | None, dot: bool, options: Options | None
) -> str:
    """Returns the drawing as SVG, or with `dot` in the DOT language."""
    if not dot and not model.sequences:
        find_dot()  # A missing Graphviz is reported before the figures are computed.
    drawn = drawing_of(model, tops, depth=depth, time=time, options=options)
    return drawing_dot(drawn) if dot else drawing_svg(drawn)
