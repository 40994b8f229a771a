"""How the sum over a plant's cutsets grows as the cutoff falls, decade by decade."""

from collections.abc import Iterator, Sequence
from math import fsum
from typing import NamedTuple

from ftsolve.analysis.cutsets.listing import Query, listings
from ftsolve.analysis.methods.cutset_families import Filters
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.solver import Scope, Solver

CUTOFFS = [float(f"1e-{exponent}") for exponent in range(3, 13)]
MAX_CUTSETS = 20_000
"""A model goes no lower once it has so many, and then the plant does not either."""


class ConvergenceRow(NamedTuple):
    cutoff: float
    cutsets: int
    frequency: float
    """The sum over those cutsets."""
    case: str = ""


class Convergence(Analysis[list[ConvergenceRow]]):
    def findings(self, solver: Solver) -> Iterator[Finding[list[ConvergenceRow]]]:
        for listing in listings(solver, Query(cutoff=CUTOFFS[0])):
            rows: list[ConvergenceRow] = []
            for higher, lower in zip(CUTOFFS[::2], CUTOFFS[1::2], strict=True):  # One search serves two decades.
                families = [one.solver.cutsets(one.point, Filters(lower)) for one in listing.families]
                for cutoff, kept in ((higher, [one.above(higher) for one in families]), (lower, families)):
                    count = sum(sum(family.counts) for family in kept)
                    rows.append(ConvergenceRow(cutoff, count, fsum(family.total() for family in kept)))
                if rows[-1].cutsets > MAX_CUTSETS:
                    break
            yield Finding(listing.model, listing.top, "", listing.time, True, rows)

    def add(self, values: Sequence[list[ConvergenceRow]]) -> list[ConvergenceRow]:
        return [
            ConvergenceRow(rows[0].cutoff, sum(row.cutsets for row in rows), fsum(row.frequency for row in rows))
            for rows in zip(*values, strict=False)
        ]

    def answer(self, findings: Sequence[Finding[list[ConvergenceRow]]], scope: Scope) -> Answer:
        """The rows run from the first cutoff that leaves a cutset to the one after the last that adds any."""
        rows = [row for finding in findings for row in finding.value if row.cutsets]
        while len(rows) > 2 and rows[-1].cutsets == rows[-3].cutsets:
            rows.pop()
        return Answer(rows)
