"""Formulas and laws as Open-PSA elements, in the strict form that the schema and SCRAM accept."""

import re
from collections.abc import Sequence
from functools import cache
from xml.etree.ElementTree import Element, ParseError, fromstring

from ftsolve.formats.aralia.text import format_number
from ftsolve.formats.common.conversion import Renamer
from ftsolve.laws.registry import LAWS, OPERATIONS
from ftsolve.model import Call, Connective, Formula, Law, Model, Parameter

_TAGS = (
    {name: name for name in OPERATIONS}
    | {name: law.tag for name, law in LAWS.items()}
    | {"time": "system-mission-time"}
)
_SAME_FOR_ONE_ARGUMENT = ("add", "sub", "mul", "div", "min", "max", "mean")
_DEFAULT_LEVEL = 0.95


def element(tag: str, *children: Element, **attributes: str) -> Element:
    node = Element(tag, {name.replace("_", "-"): value for name, value in attributes.items()})
    node.extend(children)
    return node


def constant(state: bool) -> Element:
    return element("constant", value="true" if state else "false")


def printable(text: str) -> str:
    """The text with spaces in place of the characters that XML cannot hold."""
    return "".join(character if character.isprintable() else " " for character in text)


def repair_name(name: str) -> str:
    """The nearest name that Open-PSA allows: an XML name with no dot, and with single hyphens only inside it."""
    plain = "".join(character if _is_name("_" + character) else "_" for character in name)
    plain = re.sub(r"[.:]|^-|-$|(?<=-)-", "_", plain)
    return plain if _is_name(plain[:1]) else f"_{plain}"


@cache
def _is_name(text: str) -> bool:
    """Whether the text is an XML name. Asking the parser saves listing the letters that XML allows."""
    try:
        return fromstring(f"<{text}/>").tag == text
    except (ParseError, UnicodeError):
        return False


class Markup:
    """Makes elements under the names that Open-PSA allows."""

    def __init__(self, model: Model) -> None:
        self.names = Renamer(model, repair_name)
        self.aliases: list[Element] = []
        """Definitions of the gates that stand for repeated arguments, which Open-PSA forbids."""
        self._kinds = dict.fromkeys(model.gates, "gate") | dict.fromkeys(model.houses, "house-event")

    def reference(self, name: str) -> Element:
        return element(self._kinds.get(name, "basic-event"), name=self.names(name))

    def house_settings(self, houses: Sequence[tuple[str, bool]]) -> list[Element]:
        return [element("set-house-event", constant(state), name=self.names(name)) for name, state in houses]

    def formula(self, formula: Formula) -> Element:
        if isinstance(formula, str):
            return self.reference(formula)
        if not isinstance(formula, Connective):
            return constant(formula)
        operator, count = formula.operator, len(formula.arguments)
        if operator == "atleast" and formula.k in (1, count):
            operator = "or" if formula.k == 1 else "and"
        parts = self._arguments(formula.arguments, repeats_count=operator in ("xor", "atleast"))
        if operator == "atleast":
            return element("atleast", *parts, min=str(formula.k))
        if operator == "xor":
            return _parity(parts)
        return parts[0] if len(parts) == 1 and operator != "not" else element(operator, *parts)

    def _arguments(self, arguments: Sequence[Formula], repeats_count: bool) -> list[Element]:
        """Open-PSA forbids a repeated argument, so it is dropped, or given an alias where `repeats_count`."""
        parts = []
        seen = set()
        for part in map(self.formula, arguments):
            if part.attrib.keys() & {"name", "value"}:
                leaf = tuple(part.attrib.items())
                if leaf in seen and not repeats_count:
                    continue
                if leaf in seen:
                    alias = self.names.fresh(part.get("name", "constant"))
                    self.aliases.append(element("define-gate", part, name=alias))
                    part = element("gate", name=alias)
                seen.add(leaf)
            parts.append(part)
        return parts

    def law(self, law: Law) -> Element:
        if isinstance(law, Parameter):
            return element("parameter", name=self.names(law.name))
        if not isinstance(law, Call):
            return element("float", value=format_number(law))
        parts = list(map(self.law, law.arguments))
        if law.function == "histogram":
            bins = (element("bin", *pair) for pair in zip(parts[1::2], parts[2::2], strict=True))
            return element("histogram", parts[0], *bins)
        if law.function == "lognormal" and len(parts) == 2:  # With two arguments, Open-PSA means mu and sigma.
            parts.append(self.law(_DEFAULT_LEVEL))
        if law.function in _SAME_FOR_ONE_ARGUMENT and len(parts) == 1:
            return parts[0]
        return element(_TAGS[law.function], *parts)


def _parity(parts: list[Element]) -> Element:
    """An xor of any number of parts, as a balanced tree, since SCRAM's xor takes only two."""
    half = len(parts) // 2
    return element("xor", _parity(parts[:half]), _parity(parts[half:])) if half else parts[0]
