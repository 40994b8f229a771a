"""Dates as people write them. All the dates of one table are read in the same order of day and month."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from ftsolve.model import ModelError, Place

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = r"(?:[ ,T]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))? ?(?P<half>[ap]m)?)?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_SPELLINGS = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
    rf"(?P<first>\d\d?)[-/](?P<other>\d\d?)[-/]{_YEAR}",
    rf"{_DAY}[- ]?(?P<month>[a-z]{{3,9}})\.?,?[- ]?{_YEAR}",
    rf"(?P<month>[a-z]{{3,9}})\.? {_DAY},? {_YEAR}",
)
Written = tuple[str, Place]


def is_date(text: str) -> bool:
    return bool(_parts(text) or _iso(text))


def dates_of(cells: Sequence[Written]) -> list[datetime]:
    """Dates with an offset from UTC are given in UTC."""
    day_first = _is_day_first(cells)
    dates = [_date(text, place, day_first) for text, place in cells]
    for date, (text, place) in zip(dates, cells, strict=True):
        if (date.tzinfo is None) != (dates[0].tzinfo is None):
            raise ModelError(f"of '{cells[0][0]}' and '{text}' only one has a time zone; give all one, or none", place)
    return [date.astimezone(UTC) if date.tzinfo else date for date in dates]


def _plain(text: str) -> str:
    """A workbook's dates come with words before them."""
    return " ".join(text.removeprefix("the date ").split())


def _iso(text: str) -> datetime | None:
    with suppress(ValueError):
        # Without a dash it is a number of hours.
        return datetime.fromisoformat(_plain(text)) if re.match(r"\d{4}-", _plain(text)) else None
    return None


def _parts(text: str) -> dict[str, str]:
    matches = (re.fullmatch(spelling + _CLOCK, _plain(text), re.IGNORECASE) for spelling in _SPELLINGS)
    return next((found.groupdict("") for found in matches if found), {})


def _is_day_first(cells: Sequence[Written]) -> bool:
    """A number above 12 in any date settles the order for all."""
    pairs = [(int(p["first"]), int(p["other"]), cell) for cell in cells if "first" in (p := _parts(cell[0]))]
    day_first = next((cell for first, _, cell in pairs if first > 12), None)
    month_first = next((cell for _, other, cell in pairs if other > 12), None)
    if day_first and month_first and day_first != month_first:
        message = f"'{day_first[0]}' has the day first and '{month_first[0]}' the month; write dates as 2027-03-01"
        raise ModelError(message, max(day_first[1], month_first[1]))
    for first, other, (text, place) in () if day_first or month_first else pairs:
        if first != other:
            raise ModelError(f"in '{text}' the day or the month may come first; write dates as 2027-03-01", place)
    return bool(day_first)


def _date(text: str, place: Place, day_first: bool) -> datetime:
    if date := _iso(text):
        return date
    parts = _parts(text)
    if "first" in parts:
        parts["day"], parts["month"] = (parts["first"], parts["other"])[:: 1 if day_first else -1]
    with suppress(ValueError, KeyError, OverflowError):
        named = (str(i) for i, name in enumerate(_MONTHS.split(), 1) if name.startswith(parts["month"].lower()))
        year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
        day = datetime(year, int(next(named, parts["month"])), int(parts["day"]))
        hour, minute, second = (int(parts[part] or 0) for part in ("hour", "minute", "second"))
        if parts["half"] and 1 <= hour <= 12:
            hour = hour % 12 + 12 * (parts["half"].lower() == "pm")
        elif parts["half"]:
            raise ValueError
        if (hour, minute, second) == (24, 0, 0):
            return day + timedelta(days=1)
        return day.replace(hour=hour, minute=minute, second=second)
    raise ModelError(f"'{text}' is no date; write it as 2027-03-01 14:00, or give every time in hours", place)
