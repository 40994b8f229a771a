"""Runs one job over many models, on all cores, and hands back the outcomes in argument order."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ftsolve.analysis.study.risks import EndStates
from ftsolve.cli.advice import hint
from ftsolve.cli.invocation import Invocation, current
from ftsolve.cli.messages import DONE, failure, remarks_on, say
from ftsolve.cli.overwriting import guarding
from ftsolve.formats import load
from ftsolve.formats.unused import Unused
from ftsolve.laws.inputs import MissingData
from ftsolve.model import FtsolveError, FtsolveWarning, LimitWarning, Model
from ftsolve.runtime.budget import OutOfMemory
from ftsolve.runtime.options import Options, SharedOptions, job_count, memory_limit
from ftsolve.runtime.progress import progress

Job = Callable[[Model, Options, Sequence[str]], Any]
"""Solves one model. It gets tops only on a second try, to go on without those that lack data."""


class ModelFile(NamedTuple):
    path: str
    name: str
    loading: Mapping[str, Any]
    lenient: bool = False
    """Settings for names that this model lacks are meant for others of the batch."""
    outputs: Mapping[str, str] = {}
    """The files that the run will write, by option."""
    keeps_checksums: bool = False

    def load(self) -> Model:
        with guarding(self.outputs):
            if self.lenient:
                from ftsolve.formats.overrides import complete

                model, settings = self.with_known_settings()
                complete(model, settings, self.loading["default_prob"])
            else:
                model = load(self.path, **self.loading)
        model.name = self.name or model.name
        return model

    def with_known_settings(self) -> tuple[Model, dict[str, str]]:
        """The model as its files give it, and the settings for names that it has."""
        from ftsolve.formats.overrides import known_settings

        model = load(self.path, **{key: self.loading[key] for key in ("data", "format", "time_unit")})
        return model, known_settings(model, self.loading["settings"])


class Outline(NamedTuple):
    """What the command must still know of a model when its solving, perhaps in another process, is over."""

    name: str
    has_initiators: bool
    end_states: EndStates
    frequency_unit: str
    unused: Unused


class Outcome:
    """What one model gave."""

    def __init__(self) -> None:
        self.result: Any = None
        self.messages: list[str] = []
        self.status = DONE
        self.outlines: list[Outline] = []
        self.checksums: list[tuple[str, int, str]] = []
        self.out_of_memory = False
        self.stopped = False
        """A limit cut a search short, but its rows are valid."""

    def load(self, source: ModelFile) -> Model:
        if source.keeps_checksums:
            from ftsolve.formats.common.checksums import recording_checksums

            with recording_checksums() as found:
                model = source.load()
            self.checksums += found
        else:
            model = source.load()
        self.messages += remarks_on(model)
        end_states = EndStates.of_model(model)
        self.outlines.append(
            Outline(model.name, bool(model.initiators), end_states, model.frequency_unit, model.unused)
        )
        return model

    @contextmanager
    def recording(self, source: str) -> Iterator[None]:
        """Turns warnings and errors into messages and a status."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", FtsolveWarning)
            warnings.showwarning = self._warn
            try:
                yield
            except (FtsolveError, MemoryError) as error:
                self.fail(error, source)
                self.out_of_memory = isinstance(error, OutOfMemory)

    def _warn(self, message: Warning | str, *_: object, **__: object) -> None:
        self.messages.append(f"warning: {message}")
        self.stopped |= isinstance(message, LimitWarning)

    def fail(self, error: FtsolveError | MemoryError, source: str) -> None:
        message, status = failure(error, source)
        self.messages.append(message)
        self.status = max(self.status, status)


Batch = Callable[[Sequence[ModelFile], Job, Options, bool], list[Outcome]]
"""A way to run a job over models, such as `run_batch`."""


def model_names(paths: Sequence[str]) -> list[str]:
    """A file's stem; with its folder, or else as given, where two would be equal. Standard input gets no name."""
    stems = [os.path.splitext(os.path.basename(path))[0] for path in paths]
    folders = [os.path.basename(os.path.dirname(os.path.abspath(path))) for path in paths]
    names = stems
    for longer in ([f"{folder}/{stem}" for folder, stem in zip(folders, stems, strict=True)], paths):
        files: dict[str, set[str]] = {}
        for name, path in zip(names, paths, strict=True):
            files.setdefault(name, set()).add(os.path.abspath(path))
        names = [name if len(files[name]) == 1 else other for name, other in zip(names, longer, strict=True)]
    return ["" if path == "-" else name for name, path in zip(names, paths, strict=True)]


def analyse(source: ModelFile, job: Job, options: Options, stats: bool) -> Outcome:
    outcome = Outcome()
    if stats:
        options = replace(options, stats=lambda line: say(f"{source.name or source.path}: {line}"))
    with outcome.recording(source.path):
        model = outcome.load(source)
        try:
            outcome.result = job(model, options, ())
        except MissingData as error:
            outcome.fail(error, source.path)
            if error.complete_tops:
                outcome.result = job(model, options, error.complete_tops)
    return outcome


def run_batch(sources: Sequence[ModelFile], job: Job, options: Options, stats: bool) -> list[Outcome]:
    # Only a regular file can be read by another process, or a second time.
    rereadable = all(os.path.isfile(path) for source in sources for path in source.loading["data"])
    shared = [i for i, source in enumerate(sources) if rereadable and os.path.isfile(source.path)]
    workers = min(job_count(options), len(shared))
    outcomes: dict[int, Outcome] = {}
    if workers > 1:
        share = replace(SharedOptions(**vars(options)), max_memory=max(memory_limit(options) // workers, 1), jobs=1)
        shared.sort(key=lambda index: -os.path.getsize(sources[index].path))
        in_worker = partial(_analyse_in_worker, current.get(), sources, job, share, stats)
        outcomes = _in_parallel(in_worker, {i: sources[i] for i in shared}, workers)
    left = [index for index in range(len(sources)) if index not in outcomes or outcomes[index].out_of_memory]
    with progress(len(left), "models", hint()) as advance:
        for count, index in enumerate(left, 1):
            outcomes[index] = analyse(sources[index], job, options, stats)
            advance(count)
    return [outcomes[index] for index in range(len(sources))]


def _analyse_in_worker(
    invocation: Invocation | None, sources: Sequence[ModelFile], job: Job, options: Options, stats: bool, index: int
) -> Outcome:
    current.set(invocation)  # A worker that was not forked must be told which command its advice is for.
    return analyse(sources[index], job, options, stats)


def _in_parallel(job: Callable[[int], Outcome], sources: Mapping[int, ModelFile], workers: int) -> dict[int, Outcome]:
    from ftsolve.runtime.forking import WorkerLost, forked_race

    outcomes = {}
    with progress(len(sources), "models", hint()) as advance, closing(forked_race(job, sources, workers)) as results:
        for index, result in results:
            if isinstance(result, WorkerLost):
                outcomes[index] = Outcome()
                outcomes[index].fail(result, sources[index].path)
            else:
                outcomes[index] = result
            advance(len(outcomes))
    return outcomes
