"""The leading cutsets of each top and their counts, or one ranking over the files of a plant."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from math import fsum
from typing import Any, Literal, NamedTuple

from ftsolve.analysis.cutsets.listing import (
    MAX_LIMIT,
    CountRow,
    CutsetRow,
    Listing,
    Query,
    by_figure,
    figure,
    leading_risk,
    listings,
)
from ftsolve.analysis.methods.figure import sum_or_none
from ftsolve.analysis.methods.method import Method
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.readings import Selection, readings_of, summed_over_initiators
from ftsolve.analysis.study.risks import Risk
from ftsolve.analysis.study.solver import Scope, Solver
from ftsolve.model import ModelError


class Ranking(NamedTuple):
    rows: list[CutsetRow]
    counts: Counter[int] | None
    """Of all the cutsets that pass the filters, by order. None where only the leading ones were built."""
    total: float | None
    """Their sum."""
    floor: float
    """Cutsets below this were left out."""
    risks: Sequence[Risk] = ()
    exact: float | None = None
    """The exact value of the top, which the rows are shares of."""
    by_order: bool = False


class Summary(NamedTuple):
    """The leading cutsets of one top, for a table that people read."""

    model: str
    top: str
    initiator: str
    time: float | None
    rows: list[CutsetRow]
    total: float | None
    found: int | None
    """None where only the leading cutsets were built."""
    case: str = ""
    by_order: bool = False
    """Some events have no data."""


class MinimalCutsets(Analysis[Ranking]):
    """It gives `CutsetRow`s, `CountRow`s or `Summary`s. To list without a limit in little memory, use `listings`."""

    judges_end_states = False

    def __init__(
        self, query: Query, gives: Literal["rows", "counts", "summaries"] = "rows", patient: bool = False
    ) -> None:
        """With `patient` it tries longer to build all the cutsets, for their count and sum."""
        self.query, self.gives, self._patient = query, gives, patient
        self.options: list[str] = ["cutsets", *["--count"] * (gives == "counts"), *["--limit 0"] * (query.limit == 0)]
        flags = {"--shares": query.shares, "--describe": query.describe, "--path-sets": query.path_sets}
        self.options += [name for name, on in (flags | {"--prime-implicants": query.prime_implicants}).items() if on]
        self._room = MAX_LIMIT

    def listings(self, solver: Solver, needs_data: bool = True) -> Iterator[Listing]:
        return listings(solver, replace(self.query, cutoff=solver.method.cutoff), needs_data, self._patient)

    def findings(self, solver: Solver) -> Iterator[Finding[Ranking]]:
        query, is_total = self.query, solver.subject.total
        # Counts need the rows only where they depend on a ranking, and need data only where they depend on figures.
        is_ranked = query.limit is not None or is_total and bool(query.relative_cutoff)
        needs_data = (
            self.gives != "counts" or is_ranked or is_total or bool(solver.method.cutoff or query.relative_cutoff)
        )
        pending = self.listings(solver, needs_data)
        exact = _exact_values(solver) if query.shares else []
        if is_total:
            yield from (found._replace(value=Ranking([], Counter(), 0.0, 0.0, exact=found.value)) for found in exact)
        for listing in pending:
            risks = listing.risks() if solver.is_judged and not is_total else ()
            ranking = self._ranking(listing, self.gives != "counts" or is_ranked)._replace(risks=risks)
            ranking = ranking if is_total or not exact else ranking._replace(exact=_exact_of(listing, exact))
            yield Finding(listing.model, listing.top, listing.initiator, listing.time, is_total, ranking)

    def _ranking(self, listing: Listing, with_rows: bool) -> Ranking:
        counts: Counter[int] = Counter()
        for family in listing.families:
            counts.update(dict(enumerate(family.counts)))
        limit = self.query.limit
        if with_rows and limit is None:
            self._room -= (limit := counts.total())
            if self._room < 0:
                raise ModelError(f"one ranking holds at most {MAX_LIMIT:,} cutsets; give --limit or a higher --cutoff")
        known = +counts if listing.complete else None
        return Ranking(listing.leading(limit or 0), known, listing.total, listing.floor, by_order=listing.by_order)

    def add(self, values: Sequence[Ranking]) -> Ranking:
        query = self.query
        rows = sorted((row for each in values for row in each.rows), key=by_figure)
        total, floor = sum_or_none([each.total for each in values]), max(each.floor for each in values)
        complete = all(each.counts is not None for each in values)
        counts = sum((each.counts or Counter() for each in values), Counter[int]()) if complete else None
        if query.relative_cutoff:  # Each model has applied it to its own sum, which is smaller.
            floor = max(floor, query.relative_cutoff * (total or 0.0))
            rows = [row for row in rows if figure(row) >= query.relative_cutoff * (total or 0.0) * (1 - 1e-10)]
            counts = Counter(row.order for row in rows) if query.limit is None or len(rows) < query.limit else None
        return Ranking(rows[: query.limit], counts, total, floor, exact=fsum(each.exact or 0.0 for each in values))

    def answer(self, findings: Sequence[Finding[Ranking]], scope: Scope) -> Answer:
        rows: list[CutsetRow | CountRow | Summary] = []
        risks: list[Risk] = []
        for model, top, initiator, time, _, (leading, counts, total, floor, own_risks, exact, by_order) in findings:
            leading = _with_shares(leading, exact) if exact else leading
            risks += own_risks
            if scope.subject.total:
                leading = [row._replace(time=time) for row in leading]
                risks.append(leading_risk(Risk(model, top, time, "", 0.0, True), leading[:1], floor))
            if self.gives == "counts":
                counts = counts if self.query.limit is None else Counter(row.order for row in leading)
                rows += [CountRow(model, top, *item, initiator, time) for item in sorted((counts or {}).items())]
            elif self.gives == "summaries":
                found = None if counts is None else counts.total()
                rows.append(Summary(model, top, initiator, time, leading, total, found, by_order=by_order))
            else:
                rows += leading
        return Answer(rows, risks)


def _exact_values(solver: Solver) -> list[Finding[Any]]:
    """Each top's value over all its initiators, whatever cutoff the cutsets have."""
    with solver.on(solver.model) as exact:
        exact.method, exact.is_judged = Method(), False
        sums = summed_over_initiators(readings_of(exact, Selection()))
    return [Finding(*found[:5], found.value.value) for found in sums]


def _exact_of(listing: Listing, exact: Sequence[Finding[float]]) -> float | None:
    """None for cutsets that are constant in time, of a top that has several instants."""
    is_frequency = listing.families[0].rate is not None
    key = listing.top, "" if is_frequency else listing.initiator, is_frequency
    own = {found.time: found.value for found in exact if (found.top, found.initiator, found.is_frequency) == key}
    return next(iter(own.values())) if len(own) == 1 else own.get(listing.time)


def _with_shares(rows: list[CutsetRow], exact: float) -> list[CutsetRow]:
    shares = [figure(row) / exact for row in rows]
    return [
        row._replace(of_total=share, cumulative=so_far)
        for row, share, so_far in zip(rows, shares, accumulate(shares), strict=True)
    ]
