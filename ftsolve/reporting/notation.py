"""The one way in which a report writes a figure: four digits and a power of ten."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from math import isfinite


def scientific(value: float, rounding: str = ROUND_HALF_EVEN) -> str:
    if not value or not isfinite(value):
        return f"{value + 0.0:g}"
    return f"{Context(4, rounding).create_decimal(f'{value:.14e}'):.3e}".replace("e+", "e")


def chance(value: float) -> str:
    """What is nearly certain is never shown as certain."""
    return scientific(value, ROUND_FLOOR if 0.9999 < value < 1 else ROUND_HALF_EVEN)


def bound(value: float, upper: bool) -> str:
    """Rounds a bound outwards, so that it still holds."""
    return scientific(value, ROUND_CEILING if upper else ROUND_FLOOR)
