"""Numbers as people type them and as other programs print them."""

import re

from ftsolve.formats.common import checks
from ftsolve.model import ModelError, Place

_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−–‐‑×·⋅∙\u202f\u2009", "0123456789-+----****  ")
_PLAIN |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # The full-width forms of ASCII.
_GROUPED = (
    r"[1-9]\d{0,2}(?:(?:[ ']\d{3})+(?:[.,]\d+)?|(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+|(?:,\d{3}){2,}|(?:\.\d{3}){2,})"
)
"""A number with its thousands grouped: `1 500`, `1,500.0` or `1.500.000`."""
_RAISED = r" ?(?:\^|\*\*) ?[({]?(?P<%s>[+-]?\d{1,4})[)}]?"
_NUMBER = re.compile(
    rf"10{_RAISED % 'alone'}(?![\d.])"
    rf"|(?P<sign>[+-]?)(?:(?P<grouped>{_GROUPED})(?!\d)|(?P<digits>\d+(?:[.,]\d*)?|[.,]\d+))"
    r"(?: ?[eEdD](?P<exponent>(?: ?[+-] ?)?\d{1,4})"
    rf"| ?[*xX] ?10(?:{_RAISED % 'raised'}|(?P<flat> ?[+-] ?\d{{1,3}})))?",
    re.ASCII,
)
"""A number with any way of writing its exponent: `10^-6`, `2e-6`, `2.0D-6`, `2*10^-6` or `2*10-6`."""
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


class StoredNumber(str):
    """The text of a number that a program stored as one. Its point is a decimal point, whatever other cells hold."""

    __slots__ = ()


def plain_signs(text: str) -> str:
    """The text with `^`, `-` and `*` in place of superscripts, dashes and multiplication signs."""
    return text if text.isascii() else re.sub("[⁰¹²³⁴-⁹⁻⁺]+", r"^\g<0>", text).translate(_PLAIN)


def shows_decimal_comma(text: str) -> bool:
    """Whether the text starts with a number whose comma can only be a decimal comma: `0,5`, but not `1,500`."""
    found = _NUMBER.match(text) if "," in text else None
    digits = found and found["digits"] or ""
    return "," in digits and not (_MAYBE_THOUSANDS.fullmatch(digits) and found and found[0] == digits)


def leading_number(text: str, decimal_commas: bool = False) -> tuple[float, str] | None:
    """The number that the text starts with, and the rest. `1,500` is one and a half only among `decimal_commas`."""
    found = _NUMBER.match(text)
    if not found:
        return None
    digits, rest = found["digits"] or "1", text[found.end() :].strip()
    exponent = found["alone"] or found["exponent"] or found["raised"] or found["flat"]
    if grouped := found["grouped"]:
        marks = re.findall(r"\D", grouped)
        whole, _, fraction = grouped.rpartition(marks[-1]) if marks[-1] != marks[0] else (grouped, "", "")
        digits = re.sub(r"\D", "", whole) + "." + fraction
    ambiguous = None if exponent or rest.startswith("%") else _MAYBE_THOUSANDS.fullmatch(found["digits"] or "")
    if ambiguous and (ambiguous[1] == ",") != decimal_commas:
        whole, decimal = digits.replace(ambiguous[1], ""), digits.replace(",", ".")
        raise ModelError(f"'{digits}' may be {whole} or {decimal}; write {whole} or {decimal}0")
    spelled = f"{found['sign'] or ''}{digits.replace(',', '.')}e{(exponent or '0').replace(' ', '')}"
    return checks.finite_number(spelled), rest


def split_number(whole: str, rest: str, place: Place) -> ModelError:
    """The error for two cells, in a table of commas, that may be one number with a decimal comma."""
    advice = f"write {whole}.{rest} for one number, or {whole}.0,{rest} for two cells"
    return ModelError(f"'{whole},{rest}' may be one number or two cells; {advice}", place)


def fortran_number(text: str) -> float:
    """A number whose exponent may start with D."""
    if "D" in text or "d" in text:
        text = re.sub(r"(?<=[\d.])[Dd](?=[+-]?\d+$)", "E", text)
    return checks.finite_number(text)


def percent(value: float) -> float:
    """The value divided by 100. Moving the exponent keeps 7% equal to 0.07, which a division would not."""
    digits, _, exponent = repr(value).partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}")
