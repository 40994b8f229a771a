from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from ftsolve.analysis.cutsets.listing import (
    CountRow,
    CutsetRow,
    Listing,
    Query,
    count_cutsets,
    figure,
    listings,
)
from ftsolve.analysis.risks import Risk
from ftsolve.analysis.totals import name_of_total
from ftsolve.cli.advice import hint
from ftsolve.cli.batch import Outcome
from ftsolve.cli.line.options import ANALYSIS
from ftsolve.cli.line.syntax import FLAG, Between, Option, UsageError, declare
from ftsolve.cli.request import Request
from ftsolve.cli.totals import TOTAL, parts_of_total
from ftsolve.laws.inputs import MissingData
from ftsolve.model import Model
from ftsolve.output.cutset_csv import cells, write_listing
from ftsolve.output.files import writing
from ftsolve.output.records import write_csv
from ftsolve.output.table import Table, cell_text, write_table
from ftsolve.runtime.options import Options
from ftsolve.runtime.progress import progress

SHOWN = 20
COLUMNS = "model,top,order,probability,events"


class Summary(NamedTuple):
    title: str
    rows: list[CutsetRow]
    total: float | None
    found: int | None
    """None where only the leading cutsets were built."""


@declare(
    "cutsets",
    "The minimal combinations of failures that cause the top.",
    Option("--count", "Count them by order, without listing them.", FLAG),
    Option("--limit", "Only the N most probable, in that order.", Between(int, 0), "N"),
    Option("--cutoff", "Leave out those below this probability or frequency.", Between(float, 0), "P"),
    Option("--relative-cutoff", "Leave out those below this share of the sum.", Between(float, 0, 1), "R"),
    Option("--max-order", "Leave out those of more than K events.", Between(int, 0), "K"),
    Option("--prime-implicants", "With negated events, written ~name.", FLAG),
    TOTAL,
    *ANALYSIS,
)
def command(request: Request, count: bool, total: bool, **filters: Any) -> None:
    """Minimal cutsets: sets of failures that cause the top while all other events work, and need every member.

    The table shows the 20 most probable. CSV and JSON list all, as a stream. --fail-above judges the leading cutset,
    and not the top.

    \b
    Examples:
      ftsolve cutsets examples/cooling.dag
      ftsolve cutsets examples/cooling.dag --count
      ftsolve cutsets examples/cooling.dag --cutoff 1e-6 -o cutsets.csv
    """
    query = Query(request.tops, request.times, **filters)
    request.refuse_no_rows(query.limit)
    judged = request.fail_above is not None
    if count and judged:
        raise UsageError("--fail-above judges probabilities, which --count does not give")
    if total:
        _of_plant(request, query, count)
    elif count:
        counts = request.run(partial(count_cutsets, **asdict(query)))
        columns = request.columns("model,top,order,count", "initiator") + ["time"] * (len(query.times) > 1)
        request.write(counts, columns, partial(_with_sum, counts))
    elif request.for_people:
        _show(request, request.run(partial(_summaries, query=query, judged=judged)))
    elif query.limit is not None:
        rows = request.run(partial(_leading, query=query, judged=judged))
        request.write([row._replace(events=" & ".join(row.events)) for row in rows], _columns(request))
    else:
        _stream(request, query)
    request.judge(by_end_state=False)


def _of_plant(request: Request, query: Query, count: bool) -> None:
    from ftsolve.analysis.plant.cutsets import Ranker, count_rows, rankings

    if request.for_people and not count and query.limit is None:
        query = replace(query, limit=SHOWN)
    if not count and query.limit is None:
        request.jobs = 1  # one process keeps count of the rows that the ranking must hold
    parts = parts_of_total(request, Ranker(query, listed=not count))
    if parts is None:
        return
    found, top = rankings(parts, query), name_of_total(query.tops)
    if count:
        counts = [row for ranking in found for row in count_rows(ranking, query)]
        columns = request.columns("model,top,order,count", "initiator") + ["time"] * (len(query.times) > 1)
        request.write(counts, columns, partial(_with_sum, counts))
    elif request.for_people:
        titles = [f"all models, top {top}" + ("" if one.time is None else f", time {one.time:g}") for one in found]
        sizes = [None if one.counts is None else one.counts.total() for one in found]
        _show(
            request,
            [Summary(title, one.rows, one.total, n) for title, one, n in zip(titles, found, sizes, strict=True)],
        )
    else:
        rows = [row._replace(events=" & ".join(row.events)) for one in found for row in one.rows]  # type: ignore[arg-type]
        request.write(rows, _columns(request))
    for one in found:
        value, unseen = (figure(one.rows[0]), 0.0) if one.rows else (0.0, one.floor)
        request.risks.append(Risk("", top, one.time, "", value, "the {} of the leading cutset", True, unseen))


