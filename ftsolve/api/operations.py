"""Decisions at a plant. Each function makes one study of the models' total."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack, cast

from ftsolve.analysis.cutsets.listing import Query
from ftsolve.analysis.cutsets.ranking import MinimalCutsets
from ftsolve.analysis.operations.categories import Categories, ComponentRow, Thresholds
from ftsolve.analysis.operations.dependence import Combinations, DependentCutsets, DependentProbability
from ftsolve.analysis.operations.scenarios import ScenarioRow, Scenarios
from ftsolve.analysis.operations.schedule import RiskMonitor, ScheduleRow
from ftsolve.analysis.study.analysis import Analysis
from ftsolve.api.arguments import path, several
from ftsolve.api.studies import Keywords, Models, TablePath, studied, study_of
from ftsolve.formats.operations.components import read_components
from ftsolve.formats.operations.dependence import human_errors
from ftsolve.formats.operations.hazards import read_hazard
from ftsolve.formats.operations.scenarios import read_scenarios
from ftsolve.formats.operations.schedules import read_schedule
from ftsolve.model import ModelError
from ftsolve.runtime.values import flag, number, optional, text

if TYPE_CHECKING:
    from ftsolve.analysis.operations.seismic import HazardRow

_USUAL = Thresholds()


@studied(table=path, budget=optional(number(0)))
def schedule(
    models: Models,
    table: TablePath,
    tops: Sequence[str] = (),
    *,
    budget: float | None = None,
    **shared: Unpack[Keywords],
) -> list[ScheduleRow]:
    """A row for each stretch of the plan `case,name,value,start,end`. A `budget` fills `allowed_hours`."""
    return _rows(RiskMonitor(read_schedule(cast(str, table)), budget), models, tops, shared)


@studied(table=path)
def scenarios(
    models: Models, table: TablePath, tops: Sequence[str] = (), **shared: Unpack[Keywords]
) -> list[ScenarioRow]:
    """A row for each scenario of the table `scenario,frequency,initiator,failed`, by rank, and one for their total."""
    return _rows(Scenarios(read_scenarios(cast(str, table))), models, tops, shared)


@studied(table=path, initiator=text, bins=flag)
def seismic_risk(
    models: Models,
    initiator: str,
    table: TablePath,
    tops: Sequence[str] = (),
    *,
    bins: bool = False,
    **shared: Unpack[Keywords],
) -> list["HazardRow"]:
    """The total, with the initiator over the hazard curve `level,exceedance`. `bins` adds each interval."""
    from ftsolve.analysis.operations.seismic import SeismicRisk

    return _rows(SeismicRisk(read_hazard(initiator, cast(str, table)), bins), models, tops, shared)


@studied(table=optional(path), human=several(text), floor=optional(number(0, 1)))
def human_dependence(
    models: Models,
    table: TablePath | None = None,
    tops: Sequence[str] = (),
    *,
    human: Sequence[str] = (),
    floor: float | None = None,
    subject: str = "probability",
    limit: int | None = None,
    **shared: Unpack[Keywords],
) -> list[Any]:
    """The rows of `probability` or of `cutsets`, with dependent human errors; or the `combinations` of those.

    The `subject` is one of these three words. The errors are those of the table, and those that match `human`.
    """
    errors, query = human_errors(cast("str | None", table), human, floor), Query(limit)
    analyses: dict[str, Analysis[Any]] = {
        "probability": DependentProbability(errors),
        "cutsets": DependentCutsets(MinimalCutsets(query), errors),
        "combinations": Combinations(errors, query),
    }
    if subject not in analyses:
        raise ModelError(f"unknown subject '{subject}'; choose from {', '.join(analyses)}")
    return study_of(tops, **shared).run(analyses[subject], models).rows


@studied(table=path, high_cif=number(0), high_raw=number(0), high_ccf_raw=number(0))
def categories(
    models: Models,
    table: TablePath,
    tops: Sequence[str] = (),
    *,
    high_cif: float = _USUAL.cif_sum,
    high_raw: float = _USUAL.raw,
    high_ccf_raw: float = _USUAL.ccf_raw,
    **shared: Unpack[Keywords],
) -> list[ComponentRow]:
    """A row for each component of the table `component,event,kind`. A factor above its threshold makes it high."""
    analysis = Categories(read_components(cast(str, table)), Thresholds(high_cif, high_raw, high_ccf_raw))
    return _rows(analysis, models, tops, shared)


def _rows(analysis: Analysis[Any], models: Models, tops: Sequence[str], shared: Keywords) -> list[Any]:
    shared["total"] = True
    return study_of(tops, **shared).run(analysis, models).rows
