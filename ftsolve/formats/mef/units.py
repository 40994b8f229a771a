"""The `unit` attributes of Open-PSA. The specification converts nothing, so they are compared and reported."""

from collections.abc import Mapping, Sequence

from ftsolve.formats.common.named_laws import probability_laws
from ftsolve.formats.mef.xml_tree import Element, fail, place_of
from ftsolve.laws.registry import LAWS
from ftsolve.model import TIME, Law, Model, Notice, Parameter, usage
from ftsolve.model.units import HOURS

PLAIN_UNITS = ("bool", "int", "float", "hours", "hours-1", "demands")
"""The units that agree with a mission time in hours."""
_FREQUENCY_UNITS = {f"{unit}-1": unit for unit in HOURS}


def unit_of(element: Element) -> str:
    return element[1].get("unit", "").strip().lower()


class Units:
    """Collects the units of parameters and frequencies from all the files of a model."""

    def __init__(self) -> None:
        self._defined: dict[str, Element] = {}
        self._used: list[tuple[str, Element]] = []
        self._literal_frequencies: dict[str, Element] = {}

    def define(self, name: str, element: Element) -> None:
        self._defined.pop(name, None)
        if unit_of(element):
            self._defined[name] = element

    def use(self, name: str, reference: Element) -> None:
        if unit_of(reference):
            self._used.append((name, reference))

    def add_frequency(self, initiator: str, value: Element) -> None:
        """Record the unit of a frequency that is written in the initiator itself."""
        if value[0] != "parameter" and unit_of(value):
            self._literal_frequencies[initiator] = value

    def make_literal(self, name: str) -> None:
        """The parameter's law has moved into the initiator of the same name, and its unit goes with it."""
        if name in self._defined:
            self._literal_frequencies[name] = self._defined.pop(name)

    def settle(self, models: Sequence[Model]) -> None:
        """Give the models their units, and the first of them a warning for each unit that does not fit."""
        stated = self._stated()
        if not (stated or self._literal_frequencies):
            return
        whole = Model("")
        for model in models:
            whole.parameters |= model.parameters
            whole.initiators |= model.initiators
            whole.places |= model.places
        laws = [law for model in models for _, law in probability_laws(model)]
        in_frequencies = self._settle_frequencies(whole, stated) - usage.parameters_below(whole, laws)
        odd = {name: element for name, element in stated.items() if unit_of(element) not in PLAIN_UNITS}
        for name in (name for name in odd if name not in in_frequencies):
            message = f"parameter '{name}' is in {unit_of(odd[name])}; its value is used as it stands"
            whole.notices.append(Notice(f"{message}, since units are not converted", place_of(odd[name])))
        models[0].notices += whole.notices
        rates = _rates_over_the_mission([*laws, *whole.parameters.values()]) if odd else set()
        for model in models:
            model.frequency_unit = whole.frequency_unit
            own = (name for name in odd if name in rates and name in model.parameters)
            model.parameter_units |= {name: "years" for name in own if unit_of(odd[name]) == "years-1"}

    def _stated(self) -> dict[str, Element]:
        """For each parameter with a unit, the first element that states it. A second unit is an error."""
        stated = dict(self._defined)
        for name, reference in self._used:
            first = stated.setdefault(name, reference)
            if unit_of(first) != unit_of(reference):
                fail(
                    f"parameter '{name}' has the unit {unit_of(reference)} here, but {unit_of(first)} at "
                    f"{place_of(first)}; units are not converted, so give it one unit and scale it with <mul>",
                    reference,
                )
        return stated

    def _settle_frequencies(self, whole: Model, stated: Mapping[str, Element]) -> set[str]:
        """Set the unit that the frequencies share. Returns their parameters, which then need no warning."""
        from ftsolve.formats import clock

        frequencies = {name: law for name, law in whole.initiators.items() if law is not None}
        units = {name: {unit_of(value)} for name, value in self._literal_frequencies.items()}
        for name, law in frequencies.items():
            parameters = clock.frequency_parameters(whole, [law]) & stated.keys()
            units.setdefault(name, set()).update(unit_of(stated[parameter]) for parameter in parameters)
        shared = set(filter(_is_rate, set().union(*units.values())))
        below = usage.parameters_below(whole, frequencies.values())
        rate_units = shared.union(filter(_is_rate, (unit_of(stated[name]) for name in below & stated.keys())))
        if len(shared) == 1 and shared <= _FREQUENCY_UNITS.keys():
            whole.frequency_unit = _FREQUENCY_UNITS[min(shared)]
            clock.warn_of_bare_frequencies(whole, [name for name in frequencies if not units[name] & shared])
        elif shared:
            return set()
        return below if len(rate_units) < 2 else set()


def _is_rate(unit: str) -> bool:
    return unit.endswith(("-1", "fit"))


def _rates_over_the_mission(laws: Sequence[Law]) -> set[str]:
    """The parameters that meet the mission time directly. Arithmetic may have converted any other."""
    calls = (call for law in laws for call in usage.calls_in(law) if call.function in LAWS and TIME in call.arguments)
    return {part.name for call in calls for part in call.arguments if isinstance(part, Parameter)}
