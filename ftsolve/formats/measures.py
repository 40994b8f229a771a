"""Converts the numbers with units in a model's laws, such as `500 FIT`, `1y` and `1e-6/h`, into the model's units.

The parser leaves each as the use of a parameter with that name, since a parameter that any file defines wins over a
unit. What is still undefined when all files are read is converted here.
"""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ftsolve.formats import clock
from ftsolve.formats.common import checks
from ftsolve.formats.common.named_laws import probability_laws
from ftsolve.laws.registry import ARGUMENT_NAMES, FAILURE_LAWS
from ftsolve.model import Call, Law, Model, ModelError, Parameter, usage
from ftsolve.model.units import FAILURES_PER_HOUR, MEASURE, SPELLINGS, StatedHours, divides_as_unit

RATE, PLAIN, DURATION = -1, 0, 1
"""A value's dimension, as the power of time."""
_WORDS = {RATE: "a rate", PLAIN: "a plain number", DURATION: "a time"}
_DURATIONS = ("time", "period", "first_test", "duration", "scale", "shift")


class Measure(NamedTuple):
    number: float
    unit: str
    dimension: int

    def value_in(self, unit: str) -> float:
        return clock.scaled_number(self.number, clock.length_in(self.unit, unit) ** self.dimension)


def measure_of(text: str) -> Measure | None:
    """The time or the rate that the text spells."""
    if not (found := re.fullmatch(MEASURE, text.lower())):
        return None
    number, per, word = found.groups()
    if word in FAILURES_PER_HOUR and not per:
        rate = clock.scaled_number(checks.finite_number(number), Fraction(FAILURES_PER_HOUR[word]))
        return Measure(rate, "hours", RATE)
    if per and word == "d":
        raise ModelError(f"'{text}' may be per day or per demand; write 'per day', or no unit")
    if word not in SPELLINGS:
        return None
    return Measure(checks.finite_number(number), SPELLINGS[word], RATE if per else DURATION)


def law_in_units(model: Model, law: Law, name: str = "") -> Law:
    """A setting's law for this name, in the units that the model has by now."""
    if not isinstance(law, Call | Parameter):
        return law
    converter = _Converter(model)
    if not converter.measures([law]):
        return law
    if name in model.initiators or name in converter.in_frequencies:
        return converter.converted(law, model.frequency_unit or "years")
    converter.require(law, None if name in model.parameters or name.startswith("param ") else PLAIN, "the probability")
    return converter.converted(law, model.time_unit)


def convert_measures(model: Model) -> None:
    """Call it once the model's unit of time is settled. Frequencies with units settle the unit of frequency."""
    if isinstance(model.mission_time, StatedHours):
        model.mission_time = Measure(float(model.mission_time), "hours", DURATION).value_in(model.time_unit)
    model.parameter_units = {name: unit for name, unit in model.parameter_units.items() if name in model.parameters}
    converter = _Converter(model)
    frequencies = {name: law for name, law in model.initiators.items() if law is not None}
    for laws, dimension, what in (
        (probability_laws(model), PLAIN, "the probability"),
        (frequencies.items(), RATE, "the frequency"),
        (model.parameters.items(), None, ""),
    ):
        for name, law in laws:
            try:
                converter.require(law, dimension, f"{what} of '{name}'")
            except ModelError as error:
                place = model.place_of(name) if what else model.parameter_places.get(name)
                raise ModelError(error.message, place) from None
    _convert_frequencies(model, converter, frequencies)
    usage.replace_laws(model, lambda law: converter.converted(law, model.time_unit))


def _convert_frequencies(model: Model, converter: "_Converter", frequencies: dict[str, Law]) -> None:
    def units_below(law: Law) -> list[str]:
        below = [model.parameters.get(name, 0.0) for name in sorted(usage.parameters_below(model, [law]))]
        return [measure.unit for measure in converter.measures([law, *below])]

    stated = {name: units_below(law) for name, law in frequencies.items()}
    if not any(stated.values()):
        return
    if not model.frequency_unit:
        clock.settle_frequency_unit(model, [unit for units in stated.values() for unit in units])
        clock.warn_of_bare_frequencies(model, [name for name in stated if not stated[name]])
    unit = model.frequency_unit
    of_events = usage.parameters_below(model, (law for _, law in probability_laws(model)))
    for name in sorted(converter.in_frequencies & model.parameters.keys()):
        if name in of_events and unit != model.time_unit and converter.measures([model.parameters[name]]):
            message = f"frequencies use '{name}' in {unit}, and events in {model.time_unit}; use two parameters"
            raise ModelError(message, model.parameter_places.get(name))
        model.parameters[name] = converter.converted(model.parameters[name], unit)
    model.initiators |= {name: converter.converted(law, unit) for name, law in frequencies.items()}


