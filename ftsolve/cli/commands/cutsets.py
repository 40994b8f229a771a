from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from ftsolve.analysis.cutsets.listing import CountRow, Listing, Query, figure
from ftsolve.analysis.cutsets.ranking import MinimalCutsets, Summary
from ftsolve.analysis.study.refusals import refuse_conflicts
from ftsolve.analysis.study.study import Study
from ftsolve.cli.advice import hint
from ftsolve.cli.line.options import HUMAN_ERRORS, study_options
from ftsolve.cli.line.syntax import FLAG, Between, Option, declare
from ftsolve.cli.request import Request
from ftsolve.laws.inputs import MissingData
from ftsolve.model import Model
from ftsolve.output.cutset_csv import cells, write_listing
from ftsolve.output.files import writing
from ftsolve.output.records import write_csv
from ftsolve.output.table import Table, cell_text, write_table
from ftsolve.runtime.progress import progress

SHOWN = 20
COLUMNS = "model,top,order,probability,events"


@declare(
    "cutsets",
    "The minimal combinations of failures that cause the top.",
    *study_options(
        Option("--count", "Count them by order, without listing them.", FLAG),
        Option("--limit", "Only the N most probable, in that order.", Between(int, 0), "N"),
        Option("--cutoff", "Leave out those below this probability or frequency.", Between(float, 0), "P"),
        Option("--relative-cutoff", "Leave out those below this share of the sum.", Between(float, 0, 1), "R"),
        Option("--max-order", "Leave out those of more than K events.", Between(int, 0), "K"),
        Option("--prime-implicants", "With negated events, written ~name.", FLAG),
        Option("--path-sets", "The minimal sets of events whose working prevents the top.", FLAG),
        Option("--containing", "Only those with such an event. Repeatable.", metavar="PATTERN", multiple=True),
        Option("--initiator", "Only those of such an initiator.", metavar="PATTERN", multiple=True),
        Option("--describe", "Add the events' descriptions.", FLAG),
        Option("--shares", "Add each one's sequence, and its share of the exact total.", FLAG),
        *HUMAN_ERRORS,
        Option("--combinations", "List the human errors that occur together, for review.", FLAG),
    ),
)
def command(request: Request, count: bool, combinations: bool, **filters: Any) -> None:
    """Minimal cutsets: sets of failures that cause the top while all other events work, and need every member.

    The table shows the 20 most probable. CSV and JSON list all, as a stream. --fail-above judges the leading cutset,
    and not the top. Where events have no probability, the smallest come first.

    \b
    Examples:
      ftsolve cutsets examples/cooling.dag
      ftsolve cutsets examples/cooling.dag --count
      ftsolve cutsets examples/cooling.dag --containing 'diesel_*' --shares
      ftsolve cutsets examples/cooling.dag --cutoff 1e-6 -o cutsets.csv
    """
    query = Query(**filters)
    spans_models = len(request.models) > 1 and bool(query.containing or query.initiator)  # Some model must match.
    needs_all = request.total or request.has_cases or request.has_human_errors
    if combinations:
        from ftsolve.cli import operations

        refuse_conflicts(["--combinations", *MinimalCutsets(query, "counts" if count else "rows").options])
        operations.combinations(request, query)
    elif count:
        counts = _rows(request, MinimalCutsets(query, "counts"))
        columns = _columns(request, "model,top,order,count", "initiator")
        request.write(counts, columns, partial(_with_sum, counts))
    elif request.for_people:
        shown = replace(query, limit=SHOWN) if query.limit is None else query
        _show(request, query, _rows(request, MinimalCutsets(shown, "summaries", patient=True)))
    elif query.limit is not None or needs_all or query.shares or spans_models:
        if query.limit is None:
            request.jobs = 1  # One process keeps count of the rows that the ranking must hold.
        rows = _rows(request, MinimalCutsets(query))
        rows = [row._replace(events=" & ".join(row.events), descriptions=" & ".join(row.descriptions)) for row in rows]
        request.write(rows, _columns(request) + _review_columns(query) + ["method"] * request.has_human_errors)
    else:
        _stream(request, MinimalCutsets(query))


def _rows(request: Request, analysis: MinimalCutsets) -> list[Any]:
    if request.has_human_errors:
        from ftsolve.analysis.operations.dependence import DependentCutsets
        from ftsolve.cli.operations import read_human_errors

        analysis = DependentCutsets(analysis, read_human_errors(request))
    return request.run(analysis).rows


def _columns(request: Request, always: str = COLUMNS, with_initiators: str = "initiator,frequency") -> list[str]:
    has_instants = len(request.times) > 1 and not request.average
    return request.columns(always, with_initiators) + ["time"] * has_instants + request.case_columns(compared=False)


