from ftsolve.cli.line.options import OUTPUT, READING, SOLVING, TIME, TOP
from ftsolve.cli.line.syntax import FLAG, Between, Option, UsageError, declare
from ftsolve.cli.request import Request
from ftsolve.drawing.document import drawing_text
from ftsolve.runtime.progress import progress

OTHER_FORMATS = (".png", ".pdf", ".jpg", ".jpeg", ".docx", ".xlsx", ".csv", ".json")
DEPTH = Option("--depth", "Levels of gates to draw. Default: all.", Between(int, 1), "N")


@declare(
    "draw",
    "Draw the fault trees and event trees.",
    DEPTH,
    Option("--dot", "Write DOT in place of SVG; the default for -o NAME.dot.", FLAG, name="as_dot"),
    Option("--cutset", "Mark these events, as in 'a & b', and the gates that they fail.", metavar="EVENTS"),
    *READING,
    TOP,
    TIME,
    *SOLVING,
    OUTPUT,
)
def command(request: Request, depth: int | None, as_dot: bool, cutset: str | None) -> None:
    """The trees as SVG, with exact figures where the model has data. Fault trees in SVG need Graphviz.

    A large tree is cut into sheets, joined by transfer symbols.

    \b
    Examples:
      ftsolve draw examples/cooling.dag -o cooling.svg
      ftsolve draw examples/cooling.dag --top train_c --depth 1 -o train.dot
    """
    name = (request.output or "").lower()
    if name.endswith((*OTHER_FORMATS, ".html")):
        raise UsageError("a drawing is SVG or DOT; name the file NAME.svg or NAME.dot")
    if len(request.times) > 1:
        raise UsageError("a drawing shows one instant; give --time one number")
    as_dot = as_dot or name.endswith((".dot", ".gv"))
    model = request.only_model()
    text = None
    with request.reporting(model.source), progress(1, ""):
        text = drawing_text(model, request.tops, depth, request.times, as_dot, request.options(), cutset=cutset)
    if text is not None:
        request.write_document(text)
