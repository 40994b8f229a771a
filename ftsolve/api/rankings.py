"""Which events matter. Each function makes one study."""

from collections.abc import Mapping, Sequence
from typing import Unpack

from ftsolve.analysis.importance.factors import Importance, ImportanceRow
from ftsolve.analysis.importance.joint import JointImportance, JointRow
from ftsolve.api.studies import Keywords, Models, studied, study_of


@studied()
def importance(
    model: Models,
    tops: Sequence[str] = (),
    *,
    gates: bool = False,
    of: Sequence[str] = (),
    groups: Mapping[str, str] | None = None,
    parameters: bool = False,
    fv: bool = False,
    sort: str | None = None,
    limit: int | None = None,
    **shared: Unpack[Keywords],
) -> list[ImportanceRow]:
    """A row for each event below each top, or for each formula in `of`; with `gates`, for each gate as well.

    `groups` has a pattern for each label, and adds a row for each, as do the groups of the model's tables.
    `parameters` adds a row for each parameter, and `fv` fills that column. Rows are sorted by the column `sort`,
    the greatest first; by default events go by cif and formulas as given.

    With a `cutoff` the factors are those of the union of the cutsets above it, and of the events in these. With
    `average` each probability in a factor is its mean over the span of the `times`.
    """
    analysis = Importance(gates=gates, of=of, groups=groups or {}, parameters=parameters, fv=fv, sort=sort, limit=limit)
    return study_of(tops, **shared).run(analysis, model).rows


@studied()
def total_importance(
    models: Models,
    tops: Sequence[str] = (),
    *,
    gates: bool = False,
    of: Sequence[str] = (),
    groups: Mapping[str, str] | None = None,
    parameters: bool = False,
    fv: bool = False,
    sort: str | None = None,
    limit: int | None = None,
    **shared: Unpack[Keywords],
) -> list[ImportanceRow]:
    """`importance` with `total`: for the frequency that `total_probability` gives.

    Events are matched by name, and left alone in the models whose own files fix them. A group sets those too.
    """
    shared["total"] = True
    return importance(
        models, tops, gates=gates, of=of, groups=groups, parameters=parameters, fv=fv, sort=sort, limit=limit, **shared
    )


@studied()
def joint_importance(
    model: Models,
    tops: Sequence[str] = (),
    *,
    of: Sequence[str] = (),
    limit: int | None = None,
    **shared: Unpack[Keywords],
) -> list[JointRow]:
    """A row for each pair of the formulas in `of`, or else of the events. A `limit` keeps the largest in size."""
    analysis = JointImportance(of, limit)
    return analysis.within_limit(study_of(tops, **shared).run(analysis, model).rows)
