"""Settles a model's unit of time and its unit of frequency, from the units that its files state.

The model's own files decide. Tables of data decide only where those say nothing about time, and are otherwise
converted, so adding a table never changes the meaning of a number that the model already had.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ftsolve.formats.common.checks import some_of
from ftsolve.formats.common.named_laws import probability_laws
from ftsolve.model import Call, Law, Model, Notice, Parameter, Place, usage
from ftsolve.model.units import HOURS, StatedHours

KEEP_THE_UNIT = ("add", "interval", "fuzzy", "uniform", "loguniform", "triangular", "normal", "lognormal")
"""The functions whose value is in the unit of their arguments; for `lognormal`, of the first."""


def length_in(unit: str, other: str) -> Fraction:
    """How many of the `other` unit make one `unit`, exactly."""
    return Fraction(round(HOURS[unit] * 3600), round(HOURS[other] * 3600))


def scaled_number(number: float, factor: Fraction) -> float:
    """The number times the factor, multiplied in decimal, so that 100 FIT is 1e-7 to the last digit."""
    return float(Fraction(repr(number)) * factor) if 1e-200 < abs(number) < 1e200 else number * float(factor)


def scaled(law: Law, factor: Fraction) -> Law:
    """The law times the factor. An interval stays an interval, with both ends scaled."""
    if factor == 1:
        return law
    if isinstance(law, Call) and law.function == "interval":
        return Call("interval", tuple(scaled(end, factor) for end in law.arguments))
    return scaled_number(law, factor) if isinstance(law, float) else Call("mul", (law, float(factor)))


class _Example(NamedTuple):
    """The first rate or time in some unit, for a message to point at."""

    name: str
    place: Place


class StatedUnits:
    """The units of the rates and times in some files. The key "" stands for a number that states none."""

    def __init__(self, model: Model, parameter_units: Mapping[str, str], converted: Iterable[str] = ()) -> None:
        """`parameter_units` is as in `Model`. `converted` are the parameters that a table gives with a unit."""
        self.rates: dict[str, _Example] = {}
        self.times: dict[str, _Example] = {}
        self.parameter_units = dict(parameter_units)
        self.has_bare_mission_time = False
        self._model, self._converted = model, list(converted)
        self._all_called_rate = True

    def add_rate(self, name: str, unit: str, place: Place, is_called_rate: bool = True) -> None:
        """`is_called_rate` is False for one that comes from a column such as `MTBF`."""
        self.rates.setdefault(unit, _Example(name, place))
        self._all_called_rate &= is_called_rate

    def add_time(self, title: str, unit: str, place: Place) -> None:
        self.times.setdefault(unit, _Example(title, place))

    def add_mission_time(self, unit: str, place: Place) -> None:
        self.add_time("mission time", unit, place)
        self.has_bare_mission_time = not unit

    def add_law(self, name: str, law: Law, place: Place, is_rate: bool = False) -> None:
        """Record the unit of a law: that of the rates among its parameters, or else none if it depends on time."""
        used = {term.name for term in usage.parts_of(law) if isinstance(term, Parameter)}
        units = [unit for unit, names in self._parameters_by_unit.items() if not used.isdisjoint(names)]
        if units or is_rate or usage.mentions_time(law) or not used.isdisjoint(self._timed_parameters):
            for unit in units or [""]:
                self.add_rate(name, unit, place)

    def add_model(self, with_mission_time: bool = True) -> None:
        """Add the laws that the model has so far, even those that a table is about to replace."""
        model = self._model
        for name, law in (*probability_laws(model), *model.initiators.items()):
            if not (law is None or isinstance(law, float)):
                self.add_law(name, law, model.place_of(name))
        self.has_bare_mission_time = with_mission_time and type(model.mission_time) not in (type(None), StatedHours)

    def shared_unit(self) -> str:
        """The unit of all the rates, or else hours. An MTBF in days is no reason to count all times in days."""
        unit = next(iter(self.rates)) if len(self.rates) == 1 else ""
        return unit if unit == "years" or (unit and self._all_called_rate) else "hours"

    @cached_property
    def _parameters_by_unit(self) -> dict[str, set[str]]:
        units = self.parameter_units
        return {
            unit: usage.parameters_above(self._model, [name for name in units if units[name] == unit])
            for unit in dict.fromkeys(units.values())
        }

    @cached_property
    def _timed_parameters(self) -> set[str]:
        timed = [name for name, law in self._model.parameters.items() if usage.mentions_time(law)]
        return usage.parameters_above(self._model, timed + self._converted)


def settle_time_unit(model: Model, chosen: str | None, own: StatedUnits, data: StatedUnits) -> None:
    """Set the unit of the times and rates that state none, and say which it is. `chosen` is `--time-unit`."""
    model.time_unit = unit = chosen or (own if own.rates or own.has_bare_mission_time else data).shared_unit()
    rates, times = data.rates | own.rates, data.times | own.times
    if chosen or not rates or not (any(rates) or any(times)):
        return
    other_units = [other for other in rates if other != unit and (other or unit != "hours")]
    if unit == "hours" and other_units and ("" in rates or len(rates) == 1):
        name, place = rates[other_units[0]]
        example = f", as is the rate of '{rates[''].name}'" if "" in rates else ""
        example = ", as is the model's mission time" if own.has_bare_mission_time else example
        message = (
            f"the rate of '{name}' is per {other_units[0][:-1]}, and a time without a unit is taken in hours{example}"
        )
        model.notices.append(Notice(f"{message}; settle it with --time-unit hours or {other_units[0]}", place))
    elif unit != "hours" and other_units:
        name, place = rates[other_units[0]]
        stated = f"is per {other_units[0][:-1]}" if other_units[0] else "has no unit"
        message = f"the rate of '{name}' {stated}, and a rate or time without a unit is taken in the model's {unit}"
        model.notices.append(
            Notice(f"{message}; settle it with --time-unit {unit} or {other_units[0] or 'hours'}", place)
        )
    elif unit != "hours" and "" in times:
        title, place = times[""]
        message = f"'{title}' and any other time without a unit are taken in {unit}, as every rate is per {unit[:-1]}"
        advice = f"write h or {unit} after the number or in the column's title to settle it"
        model.notices.append(Notice(f"{message}; {advice}", place))
    else:
        reason = f", as every rate is per {unit[:-1]}" if unit != "hours" else ""
        model.notes.append(Notice(f"a time without a unit is in {unit}{reason}", Place(model.source)))


def settle_without_tables(model: Model, chosen: str | None) -> None:
    """Settle the unit of time from the units of the model's parameters, which Open-PSA may state."""
    own = StatedUnits(model, model.parameter_units)
    own.add_model()
    settle_time_unit(model, chosen, own, StatedUnits(model, {}))


