import os
from collections.abc import Sequence
from functools import partial

from ftsolve.analysis.diff.rows import Diff, DiffRow, compare
from ftsolve.cli.advice import hint
from ftsolve.cli.batch import ModelFile, Outline
from ftsolve.cli.figures import WIDE, cutoff_notes, range_text, unit_notes
from ftsolve.cli.line.options import study_options
from ftsolve.cli.line.syntax import FILE, FLAG, Between, Option, UsageError, declare
from ftsolve.cli.messages import BAD_INPUT
from ftsolve.cli.overwriting import refuse_to_overwrite
from ftsolve.cli.request import Ended, Request
from ftsolve.model import ModelError, Place
from ftsolve.output.table import Table, without
from ftsolve.runtime.progress import progress

ENDS = ["old_low", "old_high", "new_low", "new_high", "delta_low", "delta_high"]


@declare(
    "diff",
    "What a change to a model or its data does, and which part of it.",
    *study_options(
        Option("--old-data", "As --data, for OLD alone.", FILE, "FILE", multiple=True),
        Option("--new-data", "As --data, for NEW alone.", FILE, "FILE", multiple=True),
        Option("--total", "Compare the total frequency. OLD and NEW may then be folders of models.", FLAG),
        Option("--fail-above", "Exit 1 where a top rises by more than X.", Between(float, 0), "X"),
        Option("", kind=FILE, metavar="OLD NEW", name="models", exactly=2),
    ),
)
def command(request: Request, old_data: tuple[str, ...], new_data: tuple[str, ...]) -> None:
    """Each top in OLD and in NEW; then, for each definition that differs, the top with that one change made to OLD.

    \b
    Examples:
      ftsolve diff examples/cooling.dag examples/cooling.dag --new-data examples/pumps.csv
    """
    refuse_to_overwrite(request.outputs, [*old_data, *new_data])
    study, pairs, parts = request.study(Diff.options), _pairs(request, old_data, new_data), []
    plants: tuple[list[Outline], list[Outline]] = [], []
    with progress(len(pairs), "models", hint()) as advance:
        for count, pair in enumerate(pairs, 1):
            with request.reporting(next(source.path for source in pair if source)) as outcome:
                old, new = (source and outcome.load(source) for source in pair)
                for plant, outline in zip(plants[old is None :], outcome.outlines, strict=False):
                    plant.append(outline)
                parts.append(compare(study, old, new))
            advance(count)
    if request.status < BAD_INPUT:
        request.warn_of_unused_data(*plants)
    elif not request.total:
        raise Ended
    rows: list[DiffRow] = request.conclude(study, Diff(), parts).rows
    columns = ["top", "change", "old", "new", "delta", "ratio", "kind"]
    columns += ["initiator"] * any(row.initiator for row in rows) + ["time"] * any(r.time is not None for r in rows)
    columns += ["method"] * (request.average or not study.method.is_exact)
    columns += ENDS * (not study.method.is_exact and request.cutoff is None) + request.case_columns(compared=False)
    request.write(rows, columns, partial(_for_people, request, rows))


def _pairs(
    request: Request, old_data: Sequence[str], new_data: Sequence[str]
) -> list[tuple[ModelFile | None, ModelFile | None]]:
    """The files of two folders are paired by name."""
    folders = [os.path.isdir(path) for path in request.models]
    if any(folders) and not (request.total and all(folders)):
        raise UsageError("OLD and NEW are two files, or with --total two folders")
    if list(request.models) == ["-", "-"]:
        raise UsageError("only one file can be standard input")
    sides = [_files_in(path) if all(folders) else {"": path} for path in request.models]
    paths = [path for side in sides for path in side.values()]
    refuse_to_overwrite(request.outputs, paths)
    sources = iter(request.sources(paths))
    old, new = (
        {name: _with_data(next(sources), data) for name in side}
        for side, data in zip(sides, (old_data, new_data), strict=True)
    )
    return [(old.get(name), new.get(name)) for name in {**old, **new}]


def _files_in(folder: str) -> dict[str, str]:
    paths = {name: os.path.join(folder, name) for name in sorted(os.listdir(folder)) if not name.startswith(".")}
    if not paths:
        raise ModelError("the folder holds no file", Place(folder))
    return paths


def _with_data(source: ModelFile, data: Sequence[str]) -> ModelFile:
    return source._replace(name="", loading={**source.loading, "data": [*source.loading["data"], *data]})


def _for_people(request: Request, rows: list[DiffRow], table: Table) -> Table:
    """A change that a top does not feel is listed only under the first top."""
    first = (rows[0].top, rows[0].initiator, rows[0].time) if rows else None
    lines = []
    for row, line in zip(rows, table.rows, strict=True):
        if not row.change or row.delta != 0 or row.delta_high or (row.top, row.initiator, row.time) == first:
            cells = dict(zip(table.columns, line, strict=True)) | {"change": row.change or "(all)"}
            for name, low, high in (("old", row.old_low, row.old_high), ("new", row.new_low, row.new_high)):
                if row.method.startswith("truncated") and low is not None and high and high - low > WIDE * low:
                    cells |= {name: range_text(low, high), "delta": None, "ratio": None}
            lines.append(list(cells.values()))
    footer = ["No definition differs."]
    if any(row.change for row in rows):
        footer = ["Each change is made alone to OLD, so their deltas need not add up to the whole."]
    if hidden := len(rows) - len(lines):
        footer.append(f"{hidden:,} rows without effect are left out; --csv has them.")
    if any(row.method.startswith("simulation") for row in rows):
        footer.append("Simulated: delta_low to delta_high is a 99% confidence interval, not a proven bound.")
    footer += cutoff_notes(request, (row.method for row in rows)) + unit_notes(request)
    has_error = any(row.delta_low != row.delta_high for row in rows)
    return without(table._replace(rows=lines, footer=footer), ENDS[:4] if has_error else ENDS)
