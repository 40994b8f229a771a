"""Turns the quantities of one row into a law: settles which of them count, and combines those."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from ftsolve.formats.clock import scaled
from ftsolve.formats.common import checks
from ftsolve.formats.tables.columns import TIMES
from ftsolve.formats.tables.quantities import CellQuantity
from ftsolve.formats.tables.units import Unit
from ftsolve.laws.registry import DISTRIBUTIONS
from ftsolve.model import TIME, Call, Law, Model, ModelError, Notice, Parameter, Place

Kind = Literal["event", "initiator", "parameter"]

_AGREEMENT = 0.01
"""A rate and its MTBF agree if they differ by less than this fraction, since each may be rounded."""
_Z_95 = 1.6448536269514722
"""The 95% quantile of the standard normal distribution, to which an error factor refers."""
_INVERSES = {"mtbf": "rate", "repair time": "repair rate"}
_UNIT_KINDS = {"rate": "rate", "repair rate": "rate", "mtbf": "time", **dict.fromkeys(TIMES, "time")}


class TableEntry(NamedTuple):
    """What one row says about a name. Its quantities are keyed by role; an MTBF and an MTTR have become rates."""

    name: str
    kind: Kind
    quantities: dict[str, CellQuantity]
    place: Place
    state: bool | None = None
    """The value of a house event, which has no quantities."""
    correlation_class: str = ""


def by_role(
    name: str, kind: Kind, quantities: list[CellQuantity], warn: Callable[[str], None]
) -> dict[str, CellQuantity]:
    """Keep one quantity for each role, and only one of probability, frequency and rate."""
    found: dict[str, CellQuantity] = {}
    for quantity in sorted(quantities, key=lambda quantity: not quantity.column.is_preferred):
        role, quantity = _checked(name, kind, quantity)
        if role in _INVERSES:
            role, quantity = _INVERSES[role], _inverted(quantity)
        first = found.setdefault(role, quantity)
        if first is not quantity and not _agree(first, quantity):
            _overrule(
                name, first, quantity, f"'{first.column.title}' and '{quantity.column.title}', which disagree", warn
            )
    main_roles = [role for role in ("probability", "frequency", "rate") if role in found]
    for role in main_roles[1:]:
        first, other = found[main_roles[0]], found[role]
        keep, drop = (
            (role, main_roles[0])
            if other.column.is_preferred and not first.column.is_preferred
            else (main_roles[0], role)
        )
        # SAPHIRE leaves a probability of 1 beside a rate that is in force.
        kept = (
            found[keep]
            if found[keep].law != 1
            else found[keep]._replace(column=first.column._replace(is_preferred=False))
        )
        _overrule(name, kept, found[drop], f"a {main_roles[0]} and a {role}", warn)
        del found[drop]
        main_roles[0] = keep
    # The bounds of a frequency are in its unit, unless they state their own.
    for role in ("lower", "upper"):
        if role in found and "frequency" in found and not found[role].unit:
            found[role] = found[role]._replace(unit=found["frequency"].unit)
    return found


def _overrule(name: str, kept: CellQuantity, dropped: CellQuantity, both: str, warn: Callable[[str], None]) -> None:
    """Warn that one of two conflicting cells is dropped. It is an error unless `kept` has the preferred title."""
    if not kept.column.is_preferred or dropped.column.is_preferred:
        raise ModelError(f"'{name}' has both {both}; keep one, and empty the other cell")
    warn(f"where a row has both {both}, '{kept.column.title}' is used; empty that cell to use '{dropped.column.title}'")


def _checked(name: str, kind: Kind, quantity: CellQuantity) -> tuple[str, CellQuantity]:
    """The role that the quantity really has, given its unit. A unit that does not fit its column is an error."""
    role, unit, title = quantity.column.role, quantity.unit, quantity.column.title
    if isinstance(quantity.law, float) and quantity.law < 0 and role in (*_UNIT_KINDS, "frequency"):
        raise ModelError(f"the {role} of '{name}' is {quantity.law!r}, which is negative")
    if unit is None:
        return "probability" if role == "value" else role, quantity
    if unit.kind == "day or demand":
        raise ModelError(f"the unit /d of '{name}' may be per day or per demand; write /day or /demand")
    if kind == "initiator" and role in ("probability", "value", "frequency", "rate") and unit.kind == "rate":
        return "frequency", quantity
    if role == "value" or (role == "probability" and kind == "parameter"):
        if unit.kind == "time" and kind != "parameter":
            raise ModelError(f"'{name}' has a time in the column '{title}'; put it in one such as 'MTBF'")
        role = "mission time" if unit.kind == "time" else unit.kind
    elif role == "rate" and unit.kind == "probability" and not quantity.column.unit == unit != Unit("probability"):
        role = "probability"  # A rate per demand.
    elif role in ("rate", "repair rate", "frequency") and unit.kind == "time":
        return role, quantity._replace(unit=unit.inverse())
    if role == "frequency" or (role in ("lower", "upper") and kind == "initiator" and unit.kind == "rate"):
        return role, quantity
    if role in _UNIT_KINDS and unit.kind == "probability" and quantity.column.unit == unit:
        return role, quantity  # A multiplier in the title.
    if unit.kind != _UNIT_KINDS.get(role, "probability"):
        if role == "probability" and isinstance(quantity.law, Call) and unit == Unit("rate", "hours"):
            return role, quantity._replace(unit=None)
        advice = "put a rate in a column 'rate' and a time in one such as 'MTBF', or remove the unit"
        raise ModelError(f"'{name}' has the unit of a {unit.kind} in the column '{title}'; {advice}")
    return role, quantity


def _inverted(quantity: CellQuantity) -> CellQuantity:
    """The rate that a mean time stands for, as 1 / MTBF does."""
    law = quantity.law
    if law == 0:
        raise ModelError(f"'{quantity.column.title}' is 0, which has no rate")
    unit = quantity.unit and quantity.unit.inverse()
    return quantity._replace(
        law=checks.finite_number(repr(1 / law)) if isinstance(law, float) else Call("div", (1.0, law)), unit=unit
    )


def _agree(first: CellQuantity, second: CellQuantity) -> bool:
    first_law, second_law = converted(first, "hours"), converted(second, "hours")
    if isinstance(first_law, float) and isinstance(second_law, float):
        return math.isclose(first_law, second_law, rel_tol=_AGREEMENT)
    return first_law == second_law


def converted(quantity: CellQuantity, time_unit: str) -> Law:
    """The quantity's law in the given unit of time. One without a unit stays as it is."""
    return scaled(quantity.law, quantity.unit.factor(time_unit)) if quantity.unit else quantity.law


