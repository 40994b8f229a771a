"""Units of time, as people write them."""

HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1.0, "days": 24.0, "weeks": 168.0}
HOURS |= {"months": 730.0, "years": 8760.0}
"""The length of each unit, in hours."""

_SHORT = {
    "seconds": "s sec secs",
    "minutes": "min mins",
    "hours": "h hr hrs",
    "days": "d dy",
    "weeks": "w wk wks",
    "months": "mo mos mon mth mths",
    "years": "y yr yrs a annum",
}
SPELLINGS = {word: unit for unit, short in _SHORT.items() for word in (unit, unit[:-1], *short.split())}
"""The unit that each lower-case word stands for. There is no `m`, which may be minutes or months."""
FAILURES_PER_HOUR = {"fit": "1e-9", "fits": "1e-9", "fpmh": "1e-6"}
MEASURE = r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?)\s*(per +)?([a-z]+)"
"""The pattern of a number and a word, in lower case."""


class StatedHours(float):
    """A mission time that was written with a unit. It is in hours until the model's unit of time is settled."""


def divides_as_unit(word: str) -> bool:
    """Whether `x / word` is a rate, where no parameter has that name."""
    return word.lower() in SPELLINGS and looks_like_unit(word)


def split_time(text: str) -> tuple[float, str]:
    """The number and the unit, if any, of `8760` or `1 y`. Raises ValueError."""
    text = text.strip().lower()
    number = text.rstrip("abcdefghijklmnopqrstuvwxyz")
    unit = SPELLINGS.get(text[len(number) :], "")
    return float(number if unit else text), unit


def looks_like_unit(word: str, after_number: bool = False) -> bool:
    """Whether a word in a law is a unit, as `h` and `FIT` are, or a number with one, as `1y` is."""
    letters = word.lower().lstrip("0123456789.e")
    if word[:1].isdigit() and not letters:
        return word[-1] in "eE"  # The scanner splits `1e-6h` at the sign, and takes `1e` as a name.
    after_number |= word[:1].isdigit()
    # Alone, a letter such as `a` or `s` is more likely a parameter.
    return letters in ("fit", "fits", "fpmh", "h", "y") or (letters in SPELLINGS and (after_number or len(letters) > 1))


def unit_in_law_hint(word: str) -> str:
    """The end of a message about an unknown word in a law, if the word looks like a unit."""
    return f"; {UNIT_IN_LAW}" if looks_like_unit(word.rpartition(" ")[2], word[:1].isdigit()) else ""


UNIT_IN_LAW = "a unit follows its number on one line, as in 24 h, 500 FIT or 0.1/y; a law in a table's cell takes none"
