"""Minimal cutsets: their lists and their counts."""

from collections.abc import Iterator, Sequence
from typing import Unpack

from ftsolve.analysis.cutsets.listing import CountRow, CutsetRow, Query
from ftsolve.analysis.cutsets.ranking import MinimalCutsets
from ftsolve.api.studies import Keywords, Models, studied, study_of
from ftsolve.model import Model


@studied()
def cutsets(
    model: Models,
    tops: Sequence[str] = (),
    *,
    limit: int | None = None,
    relative_cutoff: float | None = None,
    max_order: int | None = None,
    prime_implicants: bool = False,
    **shared: Unpack[Keywords],
) -> Iterator[CutsetRow]:
    """The minimal cutsets of each top, as a stream. With a `limit`, or up to 100,000, the most probable come first.

    `relative_cutoff` is a share of the sum over all cutsets that pass `cutoff` and `max_order`. Where a top has an
    initiator, cutsets are ranked and cut by their frequency.
    """
    study = study_of(tops, **shared)
    analysis = MinimalCutsets(Query(limit, None, relative_cutoff, max_order, prime_implicants))
    if study.subject.total or study.points.cases or not isinstance(model, Model):
        return iter(study.run(analysis, model).rows)
    study.check(analysis.options)
    return (row for listing in analysis.listings(study.solver(model)) for row in listing.rows(limit))


@studied()
def count_cutsets(
    model: Models,
    tops: Sequence[str] = (),
    *,
    limit: int | None = None,
    relative_cutoff: float | None = None,
    max_order: int | None = None,
    prime_implicants: bool = False,
    **shared: Unpack[Keywords],
) -> list[CountRow]:
    """How many of `cutsets` there are of each order, without listing them. Only a filter by probability needs data."""
    query = Query(limit, None, relative_cutoff, max_order, prime_implicants)
    return study_of(tops, **shared).run(MinimalCutsets(query, "counts"), model).rows


@studied()
def total_cutsets(
    models: Models,
    tops: Sequence[str] = (),
    *,
    limit: int | None = None,
    relative_cutoff: float | None = None,
    max_order: int | None = None,
    prime_implicants: bool = False,
    **shared: Unpack[Keywords],
) -> list[CutsetRow]:
    """The cutsets of the sum that `total_probability` gives, the most frequent first. Each is minimal in its model."""
    shared["total"] = True
    query = Query(limit, None, relative_cutoff, max_order, prime_implicants)
    return study_of(tops, **shared).run(MinimalCutsets(query), models).rows
