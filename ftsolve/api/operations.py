"""Decisions at a plant. Each function makes one study of the models' total."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack, cast

from ftsolve.analysis.operations.scenarios import ScenarioRow, Scenarios
from ftsolve.analysis.operations.schedule import RiskMonitor, ScheduleRow
from ftsolve.analysis.study.analysis import Analysis
from ftsolve.api.arguments import path
from ftsolve.api.studies import Keywords, Models, TablePath, studied, study_of
from ftsolve.formats.operations.hazards import read_hazard
from ftsolve.formats.operations.scenarios import read_scenarios
from ftsolve.formats.operations.schedules import read_schedule
from ftsolve.runtime.values import flag, number, optional, text

if TYPE_CHECKING:
    from ftsolve.analysis.operations.seismic import HazardRow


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


def _rows(analysis: Analysis[Any], models: Models, tops: Sequence[str], shared: Keywords) -> list[Any]:
    shared["total"] = True
    return study_of(tops, **shared).run(analysis, models).rows
