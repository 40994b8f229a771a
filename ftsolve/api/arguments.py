"""Checks the arguments of the public functions as the command line checks its options.

An argument's name says what it must be, in every function. NumPy's arrays and scalars become lists and numbers.
"""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar

from ftsolve.analysis.sequences import SequenceRow
from ftsolve.formats.common.source import Source
from ftsolve.model import Model
from ftsolve.model.times import TimesInHours, hours_of
from ftsolve.model.units import HOURS, split_time
from ftsolve.runtime.options import Options
from ftsolve.runtime.values import Check, flag, instance, number, optional, plain, refusal, text, whole

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def several(each: Check) -> Check:
    """One value alone counts as a list of it."""

    def check(name: str, value: object) -> list[Any]:
        value = plain(value)
        if isinstance(value, str | bytes) or not isinstance(value, Iterable):
            return [] if value is None else [each(name, value)]
        return [each(name, one) for one in value]

    return check


def by_name(each: Check) -> Check:
    def check(name: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping) and not hasattr(value, "items"):
            raise refusal(name, "a mapping from names", value)
        return {text(f"a name in {name}", key): each(f"{name}[{key!r}]", one) for key, one in value.items()}

    return check


def law(name: str, value: object) -> str | float:
    return text(name, value) if isinstance(plain(value), str) else number()(name, value)


def law_or_truth(name: str, value: object) -> str | float | bool:
    return bool(value) if isinstance(plain(value), bool) else law(name, value)


def formula(name: str, value: object) -> str:
    return str(value).lower() if isinstance(plain(value), bool) else text(name, value)


def _is_frame(value: object) -> bool:
    """Whoever has a DataFrame has imported pandas."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def path(name: str, value: object) -> str | Source:
    """A file's path, or the text of a DataFrame."""
    if isinstance(value, Source):  # One public function has passed it on to another.
        return value
    if _is_frame(value):
        from ftsolve.formats.tables.frames import frame_source

        return frame_source(value, f"<DataFrame {name}>".replace(" path", ""))
    if not isinstance(value, str | bytes | os.PathLike):
        raise refusal(name, "a file's path", value)
    return os.fsdecode(value)


def _paths(name: str, value: object) -> list[str | Source]:
    """Each DataFrame is called by its position, so that messages tell them apart."""
    given = [value] if _is_frame(value) else several(lambda _, one: one)(name, value)
    return [path(f"{name}[{index}]" if _is_frame(one) else name, one) for index, one in enumerate(given)]


_model = instance(Model, "a Model, as load, read_text or build gives")


def models(name: str, value: object) -> Model | Iterator[Model]:
    """Lazily, so that a plant's files need not all be in memory."""
    if isinstance(value, Model):
        return value
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise refusal(name, "a Model or several", value)
    return (_model(name, one) for one in value)


def _times(name: str, value: object) -> Sequence[float]:
    """A time is a number in the model's unit, or a text with a unit of its own, as `--time` takes it."""
    if isinstance(value, TimesInHours):  # One public function has passed them on to another.
        return value
    parts = several(_time_and_unit)(name, value)
    if not any(unit for _, unit in parts):
        return [time for time, _ in parts]
    hours = [time * HOURS.get(unit, 1.0) for time, unit in parts]
    return hours_of(hours, some_bare=any(time and not unit for time, unit in parts))


def _time_and_unit(name: str, value: object) -> tuple[float, str]:
    if not isinstance(value, str):
        return number(0)(name, value), ""
    with suppress(ValueError):
        time, unit = split_time(value)
        if unit:
            return number(0)(name, time), unit
    raise refusal(name, "a number, or a text with a unit such as '8760h'", value)


def _one_time(name: str, value: object) -> Sequence[float]:
    """As a sequence, since that carries the unit."""
    return () if value is None else _times(name, [value])


def _hours(name: str, value: object) -> float:
    time, unit = _time_and_unit(name, value)
    return time * HOURS.get(unit, 1.0)


def _cases(name: str, value: object) -> Any:
    is_table = isinstance(value, str | os.PathLike | Source) or _is_frame(value)
    return path(name, value) if is_table else by_name(by_name(law_or_truth))(name, value)


CHECKS: dict[str, Check] = {
    "model": _model,
    "models": models,
    "options": optional(instance(Options, "an Options")),
    "rows": several(instance(SequenceRow, "rows of `sequences`")),
    "path": path,
    "data": _paths,
    "alpha": several(number(0, 1)),
    "times": _times,
    "time": _one_time,
    "duration": optional(_hours),
    "cases": optional(_cases),
    "sweep": optional(by_name(several(law_or_truth))),
    "default_prob": optional(law),
    "settings": optional(by_name(law_or_truth)),
    **dict.fromkeys(("tops", "dependent", "of", "containing"), several(text)),
    **dict.fromkeys(("text", "name", "method", "sampling", "successes", "by", "to", "subject"), text),
    **dict.fromkeys(("format", "sort", "importance", "scheduler", "top", "initiator", "cutset"), optional(text)),
    **dict.fromkeys(("gates", "prime_implicants", "ignore_successes", "dot", "average", "total"), flag),
    **dict.fromkeys(("limit", "max_order"), optional(whole(0))),
    **dict.fromkeys(("cutoff", "tolerance"), optional(number(0, infinite=True))),
    **dict.fromkeys(("truncate", "relative_cutoff"), optional(number(0, 1))),
    "target": optional(whole(1, 4)),
    "demand": text,
    "title": optional(text),
    "notes": optional(path),
    "fail_above": optional(number(0)),
    "terms": optional(whole(1, 100)),
    "groups": optional(by_name(text)),
    **dict.fromkeys(("parameters", "fv", "path_sets", "describe", "shares", "structure"), flag),
    "depth": optional(whole(1)),
    "sheets": whole(1),
    "trials": whole(),
    "seed": whole(),
    "error_factor": optional(number(1)),
}


def checked(
    shared: Callable[..., object] | None = None, omitted: Container[str] = (), **own: Check
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Makes a function public. `own` has the checks in which it differs from the others.

    In its public signature, its `**keywords` become those keywords of the function `shared` that it lacks itself,
    but for the `omitted` ones.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        signature = inspect.signature(function)
        parameters = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        offered = inspect.signature(shared).parameters.values() if shared else ()
        inherited = [keyword for keyword in offered if keyword.name not in omitted]
        parameters += [
            one for one in inherited if one.kind == one.KEYWORD_ONLY and one.name not in signature.parameters
        ]
        signature = signature.replace(parameters=parameters)
        checks = {name: own.get(name) or CHECKS[name] for name in signature.parameters}

        @functools.wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            given = signature.bind(*arguments, **keywords)
            given.arguments = {name: checks[name](name, value) for name, value in given.arguments.items()}
            return function(*given.args, **given.kwargs)

        vars(call)["__signature__"] = signature
        call.__module__ = "ftsolve"  # Pickle looks for it there.
        return call

    return decorate