class _Converter:
    def __init__(self, model: Model) -> None:
        self._model, self._parameters = model, model.parameters
        self._dimensions: dict[str, int | None] = {}

    @cached_property
    def in_frequencies(self) -> set[str]:
        return usage.parameters_below(self._model, filter(None, self._model.initiators.values()))

    def _measure(self, law: Law, is_divisor: bool = False) -> Measure | None:
        if not isinstance(law, Parameter) or law.name in self._parameters:
            return None
        return measure_of(f"1 {law.name}" if is_divisor and divides_as_unit(law.name) else law.name)

    def measures(self, laws: Iterable[Law]) -> list[Measure]:
        parts = [part for law in laws for part in usage.parts_of(law)]
        divisors = [by for part in parts if isinstance(part, Call) and part.function == "div" for by in part[1][1:]]
        return list(filter(None, [*map(self._measure, parts), *(self._measure(by, True) for by in divisors)]))

    def converted(self, law: Law, unit: str) -> Law:
        if not isinstance(law, Call):
            measure = self._measure(law)
            return measure.value_in(unit) if measure else law
        arguments = [self.converted(part, unit) for part in law.arguments]
        if law.function == "div":
            for by in [by for by in arguments[1:] if self._measure(by, True)]:
                assert isinstance(by, Parameter)
                arguments.remove(by)
                arguments[0] = clock.scaled(arguments[0], clock.length_in(unit, SPELLINGS[by.name.lower()]))
            if len(arguments) == 1 < len(law.arguments):
                return arguments[0]
        # Laws that are one object are evaluated once, so one that has not changed stays that object.
        return law if tuple(arguments) == law.arguments else Call(law.function, tuple(arguments))

    def require(self, law: Law, wanted: int | None, what: str) -> None:
        """Refuses units that do not fit the law's use, or the arguments of a failure law in it."""
        found = self._dimension(law)
        if wanted is not None and found not in (None, wanted):
            advice = "; a rate goes in a law such as exponential(...)" if (found, wanted) == (RATE, PLAIN) else ""
            unit = _WORDS.get(found or 0, "something else")
            raise ModelError(f"{what} is {_WORDS[wanted]}, but has the unit of {unit}{advice}")
        for call in usage.calls_in(law):
            forms = (form.split() for form in ARGUMENT_NAMES.get(call.function, ()))
            names = next((form for form in forms if len(form) == len(call.arguments)), [])
            for name, argument in zip(names, call.arguments, strict=False) if call.function in FAILURE_LAWS else ():
                wanted = RATE if name.endswith("rate") else DURATION if name in _DURATIONS else PLAIN
                if (found := self._dimension(argument)) not in (None, wanted):
                    unit = _WORDS.get(found or 0, "something else")
                    raise ModelError(f"'{name}' of {call.function} is {_WORDS[wanted]}, but has the unit of {unit}")

    def _dimension(self, law: Law, depth: int = 0) -> int | None:
        """None where the units do not tell: a number without a unit may be a time, a rate or neither."""
        if measure := self._measure(law):
            return measure.dimension
        if depth > 100 or not isinstance(law, Call | Parameter):
            return None
        if isinstance(law, Parameter):
            if law.name not in self._dimensions:
                self._dimensions[law.name] = None  # This ends a cycle of parameters, which is refused later.
                self._dimensions[law.name] = self._dimension(self._parameters.get(law.name, 0.0), depth + 1)
            return self._dimensions[law.name]
        if law.function == "div" and len(law.arguments) == 2 and self._measure(law.arguments[1], True):
            return RATE if isinstance(law.arguments[0], float) else None
        parts = [self._dimension(part, depth + 1) for part in law.arguments]
        known = [part for part in parts if part is not None]
        if law.function in ("mul", "div") and len(known) == len(parts):
            return sum(known) if law.function == "mul" else known[0] - sum(known[1:])
        if law.function in (*clock.KEEP_THE_UNIT, "sub", "min", "max") and known:
            if len(set(known)) > 1:
                raise ModelError(f"{law.function} joins values whose units are not of one kind")
            return known[0]
        return None
