"""Dependence between human errors: the adjusted cutsets, their sum, and the combinations that occur in them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from math import fsum, inf, prod
from typing import NamedTuple

from ftsolve.analysis.cutsets.listing import CutsetRow, Listing, Query, listings
from ftsolve.analysis.cutsets.ranking import MinimalCutsets, Ranking
from ftsolve.analysis.methods.figure import SUM, Figure
from ftsolve.analysis.operations.joint_errors import JointCutsets, dependent_cutsets, joint_probability
from ftsolve.analysis.probability import Probability
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding, grouped
from ftsolve.analysis.study.readings import Reading, Readings, possible
from ftsolve.analysis.study.solver import Lacking, Scope, Solver, Variant
from ftsolve.formats.operations.dependence import HumanErrors
from ftsolve.model import ModelError, Place, usage

LABEL = "dependent human errors"


def _humans_of(solver: Solver, errors: HumanErrors) -> set[str]:
    """A name or a pattern is a mistake only if no model of the study has it."""
    model = solver.model
    if model.dynamics:
        raise ModelError("dependence adjusts the products of cutsets, and a dynamic tree has none", model.place_of(""))
    events = {*model.events, *model.houses, *usage.used_names(model)} - {*model.gates, *model.initiators}
    members = usage.group_members(model)
    for name, place in errors.named.items():
        if name in model.gates or name in model.initiators or name in members:
            raise ModelError(f"'{name}' is no basic event with a probability of its own", place)
        if name not in events:
            solver.lacks(Lacking(name, f"the human error '{name}' is {{where}}", place), events)
    humans = events & errors.named.keys()
    for pattern in (part.strip() for patterns in errors.patterns for part in patterns.split(",")):
        matching = {name for name in events if name == pattern or fnmatchcase(name, pattern)}
        if not matching:
            solver.lacks(Lacking(pattern, f"an event like '{pattern}' is {{where}}", Place("--human")), events)
        humans |= matching
    return humans


def _listings(solver: Solver, errors: HumanErrors, query: Query) -> Iterator[Listing]:
    find = partial(dependent_cutsets, errors, _humans_of(solver, errors))
    return listings(solver, replace(query, cutoff=solver.method.cutoff), adjusted=find)


class DependentCutsets(MinimalCutsets):
    def __init__(self, plain: MinimalCutsets, errors: HumanErrors) -> None:
        super().__init__(plain.query, plain.gives)
        self._errors = errors
        self.options.append("--dependence")

    def listings(self, solver: Solver, needs_data: bool = True) -> Iterator[Listing]:
        return _listings(solver, self._errors, self.query)

    def answer(self, findings: Sequence[Finding[Ranking]], scope: Scope) -> Answer:
        answer = super().answer(findings, scope)
        rows = [row._replace(method=LABEL) if isinstance(row, CutsetRow) else row for row in answer.rows]
        return answer._replace(rows=rows)


class DependentProbability(Probability):
    """The sum over the adjusted cutsets."""

    def __init__(self, errors: HumanErrors) -> None:
        super().__init__()
        self._errors, self.options = errors, ["prob", "--dependence"]

    def findings(self, solver: Solver) -> Readings:
        readings, unseen = [], inf if solver.method.cutoff else 0.0
        for listing in _listings(solver, self._errors, Query()):
            for initiator, families in grouped(listing.families, lambda one: one.solver.term.initiator).items():
                rate = families[0].rate
                given = fsum(family.total() for family in families) / (rate or 1.0)
                reading = Reading(Figure(SUM, given, unseen=unseen), rate)
                readings.append(Finding(listing.model, listing.top, initiator, listing.time, rate is not None, reading))
        return readings if solver.is_judged else possible(readings)

    def findings_by_case(self, solver: Solver, cases: Sequence[Variant | None]) -> list[Readings]:
        """Each case has cutsets of its own, so none can share a tape."""
        return Analysis.findings_by_case(self, solver, cases)

    def answer(self, findings: Sequence[Finding[Reading]], scope: Scope) -> Answer:
        answer = super().answer(findings, scope)
        return answer._replace(rows=[row._replace(method=f"{row.method}, {LABEL}") for row in answer.rows])


class CombinationRow(NamedTuple):
    """Human errors that occur together in the cutsets above the cutoff."""

    model: str
    top: str
    time: float | None
    combination: str
    independent: float
    """The product of their probabilities."""
    probability: float
    """Their joint probability."""
    cutsets: int
    total: float
    """The sum of those cutsets: a frequency, where the top has one."""
    case: str = ""


class Combinations(Analysis[list[CombinationRow]]):
    options = ("cutsets", "--dependence", "--combinations")

    def __init__(self, errors: HumanErrors, query: Query) -> None:
        self._errors, self._query = errors, query

    def findings(self, solver: Solver) -> Iterator[Finding[list[CombinationRow]]]:
        for listing in _listings(solver, self._errors, replace(self._query, limit=None)):
            rows = [row for one in listing.families if isinstance(one, JointCutsets) for row in self._rows(one)]
            yield Finding(listing.model, listing.top, listing.initiator, listing.time, True, self.add([rows]))

    def _rows(self, family: JointCutsets) -> Iterator[CombinationRow]:
        by_errors = grouped(family.found, lambda found: tuple(filter(family.chances.__contains__, found[2])))
        for names, found in by_errors.items():
            chances, total = {name: family.chances[name] for name in names}, fsum(one[1] for one in found)
            figures = prod(chances.values()), joint_probability(self._errors, chances), len(found), family.unit * total
            yield CombinationRow("", "", None, " & ".join(names), *figures)

    def add(self, values: Sequence[list[CombinationRow]]) -> list[CombinationRow]:
        """Files that give a combination different probabilities keep a row each."""
        alike = grouped((row for rows in values for row in rows), lambda row: row[3:6]).values()
        return [
            rows[0]._replace(cutsets=sum(row.cutsets for row in rows), total=fsum(row.total for row in rows))
            for rows in alike
        ]

    def answer(self, findings: Sequence[Finding[list[CombinationRow]]], scope: Scope) -> Answer:
        return Answer(
            [
                row._replace(model=finding.model, top=finding.top, time=finding.time)
                for finding in findings
                for row in sorted(finding.value, key=lambda row: (-row.total, row.combination))[: self._query.limit]
            ]
        )
