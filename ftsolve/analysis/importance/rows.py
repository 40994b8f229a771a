"""The rows of `importance`: each factor is a ratio of what a contribution holds."""

from collections.abc import Iterator
from math import hypot, inf, isnan
from typing import NamedTuple

from ftsolve.analysis.importance.contributions import Contribution, GroupEffect
from ftsolve.analysis.methods.figure import ratio, weakest
from ftsolve.analysis.methods.sampling_errors import EventError, SamplingErrors
from ftsolve.analysis.study.findings import Finding

FACTORS = ("cpr", "mif", "cif", "dif", "raw", "rrw")
SORTS = ("event", "probability", *FACTORS)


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
    raw_low: float | None = None
    """With `raw_high`, the 99% confidence interval of a simulated raw."""
    raw_high: float | None = None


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
    stderr, below, above, rise_below, rise_above = errors.events.get(row.event, EventError())
    cif, raw, value = row.cif or 0.0, 1.0 if row.raw is None else row.raw, row.top_value
    low, high = errors.relative(cif * value, below, above)
    rise_low, rise_high = errors.relative((raw - 1) * value, rise_below, rise_above)
    stderr = hypot(stderr, cif * (errors.top.stderr or 0.0)) / value
    ends = min(low, cif), max(min(high, 1.0), cif), min(max(1 + rise_low, 0.0), raw), max(1 + rise_high, raw)
    return row._replace(
        method="simulation", stderr=stderr, ci_low=ends[0], ci_high=ends[1], raw_low=ends[2], raw_high=ends[3]
    )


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
    errors, ends = SamplingErrors(base, {}), list[float]()
    for side in (perfect, failed):
        change = side.change_from(base)
        ends += errors.relative(change.value, change.value - change.ends[0], change.ends[1] - change.value)
    stderr = hypot(perfect.change_from(base).stderr or 0.0, (base.stderr or 0.0) * reduction / value) / value
    return row._replace(
        stderr=stderr if row.method == "simulation" else None,
        ci_low=-ends[1] + 0.0,
        ci_high=min(-ends[0] + 0.0, 1.0),
        raw_low=max(1 + ends[2], 0.0),
        raw_high=1 + ends[3],
    )


def ranked(rows: list[ImportanceRow], column: str | None, limit: int | None) -> list[ImportanceRow]:
    """The greatest first, and equal ones by name. Without a column they keep their order."""
    if column:
        rows = sorted(rows, key=lambda row: row.event)
    if column and column != "event":
        index = ImportanceRow._fields.index(column)
        rows.sort(key=lambda row: -inf if row[index] is None else row[index], reverse=True)  # type: ignore[arg-type,return-value]
    return rows[:limit]
