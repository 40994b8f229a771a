"""Gives a model the values of its tables, converted into the model's units of time and of frequency."""

import math
from collections.abc import Container, Iterable, Sequence

from ftsolve.formats import clock
from ftsolve.formats.common import checks
from ftsolve.formats.common.named_laws import probability_laws
from ftsolve.formats.overrides import Assigner
from ftsolve.formats.tables import doubts
from ftsolve.formats.tables.columns import TIMES
from ftsolve.formats.tables.data import DataReader
from ftsolve.formats.tables.laws import CorrelationClasses, TableEntry, converted, law_of
from ftsolve.formats.tables.rows import Contents, StatedTime, contents_of
from ftsolve.model import Law, Model, ModelError, Notice, Parameter, Place, usage


def apply_tables(model: Model, tables: Sequence[tuple[Contents, Container[str]]], time_unit: str | None) -> None:
    """Read the tables and assign their values. Where two give one name, the later table wins.

    Each table comes with the names that it must leave alone, since a later file of another format defines them.
    """
    assigner = Assigner(model, declared=[name for contents, _ in tables for name in contents.declared])
    by_table: list[list[TableEntry]] = []
    in_force: dict[str, TableEntry] = {}
    captions: dict[str, tuple[tuple[str, ...], Place]] = {}
    for contents, overruled in tables:
        divided = contents if contents.has_gates else contents_of(contents.source, contents.grids, assigner)
        reader = DataReader(divided, model, assigner)
        by_table.append(reader.entries())
        captions |= reader.captions
        in_force |= {entry.name: entry for entry in by_table[-1] if assigner.plain_name(entry.name) not in overruled}
    units = _Units(model, assigner, by_table[0] if tables[0][0].is_main else [], list(in_force.values()))
    units.settle_time(time_unit, [contents for contents, _ in tables])
    units.settle_frequency()
    _follow_the_mission_time(model, [entry for entries in by_table for entry in entries], in_force)
    classes = CorrelationClasses(model)
    for entries in by_table:
        first_rows: dict[str, tuple[Law | bool, TableEntry]] = {}
        for entry in entries:
            try:
                value = units.value_of(entry)
                first_value, first = first_rows.setdefault(entry.name, (value, entry))
                if (value, entry.state, entry.correlation_class) != (first_value, first.state, first.correlation_class):
                    raise ModelError(f"'{entry.name}' has another value at {first.place}")
                if in_force.get(entry.name) is entry:
                    value = units.value_of(entry, classes) if entry.correlation_class else value
                    assigner.assign(entry.name, value, entry.place)
            except ModelError as error:
                raise ModelError(error.message, entry.place) from None
    model.notices += doubts.rates_like_fit(model, in_force.values())
    model.notices += doubts.events_under_two_names(model, captions)
    model.notices += doubts.events_in_no_tree(model, tables[0][0].declared if tables[0][0].is_main else ())


def _follow_the_mission_time(model: Model, entries: list[TableEntry], in_force: dict[str, TableEntry]) -> None:
    """Take the mission time out of each row with a test interval.

    Such a law rises and falls with the tests, so frozen at one instant it would pass for its own mean. The row's
    mission time is the span of the study, and becomes the model's if the model has none.
    """
    times: list[tuple[Law, Law, TableEntry]] = []
    for entry in entries:
        if "test interval" in entry.quantities and (time := entry.quantities.pop("mission time", None)):
            period = converted(entry.quantities["test interval"], model.time_unit)
            times += [(converted(time, model.time_unit), period, entry)] if in_force.get(entry.name) is entry else []
    if not times:
        return
    span, _, first = times[0]
    spans_a_test = all(t == span and isinstance(t, float) and isinstance(p, float) and t >= p for t, p, _ in times)
    if model.mission_time is None and isinstance(span, float) and spans_a_test:
        model.mission_time = span
        message = f"the mission time of the tested events, {span:.10g} {model.time_unit}, is taken as the model's"
        model.notes.append(Notice(message, first.place))
    own = model.mission_time or math.nan
    if others := [entry for time, _, entry in times if not (isinstance(time, float) and math.isclose(time, own))]:
        names = checks.some_of(entry.name for entry in others)
        message = f"the mission time in the row of {names} is not used: a tested event follows that of the model"
        model.notices.append(Notice(message, others[0].place))