def _review_columns(query: Query) -> list[str]:
    return ["descriptions"] * query.describe + ["sequence", "of_total", "cumulative"] * query.shares


def _with_sum(counts: list[CountRow], table: Table) -> Table:
    sums: Counter[str] = Counter()
    for row in counts:
        sums[row.case] += row.count
    lines = [f"{count:,} in all{case and f' in the case {case}'}" for case, count in sums.items()]
    return table._replace(footer=lines or ["0 in all"])


def _show(request: Request, query: Query, summaries: list[Summary]) -> None:
    if not summaries:
        return
    with writing(request.destination()) as stream:
        for index, summary in enumerate(summaries):
            write_table(stream, Table([], [], [""] * (index > 0) + [_title(request, summary)]))
            write_table(stream, _table(summary, query))


def _title(request: Request, summary: Summary) -> str:
    parts = ["all models" if request.total else f"model {summary.model}", f"top {summary.top}"]
    parts += [] if summary.time is None else [f"time {cell_text(summary.time)}"]
    parts += ["with dependent human errors"] * request.has_human_errors
    return ", ".join([*parts, *["mean over time"] * request.average, *[f"case {summary.case}"] * bool(summary.case)])


def _table(summary: Summary, query: Query) -> Table:
    origins = len({(row.model, row.top) for row in summary.rows}) > 1
    phases = len({row.top for row in summary.rows}) > 1
    empty = "(none needed: the top cannot occur)" if query.path_sets else "(none needed: the top holds already)"
    rows = [
        [
            row.model if origins else None,
            row.top if phases else None,
            row.order,
            row.probability,
            row.frequency,
            f"{figure(row) / summary.total:6.1%}" if summary.total and not query.path_sets else None,
            *(None if share is None else f"{share:6.1%}" for share in (row.of_total, row.cumulative)),
            row.initiator,
            row.sequence,
            " & ".join(row.events) or empty,
            " & ".join(row.descriptions),
        ]
        for row in summary.rows
    ]
    columns = "model top order probability frequency share of_total cumulative initiator sequence events descriptions"
    return Table(columns.split(), rows, _footer(summary, query))


def _footer(summary: Summary, query: Query) -> list[str]:
    total, has_shares = cell_text(summary.total), not (query.path_sets or summary.by_order)
    if summary.found is None and not has_shares:
        lines = ["The rest were not counted."]
    elif summary.found is None and summary.total is None:
        lines = ["The rest were not counted, so there are no shares; --cutoff P gives those among the cutsets above P."]
    elif summary.found is None:
        lines = [f"The rest were not counted. Shares are of {total}, the sum over the leading cutsets."]
    elif summary.found:
        rest = summary.found - len(summary.rows)
        meaning = "their sum" if query.containing or query.initiator else "the rare-event approximation"
        lines = [f"... and {rest:,} more (--limit N shows more, --csv all)"] * bool(rest)
        lines.append(f"{summary.found:,} in all." + f" Shares are of {total}, {meaning}." * has_shares)
    else:
        return ["No path set." if query.path_sets else "No cutset."]
    lines += ["Some events have no probability, so the smallest sets come first."] * summary.by_order
    return lines + ["of_total and cumulative are shares of the exact total; cutsets overlap."] * query.shares


def _stream(request: Request, analysis: MinimalCutsets) -> None:
    """Every model is read before the first row, since the columns depend on all of them."""
    study, models = request.study(analysis.options), []
    request.judges_end_states = analysis.judges_end_states
    for source in request.sources():
        with request.reporting(source.path) as outcome:
            models.append(outcome.load(source))
    if len(models) == len(request.models):
        request.warn_of_unused_data(request.outlines)
    columns = _columns(request) + _review_columns(analysis.query)
    found = (listing for model in models for listing in _listings(request, study, analysis, model))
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


def _listings(request: Request, study: Study, analysis: MinimalCutsets, model: Model) -> Iterator[Listing]:
    """A model's listings until one fails, which is reported."""
    pending: Iterator[Listing] | None = None
    while True:
        listing = None
        with request.reporting(model.source) as outcome, progress(1, "", hint()):
            try:
                pending = pending or analysis.listings(study.solver(model, len(request.models) == 1))
            except MissingData as error:
                if not error.complete_tops:
                    raise
                outcome.fail(error, model.source)
                pending = analysis.listings(study.with_tops(error.complete_tops).solver(model))
            listing = next(pending, None)
            request.risks += listing.risks() if listing and study.is_judged else ()
        if listing is None:
            return
        yield listing
