"""Turns the rows of a sheet of safety instrumented functions into gates, events and parameters.

A channel is down while any of four independent parts is. Each part has a share of the dangerous failure rate, and its
own way of being found: by any test, by a proof test, never, or at once.
"""

import math
from typing import NamedTuple

from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.source import Source
from ftsolve.model import TIME, Call, CommonCause, Connective, Law, Model, ModelError, Notice, Parameter, Place
from ftsolve.model.safety import Subsystem, span_of_means

INSTANT_REPAIR = 1e12
"""The repair rate that stands for a repair time of 0."""
ROUNDED = 0.02
"""Rates that a sheet gives twice over may differ by this share, since it rounds them."""


class SheetRow(NamedTuple):
    function: str
    name: str
    needed: int
    channels: int
    values: dict[str, Law]
    """The cells that are filled, by the names of their columns."""
    is_staggered: bool
    label: str
    place: Place


class _Part(NamedTuple):
    suffix: str
    label: str
    law: Law
    beta: str = "beta"
    is_tested: bool = False


class SheetModel:
    def __init__(self, source: Source, time_unit: str) -> None:
        self.definitions = Definitions(source)
        self.model = self.definitions.model
        self.model.time_unit = time_unit
        self._rows: dict[str, dict[str, Subsystem]] = {}
        """The subsystems of each function, by their gates."""
        self._places: dict[str, Place] = {}

    def add(self, row: SheetRow) -> None:
        self._places.setdefault(row.function, row.place)
        others = self._rows.setdefault(row.function, {})
        name = row.name or f"row {row.place.line}"
        # The name of a common cause lists its members with spaces between them.
        gate = "_".join(f"{row.function}.{name}".split())
        if gate in others:
            message = f"'{name}' is in '{row.function}' twice, first at {self.model.places[gate]}"
            raise ModelError(f"{message}; if they are two subsystems, give each its own name")
        subsystem = Subsystem(name, gate, row.needed, row.channels, row.is_staggered and row.channels > 1)
        values = _RowValues(row, subsystem)
        for column, law in values.laws.items():
            self.definitions.parameter(subsystem.parameter(column), law, row.place)
        self._add_logic(subsystem, values.parts(), row.place)
        self.model.labels[gate] = row.label or f"{name}, {subsystem.voting}"
        others[gate] = subsystem._replace(defaults=tuple(values.defaults))
        for doubt in values.doubts:
            self.definitions.warn(doubt, row.place)

    def _add_logic(self, subsystem: Subsystem, parts: list[_Part], place: Place) -> None:
        gate, definitions, labels = subsystem.gate, self.definitions, self.model.labels
        channels = [gate] if subsystem.channels == 1 else [f"{gate}.{i + 1}" for i in range(subsystem.channels)]
        for suffix, label, law, beta, is_tested in parts:
            members, group = tuple(f"{channel}.{suffix}" for channel in channels), f"{gate}.{suffix}"
            labels[group] = f"{subsystem.name}: {label}"
            if len(members) == 1:
                definitions.event(group, law, place)
            else:
                cause = CommonCause(group, "beta-rate", members, law, (Parameter(subsystem.parameter(beta)),))
                is_staggered = is_tested and subsystem.is_staggered
                definitions.common_cause(cause._replace(model="beta-rate-staggered") if is_staggered else cause, place)
        for channel in channels:
            events = tuple(f"{channel}.{part.suffix}" for part in parts)
            definitions.gate(channel, Connective("or", events) if len(events) > 1 else events[0], place)
        if len(channels) > 1:
            down = len(channels) - subsystem.needed + 1
            vote = Connective("atleast", tuple(channels), down)
            if down in (1, len(channels)):
                vote = Connective("or" if down == 1 else "and", tuple(channels))
            definitions.gate(gate, vote, place)

    def finished(self) -> Model:
        model = self.model
        if not self._rows:
            raise ModelError("the sheet has a header, but no subsystem under it", Place(model.source))
        for function, rows in self._rows.items():
            try:
                formula = Connective("or", tuple(rows)) if len(rows) > 1 else next(iter(rows))
                self.definitions.gate(function, formula, self._places[function])
            except ModelError as error:
                raise ModelError(error.message, self._places[function]) from None
            model.safety_functions[function] = tuple(rows.values())
        model.tops = list(self._rows)
        everything = [row for rows in model.safety_functions.values() for row in rows]
        intervals, lifetimes = (
            self._numbers(everything, *columns) for columns in (("test_interval", "pst_interval"), ("lifetime",))
        )
        model.mission_time = span_of_means(intervals, lifetimes).end
        self._share_intervals()
        self._note_defaults(everything)
        return model

    def _numbers(self, rows: list[Subsystem], *columns: str) -> set[float]:
        laws = (self.model.parameters.get(row.parameter(column)) for row in rows for column in columns)
        return {law for law in laws if isinstance(law, float)}

    def _share_intervals(self) -> None:
        """Where a function's rows, or all rows, have one test interval, a single parameter sets it for them."""
        model = self.model

        def share(names: list[str], shared: str) -> None:
            laws = {model.parameters.get(name) for name in names}
            if len(laws) == 1 and isinstance(law := laws.pop(), float) and shared not in model.parameters:
                self.definitions.parameter(shared, law, model.parameter_places[names[0]])
                model.parameters |= dict.fromkeys(names, Parameter(shared))

        for function, rows in model.safety_functions.items():
            share([row.parameter("test_interval") for row in rows], f"{function}.test_interval")
        share([f"{function}.test_interval" for function in model.safety_functions], "test_interval")

    def _note_defaults(self, rows: list[Subsystem]) -> None:
        users: dict[str, list[str]] = {}
        for row in rows:
            for default in row.defaults:
                users.setdefault(default, []).append(row.gate)
        for default, gates in users.items():
            where = "every row" if len(gates) == len(rows) else checks.some_of(gates)
            self.model.notes.append(Notice(f"{default}, in {where}", self.model.places[gates[0]]))


