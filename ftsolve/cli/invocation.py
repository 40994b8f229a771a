"""The command under way, for the messages that depend on it."""

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any


class Invocation:
    def __init__(self, command: str, options: Mapping[str, Any]) -> None:
        self.command, self.options = command, options
        self.warned = False


current: ContextVar[Invocation | None] = ContextVar("invocation", default=None)
