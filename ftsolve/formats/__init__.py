"""Reads and writes model files. Each format's code is imported when it is needed: start-up is most of a run."""

import os
from collections.abc import Mapping, Sequence
from importlib import import_module

from ftsolve.formats import checks, loading
from ftsolve.formats.loading import FORMATS
from ftsolve.formats.native_text import format_formula, format_law
from ftsolve.formats.source import Source, clean_characters, open_source, text_source
from ftsolve.model import Formula, Law, Model, ModelError, Notice, Place

__all__ = [
    "FORMATS",
    "TARGETS",
    "format_formula",
    "format_law",
    "load",
    "parse_formula",
    "parse_law",
    "read_file",
    "read_text",
    "write_text",
]

TARGETS = ("aralia", "mef", "ftrex")
"""The formats that can be written."""


def read_file(path: str | os.PathLike[str], format: str | None = None) -> Model:
    """The model in a file, or on standard input for `-`. Its format is recognised from the content by default."""
    return loading.read_sources(open_source(path), [], format)


def read_text(text: str, name: str = "model", format: str | None = None) -> Model:
    """The model that a string holds."""
    return loading.read_sources(text_source(text, name, name), [], format)


def load(
    path: str | os.PathLike[str],
    *,
    data: Sequence[str | os.PathLike[str]] = (),
    default_prob: str | float | None = None,
    settings: Mapping[str, str | float | bool] | None = None,
    format: str | None = None,
) -> Model:
    """A model, completed: `data` files merged in order, then `settings`, then the default law for what is left."""
    model = loading.read_sources(open_source(path), [open_source(file) for file in data], format)
    if settings or default_prob is not None:
        from ftsolve.formats import overrides

        overrides.complete(model, settings or {}, default_prob)
    return model


def parse_formula(text: str, origin: str) -> Formula:
    """A formula in the native syntax. `origin`, such as `--of`, is the place of any error."""
    from ftsolve.formats import aralia

    formula: Formula = aralia.read_expression("formula", Source(origin, origin, clean_characters(text)))
    return formula


def parse_law(text: str, origin: str) -> Law:
    """A number or a law in the native syntax. `origin`, such as `--default-prob`, is the place of any error."""
    try:
        return checks.finite_number(text)
    except ModelError as error:
        if text.strip().lower() in ("nan", "inf", "infinity"):
            raise ModelError(error.message, Place(origin)) from None
    from ftsolve.formats import aralia

    law: Law = aralia.read_expression("law", Source(origin, origin, clean_characters(text)))
    return law


def write_text(model: Model, to: str) -> tuple[str, list[Notice]]:
    """The model in one of `TARGETS`, and what changed on the way. What the target cannot hold is an error."""
    if to not in TARGETS:
        raise ModelError(f"cannot write the format '{to}'; choose from {', '.join(TARGETS)}")
    if not (model.gates or model.events or model.houses or model.parameters or model.places):
        raise ModelError("there is nothing to write: the model has no gate, event or sequence", Place(model.source))
    with loading.collector_paused():
        written: tuple[str, list[Notice]] = import_module(f"ftsolve.formats.{to}_writer").write(model)
    return written