class CorrelationClasses:
    """Lets the rows of one correlation class share a draw, through a parameter that is named after the class."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def shared(self, law: Law, entry: TableEntry) -> Law:
        """The law of the row's main number, with the class's parameter in the place of its distribution."""
        distribution, mean = law, None
        if isinstance(law, Call) and law.function == "fragility":
            draw = f"capacity of {entry.correlation_class}"
            self._model.parameters.setdefault(draw, Call("normal", (0.0, 1.0)))
            self._model.parameter_places.setdefault(draw, entry.place)
            return Call("fragility", (*law.arguments[:3], Parameter(draw)))
        if isinstance(law, Call) and law.function == "lognormal":
            # Lognormals of one error factor differ only in scale, so they can share a draw whatever their means.
            distribution, mean = Call("lognormal", (1.0, *law.arguments[1:])), law.arguments[0]
        name = f"class {entry.correlation_class}"
        if not (isinstance(distribution, Call) and distribution.function in DISTRIBUTIONS):
            reason = "the row gives no distribution"
        elif self._model.parameters.setdefault(name, distribution) != distribution:
            reason = f"its distribution is not that of the class at {self._model.parameter_places[name]}"
        else:
            self._model.parameter_places.setdefault(name, entry.place)
            return Parameter(name) if mean is None else Call("mul", (mean, Parameter(name)))
        message = f"the correlation class '{entry.correlation_class}' is not used for '{entry.name}': {reason}"
        self._model.notices.append(Notice(message, entry.place))
        return law


def law_of(entry: TableEntry, time_unit: str, classes: CorrelationClasses | None = None) -> Law:
    """The row's law, with its times and rates in `time_unit`."""
    name, quantities = entry.name, entry.quantities
    laws = {role: converted(quantity, time_unit) for role, quantity in quantities.items()}
    if "lower" in laws or "upper" in laws:
        return _range(name, laws)
    main_role: str | None = next((role for role in ("probability", "frequency", "rate") if role in laws), None)
    if main_role is None and entry.kind == "parameter" and "mission time" in laws:
        main_role = "mission time"
    if main_role is None:
        raise ModelError(f"'{name}' has an error factor but no probability or rate")
    law = laws[main_role]
    if entry.kind == "event" and main_role == "frequency":
        raise ModelError(f"'{name}' has a frequency but is not an initiator")
    if entry.kind == "initiator" and main_role == "rate":
        raise ModelError(f"'{name}' is an initiator: give its value in a column called frequency")
    if quantities[main_role].column.is_median and "error factor" in laws:
        law = _mean_of_lognormal(law, laws["error factor"])
    if entry.kind == "event" and main_role == "probability":
        checks.check_probability(law, f"'{name}'")
    if "error factor" in laws:
        law = _lognormal(law, laws["error factor"], name)
    if classes and entry.correlation_class:
        law = classes.shared(law, entry)
    return _failure_law(name, law, laws) if main_role == "rate" and entry.kind == "event" else law


