"""Minimal cutsets: their lists and their counts."""

from collections.abc import Iterator, Sequence
from typing import Unpack

from ftsolve.analysis.cutsets.listing import CountRow, CutsetRow, Query
from ftsolve.analysis.cutsets.ranking import MinimalCutsets
from ftsolve.api.arguments import several
from ftsolve.api.studies import Keywords, Models, studied, study_of
from ftsolve.model import Model
from ftsolve.runtime.values import text


@studied(initiator=several(text))
def cutsets(
    model: Models,
    tops: Sequence[str] = (),
    *,
    limit: int | None = None,
    relative_cutoff: float | None = None,
    max_order: int | None = None,
    prime_implicants: bool = False,
    path_sets: bool = False,
    containing: Sequence[str] = (),
    initiator: Sequence[str] = (),
    describe: bool = False,
    shares: bool = False,
    **shared: Unpack[Keywords],
) -> Iterator[CutsetRow]:
    """The minimal cutsets of each top, as a stream. With a `limit`, or up to 100,000, the most probable come first.

    `relative_cutoff` is a share of the sum over all cutsets that pass `cutoff` and `max_order`. Where a top has an
    initiator, cutsets are ranked and cut by their frequency. Where events have no data, the smallest come first.
    `containing` and `initiator` take patterns, which must all hold.
    """
    study = study_of(tops, **shared)
    query = Query(
        limit, None, relative_cutoff, max_order, prime_implicants, containing, initiator, path_sets, describe, shares
    )
    analysis = MinimalCutsets(query)
    if study.subject.total or study.points.cases or shares or not isinstance(model, Model):
        return iter(study.run(analysis, model).rows)
    study.check(analysis.options)
    return (
        row for listing in analysis.listings(study.solver(model, is_only_model=True)) for row in listing.rows(limit)
    )


@studied(initiator=several(text))
def count_cutsets(
    model: Models,
    tops: Sequence[str] = (),
    *,
    limit: int | None = None,
    relative_cutoff: float | None = None,
    max_order: int | None = None,
    prime_implicants: bool = False,
    path_sets: bool = False,
    containing: Sequence[str] = (),
    initiator: Sequence[str] = (),
    **shared: Unpack[Keywords],
) -> list[CountRow]:
    """How many of `cutsets` there are of each order, without listing them. Only a filter by probability needs data."""
    query = Query(limit, None, relative_cutoff, max_order, prime_implicants, containing, initiator, path_sets)
    return study_of(tops, **shared).run(MinimalCutsets(query, "counts"), model).rows


@studied(initiator=several(text))
def total_cutsets(
    models: Models,
    tops: Sequence[str] = (),
    *,
    limit: int | None = None,
    relative_cutoff: float | None = None,
    max_order: int | None = None,
    prime_implicants: bool = False,
    containing: Sequence[str] = (),
    initiator: Sequence[str] = (),
    describe: bool = False,
    shares: bool = False,
    **shared: Unpack[Keywords],
) -> list[CutsetRow]:
    """The cutsets of the sum that `total_probability` gives, the most frequent first. Each is minimal in its model."""
    shared["total"] = True
    rows = cutsets(
        models,
        tops,
        limit=limit,
        relative_cutoff=relative_cutoff,
        max_order=max_order,
        prime_implicants=prime_implicants,
        containing=containing,
        initiator=initiator,
        describe=describe,
        shares=shares,
        **shared,
    )
    return list(rows)
