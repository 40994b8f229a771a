"""The units of a table's quantities, as a header, a cell or a column of units spells them."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

from ftsolve.formats.clock import length_in
from ftsolve.formats.common.numerals import plain_signs
from ftsolve.model.units import SPELLINGS


class Unit(NamedTuple):
    """A unit of probability, of time or of rate. FIT, for example, is the rate with base `hours` and scale 1e-9."""

    kind: Literal["probability", "time", "rate", "day or demand"]
    base: str = ""
    scale: Fraction = Fraction(1)

    def factor(self, time_unit: str) -> Fraction:
        """The factor that converts a number in this unit for a model that counts time in `time_unit`."""
        if not self.base:
            return self.scale
        ratio = length_in(self.base, time_unit)
        return self.scale * (ratio if self.kind == "time" else 1 / ratio)

    def inverse(self) -> "Unit":
        return Unit("rate" if self.kind == "time" else "time", self.base, 1 / self.scale)


_FIT, _FPMH = Unit("rate", "hours", Fraction(1, 10**9)), Unit("rate", "hours", Fraction(1, 10**6))
_NAMED = {"fit": _FIT, "fits": _FIT, "fpmh": _FPMH, "pmh": _FPMH, "fpbh": _FIT}
_NAMED |= dict.fromkeys(
    ("-", "1", "probability", "prob", "fraction", "dimensionless", "demand", "demands", "pfd"), Unit("probability")
)
_NAMED |= {"pa": Unit("rate", "years"), "p.a.": Unit("rate", "years"), "/mh": _FPMH, "/mhr": _FPMH, "/mhrs": _FPMH}
_BASES = SPELLINGS | dict.fromkeys(("ry", "rcry", "rcy"), "years") | {"fh": "hours"}
_WORDS = {"thousand": "1e3", "million": "1e6", "mio": "1e6", "billion": "1e9", "ppm": "1e-6"}
_WORDS |= {"%": "1e-2", "percent": "1e-2", "pct": "1e-2", "per": "/"}
_FILLERS = {"failure", "failures", "fail", "fails", "f", "events", "occurrences", "in", "x", "of", "operation"}
_FILLERS |= {"operating", "flight", "calendar", "reactor"}
_AMOUNT = r"(\d{1,13}(?:e[+-]?\d{1,2})?)?"


def share_of_rate(share: Unit | None, rate: Unit | None) -> Unit | None:
    """The unit that `%` or `ppm` makes together with one such as `per year`. Any other pair makes none."""
    if share in (unit_of("%"), unit_of("ppm")) and share and rate and rate.kind == "rate" and rate.scale == 1:
        return rate._replace(scale=share.scale)
    return None


@lru_cache(maxsize=4096)
def unit_of(text: str) -> Unit | None:
    """The unit that the text spells, if any. Words are first reduced to a form such as `1e-2/1000h`."""
    if len(text) > 60:
        return None
    text = re.sub(r"[()\[\]{}_*]", " ", plain_signs(text).lower().replace("**", "^").replace("per cent", "%"))
    text = re.sub(r"[a-z]+|%", lambda word: "" if word[0] in _FILLERS else _WORDS.get(word[0], word[0]), text)
    text = re.sub(r"(?<=\d),(?=\d{3})|\s", "", text)
    if named := _NAMED.get(text) or _NAMED.get(text.removeprefix("1")):
        return named
    text = re.sub(r"(?<![\d.])(?:10(?:\^|(?=-\d))|(?<![a-z])e(?=[+-]?\d))", "1e", text.removesuffix("."))
    text = re.sub(r"(?<=/)10([69])(?=h)", r"1e\1", text)  # `/106h` is 10⁶ h that lost its superscript.
    text = re.sub(r"([a-z]+)\^?-1$", r"/\1", text)
    found = re.fullmatch(rf"{_AMOUNT}(?:(/){_AMOUNT})?-?([a-z]*)", text)
    if not found or not text:
        return None
    above, per, below, word = Fraction(found[1] or 1), found[2], Fraction(found[3] or 1), found[4]
    if not (above and below):
        return None
    if not per and word in _BASES:
        return Unit("time", _BASES[word], above)
    # `x 1e6` is ambiguous: the numbers may have been multiplied already, or may still need to be.
    if above > 1:
        return None
    if per and word == "d":
        return Unit("day or demand")
    if per and word in _BASES:
        return Unit("rate", _BASES[word], above / below)
    if (per and word in ("demand", "demands", "dem")) or (not word and not per and "e" in text):
        return Unit("probability", "", above / below)
    return None
