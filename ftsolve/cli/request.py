"""The shared options of one command, and what they ask for: which models, solved how, written where."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TextIO

from ftsolve.analysis.methods.method import method_of
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.risks import Risk
from ftsolve.analysis.study.study import ModelPart, Study
from ftsolve.analysis.study.subject import Points, Subject
from ftsolve.cli.batch import Batch, Job, ModelFile, Outcome, Outline, model_names, run_batch
from ftsolve.cli.line.syntax import UsageError
from ftsolve.cli.messages import BAD_INPUT, DONE, LIMIT, has_warned, say
from ftsolve.cli.overwriting import is_among, refuse_to_overwrite
from ftsolve.formats.expressions import parse_typed_law
from ftsolve.formats.unused import unused_by_all
from ftsolve.model import FtsolveError, Model, ModelError, Place
from ftsolve.model.errors import listed
from ftsolve.output.files import is_replaced, require_writable, writing
from ftsolve.output.records import Row, write_csv, write_json
from ftsolve.output.table import Table, write_table
from ftsolve.output.workbook import is_workbook, write_workbook
from ftsolve.runtime.options import Options

if TYPE_CHECKING:
    from ftsolve.formats.cases import Case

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
    failed: Sequence[str] = ()
    time_unit: str | None = None
    strict: bool = False
    tops: Sequence[str] = ()
    times: Sequence[float] = ()
    total: bool = False
    average: bool = False
    case_table: str | None = None
    sweep: Sequence[str] = ()
    duration: float | None = None
    dependence: str | None = None
    human: Sequence[str] = ()
    human_floor: float | None = None
    method: str = "exact"
    cutoff: float | None = None
    truncate: float | None = None
    tolerance: float | None = None
    terms: int | None = None
    seed: int | None = None
    scheduler: str | None = None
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
        self.stopped = self.keeps_checksums = False
        self.outlines: list[Outline] = []
        self.risks: list[Risk] = []
        """What --fail-above will judge when the command is over."""
        self.judges_end_states = True
        self.outputs: dict[str, str] = {}
        """The files that the run will write, by option."""
        self._tables: list[str] = []
        self.own_cases: dict[str, dict[str, str]] = {}
        """The cases that a command makes of its options, in place of a table."""
        self.checksums: list[tuple[str, int, str]] = []
        if not self.models and (sys.stdin is None or sys.stdin.isatty()):
            raise UsageError("name a MODEL file, or pipe one in")
        self.models = self.models or ["-"]
        for name in (name for name in self.failed if name in self.settings):
            raise UsageError(f"both --failed and --set name '{name}'")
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

    def will_read(self, path: str) -> None:
        """For a table that a command's own option names."""
        if path == "-" and "-" in self._inputs():
            raise UsageError("only one file can be standard input")
        self._tables.append(path)
        refuse_to_overwrite(self.outputs, self._inputs())

    def _inputs(self) -> list[str | int]:
        return [*self.models, *self.data, *self._tables, *filter(None, [self.case_table]), STANDARD_INPUT]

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
        """Returns how to load each model, or each of the `paths` in their place."""
        paths = paths or self.models
        loading = {key: getattr(self, key) for key in ("data", "default_prob", "settings", "format", "time_unit")}
        settings = loading["settings"] = {**self.settings, **self.failures()}
        sources = [
            ModelFile(path, name, loading, outputs=self.outputs, keeps_checksums=self.keeps_checksums)
            for path, name in zip(paths, model_names(paths), strict=True)
        ]
        if not settings or len(sources) < 2 or not all(map(os.path.isfile, (*paths, *self.data))):
            return sources
        unmatched = dict(settings)
        for source in sources:
            try:
                known = source.with_known_settings()[1] if unmatched else {}
            except (FtsolveError, MemoryError):  # reported in that model's turn; the names may well be its own
                known = unmatched
            unmatched = {name: value for name, value in unmatched.items() if name not in known}
        for name in unmatched:
            raise ModelError(
                f"'{name}' is in none of the models", Place("--failed" if name in self.failed else "--set")
            )
        return [source._replace(lenient=True) for source in sources]

    def failures(self) -> dict[str, str]:
        """`--failed` as settings."""
        if not self.failed:
            return {}
        from ftsolve.formats.overrides import HAS_FAILED

        return dict.fromkeys(self.failed, HAS_FAILED)

    def only_model(self) -> Model:
        """Loads the model of a command that makes one document of one model."""
        if len(self.models) > 1:
            raise UsageError("this command takes one MODEL; add other files with --data")
        outcome = Outcome()
        model = outcome.load(self.sources()[0])
        self.accept(outcome)
        self.warn_of_unused_data(outcome.outlines)
        return model

    def study(self, options: Sequence[str]) -> Study:
        """The study that the shared options ask for. `options` are those of its analysis."""
        method = method_of(
            self.method, self.tolerance, self.truncate, self.cutoff, self.terms, self.seed, self.scheduler
        )
        points = Points(self.times, self.average, duration=self.duration)
        study = Study(Subject(self.tops, self.total), points, method, self.options(), self.fail_above is not None)
        study.check([*options, *["--cases"] * self.has_cases])
        return study._replace(points=points._replace(cases=self._cases())) if self.has_cases else study

    @property
    def has_cases(self) -> bool:
        return self.case_table is not None or bool(self.sweep or self.own_cases)

    @property
    def has_human_errors(self) -> bool:
        return self.dependence is not None or bool(self.human) or self.human_floor is not None

    def _cases(self) -> list["Case"]:
        from ftsolve.cli.cases import cases_asked_for

        if self.case_table == "-" and "-" in (*self.models, *self.data):
            raise UsageError("only one file can be standard input")
        with self.reporting():
            return cases_asked_for(self.own_cases if self.case_table is None else self.case_table, self.sweep)
        raise Ended

    def run(self, analysis: Analysis[Any], batch: Batch = run_batch) -> Answer:
        study = self.study(analysis.options)
        return self.conclude(study, analysis, self.solve(study, analysis, batch))

    def solve(self, study: Study, analysis: Analysis[Any], batch: Batch = run_batch) -> list[ModelPart]:
        """Solves the models, by default on all cores. One that fails is reported, and the others still run."""
        if self.total or analysis.sums_models:
            _refuse_repeats(self.models)
        return self.each_model(partial(_solve, study, analysis, len(self.models) == 1), batch)

    def each_model(self, job: Job, batch: Batch = run_batch) -> list[Any]:
        """Returns the job's result for each model that gives one."""
        outcomes = batch(self.sources(), job, self.options(), self.stats)
        for outcome in outcomes:
            self.accept(outcome)
        if all(outcome.outlines for outcome in outcomes):
            self.warn_of_unused_data(self.outlines)
        return [outcome.result for outcome in outcomes if outcome.result is not None]

    def conclude(self, study: Study, analysis: Analysis[Any], parts: Sequence[ModelPart]) -> Answer:
        complete = self.status < BAD_INPUT
        if self.total and not complete:
            say("error: no total is given, since it would lack a part")
            raise Ended
        states = {state for outline in self.outlines for state in outline.end_states.with_sequences()}
        if self.total and len(states) > 1 and not self.tops:
            say(f"note: the total is over all end states, {listed(sorted(states))}; choose with --top")
        with self.reporting():
            answer = study.conclude(analysis, parts, complete)
            self.risks += answer.risks
            self.judges_end_states = analysis.judges_end_states
            return answer
        raise Ended

    @contextmanager
    def reporting(self, source: str = "") -> Iterator[Outcome]:
        """Says the warnings of the block. An error ends the block, is said too, and sets the status."""
        outcome = Outcome()
        with outcome.recording(source):
            yield outcome
        self.accept(outcome)

    def accept(self, outcome: Outcome) -> None:
        for message in dict.fromkeys(outcome.messages):
            say(message)
        self.status = max(self.status, outcome.status)
        self.stopped |= outcome.stopped
        self.outlines += outcome.outlines
        self.checksums += outcome.checksums

    def warn_of_unused_data(self, *plants: Sequence[Outline]) -> None:
        notices = [notice for plant in plants for notice in unused_by_all([outline.unused for outline in plant])]
        for notice in dict.fromkeys(notices):
            say(f"warning: {notice}")

    def columns(self, always: str, with_initiators: str = "") -> list[str]:
        has_initiators = with_initiators and any(outline.has_initiators for outline in self.outlines)
        return always.split(",") + (with_initiators.split(",") if has_initiators else [])

    def case_columns(self, compared: bool = True) -> list[str]:
        """Rows that have one figure are `compared` with the base."""
        return ["case", *["delta", "ratio"] * compared] if self.has_cases else []

    def apply_strict(self) -> None:
        if self.strict and self.status < BAD_INPUT and has_warned():
            say("error: there were warnings, and --strict is set")
            self.status = BAD_INPUT

    def destination(self) -> str | None:
        """Returns where results go. Those of a run that partly failed never replace an earlier file."""
        self.apply_strict()
        if self.status >= BAD_INPUT and self.output and os.path.isfile(self.output) and is_replaced(self.output):
            aside = f"{self.output}.partial"
            while is_among(aside, self._inputs()):
                aside += ".partial"
            say(f"{self.output} is left as it was; the results that there are go to {aside}")
            return aside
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


def _solve(
    study: Study, analysis: Analysis[Any], is_only_model: bool, model: Model, options: Options, tops: Sequence[str]
) -> ModelPart:
    study = study.with_tops(tops)._replace(options=options)
    return study.solve(analysis, study.solver(model, is_only_model))


def _refuse_repeats(paths: Sequence[str]) -> None:
    """A link to a file is that file."""
    seen = set()
    for path in filter(os.path.exists, paths):
        status = os.stat(path)
        if (identity := (status.st_dev, status.st_ino or os.path.realpath(path))) in seen:
            raise ModelError(f"{path} is given twice, and a total would count it twice")
        seen.add(identity)
