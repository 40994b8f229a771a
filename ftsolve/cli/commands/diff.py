import os
from collections.abc import Sequence
from functools import partial

from ftsolve.analysis.risks import Risk
from ftsolve.analysis.whatif.diff import Comparison, DiffRow, compare, diff_rows
from ftsolve.cli.advice import hint
from ftsolve.cli.batch import ModelFile, Outcome
from ftsolve.cli.line.options import READING, ROWS, SOLVING, TIME, TOP
from ftsolve.cli.line.syntax import FILE, FLAG, Between, Option, UsageError, declare
from ftsolve.cli.messages import BAD_INPUT, say
from ftsolve.cli.overwriting import refuse_to_overwrite
from ftsolve.cli.request import Request
from ftsolve.model import ModelError, Place
from ftsolve.output.table import Table
from ftsolve.runtime.progress import progress

VERSIONS = Option("", kind=FILE, metavar="OLD NEW", name="models", exactly=2)
FAIL_ABOVE = Option("--fail-above", "Exit 1 where a top rises by more than X.", Between(float, 0), "X")


@declare(
    "diff",
    "What a change to a model or its data does, and which part of it.",
    Option("--old-data", "As --data, for OLD alone.", FILE, "FILE", multiple=True),
    Option("--new-data", "As --data, for NEW alone.", FILE, "FILE", multiple=True),
    Option("--total", "Compare the total frequency. OLD and NEW may then be folders of models.", FLAG),
    VERSIONS,
    *READING[1:],
    TOP,
    TIME,
    *SOLVING,
    *ROWS,
    FAIL_ABOVE,
)
def command(request: Request, old_data: tuple[str, ...], new_data: tuple[str, ...], total: bool) -> None:
    """Each top in OLD and in NEW; then, for each definition that differs, the top with that one change made to OLD.

    \b
    Examples:
      ftsolve diff examples/cooling.dag examples/cooling.dag --new-data examples/pumps.csv
    """
    refuse_to_overwrite(request.outputs, [*old_data, *new_data])
    pairs = _pairs(request, total, old_data, new_data)
    parts: list[Comparison] = []
    with progress(len(pairs), "models", hint()) as advance:
        for pair in pairs:
            outcome = Outcome()
            with outcome.recording(next(source.path for source in pair if source)):
                old, new = (source and outcome.load(source) for source in pair)
                parts.append(compare(old, new, request.tops, request.times, total, request.options()))
            request.accept(outcome)
            advance(len(parts))
    if request.status >= BAD_INPUT:
        return say("error: no total is given, since it would lack a part") if total else None
    rows = diff_rows(parts, request.tops, total)
    columns = ["top", "change", "old", "new", "delta", "ratio", "kind"]
    columns += ["initiator"] * any(row.initiator for row in rows) + ["time"] * any(r.time is not None for r in rows)
    request.write(rows, columns, partial(_for_people, rows))
    wholes = [row for row in rows if not row.change]
    lone = next((row.top for row in wholes if row.delta is None), None)
    request.outlines = {}
    return request.judge(
        (
            Risk("", row.top, row.time, row.initiator, row.delta, "the rise in the {}", row.is_frequency)
            for row in wholes
            if row.delta is not None
        ),
        doubt="" if lone is None else f"'{lone}' is not the same kind of top in both versions; choose with --top",
    )


def _pairs(
    request: Request, total: bool, old_data: Sequence[str], new_data: Sequence[str]
) -> list[tuple[ModelFile | None, ModelFile | None]]:
    """The files of two folders are paired by name."""
    folders = [os.path.isdir(path) for path in request.models]
    if any(folders) and not (total and all(folders)):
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


def _for_people(rows: list[DiffRow], table: Table) -> Table:
    """A change that a top does not feel is listed only under the first top."""
    first = (rows[0].top, rows[0].initiator, rows[0].time) if rows else None
    shown = [not row.change or row.delta != 0 or (row.top, row.initiator, row.time) == first for row in rows]
    lines = [[line[0], line[1] or "(all)", *line[2:]] for line, keep in zip(table.rows, shown, strict=True) if keep]
    if not any(row.change for row in rows):
        return table._replace(rows=lines, footer=["No definition differs."])
    footer = ["Each change is made alone to OLD, so their deltas need not add up to the whole."]
    footer += [f"{shown.count(False):,} rows without effect are left out; --csv has them."] * (False in shown)
    return table._replace(rows=lines, footer=footer)
