"""`--total`: every model gives its part, and the parts are added up only if none is missing."""

from typing import Any

from ftsolve.cli.batch import Analysis
from ftsolve.cli.line.syntax import FLAG, Option
from ftsolve.cli.messages import BAD_INPUT, say
from ftsolve.cli.request import Request
from ftsolve.model import ModelError
from ftsolve.model.errors import listed

TOTAL = Option("--total", "The MODELs are one plant: one frequency, over all files, sequences and initiators.", FLAG)


def parts_of_total(request: Request, analysis: Analysis) -> list[Any] | None:
    """None if one failed, which has been said."""
    refuse_repeats(request)
    parts = request.run(analysis)
    if request.status >= BAD_INPUT:
        say("error: no total is given, since it would lack a part")
        return None
    outlines = request.outlines.values()
    states = {state for outline in outlines for name, state in outline.end_states.items() if name != state}
    if len(states) > 1 and not request.tops:
        say(f"note: the total is over all end states, {listed(sorted(states))}; choose with --top")
    return parts


def refuse_repeats(request: Request) -> None:
    from os.path import realpath

    seen = set()
    for path in request.models:
        if realpath(path) in seen:
            raise ModelError(f"{path} is given twice, and a total would count it twice")
        seen.add(realpath(path))
