"""What goes to standard error, and the exit statuses."""

from ftsolve.cli.advice import advice_on
from ftsolve.cli.invocation import current
from ftsolve.cli.process.streams import tell
from ftsolve.formats.unused import own_notices
from ftsolve.model import FtsolveError, LimitError, Model, Place
from ftsolve.output.table import printable

DONE, ABOVE, BAD_INPUT, LIMIT = range(4)


def say(line: str) -> None:
    if line.startswith("warning: ") and (invocation := current.get()):
        invocation.warned = True
    tell(printable(line))


def has_warned() -> bool:
    invocation = current.get()
    return invocation is not None and invocation.warned


def remarks_on(model: Model) -> list[str]:
    """What reading it has to tell. The warnings of unused data must wait until all the models are read."""
    return [*(f"warning: {notice}" for notice in own_notices(model)), *(f"note: {note}" for note in model.notes)]


def failure(error: FtsolveError | MemoryError, source: str = "") -> tuple[str, int]:
    """Returns the error's message and the exit status."""
    if isinstance(error, MemoryError):
        error = LimitError("the process ran out of memory")
        error.stage = "compiling"  # no stage has seen it, and this one needs by far the most
    where = error.place or (Place(source) if source else None)
    message = f"error: {where}: {error.message}" if where else f"error: {error.message}"
    return (message + advice_on(error), LIMIT) if isinstance(error, LimitError) else (message, BAD_INPUT)
