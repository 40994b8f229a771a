"""Minimal cutsets and prime implicants: listed, ranked and counted."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from ftsolve.analysis.methods.cutset_families import Cutsets, CutsetSolver, Filters, Found, solvers_of
from ftsolve.analysis.risks import Risk
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.cutsets.implicants import Implicants
from ftsolve.compile.targets import Target
from ftsolve.laws.inputs import Point
from ftsolve.model import Model, ModelError
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run

MAX_SORTED = 100_000
MAX_LIMIT = 1_000_000
HASTY_WORK = 20_000  # for each of a plant's many files
QUICK_WORK = 3_000_000
PATIENT_WORK = 60_000_000


class CutsetRow(NamedTuple):
    model: str
    top: str
    order: int
    probability: float
    events: tuple[str, ...]
    """Sorted by name; a negated event is `~name`."""
    initiator: str = ""
    frequency: float | None = None
    time: float | None = None


class CountRow(NamedTuple):
    model: str
    top: str
    order: int
    count: int  # type: ignore[assignment]
    initiator: str = ""
    time: float | None = None


@dataclass(frozen=True)
class Query:
    """Which cutsets are wanted."""

    tops: Sequence[str] = ()
    times: Sequence[float] = ()
    limit: int | None = None
    cutoff: float | None = None
    relative_cutoff: float | None = None
    max_order: int | None = None
    prime_implicants: bool = False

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

    def risks(self) -> list[Risk]:
        """The leading cutset of each initiator."""
        leading: dict[str, list[float]] = {}
        for family in self.families:
            figures = [figure(self.row(family, found)) for found in family.leading(1)]
            leading.setdefault(family.solver.term.initiator, []).extend(figures)
        measure = "the {} of the leading cutset"
        return [
            Risk(self.model, self.top, self.time, name, max([0, *found]), measure, unseen=0 if found else self.floor)
            for name, found in leading.items()
        ]

    def count(self) -> int:
        return sum(sum(family.counts) for family in self.families)

    def row(self, family: Cutsets, found: Found) -> CutsetRow:
        _, product, events = found
        value = product * family.scale
        frequency = None if family.rate is None else value * family.rate
        return CutsetRow(
            self.model, self.top, len(events), value, events, family.solver.term.initiator, frequency, self.time
        )

    def leading(self, count: int) -> list[CutsetRow]:
        rows = []
        for family in self.families:
            for found in family.leading(count):
                rows.append(self.row(family, found))
                family.solver.built.run.budget.check()
        return sorted(rows, key=lambda row: (-figure(row), row.order, row.events))[:count]

    def rows(self, limit: int | None) -> Iterator[CutsetRow]:
        if limit is not None or self.count() <= MAX_SORTED:
            return iter(self.leading(MAX_SORTED if limit is None else limit))
        return (self.row(family, found) for family in self.families for batch in family.batches() for found in batch)


def figure(row: CutsetRow) -> float:
    """What cutsets are ranked and cut by."""
    return row.probability if row.frequency is None else row.frequency


def cutsets(
    model: Model,
    tops: Sequence[str] = (),
    *,
    times: Sequence[float] = (),
    limit: int | None = None,
    cutoff: float | None = None,
    relative_cutoff: float | None = None,
    max_order: int | None = None,
    prime_implicants: bool = False,
    options: Options | None = None,
) -> Iterator[CutsetRow]:
    """The minimal cutsets of each top, as a stream. With a `limit`, or up to 100,000, the most probable come first.

    `relative_cutoff` is a share of the sum over all cutsets that pass `cutoff` and `max_order`. Where a top has an
    initiator, cutsets are ranked and cut by their frequency.
    """
    query = Query(tops, times, limit, cutoff, relative_cutoff, max_order, prime_implicants)
    return (row for listing in listings(model, query, options) for row in listing.rows(limit))


def count_cutsets(
    model: Model,
    tops: Sequence[str] = (),
    *,
    times: Sequence[float] = (),
    limit: int | None = None,
    cutoff: float | None = None,
    relative_cutoff: float | None = None,
    max_order: int | None = None,
    prime_implicants: bool = False,
    options: Options | None = None,
) -> list[CountRow]:
    """How many of `cutsets` there are of each order, without listing them. Only a filter by probability needs data."""
    query = Query(tops, times, limit, cutoff, relative_cutoff, max_order, prime_implicants)
    rows = []
    for listing in listings(model, query, options, needs_data=bool(limit is not None or cutoff or relative_cutoff)):
        counts = [sum(column) for column in zip_longest(*(one.counts for one in listing.families), fillvalue=0)]
        if limit is not None:
            orders = [row.order for row in listing.leading(limit)]
            counts = [orders.count(order) for order in range(len(counts))]
        rows += [
            CountRow(model.name, listing.top, k, n, listing.initiator, listing.time) for k, n in enumerate(counts) if n
        ]
    return rows


def listings(
    model: Model,
    query: Query,
    options: Options | None,
    needs_data: bool = True,
    patient: bool = False,
    choose: Callable[[BuiltModel], list[Target]] | None = None,
) -> Iterator[Listing]:
    """Bad input is raised by the call itself. With `patient`, a `limit` tries longer to build all cutsets.

    `choose` gives the targets of a total, among whose leading cutsets the impossible ones have no place.
    """
    # An impossible event is in no cutset above a cutoff, and leaving it out makes no other cutset minimal.
    possible = query.cutoff or choose and query.limit is not None
    built = BuiltModel(model, Run(options), (0.0,) if possible and not query.prime_implicants else ())
    targets = choose(built) if choose else built.targets(query.tops, means=False, phases=True)
    if needs_data:
        built.require_data(targets)
        for _ in built.data.points(built.inputs_of(targets), query.times):
            pass

    work = HASTY_WORK if choose else PATIENT_WORK if patient else QUICK_WORK

    def build() -> Iterator[Listing]:
        for part, target in built.each_alone(targets):
            solvers = solvers_of(part, target, query.prime_implicants)
            anything = Point(None, [0.5] * len(part.inputs), [0.5] * len(part.inputs))
            for point in part.data.points(part.inputs_of([target]), query.times) if needs_data else [anything]:
                built.run.budget.check()
                families, reached = _families(solvers, point, query, work)
                complete, floor = not reached, reached or query.cutoff or 0.0
                total = math.fsum(family.total() for family in families)
                if query.relative_cutoff:
                    floor = max(floor, query.relative_cutoff * total)
                    families = [family.above(query.relative_cutoff * total) for family in families]
                    if not complete:
                        built.run.warn(
                            f"the relative cutoff refers to {total:.7g}, the sum over the leading cutsets only"
                        )
                whole = total if complete or query.relative_cutoff else None
                yield Listing(model.name, target.top, target.initiator, point.time, families, whole, complete, floor)

    return build()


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
        while cutoff > min(solver.least_figure(point) for solver in solvers):
            families = [solver.cutsets(point, Filters(cutoff)) for solver in solvers]
            count = sum(sum(family.counts) for family in families)
            if query.relative_cutoff:
                if cutoff <= query.relative_cutoff * sum(family.total() for family in families):
                    return families, cutoff
            elif count >= (query.limit or 0):
                return families, cutoff
            step = step * 2 if count == before and count else 10.0
            cutoff, before = cutoff / step, count
    return [solver.cutsets(point, filters) for solver in solvers], 0.0