def _columns(request: Request) -> list[str]:
    return request.columns(COLUMNS, "initiator,frequency") + ["time"] * (len(request.times) > 1)


def _with_sum(counts: list[CountRow], table: Table) -> Table:
    return table._replace(footer=[f"{sum(row.count for row in counts):,} in all"])


def _leading(
    model: Model, query: Query, judged: bool, options: Options, tops: Sequence[str] = ()
) -> Iterator[CutsetRow | Risk]:
    for one in listings(model, replace(query, tops=tops or query.tops), options):
        yield from one.rows(query.limit)
        yield from one.risks() if judged else ()


def _summaries(
    model: Model, query: Query, judged: bool, options: Options, tops: Sequence[str] = ()
) -> Iterator[Summary | Risk]:
    shown = SHOWN if query.limit is None else query.limit
    for one in listings(model, replace(query, tops=tops or query.tops, limit=shown), options, patient=True):
        title = f"model {one.model}, top {one.top}" + ("" if one.time is None else f", time {cell_text(one.time)}")
        yield Summary(title, one.leading(shown), one.total, one.count() if one.complete else None)
        yield from one.risks() if judged else ()


def _show(request: Request, summaries: list[Summary]) -> None:
    if not summaries:
        return
    with writing(request.destination()) as stream:
        for index, summary in enumerate(summaries):
            write_table(stream, Table([], [], [""] * (index > 0) + [summary.title]))
            write_table(stream, _table(summary))


def _table(summary: Summary) -> Table:
    origins = len({(row.model, row.top) for row in summary.rows}) > 1
    phases = len({row.top for row in summary.rows}) > 1
    rows = [
        [
            row.model if origins else None,
            row.top if phases else None,
            row.order,
            row.probability,
            row.frequency,
            f"{figure(row) / summary.total:6.1%}" if summary.total else None,
            row.initiator,
            " & ".join(row.events) or "(none needed: the top holds already)",
        ]
        for row in summary.rows
    ]
    total = cell_text(summary.total)
    if summary.total is None:
        footer = [
            "The rest were not counted, so there are no shares; --cutoff P gives those among the cutsets above P."
        ]
    elif summary.found is None:
        footer = [f"The rest were not counted. Shares are of {total}, the sum over the leading cutsets."]
    elif summary.found:
        rest = summary.found - len(rows)
        footer = [f"... and {rest:,} more (--limit N shows more, --csv all)"] * bool(rest)
        footer.append(f"{summary.found:,} in all. Shares are of {total}, the rare-event approximation.")
    else:
        footer = ["No cutset."]
    return Table(["model", "top", "order", "probability", "frequency", "share", "initiator", "events"], rows, footer)


def _stream(request: Request, query: Query) -> None:
    """Every model is read before the first row, since the columns depend on all of them."""
    models = []
    for source in request.sources():
        outcome = Outcome()
        with outcome.recording(source.path):
            models.append(outcome.load(source))
        request.accept(outcome)
    columns = _columns(request)
    found = (listing for model in models for listing in _listings(request, model, query))
    first = next(found, None)
    if first is None:
        return
    with writing(request.output, request.destination) as stream:
        if request.as_csv:
            write_csv(stream, columns, [])
            for listing in chain([first], found):
                write_listing(stream, listing, columns)
        else:
            request.write_records(
                stream, columns, (cells(row, columns) for one in chain([first], found) for row in one.rows(None))
            )


def _listings(request: Request, model: Model, query: Query) -> Iterator[Listing]:
    """A model's listings until one fails, which is reported."""
    pending: Iterator[Listing] | None = None
    while True:
        outcome, listing = Outcome(), None
        with outcome.recording(model.source), progress(1, "", hint()):
            try:
                pending = pending or listings(model, query, request.options())
            except MissingData as error:
                if not error.complete_tops:
                    raise
                outcome.fail(error, model.source)
                pending = listings(model, replace(query, tops=error.complete_tops), request.options())
            listing = next(pending, None)
            if listing and request.fail_above is not None:
                outcome.rows = listing.risks()
        request.accept(outcome)
        if listing is None:
            return
        yield listing
