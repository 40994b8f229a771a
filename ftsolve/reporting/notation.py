"""The one way in which a report writes a figure: four digits, and a power of ten unless it is near 1."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from math import isfinite

PLAIN_POWERS = range(-1, 3)
"""A figure from 0.1 to 999.9 is written without an exponent."""


def scientific(value: float, rounding: str = ROUND_HALF_EVEN) -> str:
    if not value or not isfinite(value):
        return f"{value + 0.0:g}"
    rounded = Context(4, rounding).create_decimal(f"{value:.14e}")
    return f"{rounded:f}" if rounded.adjusted() in PLAIN_POWERS else f"{rounded:.3e}".replace("e+", "e")


def chance(value: float) -> str:
    """What is nearly certain is never shown as certain."""
    return scientific(value, ROUND_FLOOR if 0.9999 < value < 1 else ROUND_HALF_EVEN)


def bound(value: float, upper: bool) -> str:
    """Rounds a bound outwards, so that it still holds."""
    return scientific(value, ROUND_CEILING if upper else ROUND_FLOOR)
