from ftsolve.cli.line.options import OUTPUT, READING
from ftsolve.cli.line.syntax import Option, UsageError, declare
from ftsolve.cli.messages import say
from ftsolve.cli.request import Request
from ftsolve.formats import TARGETS, write_text
from ftsolve.formats.registry import TABLE, by_extension
from ftsolve.logic.structure import Structure
from ftsolve.model import usage
from ftsolve.output.files import writing
from ftsolve.output.workbook import is_workbook, write_workbook

_TABLES = (TABLE, "csv", "xlsx")


@declare(
    "convert",
    "Write a model in another format.",
    Option("--to", "The format. Default: by the name after -o.", [*TARGETS, *_TABLES[1:]]),
    Option("--top", "The tops that the new file names.", metavar="NAME", name="tops", multiple=True),
    *READING,
    OUTPUT,
)
def command(request: Request, to: str | None) -> None:
    """The model in another format. What that format cannot hold is refused by name, never dropped.

    \b
    Examples:
      ftsolve convert examples/cooling.dag --to mef -o cooling.xml
      ftsolve convert examples/hipps.dag -o hipps.xlsx
    """
    to = to or by_extension(request.output or "")
    if to is None:
        raise UsageError("name the format with --to")
    as_workbook = to == "xlsx" or is_workbook(request.output)
    if as_workbook and (to not in _TABLES or not is_workbook(request.output)):
        raise UsageError("a workbook holds a table, and is written with -o NAME.xlsx")
    model = request.only_model()
    if request.tops:
        model.tops = list(dict.fromkeys(request.tops))
        usage.check_references(model)
    Structure(model)
    text, notices = write_text(model, TABLE if to in _TABLES else to)
    for notice in notices:
        say(f"warning: {notice}")
    if not as_workbook:
        return request.write_document(text)
    from ftsolve.formats.tables.writer import COLUMNS, rows_of

    with writing(request.destination()) as stream:
        return write_workbook(stream, COLUMNS, rows_of(model))
