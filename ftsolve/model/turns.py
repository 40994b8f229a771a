"""The names of the independent events, or *turns*, by which `logic/exclusive.py` solves exclusive events."""


def turn_of(member: str) -> str:
    """The name of the member's turn, and that of the parameter which holds the member's own law."""
    return f"[{member} | none before]"


def member_of(event: str) -> str:
    """The name by which the user knows an event that may be a turn."""
    return event[1:].removesuffix(" | none before]") if event.endswith(" | none before]") else event
