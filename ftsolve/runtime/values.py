"""Checks of single values. Each gets a name and a value, and returns the value as a plain Python one."""

import math
from collections.abc import Callable
from typing import Any

from ftsolve.model import ModelError

Check = Callable[[str, Any], Any]


def plain(value: Any) -> Any:
    """Turns NumPy's arrays and scalars into lists and Python numbers."""
    return value.tolist() if hasattr(value, "tolist") else value


def refusal(name: str, wanted: str, value: object) -> ModelError:
    """Returns the error for an argument that is not what was wanted."""
    shown = repr(plain(value))
    return ModelError(f"{name} takes {wanted}, not {shown if len(shown) <= 60 else f'a {type(value).__name__}'}")


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def instance(kind: type, description: str) -> Check:
    def check(name: str, value: object) -> object:
        if not isinstance(value, kind):
            raise refusal(name, description, value)
        return value

    return check


def text(name: str, value: object) -> str:
    if not isinstance(value := plain(value), str):
        raise refusal(name, "text", value)
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value := plain(value), int | None) or value not in (None, 0, 1):
        raise refusal(name, "True or False", value)
    return bool(value)


def number(least: float = -math.inf, most: float = math.inf, infinite: bool = False) -> Check:
    def check(name: str, value: object) -> float:
        found = _real(value)
        if not least <= found <= most or math.isinf(found) and not infinite:
            raise refusal(
                name, f"a {'' if infinite or most < math.inf else 'finite '}number{_span(least, most)}", value
            )
        return found

    return check


def whole(least: float = -math.inf, most: float = math.inf) -> Check:
    def check(name: str, value: Any) -> int:
        found = _real(value)
        if not (least <= found <= most and found.is_integer()):
            raise refusal(name, f"a whole number{_span(least, most)}", value)
        return int(value)

    return check


def _real(value: Any) -> float:
    """Returns the value as a float, or NaN if it is no number."""
    value = plain(value)
    try:
        return math.nan if isinstance(value, str | bytes | bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _span(least: float, most: float) -> str:
    """Words the allowed range for a message."""
    if least == -math.inf:
        return ""
    return f" of {least:g} or more" if most == math.inf else f" from {least:g} to {most:g}"
