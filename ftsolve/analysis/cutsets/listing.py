"""Minimal cutsets and prime implicants: listed, ranked and counted."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.analysis.cutsets.selection import ChosenCutsets, PathSets, Wanted, sequences_of, wanted_by
from ftsolve.analysis.methods.cutset_families import (
    BATCH,
    Cutsets,
    CutsetSolver,
    Filters,
    Found,
    greatest_figures,
    terms_with_common_cutsets,
)
from ftsolve.analysis.study.risks import Risk
from ftsolve.analysis.study.solver import Fit, Solver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.cutsets.implicants import Implicants
from ftsolve.compile.targets import Summand, Target
from ftsolve.laws.inputs import Point
from ftsolve.model import Model, ModelError, names_in
from ftsolve.model.errors import listed

if TYPE_CHECKING:
    from ftsolve.analysis.cutsets.means import Span

MAX_SORTED = 100_000
MAX_LIMIT = 1_000_000
HASTY_WORK = 20_000  # for each of a plant's many files
QUICK_WORK = 3_000_000
PATIENT_WORK = 60_000_000


class CutsetRow(NamedTuple):
    model: str
    top: str
    order: int
    probability: float | None
    """It is None if some event has no data. Of a path set, it is the probability that all its events work."""
    events: tuple[str, ...]
    """Sorted by name; a negated event is `~name`."""
    initiator: str = ""
    frequency: float | None = None
    time: float | None = None
    case: str = ""
    descriptions: tuple[str, ...] = ()
    """With `describe`, each event's label, or else its name."""
    sequence: str = ""
    """With `shares`, as are the next two: the sequence that it leads to."""
    of_total: float | None = None
    """Its probability or frequency, as a share of the top's exact one."""
    cumulative: float | None = None
    """The sum of `of_total` down to this row. It can pass 1, since cutsets overlap."""
    method: str = ""
    """It says so if the probability is not the product of the events' own."""


class CountRow(NamedTuple):
    model: str
    top: str
    order: int
    count: int  # type: ignore[assignment]
    initiator: str = ""
    time: float | None = None
    case: str = ""


@dataclass(frozen=True)
class Query:
    """Which cutsets are wanted. Where a top has an initiator, they are ranked and cut by their frequency."""

    limit: int | None = None
    cutoff: float | None = None
    relative_cutoff: float | None = None
    """A share of the sum over all the cutsets that pass `cutoff` and `max_order`."""
    max_order: int | None = None
    prime_implicants: bool = False
    containing: Sequence[str] = ()
    initiator: Sequence[str] = ()
    """Patterns, like those of `containing`. All must hold."""
    path_sets: bool = False
    describe: bool = False
    shares: bool = False

    def __post_init__(self) -> None:
        if any(
            value is not None and not value >= 0
            for value in (self.limit, self.cutoff, self.relative_cutoff, self.max_order)
        ):
            raise ModelError("a limit, a cutoff or an order cannot be negative")
        if (self.limit or 0) > MAX_LIMIT:
            raise ModelError(f"--limit sorts in memory and may be at most {MAX_LIMIT:,}; use --cutoff for more")


