"""The shared options of one command, and what they ask for: which models, solved how, written where."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TextIO

from ftsolve.analysis.risks import Outline, Risk, whole_risks
from ftsolve.cli.batch import Analysis, ModelFile, Outcome, model_names, run_batch
from ftsolve.cli.line.syntax import UsageError
from ftsolve.cli.messages import BAD_INPUT, DONE, LIMIT, has_warned, remarks_on, say
from ftsolve.cli.overwriting import is_among, refuse_to_overwrite
from ftsolve.formats.expressions import parse_typed_law
from ftsolve.model import FtsolveError, Model, ModelError, Place
from ftsolve.output.files import is_replaced, require_writable, writing
from ftsolve.output.records import Row, write_csv, write_json
from ftsolve.output.table import Table, write_table
from ftsolve.output.workbook import is_workbook, write_workbook
from ftsolve.runtime.options import Options

STANDARD_INPUT = 0


class Ended(Exception):
    """The command cannot go on. It has said why, and the request has the status."""


class Request:
    """The shared options, and what the run has found so far."""

    models: Sequence[str] = ()
    format: str | None = None
    data: Sequence[str] = ()
    default_prob: str | None = None
    settings: Mapping[str, str] = {}
    time_unit: str | None = None
    strict: bool = False
    tops: Sequence[str] = ()
    times: Sequence[float] = ()
    engine: str = "auto"
    order: str = "auto"
    jobs: int | None = None
    max_memory: int | None = None
    timeout: float | None = None
    stats: bool = False
    as_csv: bool = False
    as_json: bool = False
    output: str | None = None
    fail_above: float | None = None

    def __init__(self, options: Mapping[str, Any]) -> None:
        vars(self).update(options)
        self.status = DONE
        self.stopped = self.has_initiators = self.keeps_checksums = False
        self.outlines: dict[str, Outline] = {}
        self.risks: list[Risk] = []
        """Those that the analyses gave among their rows."""
        self.outputs: dict[str, str] = {}
        """The files that the run will write, by option."""
        self.checksums: list[tuple[str, int, str]] = []
        if not self.models and (sys.stdin is None or sys.stdin.isatty()):
            raise UsageError("name a MODEL file, or pipe one in")
        self.models = self.models or ["-"]
        if self.as_csv and self.as_json:
            raise UsageError("choose one of --csv and --json")
        if self.default_prob is not None:
            parse_typed_law(self.default_prob, "--default-prob")
        if self.output:
            self.will_write("-o", self.output)
        if is_workbook(self.output) and (self.as_csv or self.as_json):
            say(f"warning: {self.output} will hold text, not a workbook, since --csv or --json asks for that")
        if self.output and not (self.as_csv or self.as_json):
            self.as_csv, self.as_json = (self.output.lower().endswith(end) for end in (".csv", ".json"))

    def will_write(self, option: str, path: str) -> None:
        require_writable(path)
        self.outputs[option] = path
        refuse_to_overwrite(self.outputs, self._inputs())

    def _inputs(self) -> list[str | int]:
        return [*self.models, *self.data, STANDARD_INPUT]

    @property
    def for_people(self) -> bool:
        return not (self.as_csv or self.as_json or is_workbook(self.output))

    def options(self) -> Options:
        return Options(
            engine=self.engine,
            order=self.order,
            jobs=self.jobs,
            max_memory=self.max_memory,
            timeout=self.timeout,
            stats=say if self.stats else None,
        )

    def sources(self, paths: Sequence[str] = ()) -> list[ModelFile]:
        """Those of the models, or of other files in their place."""
        paths = paths or self.models
        loading = {key: getattr(self, key) for key in ("data", "default_prob", "settings", "format", "time_unit")}
        sources = [
            ModelFile(path, name, loading, times=self.times, outputs=self.outputs, keeps_checksums=self.keeps_checksums)
            for path, name in zip(paths, model_names(paths), strict=True)
        ]
        if not self.settings or len(sources) < 2 or not all(map(os.path.isfile, (*paths, *self.data))):
            return sources
        unmatched = dict(self.settings)
        for source in sources:
            try:
                known = source.with_known_settings()[1] if unmatched else {}
            except (FtsolveError, MemoryError):  # reported in that model's turn; the names may well be its own
                known = unmatched
            unmatched = {name: value for name, value in unmatched.items() if name not in known}
        for name in unmatched:
            raise ModelError(f"'{name}' is in none of the models", Place("--set"))
        return [source._replace(lenient=True) for source in sources]

    def only_model(self) -> Model:
        """For commands that make one document of one model."""
        if len(self.models) > 1:
            raise UsageError("this command takes one MODEL; add other files with --data")
        model = self.sources()[0].load()
        for remark in remarks_on(model):
            say(remark)
        return model

    def run(self, analysis: Analysis) -> list[Any]:
        """The rows of every model. A model that fails is reported, and the others still run."""
        outcomes = run_batch(self.sources(), analysis, self.options(), self.stats)
        return [row for outcome in outcomes for row in self.accept(outcome)]

    def accept(self, outcome: Outcome) -> list[Any]:
        for message in dict.fromkeys(outcome.messages):
            say(message)
        self.status = max(self.status, outcome.status)
        self.stopped |= outcome.stopped
        self.has_initiators |= outcome.has_initiators
        self.outlines |= outcome.outlines
        self.checksums += outcome.checksums
        self.risks += [row for row in outcome.rows if isinstance(row, Risk)]
        return [row for row in outcome.rows if not isinstance(row, Risk)]

    def columns(self, always: str, with_initiators: str = "") -> list[str]:
        return always.split(",") + (with_initiators.split(",") if with_initiators and self.has_initiators else [])

    def refuse_no_rows(self, limit: int | None) -> None:
        if limit == 0 and self.fail_above is not None:
            raise UsageError("--limit 0 leaves nothing for --fail-above to judge")

    def judge(self, risks: Iterable[Risk] = (), doubt: str = "", by_end_state: bool = True) -> None:
        """Applies --fail-above to these and the analyses' own, summed over each top's initiators.

        Sequences that the user did not name are summed `by_end_state`. For `doubt` see `Verdict.give`.
        """
        if self.fail_above is None:
            return
        from ftsolve.cli.verdict import Verdict

        wholes = whole_risks([*self.risks, *risks], self.outlines, by_end_state and not self.tops)
        verdict = Verdict(self.fail_above, self.outlines, bool(self.tops), self.status < BAD_INPUT)
        self.status = max(self.status, verdict.give(wholes, doubt))

    def apply_strict(self) -> None:
        if self.strict and self.status < BAD_INPUT and has_warned():
            say("error: there were warnings, and --strict is set")
            self.status = BAD_INPUT

    def destination(self) -> str | None:
        """Where results go. Those of a run that partly failed never replace an earlier file."""
        self.apply_strict()
        if self.status >= BAD_INPUT and self.output and os.path.isfile(self.output) and is_replaced(self.output):
            partial = f"{self.output}.partial"
            while is_among(partial, self._inputs()):
                partial += ".partial"
            say(f"{self.output} is left as it was; the results that there are go to {partial}")
            return partial
        return self.output

    def write_document(self, text: str) -> None:
        """One that a limit cut short never replaces an earlier file. It is UTF-8 whatever the locale."""
        if self.stopped:
            self.status = LIMIT
        with writing(self.destination()) as stream:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
            stream.write(text)

    def write(
        self, rows: Sequence[Any], columns: Sequence[str], for_people: Callable[[Table], Table] = lambda table: table
    ) -> None:
        """Writes the rows' attributes of these names."""
        if not rows and self.status >= BAD_INPUT:
            return
        cells = [[getattr(row, column) for column in columns] for row in rows]
        with writing(self.destination()) as stream:
            if self.for_people:
                write_table(stream, for_people(Table(columns, cells)))
            else:
                self.write_records(stream, columns, cells)

    def write_records(self, stream: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
        (write_csv if self.as_csv else write_json if self.as_json else write_workbook)(stream, columns, rows)
