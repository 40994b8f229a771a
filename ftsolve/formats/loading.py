"""Hands each file to its reader, and joins a model with its data files."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from ftsolve.formats import usage
from ftsolve.formats.recognition import TABLE, recognise
from ftsolve.formats.source import Source
from ftsolve.model import Model, ModelError, Place

FORMATS = ("aralia", "mef", "ftrex", "saphsolve")


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading and writing make many objects and no cycles: collecting would take a third of the time for nothing."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def read_sources(main: Source, data: Sequence[Source], format: str | None) -> Model:
    """One model from all the files. Where two define a name, the later one wins."""
    with collector_paused():
        return _read_sources([main, *data], [_main_format(main, format), *map(_data_format, data)])


def _read_sources(sources: list[Source], formats: list[str]) -> Model:
    models: dict[int, Model] = {
        index: import_module(f"ftsolve.formats.{format}").read(sources[index])
        for index, format in enumerate(formats)
        if format not in (TABLE, "mef")
    }
    if in_xml := [index for index, format in enumerate(formats) if format == "mef"]:
        from ftsolve.formats.mef import read_together

        together = read_together([sources[index] for index in in_xml], list(models.values()))
        models.update(zip(in_xml, together, strict=True))
    model = models[0]
    if len(sources) > 1:
        from ftsolve.formats.merging import merge_all

        merge_all(model, [models.get(index) or sources[index] for index in range(1, len(sources))])
    if not (model.places or model.parameters or model.notices):
        raise ModelError("the file is empty: it defines no gate and no event", Place(model.source))
    usage.check_references(model)
    model.notices = list(dict.fromkeys(model.notices))
    return model


def _data_format(source: Source) -> str:
    """A header settles it: the title or the names of a table may look like anything."""
    if not source.text.lstrip().startswith(("<", "{", "/*")):
        from ftsolve.formats.table_rows import has_header

        if has_header(source):
            return TABLE
    return recognise(source)


def _main_format(source: Source, chosen: str | None) -> str:
    if chosen is not None and chosen not in FORMATS:
        raise ModelError(f"unknown format '{chosen}'; choose from {', '.join(FORMATS)}")
    format = TABLE if source.workbook else chosen or recognise(source)
    if format != TABLE:
        return format
    from ftsolve.formats.table_rows import has_header

    if source.workbook or has_header(source):
        raise ModelError("this is a table, not a model; give it with --data, beside a model", Place(source.file))
    # The native reader's message says where the text stops making sense.
    return "aralia"
