"""The values that options take: sizes, times and settings."""

import math
import re
from contextlib import suppress

from ftsolve.cli.line.syntax import UsageError
from ftsolve.laws.data import MAX_TIMES
from ftsolve.model.times import hours_of
from ftsolve.model.units import HOURS, split_time


def parse_size(text: str | None) -> int | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) *([KMGT]?)(?:I?B)?", text.strip().upper())
    size = int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " ")) if found else 0
    if not 0 < size < 1 << 62:
        raise UsageError(f"'{text}' is no size; write it like 500M or 4G")
    return size


def parse_times(text: str | None) -> tuple[float, ...]:
    if text is None:
        return ()
    if re.search(r",\s*0\d", text) or re.search(r"\d,\d", text) and ":" in text:
        raise UsageError(f"in '{text}' a comma parts times; write 1000 and 0.05 without one")
    try:
        given = [split_time(part) for part in text.split(":" if ":" in text else ",")]
    except ValueError:
        forms = "100, 10,100,1000 and START:STOP:STEP; a time may end in s, min, h, d, w, mo or y"
        raise UsageError(f"'{text}' is none of {forms}") from None
    numbers = _instants([number * HOURS.get(unit, 1.0) for number, unit in given], text)
    if not any(unit for _, unit in given):
        return numbers
    return hours_of(numbers, some_bare=any(number and not unit for number, unit in given))


def parse_hours(text: str | None) -> float | None:
    if text is None:
        return None
    with suppress(ValueError):
        number, unit = split_time(text)
        if 0 <= number < math.inf:
            return number * HOURS.get(unit, 1.0)
    raise UsageError(f"'{text}' is no duration; write it like 720h or 30d")


def _instants(numbers: list[float], text: str) -> tuple[float, ...]:
    if not all(0 <= number < math.inf for number in numbers):
        raise UsageError("a time cannot be negative or infinite")
    if ":" not in text:
        return tuple(numbers)
    if len(numbers) != 3 or numbers[2] == 0 or numbers[1] < numbers[0]:
        raise UsageError("a range is START:STOP:STEP, with STOP not before START and STEP above 0")
    start, stop, step = numbers
    steps = (stop - start) / step * (1 + 1e-12)
    if steps >= MAX_TIMES:
        raise UsageError(f"that is more than the limit of {MAX_TIMES:,} times")
    return tuple(float(f"{start + index * step:.15g}") for index in range(int(steps) + 1))


def parse_settings(texts: tuple[str, ...]) -> dict[str, str]:
    settings = {}
    for text in texts:
        name, _sign, value = text.rpartition("=")
        if not name.strip() or not value.strip():
            raise UsageError(f"'{text}' is not NAME=VALUE")
        settings[name.strip()] = value.strip()
    return settings


def parse_levels(text: str | None) -> list[float]:
    with suppress(ValueError):
        levels = [] if text is None else [float(part) for part in text.split(",")]
        if all(0 <= level <= 1 for level in levels):
            return levels
    raise UsageError(f"'{text}' is not a list of numbers from 0 to 1")
