"""Hands each file to its reader and a model to its writer, and joins a model with its data files."""

import gc
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ftsolve.formats.common.source import Source, open_source, text_source
from ftsolve.formats.recognition import data_format, explained, main_format
from ftsolve.formats.registry import REGISTRY, TABLE, TARGETS, TITLES, reader_of, writer_of
from ftsolve.model import Model, ModelError, Notice, Place, usage
from ftsolve.model.errors import listed
from ftsolve.model.units import HOURS, StatedHours

if TYPE_CHECKING:
    from ftsolve.formats.tables.rows import Contents


def read_file(path: str | os.PathLike[str], format: str | None = None) -> Model:
    """The model in a file, or on standard input for `-`. Its format is recognised from the content by default."""
    return read_sources(open_source(path), [], format)


def read_text(text: str, name: str = "model", format: str | None = None) -> Model:
    """The model that a string holds."""
    return read_sources(text_source(text, name, name), [], format)


def load(
    path: str | os.PathLike[str] | Source,
    *,
    data: Sequence[str | os.PathLike[str] | Source] = (),
    default_prob: str | float | None = None,
    settings: Mapping[str, str | float | bool] | None = None,
    format: str | None = None,
    time_unit: str | None = None,
) -> Model:
    """Reads a model and completes it: the `data` files in order, then `settings`, then the default for what is left."""
    model = read_sources(open_source(path), [open_source(file) for file in data], format, time_unit)
    if settings or default_prob is not None:
        from ftsolve.formats.overrides import complete

        complete(model, settings or {}, default_prob)
    return model


def write_text(model: Model, to: str) -> tuple[str, list[Notice]]:
    """Returns the model's text in one of `TARGETS`, and warnings of what changed. What cannot be held is an error."""
    to = TABLE if to == "csv" else to
    if to not in TARGETS:
        raise ModelError(f"cannot write the format '{to}'; choose from {', '.join(TARGETS)}")
    if not (model.gates or model.events or model.houses or model.parameters or model.places):
        raise ModelError("there is nothing to write: the model has no gate, event or sequence", Place(model.source))
    if to != "aralia" and model.process_flags:
        from ftsolve.formats.flags import without_flagged_houses

        model = without_flagged_houses(model)
    for title, names in model.exclusives.items() if to != "aralia" else ():
        raise ModelError(f"{TITLES[to]} cannot hold exclusive events: {listed(names)}", model.place_of(title))
    if model.dynamics and to not in ("aralia", "galileo"):
        from ftsolve.formats.common.conversion import refuse_dynamics

        refuse_dynamics(model, TITLES[to])
    if to != "aralia":
        from ftsolve.formats.common.plain_tests import with_plain_tests

        model = with_plain_tests(model, TITLES[to])
    with collector_paused():
        written: tuple[str, list[Notice]] = writer_of(to).write(model)
    return written[0], written[1] + _warnings_of_losses(model, to)


def _warnings_of_losses(model: Model, to: str) -> list[Notice]:
    """Warns of what the output leaves out, because no format holds it or only the native one does."""
    notices = []
    if model.time_unit != "hours":
        unit = model.time_unit
        notices.append(
            Notice(f"the output has its times in {unit} and does not say so; use it with --time-unit {unit}")
        )
    if model.frequency_unit:
        notices.append(Notice(f"the output has its frequencies per {model.frequency_unit[:-1]} and does not say so"))
    if to == "aralia":
        return notices
    for what, names in (("groups of events", model.groups), ("process flags", model.process_flags)):
        notices += [Notice(f"the {what} are left out: {listed(names)}")] if names else []
    if groups := dict.fromkeys(group for sequence in model.sequences for group in sequence.groups):
        notices.append(Notice(f"a sequence keeps its end state, but not its groups: {listed(groups)}"))
    return notices


@contextmanager
def collector_paused() -> Iterator[None]:
    """Turns off the garbage collector.

    Reading and writing make many objects and no cycles, so collecting would take a third of the time for nothing.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def read_sources(main: Source, data: Sequence[Source], format: str | None, time_unit: str | None = None) -> Model:
    """Returns one model from all the files. Where two define a name, the later one wins, except over a flag."""
    if time_unit not in (None, *HOURS):
        raise ModelError(f"unknown unit of time '{time_unit}'; choose from {', '.join(HOURS)}")
    sources = [main, *data]
    with collector_paused():
        formats = [main_format(main, format), *map(data_format, data)]
        try:
            return _read_sources(sources, formats, time_unit)
        except ModelError as error:
            raise explained(error, sources, formats) from None


def _read_sources(sources: list[Source], formats: list[str], time_unit: str | None) -> Model:
    # The files of a linked format, such as MAR-D, refer to each other and must be read together.
    linked = [format.name for format in REGISTRY if format.linked and format.name in formats]
    models: dict[int, Model] = {
        index: reader_of(format).read(sources[index])
        for index, format in enumerate(formats)
        if format != TABLE and format not in linked
    }
    tables: dict[int, Contents] = {}
    if TABLE in formats:
        from ftsolve.formats.tables.reader import read_trees

        trees, tables = read_trees({i: sources[i] for i, format in enumerate(formats) if format == TABLE}, time_unit)
        models |= trees
    for name in linked:
        indices = [index for index, format in enumerate(formats) if format == name]
        together = reader_of(name).read_together([sources[index] for index in indices], list(models.values()))
        models.update(zip(indices, together, strict=True))
    model = models[0]
    model.time_unit = time_unit or model.time_unit
    defined_by: dict[str, int] = {}
    # A project's list of events, as in MAR-D, always has more than one tree needs.
    typed = [data for index, data in models.items() if index and formats[index] in ("aralia", "mef")]
    new_events = [name for data in typed for name in data.events if name not in model.events]
    if len(models) > 1:
        from ftsolve.formats.merging import merge_all

        defined_by = merge_all(model, {index: models[index] for index in sorted(models) if index})
    # Tables come last, since a row may be about an event that only a later file uses.
    if tables:
        from ftsolve.formats.tables.values import apply_tables

        later = {rank: {name for name, last in defined_by.items() if last > rank} for rank in tables}
        apply_tables(model, [(tables[rank], later[rank]) for rank in tables], time_unit)
    elif model.parameter_units:
        from ftsolve.formats.clock import settle_without_tables

        settle_without_tables(model, time_unit)
    if isinstance(model.mission_time, StatedHours) or model.parameter_units.keys() - model.parameters.keys():
        from ftsolve.formats.measures import convert_measures

        convert_measures(model)
    if not (model.places or model.parameters or model.notices):
        raise ModelError("the file is empty: it defines no gate and no event", Place(model.source))
    usage.check_references(model)
    if new_events:
        from ftsolve.formats.merging import warn_of_idle_events

        warn_of_idle_events(model, new_events)
    if model.substitutions:
        from ftsolve.formats.merging import warn_of_idle_rules

        warn_of_idle_rules(model, {source.file for source in sources[1:]})
    model.notices = list(dict.fromkeys(model.notices))
    return model