def _failure_law(name: str, rate: Law, laws: dict[str, Law]) -> Law:
    """The law of an event with this rate: tested, repairable, or neither, as its other quantities say."""
    time, repair = laws.get("mission time", TIME), laws.get("repair rate")
    if period := laws.get("test interval"):
        schedule = period, laws.get("first test", period), time
        return Call("periodic_test", (rate, *schedule) if repair is None else (rate, repair, *schedule))
    if "first test" in laws:
        raise ModelError(f"'{name}' has a first test but no test interval")
    return Call("exponential", (rate, time)) if repair is None else Call("glm", (0.0, rate, repair, time))


def _lognormal(mean: Law, error_factor: Law, name: str) -> Law:
    if isinstance(error_factor, float) and error_factor < 1:
        raise ModelError(f"the error factor of '{name}' is {error_factor!r}, below 1")
    return mean if error_factor == 1 or mean == 0 else Call("lognormal", (mean, error_factor))


def _mean_of_lognormal(median: Law, error_factor: Law) -> Law:
    """The median times exp(sigma² / 2), where sigma is ln(error factor) / 1.645."""
    if not isinstance(error_factor, float):
        sigma = Call("div", (Call("log", (error_factor,)), _Z_95))
        return Call("mul", (median, Call("exp", (Call("mul", (0.5, sigma, sigma)),))))
    exponent = (math.log(max(error_factor, 1.0)) / _Z_95) ** 2 / 2
    if exponent > 100:
        raise ModelError(f"the error factor {error_factor!r} is too large to give a mean")
    return median * math.exp(exponent) if isinstance(median, float) else Call("mul", (median, math.exp(exponent)))


def _range(name: str, laws: dict[str, Law]) -> Law:
    """The interval of a row with `lower` and `upper`, with its point value if it has one."""
    if "lower" not in laws or "upper" not in laws:
        raise ModelError(f"'{name}' needs both lower and upper")
    if "rate" in laws:
        raise ModelError(
            f"lower and upper of '{name}' may bound its rate or its probability; "
            "for a rate, write [lower, upper] in the rate's cell"
        )
    if "error factor" in laws:
        raise ModelError(f"'{name}' has both an error factor and lower and upper; keep one")
    lower, upper = laws["lower"], laws["upper"]
    interval = checks.interval(lower, upper)
    point = laws.get("probability", laws.get("frequency"))
    if point is None:
        return interval
    if not (isinstance(lower, float) and isinstance(upper, float) and isinstance(point, float)):
        raise ModelError(f"'{name}' has a law as well as lower and upper; keep one")
    if not lower <= point <= upper:
        raise ModelError(f"the value {point!r} of '{name}' is outside its bounds [{lower!r}, {upper!r}]")
    return point if lower == upper else Call("interval", (lower, upper, point))
