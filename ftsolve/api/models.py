"""Models for Python users: read, built or changed."""

import os
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import fields
from typing import Protocol, cast

from ftsolve.api.arguments import by_name, checked, formula, law, law_or_truth
from ftsolve.formats import loading
from ftsolve.formats.common.checksums import Checksum, checksum_of, reading_options, recording_checksums
from ftsolve.formats.common.source import Source
from ftsolve.formats.mappings import model_of
from ftsolve.formats.overrides import apply_settings
from ftsolve.formats.registry import TABLE
from ftsolve.logic.structure import Structure
from ftsolve.model import FtsolveError, FtsolveWarning
from ftsolve.model import model as data_model
from ftsolve.runtime.notices import issue
from ftsolve.runtime.values import number, optional, text

Setting = str | float | bool

_NOTEBOOK_SHEETS = 12


class DataFrameLike(Protocol):
    """A pandas DataFrame, for type checkers. pandas need not be installed."""

    def itertuples(self) -> object: ...


class Model(data_model.Model):
    """Fault trees, event trees and their data. `name`, `notices` and `with_settings` are public.

    The data are a class of their own, which every layer can use since it knows nothing of reading text.
    """

    _files: Sequence[Checksum] = ()
    _reading: Sequence[tuple[str, object]] = ()

    def with_settings(self, settings: Mapping[str, Setting]) -> "Model":
        """A copy, changed as by `--set`: a law, True or False for an event or parameter; True or False for a gate."""
        settings = by_name(law_or_truth)("settings", settings)
        changed = _public(self, self._files, [*self._reading, *reading_options(None, (), None, settings)])
        apply_settings(changed, settings)
        return changed

    def __repr__(self) -> str:
        counts = f"gates={len(self.gates)} events={len(self.events)} sequences={len(self.sequences)}"
        return f"<Model '{self.name}' {counts}>"

    def _repr_svg_(self) -> str | None:
        """The drawing that a notebook shows. Where there is none, a warning says why, and it shows the text."""
        from ftsolve.drawing.document import drawing_text

        try:
            return drawing_text(self, (), None, (), False, None, max_sheets=_NOTEBOOK_SHEETS)
        except FtsolveError as error:
            issue(FtsolveWarning(f"the model is not drawn: {error}"))
            return None


def _public(model: data_model.Model, files: Sequence[Checksum], reading: Sequence[tuple[str, object]] = ()) -> Model:
    """A copy that remembers where it came from, for a report."""
    public = Model(**{field.name: copy(getattr(model, field.name)) for field in fields(model)})
    public._files, public._reading = files, reading
    return public


@checked(time_unit=optional(text))
def load(
    path: str | os.PathLike[str] | DataFrameLike,
    *,
    data: Sequence[str | os.PathLike[str] | DataFrameLike] = (),
    default_prob: str | float | None = None,
    settings: Mapping[str, Setting] | None = None,
    format: str | None = None,
    time_unit: str | None = None,
) -> Model:
    """A model, completed: `data` files merged in order, then `settings`, then the default law for what is left.

    A pandas DataFrame may stand for the path of a table.
    """
    main, *others = cast("list[str | Source]", [path, *data])  # The checks have made sources of the frames.
    format = format or (TABLE if isinstance(main, Source) else None)
    with recording_checksums() as files:
        model = loading.load(
            main, data=others, default_prob=default_prob, settings=settings, format=format, time_unit=time_unit
        )
    names = [file.file if isinstance(file, Source) else file for file in others]
    return _public(model, files, reading_options(format, names, default_prob, settings or {}, time_unit))


@checked()
def read_text(text: str, name: str = "model", format: str | None = None) -> Model:
    """The model that a string holds."""
    return _public(loading.read_text(text, name, format), [checksum_of(name, text.encode(errors="replace"))])


@checked(
    gates=by_name(formula),
    events=optional(by_name(law_or_truth)),
    parameters=optional(by_name(law)),
    time=optional(number(0)),
)
def build(
    gates: Mapping[str, str | bool],
    events: Mapping[str, Setting] | None = None,
    *,
    parameters: Mapping[str, str | float] | None = None,
    tops: Sequence[str] = (),
    time: float | None = None,
    name: str = "model",
) -> Model:
    """A model from formulas and laws in the native syntax. An event that is True or False is a house event."""
    return _public(model_of(name, gates, events or {}, parameters or {}, tops, time), ())


@checked()
def convert(model: data_model.Model, to: str) -> str:
    """The model in another format. What that cannot hold is a `ModelError`, and what changes a `FtsolveWarning`."""
    Structure(model)
    text, notices = loading.write_text(model, to)
    for notice in notices:
        issue(FtsolveWarning(str(notice)))
    return text
