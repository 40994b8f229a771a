"""`mc --samples`: every trial's result, written as the blocks come."""

import csv
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from ftsolve.analysis.montecarlo.experiment import Observer, Series
from ftsolve.cli.line.syntax import UsageError
from ftsolve.cli.request import Request
from ftsolve.output.files import writing
from ftsolve.output.records import as_spreadsheet_text
from ftsolve.output.workbook import filling_workbook, is_workbook

COLUMNS = ("model", "top", "time", "trial", "value", "event", "initiator", "case")


@contextmanager
def recording_samples(request: Request, path: str) -> Iterator[Observer]:
    request.will_write("--samples", path)
    if path == "-" and request.output in (None, "-"):
        raise UsageError("with --samples -, send the results elsewhere with -o FILE")
    if request.output and os.path.realpath(path) == os.path.realpath(request.output):
        raise UsageError(f"--samples {path} would overwrite the results")
    columns = COLUMNS if request.has_cases else COLUMNS[:-1]
    with writing(path) as stream, ExitStack() as stack:
        if is_workbook(path):
            add, as_text = stack.enter_context(filling_workbook(stream, columns)), None
        else:
            add, as_text = csv.writer(stream, lineterminator="\n").writerows, as_spreadsheet_text
            add([columns])

        def record(series: Sequence[Series], first: int, values: Any) -> None:
            labels = [[as_text(cell) if as_text and isinstance(cell, str) else cell for cell in row] for row in series]
            add(
                (model, top, time, trial, value, event, initiator, case)[: len(columns)]
                for trial, column in enumerate(values.T, first + 1)
                for (model, top, time, event, initiator, case), value in zip(labels, column.tolist(), strict=True)
            )

        yield record
