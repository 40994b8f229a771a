"""Formulas and laws that stand alone, as in an option or a cell. Their syntax is the native one in every format."""

import re
from collections.abc import Container
from contextlib import suppress
from typing import Any, Literal

from ftsolve.formats.common import checks
from ftsolve.formats.common.source import Source, clean_characters
from ftsolve.model import Formula, Law, ModelError, Place

_LITERAL = r"(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?"
_SPREADSHEET_ERROR = r"#[A-Z/0]+[!?]|#N/A|#{3,}"


def parse_formula(text: str, origin: str) -> Formula:
    """The formula that the text spells. `origin`, such as `--of`, is the place of any error."""
    formula: Formula = _parse("formula", text, origin)
    return formula


def parse_law(text: str, origin: str) -> Law:
    """A number or a law. `origin`, such as `--default-prob`, is the place of any error."""
    try:
        return checks.finite_number(text)
    except ModelError as error:
        if text.strip().lower() in ("nan", "inf", "infinity"):
            raise ModelError(error.message, Place(origin)) from None
    law: Law = _parse("law", text, origin)
    return law


def parse_typed_law(text: str, origin: str, parameters: Container[str] = ()) -> Law:
    """As `parse_law`, for what people type in a cell or an option: `2*10-6` is a number, and a range is no sum."""
    with suppress(ModelError):
        return checks.finite_number(text)
    from ftsolve.formats.common.numerals import leading_number, percent, plain_signs

    if re.fullmatch(_SPREADSHEET_ERROR, text.strip()):
        raise ModelError(f"'{text.strip()}' is a spreadsheet's error; mend the formula of that cell", Place(origin))
    if text.strip() in parameters:
        return parse_law(text, origin)
    # Text with a word in it may hold names, whose characters must stay as they are.
    text = text.strip() if re.search(r"[^\W\d_xXeEdD⁰¹²³⁴-⁹]", text) else plain_signs(text.strip())
    try:
        number = leading_number(text)
        if number and number[1] in ("", "%"):
            return percent(number[0]) if number[1] else number[0]
        _refuse_accidental_arithmetic(text)
    except ModelError as error:
        raise ModelError(error.message, Place(origin)) from None
    if ";" in text:  # A spreadsheet with decimal commas puts semicolons between arguments.
        text = re.sub(r"(?<=\d),(?=\d)", ".", text).replace(";", ",")
    ends = re.fullmatch(rf"\[ *({_LITERAL})(?: +| *\.\. *| +to +)({_LITERAL}) *\]", text)
    return parse_law(f"[{ends[1]}, {ends[2]}]" if ends else text.replace("\u2212", "-"), origin)


def _refuse_accidental_arithmetic(text: str) -> None:
    """Refuse a range, a date or a margin, each of which would otherwise be read as a sum or a difference."""
    shown = checks.shortened(text)
    if (
        "±" in text
        or re.search(r"\+/?-|-/?\+", text)
        or re.fullmatch(rf"{_LITERAL} *\+ *(?:{_LITERAL} */? *)?- *{_LITERAL}", text)
    ):
        raise ModelError(f"'{shown}' may be a value with its margin or a sum; write [lower, upper], or one number")
    if re.search(r"\* *10 *- *\d", text):
        raise ModelError(f"'{shown}' may hold a power of ten or a difference; write 2e-6 for 2*10-6, or use brackets")
    if re.fullmatch(r"\d+([-/.])\d+\1\d+|\d[\d.,]*[-+]\d[\d.,]*", text) or (
        re.fullmatch(rf"[\d.eE+*/^ -]+|\({_LITERAL} *- *{_LITERAL}\)", text)
        and re.search(r"[\d.] *-", text)
        and not re.match(r"\(?1(?:\.0*)? *-", text)
    ):
        raise ModelError(
            f"'{shown}' may be a date, a range or an exponent without its E; "
            "write [lower, upper] for a range, 1e-3 for an exponent, or sub(x, y) for a difference"
        )


def _parse(start: Literal["formula", "law"], text: str, origin: str) -> Any:
    from ftsolve.formats.aralia.reader import read_expression

    return read_expression(start, Source(origin, origin, clean_characters(text)))