def frequency_parameters(model: Model, frequencies: Iterable[Law]) -> set[str]:
    """The parameters that have the unit of these frequencies. A factor does not: `rate * 8760` changes the unit."""
    found, pending = set(), list(frequencies)
    while pending:
        law = pending.pop()
        if isinstance(law, Parameter) and law.name not in found:
            found.add(law.name)
            pending.append(model.parameters.get(law.name, 0.0))
        elif isinstance(law, Call) and law.function in KEEP_THE_UNIT:
            pending += law.arguments[:1] if law.function == "lognormal" else law.arguments
    return found


def settle_frequency_unit(model: Model, stated: Sequence[str]) -> None:
    """The model keeps the unit that it has. Else it takes years if any frequency is per year, or the first unit."""
    if stated and not model.frequency_unit:
        model.frequency_unit = "years" if "years" in stated else stated[0]


def warn_of_bare_frequencies(model: Model, initiators: Sequence[str]) -> None:
    """A frequency without a unit is commonly per year, so it gets a warning where the others are not."""
    if initiators and model.frequency_unit not in ("", "years"):
        per = model.frequency_unit[:-1]
        message = f"the frequency of {some_of(initiators)} has no unit, and is taken per {per}, as the others are"
        model.notices.append(Notice(message, model.place_of(initiators[0])))
