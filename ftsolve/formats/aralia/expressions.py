"""What the grammar's rules for formulas and laws mean. Each method gets its line, then its rule's values."""

import math
import re
from typing import Any

from ftsolve.formats.aralia.arguments import NamedArgument, arguments_of_law
from ftsolve.formats.aralia.text import AT_A_TIME
from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.source import Source
from ftsolve.laws.registry import FAILURE_LAWS, FUNCTIONS
from ftsolve.model import TIME, Call, Connective, Formula, Law, ModelError, Parameter, Place, did_you_mean
from ftsolve.model.units import divides_as_unit
from ftsolve.model.usage import mentions_time

CONSTANTS: dict[str, Law] = {"time": TIME, "pi": math.pi}
_OPERATIONS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
_WITH_A_DEFAULT = (("periodic_test", 2), ("weibull", 2))
"""The laws whose last argument before the time may be left out, with the number of arguments that they then have."""


def _is_power_of_ten(product: Call, subtracted: Law) -> bool:
    """Whether the product and what is subtracted from it read like `2*10-6`, a power of ten without its `^`."""
    whole = isinstance(subtracted, float) and subtracted.is_integer()
    return whole and product.function == "mul" and product.arguments[-1] == 10


class ExpressionReader:
    """Builds formulas and laws."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.definitions = Definitions(source)
        self.unit_words: set[str] = set()
        """The words in laws that are units or numbers with units, unless some file defines them as parameters."""
        self._decimal_commas: dict[str, set[int]] = {}

    def place(self, line: int) -> Place:
        return Place(self.source.file, line)

    def listed(self, line: int, *items: Any) -> list[Any]:
        return list(items)

    def appended(self, line: int, items: list[Any], *more: Any) -> list[Any]:
        items += more
        return items

    def unquoted(self, line: int, token: str) -> str:
        if len(token) == 2:
            raise ModelError("a name cannot be empty")
        return token[1:-1].replace(token[0] * 2, token[0])

    def true(self, line: int) -> bool:
        return True

    def false(self, line: int) -> bool:
        return False

    def any_of(self, line: int, arguments: list[Formula]) -> Formula:
        return Connective("or", tuple(arguments))

    def all_of(self, line: int, arguments: list[Formula]) -> Formula:
        return Connective("and", tuple(arguments))

    def odd_of(self, line: int, arguments: list[Formula]) -> Formula:
        return Connective("xor", tuple(arguments))

    def negation(self, line: int, formula: Formula) -> Formula:
        return checks.negated(formula)

    def at_least(self, line: int, k: str, arguments: list[Formula]) -> Formula:
        return self.definitions.at_least(checks.whole_number(k, "k"), arguments, self.place(line))

    def number(self, line: int, token: str) -> float:
        return checks.finite_number(token)

    def word_in_law(self, line: int, word: str) -> Law:
        if word[0] in "0123456789." or divides_as_unit(word):
            self.unit_words.add(word)
        return CONSTANTS.get(word) or Parameter(word)

    def parameter_use(self, line: int, name: str) -> Law:
        return Parameter(name)

    def negative(self, line: int, law: Law) -> Law:
        return -law if isinstance(law, float) else Call("neg", (law,))

    def power(self, line: int, base: Law, exponent: Law) -> Law:
        return Call("pow", (base, exponent))

    def interval(self, line: int, lower: Law, upper: Law) -> Law:
        return checks.interval(lower, upper)

    def chain(self, line: int, parts: list[Any]) -> Law:
        """A sum or a product, from operands with signs between them. A run of one sign becomes one call."""
        operands: list[Law] = [parts[0]]
        if len(parts) > 2 and parts[1] == "-" and isinstance(parts[0], Call) and _is_power_of_ten(parts[0], parts[2]):
            message = "a number times 10, less a whole number, is read as that; write 2*10-6 as 2e-6"
            self.definitions.warn(message, self.place(line))
        for index in range(1, len(parts), 2):
            operands.append(parts[index + 1])
            if index + 2 == len(parts) or parts[index + 2] != parts[index]:
                operands = [Call(_OPERATIONS[parts[index]], tuple(operands))]
        return operands[0]

    def named_argument(self, line: int, name: str, value: Law) -> NamedArgument:
        return NamedArgument(name, value)

    def call(self, line: int, word: str, arguments: list[Any]) -> Law:
        function = word.lower()
        is_named = NamedArgument in map(type, arguments)
        if function == AT_A_TIME and (is_named or len(arguments) == 4):
            return Call("periodic_test", tuple(arguments_of_law("periodic_test", arguments)))
        if function not in FUNCTIONS:
            raise ModelError(f"unknown law '{word}'{did_you_mean(word, FUNCTIONS)}")
        if is_named or (function, len(arguments)) in _WITH_A_DEFAULT:
            if not is_named:
                self._refuse_decimal_comma(line, function)
            arguments = arguments_of_law(function, arguments)
        elif function in FAILURE_LAWS:
            return self._failure_law(line, function, arguments)
        if function == "interval" and len(arguments) == 2:
            return checks.interval(*arguments)
        return checks.call(function, arguments, function)

    def _failure_law(self, line: int, function: str, arguments: list[Law]) -> Law:
        """A law such as `exponential`, with the mission time added if no last argument gives another time."""
        counts = FAILURE_LAWS[function]
        has_time, lacks_time = len(arguments) in counts, len(arguments) + 1 in counts
        if has_time and lacks_time and not mentions_time(arguments[-1]):
            raise ModelError(
                f"{function} with {len(arguments)} arguments is ambiguous: "
                "write (rate, period, first test) or (rate, repair rate, period, first test, time)"
            )
        if function == "any_test" and not has_time and not lacks_time:
            raise ModelError("any_test takes a rate, a repair rate, and a period and a first test for each schedule")
        if not has_time and not lacks_time:
            wanted = checks.argument_counts([count - 1 for count in counts])
            raise ModelError(f"{function} takes {wanted} and an optional time, not {len(arguments)}")
        if has_time and isinstance(arguments[-1], float):
            self._refuse_decimal_comma(line, function)
        return Call(function, tuple(arguments) if has_time else (*arguments, TIME))

    def _refuse_decimal_comma(self, line: int, function: str) -> None:
        """`exponential(1,5e-3)` would be a rate of 1 for 0.005 hours."""
        file, text = self.source.file, self.source.text
        if file not in self._decimal_commas:
            pattern = re.compile(r"(?<![\w.+-])\d+,\d")
            self._decimal_commas[file] = {at for at, one in enumerate(text.split("\n"), 1) if pattern.search(one)}
        if max(line, 1) in self._decimal_commas[file]:
            raise ModelError(
                f"a comma between digits in {function} is ambiguous: write a decimal point, or a space after the comma"
            )
