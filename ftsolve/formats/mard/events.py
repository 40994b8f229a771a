"""The events of .BEI files, with SAPHIRE's calculation types and distributions as laws."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.numerals import fortran_number
from ftsolve.formats.common.source import Source
from ftsolve.formats.mard.records import Spellings, records
from ftsolve.model import TIME, Call, Law, ModelError, Notice, Parameter, Place
from ftsolve.model.model import ProcessFlag

_TITLES = "name,fdt,udc,udt,udvalue,prob,lambda,tau,mission,init,pf,udvalue2,calc.prob,freq,analysistype,phasetype"
# SAPHIRE's calculation types: those that compute a probability from a rate, and those that state the value.
_WITH_A_RATE = ("2", "3", "5", "6", "7")
_GIVEN = ("1", "N", "V")
_ROUNDING = 0.01
"""The file's figures have four digits, so a law made from them is this near to SAPHIRE's result."""


class EventRow(NamedTuple):
    cells: dict[str, str]
    place: Place

    @property
    def kind(self) -> str:
        """The calculation type, from the column FdT."""
        return self.text("fdt")

    @property
    def is_flag(self) -> bool:
        return self.kind in ("T", "F")

    @property
    def is_initiator(self) -> bool:
        return self.kind == "N" or self.text("init") == "I"

    def text(self, title: str) -> str:
        return self.cells.get(title, "").upper()

    def number(self, title: str) -> float | None:
        """Returns the number in a column, or None if the cell is empty or holds only dashes."""
        text = self.cells.get(title, "")
        if not text.strip("-Ee+"):
            return None
        if (value := fortran_number(text)) < 0:
            raise ModelError(f"'{title}' of '{self.cells['name']}' is negative")
        return value

    def process_flag(self) -> ProcessFlag | None:
        """Returns the flag in the column PF, which bears on the fault tree of the row's name."""
        if (flag := self.text("pf")) not in ("I", "W", "X", "Y"):
            return None
        if flag == "I":
            return ProcessFlag(flag)
        own = self.number("calc.prob")
        own = self.needed("prob") if own is None else own
        checks.check_probability(own, f"'{self.cells['name']}'")
        return ProcessFlag(flag, own)

    def needed(self, title: str) -> float:
        if (value := self.number(title)) is None:
            raise ModelError(f"'{self.cells['name']}' has the calculation type {self.kind}, but no '{title}'")
        return value


def read_rows(source: Source, spelled: Spellings, notices: list[Notice]) -> dict[str, EventRow]:
    """Returns the rows by event. Of several model types or phases, it takes RANDOM and the first phase."""
    header = re.search(r"(?im)^[ \t]*\*(\s?[^\n,]*,[^\n]*FdT[^\n]*)", source.text)
    titles = re.sub(r"\s", "", header[1].lower() if header else _TITLES).split(",")
    titles = ["name", *("init" if title == "cat" else title for title in titles[1:])]
    by_case: dict[tuple[str, str], dict[str, EventRow]] = {}
    for cells, place in (row for record in records(source) for row in record.rows() if any(row[0])):
        if len(cells) < 6 or not (cells[0] and cells[1]) or len(cells) > len(titles) + (not header):
            expected = "a name, a calculation type and the other columns of the header, with decimal points"
            raise ModelError(f"a row of events has {expected}; this one has {len(cells)} cells", place)
        row = EventRow(dict(zip(titles, cells, strict=False)), place)
        rows = by_case.setdefault((row.text("analysistype") or "RANDOM", row.text("phasetype") or "CD"), {})
        if (first := rows.setdefault(spelled(cells[0]), row)).cells != row.cells:
            raise ModelError(f"'{cells[0]}' has other values at {first.place}", place)
    cases = sorted(by_case, key=lambda case: case[0] != "RANDOM")
    if len(cases) > 1:
        others = checks.some_of("/".join(case) for case in cases[1:])
        place = next(iter(by_case[cases[1]].values())).place
        notices.append(Notice(f"the values of {'/'.join(cases[0])} are used, and not those of {others}", place))
    return by_case[cases[0]] if cases else {}