@dataclass(eq=False, repr=False)
class Listing:
    """The cutsets of one top at one instant that pass the filters."""

    model: str
    top: str
    initiator: str
    """Empty unless all the cutsets share one."""
    time: float | None
    families: list[Cutsets]
    total: float | None
    """The sum that shares and the relative cutoff refer to. None where it would depend on the limit."""
    complete: bool
    """False where only the more probable cutsets were built."""
    floor: float
    """Cutsets below this were left out."""
    query: Query
    by_order: bool = False
    """Some events have no data, so the smallest cutsets lead."""

    _descriptions: dict[str, str] = field(default_factory=dict)

    def risks(self) -> list[Risk]:
        """The leading cutset of each initiator."""
        leading: dict[tuple[str, bool], list[CutsetRow]] = {}
        for family in self.families:
            rows = [self.row(family, found) for found in family.leading(1)]
            leading.setdefault((family.solver.term.initiator, family.rate is not None), []).extend(rows)
        return [
            leading_risk(Risk(self.model, self.top, self.time, initiator, 0.0, is_frequency), rows, self.floor)
            for (initiator, is_frequency), rows in leading.items()
        ]

    def count(self) -> int:
        return sum(sum(family.counts) for family in self.families)

    def row(self, family: Cutsets, found: Found) -> CutsetRow:
        _, product, events = found
        value = product * family.scale
        frequency = None if family.rate is None else value * family.rate
        figures = (None, None) if math.isnan(value) else (value, frequency)
        row = CutsetRow(
            self.model, self.top, len(events), figures[0], events, family.solver.term.initiator, figures[1], self.time
        )
        return row._replace(descriptions=tuple(map(self._description, events))) if self.query.describe else row

    def _description(self, event: str) -> str:
        if event not in self._descriptions:
            self._descriptions[event] = description_of(self.families[0].solver.built.model, event)
        return self._descriptions[event]

    def leading(self, count: int) -> list[CutsetRow]:
        rows = []
        for family in self.families:
            own = []
            for found in family.leading(count):
                own.append(self.row(family, found))
                family.solver.built.run.budget.check()
            for start in range(0, len(own), BATCH) if self.query.shares else ():
                batch = own[start : start + BATCH]
                names = sequences_of(family.solver, (row.events for row in batch))
                own[start : start + BATCH] = (row._replace(sequence=n) for row, n in zip(batch, names, strict=True))
            rows += own
        return sorted(rows, key=_by_order if self.by_order else by_figure)[:count]

    def rows(self, limit: int | None) -> Iterator[CutsetRow]:
        if limit is not None or self.count() <= MAX_SORTED:
            return iter(self.leading(MAX_SORTED if limit is None else limit))
        return (self.row(family, found) for family in self.families for batch in family.batches() for found in batch)


def figure(row: CutsetRow) -> float:
    """What cutsets are ranked and cut by."""
    return (row.probability if row.frequency is None else row.frequency) or 0.0


def by_figure(row: CutsetRow) -> tuple[float, int, tuple[str, ...]]:
    return -figure(row), row.order, row.events


def _by_order(row: CutsetRow) -> tuple[int, bool, float, tuple[str, ...]]:
    return row.order, row.probability is not None, -figure(row), row.events


def description_of(model: Model, event: str) -> str:
    """An event without a label is described by its name, and a common cause by the members that it fails."""
    name = event if event in model.labels or event in model.events else event.removeprefix("~")
    words = model.labels.get(name, "")
    for group in model.common_causes if name.startswith("[") and not words else ():
        if members := [member for member in group.members if name in names_in(model.gates.get(member, False))]:
            own = [model.labels.get(member) for member in members]
            words = ", ".join(label or member for label, member in zip(own, members, strict=True))
            words += " (common cause)" * (len(members) > 1)
            words = f"{model.labels[group.name]}: {words}" if group.name in model.labels and not all(own) else words
    return "not: " * (name != event) + (" ".join(words.split()) or name)


def leading_risk(subject: Risk, rows: Sequence[CutsetRow], floor: float) -> Risk:
    """The subject with the value of the leading cutset among the rows. Those below the floor were left out."""
    value = max(map(figure, rows), default=0.0)
    impossible = " & ".join(rows[0].events) if rows and not value else ""
    measure = "the {} of the leading cutset"
    return subject._replace(value=value, measure=measure, unseen=0.0 if value else floor, impossible_cutset=impossible)


