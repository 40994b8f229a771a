"""The sizes beyond which input is refused. Below them, reading takes linear time and memory."""

from ftsolve.model import ModelError, Place

FILE_BYTES = 100_000_000
"""The size of one file, of a document with all that it includes, or of an unpacked workbook."""

NESTING = 200
"""Levels within one formula, law or XML document. Chains of named gates have no limit."""

PATH_DEPTH = 100
"""Forks, named branches, rules and transfers that one path of an event tree passes through."""

GATE_EXPANSION = 1_000_000
"""Cells of the counter that a k-out-of-n gate becomes, and arguments that one formula grows to."""

COMMON_CAUSE_MEMBERS = 16
"""The size of a group in which each subset of the members has an event of its own."""

EXCLUSIVE_EVENTS = 100
"""The size of a set of events that exclude each other."""

EVENT_TREE_STEPS = 1_000_000
"""Branches and instructions over all the paths of a model, with transfers followed."""

COPIED_INPUTS = 2_000_000
"""The inputs of all the gates that are copied for sequences with other settings of house events."""

INCLUDED_FILES = 1_000
"""The files that one document includes, or that one MAR-D list names."""

TEMPLATE_EXPANSION = 2_000_000
"""The names, numbers and operators in all the copies of templates that a model's uses make."""

INSTANCE_NAME = 200
"""The characters in the name of a template's instance, with those of the instances around it."""

TABLE_CELLS = 10_000_000
"""The cells of a workbook, counting the empty ones between its values."""


def exceeded(what: str, limit: int, place: Place | None = None) -> ModelError:
    """The error for input beyond a limit."""
    return ModelError(f"too many {what}: the limit is {limit:,}", place)
