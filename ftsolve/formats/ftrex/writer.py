"""Writes the flat format of FTREX, which has only and, or and k-out-of-n gates over events with fixed values."""

import re
from collections.abc import Iterator, Sequence

from ftsolve.formats.common.conversion import Renamer, refuse, refuse_plant, without_houses_and_labels
from ftsolve.formats.ftrex.reader import KEYWORDS
from ftsolve.model import Call, Connective, Formula, Law, Model, Notice, Parameter, usage

_TARGET = "FTREX"
_NAME_LENGTH = 32
_ARGUMENTS_PER_LINE = 8


def write(model: Model) -> tuple[str, list[Notice]]:
    _refuse_unsupported(model)
    names = Renamer(model, _repair, key=str.upper, length=_NAME_LENGTH)
    gates = _Gates(names)
    for name, formula in model.gates.items():
        gates.define(names(name), formula)
    tops = [names(top) for top in model.tops or usage.roots(model)]
    values = [
        *(_value(law, names(name)) for name, law in model.events.items()),
        *(_value(float(state), names(name)) for name, state in model.houses.items()),
        *(_value(float(state), name) for state, name in gates.constants.items()),
        *(_value(frequency, names(name)) + " I" for name, frequency in model.initiators.items()),
    ]
    lines = [f"**CHAR{_NAME_LENGTH}", *(f"** {change}" for change in names.listing()), *gates.lines, "ENDTREE"]
    lines += [" ".join(["PROCESS", *tops]), "IMPORT", *values]
    if model.cutoff is not None:
        lines.append(f"LIMIT    {_scientific(model.cutoff)}")
    return "\n".join([*lines, "*XEQ", ""]), [*names.notices(_TARGET), *_notices(model)]


def _refuse_unsupported(model: Model) -> None:
    refuse_plant(model, _TARGET)
    laws = (*model.events.items(), *model.initiators.items())
    refuse(model, _TARGET, "laws, only numbers", (name for name, law in laws if isinstance(law, Call | Parameter)))
    refuse(model, _TARGET, "parameters", model.parameters)
    refuse(model, _TARGET, "initiators without a frequency", (name for name, law in laws if law is None))


def _notices(model: Model) -> Iterator[Notice]:
    yield from without_houses_and_labels(model, _TARGET)
    if model.mission_time is not None:
        yield Notice(f"{_TARGET} has no mission time; it is left out, since nothing in the model depends on it")


def _repair(name: str) -> str:
    """Returns the nearest name that the format allows."""
    plain = re.sub(r"[^!-~]|;|^[-*+/]", "_", name)
    return f"{plain}_" if plain.upper() in KEYWORDS else plain


def _value(value: Law | None, name: str) -> str:
    assert isinstance(value, float | int)
    return f"{_scientific(value):>21} {name}"


def _scientific(value: float) -> str:
    """Writes the number with CAFTA's seven digits, or with as many more as it takes to read back the same."""
    return next(text for digits in range(6, 18) if float(text := f"{value:.{digits}E}") == value)


class _Gates:
    """The lines of the gates. A nested formula becomes a gate of its own, named after its parent."""

    def __init__(self, names: Renamer) -> None:
        self.lines: list[str] = []
        self.constants: dict[bool, str] = {}
        self._names = names

    def define(self, name: str, formula: Formula, stem: str = "") -> None:
        stem = stem or name
        if not isinstance(formula, Connective) or formula.operator == "not":
            self._line(name, "+", [self._literal(formula, stem)])
            return
        literals = []
        for argument in formula.arguments:  # A comprehension would use up a stack frame on each level.
            literals.append(self._literal(argument, stem))
        if formula.operator == "xor":
            self._parity(name, literals, stem)
        else:
            self._line(name, {"and": "*", "or": "+"}.get(formula.operator, str(formula.k)), literals)

    def _literal(self, formula: Formula, stem: str) -> str:
        if isinstance(formula, str):
            return self._names(formula)
        if not isinstance(formula, Connective):
            if formula not in self.constants:
                self.constants[formula] = self._names.fresh(str(formula).upper())
            return self.constants[formula]
        if formula.operator == "not":
            return _opposite(self._literal(formula.arguments[0], stem))
        name = self._names.fresh(stem)
        self.define(name, formula, stem)
        return name

    def _parity(self, name: str, literals: list[str], stem: str) -> None:
        """A chain of two-input exclusive ors, each as (a and not b) or (not a and b)."""
        odd = literals[0]
        for literal in literals[1:]:
            first, second, either = (self._names.fresh(stem) for _ in range(3))
            self._line(first, "*", [odd, _opposite(literal)])
            self._line(second, "*", [_opposite(odd), literal])
            self._line(either, "+", [first, second])
            odd = either
        self._line(name, "+", [odd])

    def _line(self, name: str, kind: str, literals: Sequence[str]) -> None:
        starts = range(0, len(literals), _ARGUMENTS_PER_LINE)
        rows = (" ".join(literals[start : start + _ARGUMENTS_PER_LINE]) for start in starts)
        self.lines.append(f"{name} {kind} " + "\n   ".join(rows))


def _opposite(literal: str) -> str:
    return literal[1:] if literal[0] == "-" else f"-{literal}"