def listings(
    solver: Solver,
    query: Query,
    needs_data: bool = True,
    patient: bool = False,
    adjusted: Callable[[CutsetSolver, Point, Filters], list[Cutsets]] | None = None,
) -> Iterator[Listing]:
    """Bad input is raised by the call itself. With `patient`, a `limit` tries longer to build all cutsets.

    `adjusted` finds the cutsets where their probabilities are not plain products.
    """
    is_total = solver.subject.total
    # An impossible event is in no cutset above a cutoff, nor among a plant's leading ones, and leaving it out makes no
    # other cutset minimal. Only a budget must still see it.
    is_possible = query.cutoff or is_total and query.limit is not None and not solver.is_judged
    may_fold = is_possible and not (query.prime_implicants or query.path_sets)
    whole = solver.built((0.0,) if may_fold else (), for_cutsets=True)
    targets = solver.targets(whole, means=False, phases=True)
    targets = [phase for target in targets for phase in _by_phase(whole, target)] if is_total else targets
    wanted = wanted_by(solver, whole, query.containing, query.initiator)
    if adjusted:
        whole.require_data(targets)
    if needs_data:
        _require_data(solver, query, whole, targets)
    work = HASTY_WORK if is_total else PATIENT_WORK if patient else QUICK_WORK

    def build() -> Iterator[Listing]:
        for built, target in whole.each_alone(targets):
            inputs = built.inputs_of([target])
            lacking = [index for index in inputs if needs_data and built.inputs[index].law is None]
            solvers = _solvers(built, target, query, wanted, bool(lacking))
            if needs_data and solver.points.average and solver.is_timed(built, inputs):
                from ftsolve.analysis.cutsets.means import Span

                times, weights = solver.mean_rule(built, Fit(), inputs)
                span = Span(list(built.data.points(inputs, times)), weights)
                yield _listing(solver, target, query, None, *_mean_families(solvers, span, query, work))
                continue
            anything = Point(None, [0.5] * len(built.inputs), [0.5] * len(built.inputs))
            for point in built.data.points(sorted({*inputs} - {*lacking}), solver.times) if needs_data else [anything]:
                built.run.budget.check()
                time = solver.clock.shown(point.time)
                if lacking:
                    families, complete = _smallest(solvers, _unknown(point, lacking), query, work)
                    name, initiator = solver.model.name, target.initiator
                    yield Listing(name, target.top, initiator, time, families, None, complete, 0.0, query, True)
                elif adjusted:
                    filters = Filters(query.cutoff or 0.0, query.max_order)
                    families = [family for one in solvers for family in adjusted(one, point, filters)]
                    yield _listing(solver, target, query, time, families, 0.0)
                else:
                    yield _listing(solver, target, query, time, *_families(solvers, point, query, work))

    return build()


def _require_data(solver: Solver, query: Query, built: BuiltModel, targets: Sequence[Target]) -> None:
    """Cutsets follow from the logic alone, so only what cuts, adds or judges their figures needs every probability."""
    inputs = built.inputs_of(targets)
    uses_figures = query.cutoff or query.relative_cutoff or query.shares or solver.is_judged
    if uses_figures or solver.subject.total or solver.points.average:
        built.require_data(targets)
    missing = [built.inputs[index].name for index in inputs if built.inputs[index].law is None]
    if missing and built.model.events:
        solver.run.warn(f"no probability for {listed(missing)}, so the sets are ranked by their order")
    for _ in built.data.points([index for index in inputs if built.inputs[index].law is not None], solver.times):
        pass


def _solvers(built: BuiltModel, target: Target, query: Query, wanted: Wanted, by_order: bool) -> list[CutsetSolver]:
    if query.path_sets:
        return [PathSets(built, list(part.terms), wanted, by_order) for part in target.by_initiator()]
    groups = terms_with_common_cutsets(target)
    return [ChosenCutsets(built, terms, query.prime_implicants, wanted, by_order) for terms in groups]


def _unknown(point: Point, inputs: Sequence[int]) -> Point:
    p, q = list(point.p), list(point.q)
    for index in inputs:
        p[index] = q[index] = math.nan
    return Point(point.time, p, q)


def _smallest(solvers: list[CutsetSolver], point: Point, query: Query, work: int) -> tuple[list[Cutsets], bool]:
    """With whether those are all. The smallest cutsets need no full BDD: the order rises until there are enough."""
    is_open = query.limit is not None and query.max_order is None and not query.prime_implicants
    if is_open and not all(_all_within_reach(solver.implicants, query, work) for solver in solvers):
        for order in range(1, len(point.p)):
            families = [solver.cutsets(point, Filters(0.0, order)) for solver in solvers]
            if sum(sum(family.counts) for family in families) >= (query.limit or 0):
                return families, False
    return [solver.cutsets(point, Filters(0.0, query.max_order)) for solver in solvers], True


