"""The keywords that every analysis takes, and the study that they ask for."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import ParamSpec, TypeAlias, TypedDict, TypeVar, cast

from ftsolve.analysis.methods.method import method_of
from ftsolve.analysis.study.study import Study
from ftsolve.analysis.study.subject import Points, Subject
from ftsolve.api.arguments import checked, models
from ftsolve.api.models import DataFrameLike
from ftsolve.formats.cases import cases_of
from ftsolve.model import Model
from ftsolve.runtime.options import Options
from ftsolve.runtime.values import Check, optional, whole

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Models: TypeAlias = Model | Iterable[Model]
Setting: TypeAlias = str | float | bool
TablePath: TypeAlias = str | os.PathLike[str] | DataFrameLike
Cases: TypeAlias = Mapping[str, Mapping[str, Setting]] | TablePath


class PointKeywords(TypedDict, total=False):
    """For a function that has a method of its own."""

    times: Sequence[float | str] | float | str
    total: bool
    average: bool
    cases: Cases | None
    sweep: Mapping[str, Sequence[Setting]] | None
    options: Options | None


class Keywords(PointKeywords, total=False):
    method: str
    cutoff: float | None
    tolerance: float | None
    seed: int | None
    scheduler: str | None


def study_of(
    tops: Sequence[str],
    truncate: float | None = None,
    terms: int | None = None,
    duration: float | str | None = None,
    *,
    times: Sequence[float | str] | float | str = (),
    total: bool = False,
    average: bool = False,
    cases: Cases | None = None,
    sweep: Mapping[str, Sequence[Setting]] | None = None,
    method: str = "exact",
    cutoff: float | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    options: Options | None = None,
) -> Study:
    """The arguments have been checked, which has made numbers of the times and a text of a path."""
    table = cast("Mapping[str, Mapping[str, Setting]] | str", cases or {})
    solved_cases = () if cases is None and sweep is None else cases_of(table, sweep or {})
    points = Points(cast("Sequence[float]", times), average, solved_cases, cast("float | None", duration))
    chosen = method_of(method, tolerance, truncate, cutoff, terms, seed, scheduler)
    return Study(Subject(tops, total), points, chosen, options)


def studied(
    keywords: type = Keywords, /, **own: Check
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Makes public a function that runs a study. It takes one model or several, and the `keywords`."""
    omitted = Keywords.__annotations__.keys() - keywords.__annotations__.keys()
    return checked(study_of, omitted, **{"model": models, "seed": optional(whole())} | own)