class EventLaws:
    """Turns rows into laws, and gathers the warnings and notes about them."""

    def __init__(self, definitions: Definitions) -> None:
        """Parameters and warnings go to `definitions`."""
        self._definitions = definitions
        self._classes: dict[str, tuple[tuple[str, float], float]] = {}
        self._warnings: dict[str, list[EventRow]] = {}
        self._computed: list[EventRow] = []

    def law(self, row: EventRow) -> Law | None:
        if row.kind in _WITH_A_RATE:
            return self._from_rate(row)
        if row.kind in _GIVEN:
            mean = row.number("prob")
            if mean is None:
                return row.number("calc.prob")
            if not row.is_initiator:
                checks.check_probability(mean, f"'{row.cells['name']}'")
            self._compare_with_saphire(row, mean)
            return self._with_distribution(row, mean, is_probability=not row.is_initiator)
        if not re.fullmatch(r"[A-Z489]", row.kind):
            raise ModelError(f"'{row.cells['name']}' has the unknown calculation type '{checks.shortened(row.kind)}'")
        value = row.number("calc.prob")
        if value is None:
            self._warn("only SAPHIRE can work out {}, and 'Calc. Prob' is empty", row)
        elif value:
            self._computed.append(row)
        else:
            self._warn("'Calc. Prob' is 0 for {}, which SAPHIRE may not have worked out; the value 0 is used", row)
        if row.text("udt") not in ("", "0"):
            self._warn("the distributions of {} are not supported; their means are used", row)
        return value

    def _from_rate(self, row: EventRow) -> Law:
        mean, mission = row.needed("lambda"), row.number("mission")
        tau = row.needed("tau") if row.kind in "567" else 0.0
        rate, time = self._with_distribution(row, mean, is_probability=False), mission or TIME
        if not mission and row.kind in "235":
            self._warn("the model's mission time is used for {}, whose 'Mission' is 0", row)
        if not mean or (row.kind in "567" and not tau):
            self._compare_with_saphire(row, 0.0)
            return 0.0
        exposure = mean * (tau if row.kind in "67" else mission or math.nan)
        law: Law
        match row.kind:
            case "2":
                law, value = Call("mul", (rate, time)), exposure
            case "3":
                law, value = Call("exponential", (rate, time)), -math.expm1(-exposure)
            case "5":
                law = Call("glm", (0.0, rate, checks.finite_number(repr(1 / tau)), time))
                value = -math.expm1(-(mean + 1 / tau) * (mission or math.nan)) * mean / (mean + 1 / tau)
            case "6":
                law, value = Call("mul", (rate, tau / 2)), exposure / 2
            case _:  # The mean over a test interval. It uses the rate twice, and both must be one draw.
                rate = rate if isinstance(rate, float) else self._parameter(f"{row.cells['name']}.rate", rate, row)
                law = Call("sub", (1.0, Call("div", (Call("exponential", (rate, tau)), Call("mul", (rate, tau))))))
                value = exposure / 2 if exposure < 1e-6 else 1 + math.expm1(-exposure) / exposure
        self._compare_with_saphire(row, value)
        return law

    def _compare_with_saphire(self, row: EventRow, value: float) -> None:
        theirs = row.number("calc.prob")
        if theirs and abs(value - theirs) > _ROUNDING * theirs:
            self._warn("'Calc. Prob' is not used, and differs from what the other columns give for {}", row)

    def _with_distribution(self, row: EventRow, mean: float, is_probability: bool) -> Law:
        """Returns the row's distribution around the mean. Rows of one correlation class share a parameter."""
        kind, spread, group = row.text("udt"), row.number("udvalue") or 0.0, row.text("udc")
        if kind in ("", "0") or not mean or (kind, spread) in (("L", 1), ("N", 0), ("U", mean)):
            return mean
        law = _distribution(kind, mean, spread, is_probability)
        if law is None:
            self._warn("the distributions of {} are not supported or lack a parameter; their means are used", row)
            return mean
        if not group:
            return law
        if group not in self._classes:
            self._classes[group] = (kind, spread), mean
            return self._parameter(group, law, row)
        shape, first_mean = self._classes[group]
        if shape == (kind, spread) and mean == first_mean:
            return Parameter(group)
        if shape == (kind, spread) and law.function in ("lognormal", "gamma"):
            return Call("mul", (Parameter(group), checks.finite_number(repr(mean / first_mean))))
        self._warn("{} cannot share the draw of their correlation class, which has another distribution", row)
        return law

    def _parameter(self, name: str, law: Law, row: EventRow) -> Parameter:
        self._definitions.parameter(name, law, row.place)
        return Parameter(name)

    def _warn(self, template: str, row: EventRow) -> None:
        self._warnings.setdefault(template, []).append(row)

    def warnings(self) -> Iterator[Notice]:
        return (_about(template, rows) for template, rows in self._warnings.items())

    def notes(self) -> Iterator[Notice]:
        if self._computed:
            yield _about("SAPHIRE's own results are the fixed values of {}", self._computed)


def _about(template: str, rows: list[EventRow]) -> Notice:
    return Notice(template.format(checks.some_of(row.cells["name"] for row in rows)), rows[0].place)


def _distribution(kind: str, mean: float, spread: float, is_probability: bool) -> Call | None:
    """Returns the law for SAPHIRE's code, its mean and its one further parameter, or None if there is no such law."""
    shapes = {"G": spread, "C": spread / 2, "E": 1.0, "O": 0.0 if is_probability else 0.5}
    law = None
    if shape := shapes.get(kind):
        law = Call("gamma", (shape, mean / shape))
    elif kind == "L" and spread > 1:
        law = Call("lognormal", (mean, spread))
    elif kind == "N":
        law = Call("normal", (mean, spread))
    elif kind == "B" and spread and mean < 1:
        law = Call("beta", (mean * spread / (1 - mean), spread))
    elif kind == "U" and mean < spread <= 2 * mean:
        law = Call("uniform", (2 * mean - spread, spread))
    return law if law and math.inf not in law.arguments else None
