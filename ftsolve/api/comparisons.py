"""Two versions of a model side by side, and the exact answer beside the classical one."""

from collections.abc import Sequence
from typing import Unpack

from ftsolve.analysis.audit.rows import Audit, AuditRow
from ftsolve.analysis.diff.rows import Diff, DiffRow, compare
from ftsolve.api.arguments import models
from ftsolve.api.studies import Keywords, Models, PointKeywords, studied, study_of
from ftsolve.model import Model, ModelError


@studied(old=models, new=models)
def diff(old: Models, new: Models, tops: Sequence[str] = (), **shared: Unpack[Keywords]) -> list[DiffRow]:
    """For each top the whole difference, then each definition that differs, made alone to `old`: the greatest first.

    The default tops are those of `probability`, and the end states. With `total`, each version may be many models,
    which are paired by name. A case applies to both versions.
    """
    study = study_of(tops, **shared)
    study.check(Diff.options)
    if not (study.subject.total or isinstance(old, Model) and isinstance(new, Model)):
        raise ModelError("several models are compared by their total; add total=True")
    before, after = _by_name(old), _by_name(new)
    if len(before) == len(after) == 1:
        after = dict(zip(before, after.values(), strict=True))
    return study.conclude(Diff(), [compare(study, before.get(name), after.get(name)) for name in before | after]).rows


def _by_name(version: Models) -> dict[str, Model]:
    found: dict[str, Model] = {}
    for model in [version] if isinstance(version, Model) else version:
        if found.setdefault(model.name, model) is not model:
            raise ModelError(f"models are paired by name, and two are called '{model.name}'")
    return found


@studied(PointKeywords)
def audit(
    model: Models,
    tops: Sequence[str] = (),
    *,
    cutoff: float | None = None,
    method: str = "mcub",
    successes: str = "delete",
    **shared: Unpack[PointKeywords],
) -> list[AuditRow]:
    """A row for each top; by default each sequence, if the model has any. Figures with an initiator are frequencies.

    The classical figure is `method` (`mcub` or `rare-event`) over the minimal cutsets not below `cutoff` (by default
    the file's own). Success branches either `delete` the cutsets that contradict them, or are left out (`ignore`).
    It follows SAPHIRE's process flags, where the model has them.
    """
    return study_of(tops, **shared).run(Audit(cutoff, method, successes), model).rows


@studied(PointKeywords)
def total_audit(
    models: Models,
    tops: Sequence[str] = (),
    *,
    cutoff: float | None = None,
    method: str = "mcub",
    successes: str = "delete",
    **shared: Unpack[PointKeywords],
) -> list[AuditRow]:
    """The same for the frequency that `total_probability` gives. The classical figure adds up sequence by sequence."""
    shared["total"] = True
    return study_of(tops, **shared).run(Audit(cutoff, method, successes), models).rows
