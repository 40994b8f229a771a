"""The rows of `importance`: each factor is a ratio of what a contribution holds."""

from collections.abc import Iterator
from math import inf, isnan
from typing import NamedTuple

from ftsolve.analysis.importance.contributions import Contribution, GroupEffect
from ftsolve.analysis.methods.figure import ratio, weakest
from ftsolve.analysis.methods.sampling_errors import EventError, SamplingErrors, cif_interval
from ftsolve.analysis.study.findings import Finding

FACTORS = ("cpr", "mif", "cif", "dif", "raw", "rrw")
SORTS = ("event", "probability", *FACTORS)
MAX_UNSAMPLED_SHARE = 0.05
"""A simulated cpr is left empty if one more hit could change it by more than this share."""


class ImportanceRow(NamedTuple):
    """S is the top and e the event. A factor is None where it would condition on something impossible."""

    model: str
    top: str
    time: float | None
    event: str
    probability: float | None
    """A parameter has its value here, and a group has None."""
    cpr: float | None
    """P(S | e)"""
    mif: float | None
    """P(S | e) - P(S | not e)"""
    cif: float | None
    """P(e) mif / P(S)"""
    dif: float | None
    """P(e | S)"""
    raw: float | None
    """P(S | e) / P(S)"""
    rrw: float | None
    """P(S) / P(S | not e)"""
    initiator: str
    top_value: float
    """P(S); a frequency, like cpr and mif, where the top has an initiator."""
    method: str = "exact"
    stderr: float | None = None
    """The standard error of a simulated cif. The next two are the ends of its 99% confidence interval."""
    ci_low: float | None = None
    ci_high: float | None = None
    fv: float | None = None
    """P(S, and some minimal cutset with e) / P(S), where it was asked for."""
    kind: str = "event"
    """`event`, `gate`, `formula`, `group` or `parameter`."""
    case: str = ""


def rows_of(finding: Finding[Contribution], with_fv: bool) -> list[ImportanceRow]:
    """Returns the rows of a top whose value is not 0."""
    model, top, initiator, time, _, part = finding
    value = part.value
    rows = list(_rows_of_conditions(finding))
    blank = ImportanceRow(model, top, time, "", None, *(None,) * 6, initiator, value, part.method)
    rows += [_group_row(blank._replace(event=label, kind="group"), effect) for label, effect in part.groups.items()]
    for name, (x, slope, scaled_slope) in part.parameters.items():
        mif, cif = (None, None) if isnan(slope) else (slope + 0.0, scaled_slope / value + 0.0)
        rows.append(blank._replace(event=name, probability=x, mif=mif, cif=cif, kind="parameter"))
    for index, row in enumerate(rows if with_fv else ()):
        if row.kind in ("event", "group"):
            rows[index] = row._replace(fv=min(part.in_cutsets.get((row.kind, row.event), 0.0) / value, 1.0))
    return rows


def _rows_of_conditions(finding: Finding[Contribution]) -> Iterator[ImportanceRow]:
    model, top, initiator, time, _, part = finding
    value = part.value
    for name, (probability, joint, given, given_not, difference, critical) in part.conditionals.items():
        row = ImportanceRow(
            *(model, top, time, name, probability, given, difference),
            cif=None if critical is None else critical / value + 0.0,  # Adding 0 turns -0.0 into 0.0.
            dif=min(joint / value, 1.0),
            raw=None if given is None else given / value,
            rrw=None if given_not is None else value / given_not if given_not else inf,
            initiator=initiator,
            top_value=value,
            method=part.method,
            kind=part.kinds.get(name, "event"),
        )
        yield _with_error(row, part.errors) if part.errors else row


def _with_error(row: ImportanceRow, errors: SamplingErrors) -> ImportanceRow:
    """Adds the sampling error. It empties three factors of an event that is too rare for the samples to show them."""
    error = errors.events.get(row.event, EventError())
    stderr, low, high = cif_interval(row.cif or 0.0, row.top_value, errors.stderr, error)
    if error.unknown > MAX_UNSAMPLED_SHARE * (row.cpr or 0.0):
        row = row._replace(cpr=None, mif=None, raw=None)
    return row._replace(method="simulation", stderr=stderr, ci_low=low, ci_high=high)


def _group_row(row: ImportanceRow, effect: GroupEffect) -> ImportanceRow:
    """Its ratios are to the base as the group's own solver found it, so that they agree with each other."""
    base, failed, perfect, difference, reduction = effect
    value = base.value or row.top_value
    row = row._replace(
        cpr=failed.value,
        mif=difference,
        cif=reduction / value + 0.0,
        raw=failed.value / value,
        rrw=ratio(value, perfect.value),
        method=weakest([base.method, failed.method, perfect.method]),
    )
    if row.method not in ("simulation", "truncated"):
        return row
    # The errors of the two sides add up in full, which holds however they are correlated.
    (base_low, base_high), (perfect_low, perfect_high) = base.ends, perfect.ends
    stderr = ((perfect.stderr or 0.0) + (base.stderr or 0.0) * perfect.value / value) / value
    return row._replace(
        stderr=stderr if row.method == "simulation" else None,
        ci_low=1 - ratio(perfect_high, base_low),
        ci_high=1 - ratio(perfect_low, base_high),
    )


def ranked(rows: list[ImportanceRow], column: str | None, limit: int | None) -> list[ImportanceRow]:
    """The greatest first, and equal ones by name. Without a column they keep their order."""
    if column:
        rows = sorted(rows, key=lambda row: row.event)
    if column and column != "event":
        index = ImportanceRow._fields.index(column)
        rows.sort(key=lambda row: -inf if row[index] is None else row[index], reverse=True)  # type: ignore[arg-type,return-value]
    return rows[:limit]