class _RowValues:
    """Completes and checks the values of one row. `laws` keeps those that bear on a result, as its parameters."""

    def __init__(self, row: SheetRow, subsystem: Subsystem) -> None:
        self._subsystem, self.laws = subsystem, dict(row.values)
        self.defaults: list[str] = []
        self.doubts: list[str] = []
        if "test_interval" not in self.laws:
            raise ModelError("the test_interval is missing")
        self._settle_rates()
        self._settle_tests()
        self._settle_repairs()
        self._settle_common_cause()

    def _use(self, column: str) -> Parameter:
        return Parameter(self._subsystem.parameter(column))

    def _default(self, column: str, law: Law, words: str) -> None:
        if column not in self.laws:
            self.laws[column] = law
            self.defaults.append(f"a blank {column} is {words}")

    def _drop(self, column: str, idle: float) -> None:
        if self.laws.get(column) == idle:
            del self.laws[column]

    def _settle_rates(self) -> None:
        """Any two of λDU, λDD, λD and the diagnostic coverage give the others."""
        laws, use = self.laws, self._use
        du, dd, whole, dc = (laws.get(column) for column in ("lambda_du", "lambda_dd", "lambda_d", "dc"))
        if du is None and whole is None:
            raise ModelError("the failure rate is missing; give lambda_du, or lambda_d and dc")
        self._require_consistent_rates(*(law if isinstance(law, float) else None for law in (du, dd, whole, dc)))
        if du is None and dd is not None:
            laws.pop("dc", None)
            laws["lambda_du"] = Call("sub", (use("lambda_d"), use("lambda_dd")))
        elif du is None:
            self._default("dc", 0.0, "0")
            self._drop("dc", 0.0)
            laws["lambda_du"] = Call("mul", (use("lambda_d"), Call("sub", (1.0, use("dc"))))) if dc else use("lambda_d")
            laws["lambda_dd"] = Call("mul", (use("lambda_d"), use("dc"))) if dc else 0.0
        elif dd is None and whole is not None:
            laws.pop("dc", None)
            laws["lambda_dd"] = Call("sub", (use("lambda_d"), use("lambda_du"))) if whole != du else 0.0
        elif dd is None and dc:
            if dc == 1:
                raise ModelError("lambda_du and a dc of 100% do not tell lambda_dd; give that")
            laws["lambda_dd"] = Call("div", (Call("mul", (use("lambda_du"), use("dc"))), Call("sub", (1.0, use("dc")))))
        else:
            laws.pop("dc", None)
            laws.pop("lambda_d", None)
            self._default("lambda_dd", 0.0, "0")
        self._drop("lambda_dd", 0.0)
        if safe := [column for column in ("lambda_sd", "lambda_su") if column in laws]:
            numbers = [law for column in ("lambda_s", *safe) if isinstance(law := laws.get(column), float)]
            if len(numbers) == 3 and not math.isclose(numbers[0], sum(numbers[1:]), rel_tol=ROUNDED):
                raise ModelError("lambda_s is not the sum of lambda_sd and lambda_su")
            laws.setdefault("lambda_s", Call("add", tuple(map(use, safe))) if len(safe) > 1 else use(safe[0]))

    @staticmethod
    def _require_consistent_rates(du: float | None, dd: float | None, whole: float | None, dc: float | None) -> None:
        if whole is not None and max(du or 0, dd or 0) > whole:
            raise ModelError("lambda_du and lambda_dd are parts of lambda_d, and cannot exceed it")
        if du is not None and dd is not None:
            if whole is not None and not math.isclose(du + dd, whole, rel_tol=ROUNDED):
                raise ModelError("lambda_d is not the sum of lambda_du and lambda_dd")
            whole = du + dd
        detected = dd if dd is not None else None if du is None or whole is None else whole - du
        if whole and detected is not None and dc is not None and abs(detected / whole - dc) > ROUNDED / 2:
            raise ModelError(f"dc is {dc:.1%}, but the rates give {detected / whole:.1%}")

    def _settle_tests(self) -> None:
        laws = self.laws
        self._default("ptc", 1.0, "1")
        for column in ("lifetime", "pst_interval"):  # Programs write 0 in the columns that do not apply.
            self._drop(column, 0.0)
        ptc, stroke, coverage = laws["ptc"], laws.get("pst_interval"), laws.get("pst_coverage")
        if ptc != 1 and "lifetime" not in laws:
            raise ModelError("what a ptc below 100% misses stays until an overhaul, so the row needs a lifetime")
        if (stroke is None and coverage) or (stroke and coverage is None):
            raise ModelError("a partial stroke needs both pst_interval and pst_coverage")
        if isinstance(ptc, float) and isinstance(coverage, float) and coverage > ptc:
            raise ModelError(
                f"pst_coverage, {coverage:.1%}, is above ptc, {ptc:.1%}; a proof test finds all that a stroke does"
            )
        interval, lifetime = laws["test_interval"], laws.get("lifetime", math.inf)
        assert isinstance(interval, float) and isinstance(lifetime, float)
        if lifetime < interval:
            raise ModelError(
                f"the lifetime, {lifetime:g}, is shorter than the test_interval, {interval:g}; check the units"
            )
        if isinstance(stroke, float) and stroke > interval:
            self.doubts.append(f"the pst_interval, {stroke:g}, is longer than the test_interval, {interval:g}")
        if not coverage:
            laws.pop("pst_interval", None)
            laws.pop("pst_coverage", None)
        self._drop("ptc", 1.0)

    def _settle_repairs(self) -> None:
        laws = self.laws
        if "mttr" in laws:
            self._default("mrt", self._use("mttr"), "mttr")
        elif "lambda_dd" in laws or ("lambda_s" in laws and self._subsystem.needed > 1) or "mrt" not in laws:
            raise ModelError("the mttr is missing; write 0 if a repair takes no time")

    def _settle_common_cause(self) -> None:
        laws, subsystem = self.laws, self._subsystem
        if subsystem.channels == 1:
            laws.pop("beta", None)
        elif "beta" not in laws and subsystem.needed < subsystem.channels:
            raise ModelError(f"{subsystem.voting} needs a beta, which usually decides its result; write 0 for none")
        else:
            self._default("beta", 0.0, "0")
        if subsystem.channels > 1 and "lambda_dd" in laws:
            self._default("beta_d", Call("div", (self._use("beta"), 2.0)), "beta / 2")
        else:
            laws.pop("beta_d", None)

    def _repair_rate(self, column: str) -> Law:
        law = self.laws[column]
        is_instant = (self.laws["mttr"] if isinstance(law, Parameter) else law) == 0
        time = self._use(column)
        return Call("div", (1.0, Call("max", (time, 1 / INSTANT_REPAIR)) if is_instant else time))

    def parts(self) -> list[_Part]:
        laws, use, repair = self.laws, self._use, self._repair_rate("mrt")
        proof, found = (use("test_interval"),) * 2, use("ptc") if "ptc" in laws else 1.0

        def rate(share: Law) -> Law:
            return use("lambda_du") if share == 1 else Call("mul", (use("lambda_du"), share))

        parts = []
        if "pst_coverage" in laws:
            law = Call("any_test", (rate(use("pst_coverage")), repair, *proof, *[use("pst_interval")] * 2, TIME))
            parts.append(_Part("pst", "hidden until any test", law, is_tested=True))
        share = Call("sub", (found, use("pst_coverage"))) if parts else found
        law = Call("periodic_test", (rate(share), repair, *proof, TIME))
        parts.append(_Part("du", "hidden until a proof test", law, is_tested=True))
        if "ptc" in laws:
            law = Call("periodic_test", (rate(Call("sub", (1.0, found))), use("lifetime"), use("lifetime"), TIME))
            parts.append(_Part("life", "hidden until the overhaul", law))
        if "lambda_dd" in laws:
            law = Call("glm", (0.0, use("lambda_dd"), self._repair_rate("mttr"), TIME))
            parts.append(_Part("dd", "detected and in repair", law, "beta_d"))
        return parts
