"""Drawings and reports, as text."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, Unpack, cast

from ftsolve.analysis.methods.method import SIMULATING
from ftsolve.api.arguments import by_name, checked, path, several
from ftsolve.api.studies import Cases, Models, Setting, TablePath, studied, study_of
from ftsolve.drawing.document import drawing_text
from ftsolve.formats.common.checksums import recording_checksums
from ftsolve.formats.common.source import open_source
from ftsolve.model import Model, ModelError
from ftsolve.reporting.contents import ReportSettings
from ftsolve.reporting.libraries import require_libraries
from ftsolve.runtime import values
from ftsolve.runtime.options import Options
from ftsolve.runtime.values import whole

_DECISIONS = {
    **dict.fromkeys(("schedule", "scenarios", "dependence", "components"), values.optional(path)),
    "budget": values.optional(values.number(0)),
    "hazard": values.optional(by_name(path)),
    "human": several(values.text),
    "floor": values.optional(values.number(0, 1)),
}


class _ReportKeywords(TypedDict, total=False):
    """Those of a study but `times` and `seed`, which a report names itself."""

    total: bool
    average: bool
    cases: Cases | None
    sweep: Mapping[str, Sequence[Setting]] | None
    method: str
    cutoff: float | None
    tolerance: float | None
    scheduler: str | None
    options: Options | None


@checked()
def draw(
    model: Model,
    tops: Sequence[str] = (),
    *,
    depth: int | None = None,
    time: float | str | None = None,
    dot: bool = False,
    cutset: str | None = None,
    options: Options | None = None,
) -> str:
    """The trees as SVG, or as DOT, with exact figures where the model has data. Fault trees in SVG need Graphviz."""
    times = cast("Sequence[float]", time or ())  # The check has made a sequence of it, which carries the unit.
    return drawing_text(model, tops, depth, times, dot, options, cutset=cutset)


@studied(limit=whole(1, 200), seed=whole(0), **_DECISIONS)
def report(
    model: Models,
    tops: Sequence[str] = (),
    *,
    times: Sequence[float | str] | float | str = (),
    limit: int = 15,
    depth: int | None = None,
    sheets: int = 12,
    trials: int = 10_000,
    seed: int = 0,
    error_factor: float | None = None,
    title: str | None = None,
    notes: str | os.PathLike[str] | None = None,
    fail_above: float | None = None,
    target: int | None = None,
    demand: str = "low",
    schedule: TablePath | None = None,
    budget: float | None = None,
    scenarios: TablePath | None = None,
    hazard: Mapping[str, TablePath] | None = None,
    dependence: TablePath | None = None,
    human: Sequence[str] = (),
    floor: float | None = None,
    components: TablePath | None = None,
    **shared: Unpack[_ReportKeywords],
) -> str:
    """One self-contained HTML page of results, for one model or a `total`. It needs Graphviz and the extra `report`.

    `notes` is a file of Markdown. The verdict of `fail_above`, or of a sheet's `target`, stands first on the page.
    The keywords from `schedule` on add sections to the report of a `total`.
    """
    require_libraries()
    from ftsolve.reporting.page import Provenance, report_html
    from ftsolve.reporting.plant import Decisions, report_of

    models = [model] if isinstance(model, Model) else list(model)
    if len(models) != 1 and not shared.get("total"):
        raise ModelError("a report is of one model, or with total=True of several")
    with recording_checksums() as tables:
        study = study_of(tops, times=times, seed=seed if shared.get("method") in SIMULATING else None, **shared)
        text = open_source(notes, may_be_empty=True).text if notes else ""
        asked: list[Any] = [schedule, budget, scenarios, hazard, dependence, human, floor, components]
        settings = ReportSettings(limit, depth, sheets, trials, seed, error_factor, fail_above, target, demand)
        analysis = report_of(settings, decisions := Decisions(*asked), study.subject.total)
    study = study._replace(is_judged=fail_above is not None)
    [contents] = study.run(analysis, models[0] if len(models) == 1 else models).rows
    files = [file for each in models for file in getattr(each, "_files", ())]
    reading = [option for each in models for option in getattr(each, "_reading", ())]
    method = {name: shared.get(name) for name in ("method", "tolerance", "cutoff")}
    return report_html(contents, Provenance(files + tables, reading + decisions.given(), method, title, text))


@studied(limit=whole(1, 200), seed=whole(0))
def total_report(
    models: Models,
    tops: Sequence[str] = (),
    *,
    times: Sequence[float | str] | float | str = (),
    limit: int = 15,
    trials: int = 10_000,
    seed: int = 0,
    error_factor: float | None = None,
    **shared: Unpack[_ReportKeywords],
) -> str:
    """The same for the frequency that `total_probability` gives, with each initiator's and each sequence's share."""
    shared["total"] = True
    return report(models, tops, times=times, limit=limit, trials=trials, seed=seed, error_factor=error_factor, **shared)