def _base_unit(entry: TableEntry) -> str:
    """The unit of time in the row's main number, if it states one."""
    return next(
        (quantity.unit.base for quantity in entry.quantities.values() if quantity.unit and quantity.unit.base), ""
    )


def _laws(entries: Iterable[TableEntry]) -> list[Law]:
    return [quantity.law for entry in entries for quantity in entry.quantities.values()]


class _Units:
    """Settles the model's units, and which of them each entry is converted into.

    An event's times and rates go into the unit of time, and an initiator's frequency into the unit of frequency. A
    parameter follows whatever uses it.
    """

    def __init__(self, model: Model, assigner: Assigner, own: list[TableEntry], in_force: list[TableEntry]) -> None:
        """`own` are the entries of the model's own file, if that is a table."""
        self._model, self._name = model, assigner.plain_name
        self._own, self._in_force = own, in_force
        self._parameters = {self._name(e.name): e for e in in_force if e.kind == "parameter" and _base_unit(e)}
        """The parameters that state a unit of time."""
        self._initiators = {self._name(e.name): e for e in in_force if e.kind == "initiator"}
        self._of_events: set[str] = set()
        self._in_frequencies: set[str] = set()
        self._are_frequencies: set[str] = set()
        if self._parameters:
            self._find_users()
        self._timed = {
            name
            for name, entry in self._parameters.items()
            if name not in self._in_frequencies and "frequency" not in entry.quantities
        }
        """The parameters that are converted into the unit of time."""

    def _find_users(self) -> None:
        """Find which parameters the events use, which the frequencies use, and which are frequencies themselves."""
        model = self._model
        defined = {self._name(e.name): next(iter(_laws([e])), 0.0) for e in self._in_force if e.kind == "parameter"}
        whole = Model("", parameters=model.parameters | defined)
        frequencies = [law for name, law in model.initiators.items() if law and name not in self._initiators]
        frequencies += _laws(self._initiators.values())
        laws = [law for _, law in probability_laws(model)]
        laws += _laws(entry for entry in self._in_force if entry.kind == "event")
        self._of_events = usage.parameters_below(whole, laws)
        self._in_frequencies = usage.parameters_below(whole, frequencies)
        self._are_frequencies = clock.frequency_parameters(whole, frequencies)

    def settle_time(self, chosen: str | None, tables: list[Contents]) -> None:
        """Set the model's unit of time, and convert a table's mission time into it. `chosen` is `--time-unit`."""
        model = self._model
        # A later file may have replaced the mission time of a table.
        stated = [(table.mission_time, table.is_main) for table in tables if table.mission_time]
        time, is_own = stated[-1] if stated and stated[-1][0].value == model.mission_time else (None, True)
        own = clock.StatedUnits(model, model.parameter_units | self._rate_units(self._own), self._timed)
        own.add_model(with_mission_time=time is None)
        self._add(own, self._own, time if is_own else None)
        data = clock.StatedUnits(model, own.parameter_units | self._rate_units(self._in_force), self._timed)
        self._add(data, self._in_force, None if is_own else time)
        clock.settle_time_unit(model, chosen, own, data)
        if time and time.unit:
            model.mission_time = clock.scaled_number(time.value, time.unit.factor(model.time_unit))

    def _rate_units(self, entries: list[TableEntry]) -> dict[str, str]:
        rates = ((entry, entry.quantities.get("rate")) for entry in entries if entry.kind == "parameter")
        return {
            self._name(entry.name): rate.unit.base for entry, rate in rates if rate and rate.unit and rate.unit.base
        }

    def _add(self, stated: clock.StatedUnits, entries: list[TableEntry], mission_time: StatedTime | None) -> None:
        if mission_time:
            stated.add_mission_time(mission_time.unit.base if mission_time.unit else "", mission_time.place)
        for entry in entries:
            for role, quantity in entry.quantities.items() if entry.kind == "event" else ():
                unit, is_number = quantity.unit.base if quantity.unit else "", isinstance(quantity.law, float)
                if role == "rate" and (unit or is_number):
                    stated.add_rate(self._name(entry.name), unit, entry.place, quantity.column.is_preferred)
                elif role == "rate" or (role == "probability" and not is_number):
                    stated.add_law(self._name(entry.name), quantity.law, entry.place, is_rate=role == "rate")
                elif role in (*TIMES, "repair rate"):
                    stated.add_time(quantity.column.title, unit, entry.place)

    def settle_frequency(self) -> None:
        """Set the model's unit of frequency, and warn of the frequencies that may be in another."""
        model = self._model
        parameters = [entry for name, entry in self._parameters.items() if name in self._are_frequencies]
        stated = [entry for entry in (*self._initiators.values(), *parameters) if _base_unit(entry)]
        own = [entry for entry in self._own if _base_unit(entry) and (entry.kind == "initiator" or entry in parameters)]
        had_a_unit = bool(model.frequency_unit)
        clock.settle_frequency_unit(model, [_base_unit(entry) for entry in own or stated])
        if model.frequency_unit not in ("", "years"):
            laws = {} if had_a_unit else {name: [law] for name, law in model.initiators.items() if law is not None}
            laws |= {name: [] if _base_unit(entry) else _laws([entry]) for name, entry in self._initiators.items()}
            bare = [
                name
                for name in laws
                if laws[name] and usage.parameters_below(model, laws[name]).isdisjoint(self._parameters)
            ]
            clock.warn_of_bare_frequencies(model, bare)
        for name, entry in self._parameters.items():
            self._check_parameter(name, entry)

    def _check_parameter(self, name: str, entry: TableEntry) -> None:
        """Name a parameter whose uses call for different units."""
        model, unit = self._model, self._unit_of(entry) or _base_unit(entry)
        if name in self._of_events and name not in self._timed and unit != model.time_unit:
            message = f"'{name}' is a frequency in {unit}, and events use it with times in {model.time_unit}"
            if "frequency" not in entry.quantities:
                raise ModelError(f"{message}; use two parameters", entry.place)
            model.notices.append(Notice(message, entry.place))
        if name in self._in_frequencies and unit != (model.frequency_unit or "years"):
            message = f"'{name}' stays in {unit}, since the arithmetic of a frequency may convert it"
            (model.notices if model.frequency_unit else model.notes).append(Notice(message, entry.place))

    def _unit_of(self, entry: TableEntry) -> str:
        """The unit of time to convert the entry into, or nothing if it keeps its own."""
        if entry.kind == "parameter" and self._name(entry.name) in self._timed or entry.kind == "event":
            return self._model.time_unit
        is_frequency = entry.kind == "initiator" or self._name(entry.name) in self._are_frequencies
        return self._model.frequency_unit if is_frequency else ""

    def value_of(self, entry: TableEntry, classes: CorrelationClasses | None = None) -> Law | bool:
        """The entry's law in the model's units, or the state of a house event."""
        if entry.state is not None:
            return entry.state
        unit = self._unit_of(entry) or (_base_unit(entry) or "hours")
        for quantity in entry.quantities.values():
            if not isinstance(quantity.law, float) and quantity.unit and quantity.unit.factor(unit) != 1:
                for term in usage.parts_of(quantity.law):
                    if isinstance(term, Parameter) and term.name in self._parameters:
                        raise ModelError(f"'{term.name}' has a unit, and so has this cell that uses it; keep one")
        return law_of(entry, unit, classes)
