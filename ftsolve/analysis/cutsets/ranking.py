"""The leading cutsets of each top and their counts, or one ranking over the files of a plant."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from ftsolve.analysis.cutsets.listing import (
    MAX_LIMIT,
    CountRow,
    CutsetRow,
    Listing,
    Query,
    figure,
    leading_risk,
    listings,
)
from ftsolve.analysis.methods.figure import sum_or_none
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding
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


class MinimalCutsets(Analysis[Ranking]):
    """It gives `CutsetRow`s, `CountRow`s or `Summary`s. To list without a limit in little memory, use `listings`."""

    judges_end_states = False

    def __init__(
        self, query: Query, gives: Literal["rows", "counts", "summaries"] = "rows", patient: bool = False
    ) -> None:
        """With `patient` it tries longer to build all the cutsets, for their count and sum."""
        self.query, self._gives, self._patient = query, gives, patient
        self.options = ["cutsets", *["--count"] * (gives == "counts"), *["--limit 0"] * (query.limit == 0)]
        self._room = MAX_LIMIT

    def listings(self, solver: Solver, needs_data: bool = True) -> Iterator[Listing]:
        return listings(solver, replace(self.query, cutoff=solver.method.cutoff), needs_data, self._patient)

    def findings(self, solver: Solver) -> Iterator[Finding[Ranking]]:
        query, is_total = self.query, solver.subject.total
        # Counts need the rows only where they depend on a ranking, and need data only where they depend on figures.
        is_ranked = query.limit is not None or is_total and bool(query.relative_cutoff)
        needs_data = (
            self._gives != "counts" or is_ranked or is_total or bool(solver.method.cutoff or query.relative_cutoff)
        )
        for listing in self.listings(solver, needs_data):
            risks = listing.risks() if solver.is_judged and not is_total else ()
            ranking = self._ranking(listing, self._gives != "counts" or is_ranked)._replace(risks=risks)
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
        return Ranking(listing.leading(limit or 0), +counts if listing.complete else None, listing.total, listing.floor)

    def add(self, values: Sequence[Ranking]) -> Ranking:
        query = self.query
        rows = sorted((row for each in values for row in each.rows), key=lambda r: (-figure(r), r.order, r.events))
        total, floor = sum_or_none([each.total for each in values]), max(each.floor for each in values)
        complete = all(each.counts is not None for each in values)
        counts = sum((each.counts or Counter() for each in values), Counter[int]()) if complete else None
        if query.relative_cutoff:  # Each model has applied it to its own sum, which is smaller.
            floor = max(floor, query.relative_cutoff * (total or 0.0))
            rows = [row for row in rows if figure(row) >= query.relative_cutoff * (total or 0.0) * (1 - 1e-10)]
            counts = Counter(row.order for row in rows) if query.limit is None or len(rows) < query.limit else None
        return Ranking(rows[: query.limit], counts, total, floor)

    def answer(self, findings: Sequence[Finding[Ranking]], scope: Scope) -> Answer:
        rows: list[CutsetRow | CountRow | Summary] = []
        risks: list[Risk] = []
        for model, top, initiator, time, _, (leading, counts, total, floor, own_risks) in findings:
            risks += own_risks
            if scope.subject.total:
                leading = [row._replace(time=time) for row in leading]
                risks.append(leading_risk(Risk(model, top, time, "", 0.0, True), leading[:1], floor))
            if self._gives == "counts":
                counts = counts if self.query.limit is None else Counter(row.order for row in leading)
                rows += [CountRow(model, top, *item, initiator, time) for item in sorted((counts or {}).items())]
            elif self._gives == "summaries":
                rows.append(
                    Summary(model, top, initiator, time, leading, total, None if counts is None else counts.total())
                )
            else:
                rows += leading
        return Answer(rows, risks)
