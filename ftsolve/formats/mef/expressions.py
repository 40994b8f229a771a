"""Reads the formulas and numeric expressions of Open-PSA."""

import math
from collections.abc import Callable

from ftsolve.formats.common import checks, limits
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.mef.names import Names, only_child
from ftsolve.formats.mef.units import PLAIN_UNITS, unit_of
from ftsolve.formats.mef.xml_tree import Element, attribute, fail, place_of
from ftsolve.laws.registry import LAWS, OPERATIONS
from ftsolve.model import TIME, Call, Connective, Formula, Law, ModelError, Parameter
from ftsolve.model.formulas import Operator

FUNCTIONS_BY_TAG = {
    **{name: name for name in OPERATIONS},
    **{entry.tag: name for name, entry in reversed(LAWS.items()) if entry.tag},
    "triangular-deviate": "triangular",  # Some programs write it, though the specification lacks it.
}
FUNCTIONS_BY_TAG |= {tag.lower(): name for tag, name in FUNCTIONS_BY_TAG.items()}
_TYPED_REFERENCES = ("gate", "basic-event", "house-event")
_ARITIES = {"not": 1, "null": 1, "imply": 2, "iff": 2}
_PLAIN: dict[str, Operator] = {"and": "and", "or": "or", "xor": "xor"}
_CONNECTIVES = {*_PLAIN, "nand", "nor", "atleast", "cardinality", *_ARITIES}
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
CONSTANTS = ("constant", "true", "false")


def truth(element: Element) -> bool:
    """The value of a Boolean constant."""
    if element[0] in ("true", "false"):
        _check_empty(element)
        return element[0] == "true"
    if element[0] not in ("constant", "bool"):
        fail(f"expected <constant>, not <{element[0]}>", element)
    value = attribute(element, "value")
    if value.lower() not in _TRUTHS:
        fail(f"'{value}' is neither true nor false", element)
    return _TRUTHS[value.lower()]


def number(element: Element, name: str) -> float:
    """The value of a numeric attribute."""
    try:
        return checks.finite_number(attribute(element, name))
    except ModelError as error:
        fail(error.message, element)