def _listing(
    solver: Solver, target: Target, query: Query, time: float | None, families: list[Cutsets], reached: float
) -> Listing:
    complete, floor = not reached, reached or query.cutoff or 0.0
    total = math.fsum(family.total() for family in families)
    if query.relative_cutoff:
        floor = max(floor, query.relative_cutoff * total)
        families = [family.above(query.relative_cutoff * total) for family in families]
        if not complete:
            solver.run.warn(f"the relative cutoff refers to {total:.7g}, the sum over the leading cutsets only")
    known_total = total if complete or query.relative_cutoff else None
    return Listing(solver.model.name, target.top, target.initiator, time, families, known_total, complete, floor, query)


def _by_phase(built: BuiltModel, whole: Target) -> list[Target]:
    """A cutset of a total belongs to a phase, and its frequency holds the phase's share, which is its last factor."""
    if all(term.time_share == 1 for term in whole.terms):
        return [whole]
    phases: dict[str, list[Summand]] = {}
    for term in whole.terms:
        phases.setdefault(built.inputs[term.factors[-1]].name.removeprefix("phase "), []).append(term)
    return [
        Target(f"{whole.top}{'.' if '@' in whole.top else '@'}{name}", tuple(terms)) for name, terms in phases.items()
    ]


def _all_within_reach(implicants: Implicants, query: Query, work: int) -> bool:
    """A relative cutoff needs the sum over all cutsets; a table's shares are only worth a promising wait."""
    if query.relative_cutoff:
        return implicants.within_reach(PATIENT_WORK)
    if work < PATIENT_WORK:
        return implicants.within_reach(work)
    return (
        implicants.within_reach(PATIENT_WORK // 8) or implicants.promising() and implicants.within_reach(PATIENT_WORK)
    )


def _families(solvers: list[CutsetSolver], point: Point, query: Query, work: int) -> tuple[list[Cutsets], float]:
    """With the cutoff at which a search for the leading cutsets ended; 0 if there was none."""
    filters = Filters(query.cutoff or 0.0, query.max_order)
    ranked = query.limit is not None or query.relative_cutoff
    if (
        ranked
        and not (query.cutoff or query.prime_implicants or query.max_order is not None)
        and not all(_all_within_reach(solver.implicants, query, work) for solver in solvers)
    ):
        # The leading cutsets need no full BDD: lower a cutoff until enough are above it.
        cutoff, step, before = 1.0, 10.0, -1
        least = min(solver.least_figure(point) for solver in solvers)
        is_plain = not (query.path_sets or query.containing)
        ceilings = greatest_figures(solvers, point) if is_plain else [math.inf] * len(solvers)
        while cutoff > least:
            # Most of a large plant's initiators have no cutset near the leading ones, and need no search.
            hopeful = [solver for solver, ceiling in zip(solvers, ceilings, strict=True) if 1.001 * ceiling >= cutoff]
            families = [solver.cutsets(point, Filters(cutoff)) for solver in hopeful or solvers[:1]]
            count = sum(sum(family.counts) for family in families)
            if query.relative_cutoff:
                if cutoff <= query.relative_cutoff * sum(family.total() for family in families):
                    return families, cutoff
            elif count >= (query.limit or 0):
                return families, cutoff
            is_near = count and len(hopeful) < len(solvers)  # A cutoff that is too low would search more of them.
            step = step * 2 if count == before and count else 2.0 if is_near else 10.0
            cutoff, before = cutoff / step, count
    return [solver.cutsets(point, filters) for solver in solvers], 0.0


def _mean_families(solvers: list[CutsetSolver], span: "Span", query: Query, work: int) -> tuple[list[Cutsets], float]:
    """No mean exceeds the product of the events' peaks, so the search at the peaks finds every cutset that counts."""
    families, reached = _families(solvers, span.peaks, query, work)
    if reached and query.limit and not query.relative_cutoff:
        # Others may lie between the least of the leading means and the cutoff that the search reached.
        means = [family.unit * found[1] for family in map(span.mean, families) for found in family.leading(query.limit)]
        reached = min(reached, sorted(means)[-query.limit :][0])
        families = [solver.cutsets(span.peaks, Filters(reached)) for solver in solvers]
    return [span.mean(family).above(query.cutoff or reached) for family in families], reached
