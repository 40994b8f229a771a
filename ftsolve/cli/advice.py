"""What else would answer, given the command and the options that it already has."""

from collections.abc import Mapping
from typing import Any

from ftsolve.cli.invocation import current
from ftsolve.model import LimitError
from ftsolve.runtime.budget import OutOfMemory, OutOfTime

BEFORE_SOLVING = ("", "building")
AFTER_SOLVING = ("evaluating", "cases", "importance", "integrating", "assembling", "sampling")
AUTO = "--method auto, for proven bounds or an estimate with its error"


def advice_on(error: LimitError) -> str:
    """The end of the error's message. One that is about neither time nor memory has said all that there is."""
    raised = {OutOfMemory: ["a higher --max-memory"], OutOfTime: ["a higher --timeout"]}.get(type(error), [])
    if not raised and "memory" not in error.message:
        return ""
    command, options = _invocation()
    if not raised and options.get("jobs") != 1 and len(options.get("models", ())) > 1:
        raised = ["fewer --jobs"]
    if error.stage == "building a Markov chain":
        is_exact = options.get("method", "exact") == "exact"
        raised += [AUTO if command in ("prob", "sequences") else f"`ftsolve prob` with {AUTO}"] * is_exact
    elif error.stage in AFTER_SOLVING:
        raised += ["fewer --trials"] * (error.stage == "sampling")
        raised += ["fewer times"] * (len(options.get("times") or ()) > 1)
    elif error.stage not in BEFORE_SOLVING or command == "cutsets":
        raised += _other_ways(command, options)
    return f". Try {', or '.join(raised)}" if raised else ""


def hint() -> str:
    """Returns the advice that is shown once a run has taken long."""
    command, options = _invocation()
    ways = _other_ways(command, options) if options.get("method", "exact") == "exact" else []
    return f"Still working. For a quicker answer, press Ctrl-C and try {', or '.join(ways)}." if ways else ""


def _invocation() -> tuple[str, Mapping[str, Any]]:
    invocation = current.get()
    return (invocation.command, invocation.options) if invocation else ("", {})


def _other_ways(command: str, options: Mapping[str, Any]) -> list[str]:
    method = options.get("method", "exact")
    can_simulate = command in ("prob", "sequences", "importance", "diff", "mc", "report")
    can_simulate &= not any(options.get(name) for name in ("gates", "joint", "of", "parameters", "fv", "importance"))
    if method in ("auto", "simulation") and can_simulate:
        return []  # These print what they have, so the limit came before any first answer.
    if options.get("cutoff") or options.get("relative_cutoff"):
        return ["a higher --cutoff" if options.get("cutoff") else "a higher --relative-cutoff"]
    ways = ["--engine auto"] * (options.get("engine", "auto") != "auto")
    if can_simulate and method == "exact":
        ways.append(AUTO + (", in place of --truncate" if options.get("truncate") is not None else ""))
    needs_gates = options.get("gates") or options.get("of") or options.get("lifetime")
    if command not in ("check", "draw") and not needs_gates and not (command == "prob" and method == "exact"):
        ways.append("--cutoff 1e-12, for the leading cutsets alone" + ", in place of --method" * (method == "auto"))
    return ways