class Expressions:
    """Turns elements into formulas and laws. `prefix` names the fault tree and components around them."""

    def __init__(self, names: Names, definitions: Definitions) -> None:
        self._names = names
        self._definitions = definitions
        self.test: Callable[[Element], bool] | None = None
        """Answers <test-functional-event> and <test-initiating-event> while an event tree is walked."""

    def formula(self, element: Element, prefix: str = "") -> Formula:
        tag, attributes, children, _, _ = element
        if tag not in _CONNECTIVES:
            return self._leaf(element, prefix)
        names = self._names
        kinds = {} if names.has_private else names.kinds
        # The common case, a public name used as what it is, needs no search.
        arguments = [
            name
            if kinds.get(name := child[1].get("name", "")) == child[0] and not child[2]
            else self.formula(child, prefix)
            for child in children
        ]
        if not arguments:
            fail(f"<{tag}> has no arguments", element)
        if tag in _PLAIN:
            return Connective(_PLAIN[tag], tuple(arguments))
        try:
            return self._derived(element, arguments)
        except ModelError as error:
            fail(error.message, element)

    def _leaf(self, element: Element, prefix: str) -> Formula:
        tag, attributes, children, _, _ = element
        if tag not in (*CONSTANTS, "event", *_TYPED_REFERENCES):
            fail(f"<{tag}> is not supported in a formula", element)
        _check_empty(element)
        if tag in CONSTANTS:
            return truth(element)
        kind = attributes.get("type") if tag == "event" else tag
        if kind is not None and kind not in _TYPED_REFERENCES:
            fail(f"unknown type of event '{kind}'", element)
        name = self._names.event(element, kind, prefix, any_kind=True)
        if kind and (defined := self._names.kinds.get(name, kind)) != kind:
            message = f"'{name}' is used as a {kind.replace('-', ' ')}, and taken as the {defined.replace('-', ' ')}"
            self._definitions.warn(f"{message} of that name", place_of(element))
        return name

    def _derived(self, element: Element, arguments: list[Formula]) -> Formula:
        """A connective other than and, or and xor, in terms of those that a model has."""
        tag = element[0]
        if len(arguments) != _ARITIES.get(tag, len(arguments)):
            raise ModelError(f"<{tag}> takes {checks.argument_counts([_ARITIES[tag]])}, not {len(arguments)}")
        match tag:
            case "null":
                return arguments[0]
            case "not":
                return checks.negated(arguments[0])
            case "imply":
                return Connective("or", (checks.negated(arguments[0]), arguments[1]))
            case "iff":
                return checks.negated(Connective("xor", tuple(arguments)))
            case "nand" | "nor":
                return checks.negated(Connective("and" if tag == "nand" else "or", tuple(arguments)))
            case "atleast":
                k = checks.whole_number(attribute(element, "min"), "min")
                return self._definitions.at_least(k, arguments, place_of(element))
        return self._cardinality(element, arguments)

    def _cardinality(self, element: Element, arguments: list[Formula]) -> Formula:
        least, most = (checks.whole_number(attribute(element, end), end) for end in ("min", "max"))
        if not least <= most <= len(arguments):
            raise ModelError(f"<cardinality> needs min <= max <= {len(arguments)}, not {least} and {most}")
        if _expanded_size(element) > limits.GATE_EXPANSION:
            raise limits.exceeded("arguments once <cardinality> is expanded", limits.GATE_EXPANSION)
        place = place_of(element)
        bounds: list[Formula] = [self._definitions.at_least(least, arguments, place)] if least else []
        if most < len(arguments):
            too_many = checks.at_least(most + 1, arguments)
            bounds.append(checks.negated(too_many if least else self._definitions.at_least(most + 1, arguments, place)))
        return Connective("and", tuple(bounds)) if bounds else True

    def house_setting(self, element: Element) -> tuple[str, bool]:
        if element[0] != "set-house-event":
            fail(f"<{element[0]}> is not supported here", element)
        if element[1].get("direction", "forward") != "forward":
            fail(f"<set-house-event> with the direction '{element[1]['direction']}' is not supported", element)
        return self._names.event(element, "house-event", ""), truth(only_child(element, "constant"))

    def law(self, element: Element, prefix: str = "") -> Law:
        tag, attributes, children, _, _ = element
        if "unit" in attributes and tag != "parameter" and not tag.endswith("mission-time"):
            self.check_unit(element)
        if tag == "float" and not children:
            return number(element, "value")
        if tag == "histogram":
            return self._histogram(element, prefix)
        if tag == "switch":
            return self._switch(element, prefix)
        if tag not in FUNCTIONS_BY_TAG:
            return self._value(element, prefix)
        function = FUNCTIONS_BY_TAG[tag]
        arguments = [self.law(child, prefix) for child in children]
        if function == "lognormal" and len(arguments) == 2:
            function = "lognormal_log"
            self._names.lognormals.append((arguments[0], arguments[1], element))
        try:
            return checks.call(function, arguments, f"<{tag}>")
        except ModelError as error:
            fail(error.message, element)

    def check_unit(self, element: Element) -> None:
        """Warn of a unit on an element that is no parameter. The specification allows none there."""
        if (unit := unit_of(element)) and unit not in PLAIN_UNITS:
            message = f"the unit {checks.shortened(unit)} of <{element[0]}> is not converted: the value stands as it is"
            self._definitions.warn(message, place_of(element))

    def _value(self, element: Element, prefix: str) -> Law:
        value: Law
        match element[0]:
            case "float" | "int":
                value = number(element, "value")
            case "bool" | "constant" | "true" | "false":
                value = float(truth(element))
            case "pi":
                value = math.pi
            case "parameter":
                value = Parameter(self._names.parameter(element, prefix))
            case "system-mission-time" | "mission-time":
                if unit_of(element) not in ("", "hours"):
                    fail(f"a mission time in {element[1]['unit']} is not supported: units are not converted", element)
                value = TIME
            case "test-initiating-event" | "test-functional-event":
                if self.test is None:
                    fail(f"<{element[0]}> is supported only in the instructions of an event tree", element)
                value = float(self.test(element))
            case tag:
                fail(f"<{tag}> is not supported in a numeric expression", element)
        _check_empty(element)
        return value

    def _histogram(self, element: Element, prefix: str) -> Law:
        children = element[2]
        if len(children) < 2:
            fail("<histogram> takes a lower bound and at least one <bin>", element)
        parts = [children[0], *(part for child in children[1:] for part in _pair(child, "bin"))]
        return Call("histogram", tuple(self.law(part, prefix) for part in parts))

    def _switch(self, element: Element, prefix: str) -> Law:
        if not element[2]:
            fail("<switch> needs a default value", element)
        *cases, default = element[2]
        law = self.law(default, prefix)
        for case in reversed(cases):
            law = Call("ite", (*(self.law(part, prefix) for part in _pair(case, "case")), law))
        try:
            checks.check_nesting(law)
        except ModelError as error:
            fail(error.message, element)
        return law


def _check_empty(element: Element) -> None:
    if element[2]:
        fail(f"<{element[0]}> cannot hold <{element[2][0][0]}>", element)


def _pair(element: Element, tag: str) -> list[Element]:
    if element[0] != tag or len(element[2]) != 2:
        fail(f"expected a <{tag}> with two expressions", element)
    return element[2]


def _expanded_size(element: Element) -> int:
    """The size of a formula once expanded. A <cardinality> uses its arguments twice, so nesting doubles it."""
    return 1 + sum(map(_expanded_size, element[2])) * (2 if element[0] == "cardinality" else 1)
