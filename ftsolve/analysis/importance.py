"""Importance factors of events, gates and formulas, for one top or for a whole plant."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ftsolve.analysis.conditionals import Conditional, events_of, literals_of, of_all_events, of_formulas, weighted_sum
from ftsolve.analysis.study import Study
from ftsolve.analysis.targets import Target, mentioned_by
from ftsolve.compile.options import Options
from ftsolve.formats import parse_formula
from ftsolve.model import Formula, Model, ModelError, Place, did_you_mean, names_in

FACTORS = ("cpr", "mif", "cif", "dif", "raw", "rrw")
SORTS = ("event", "probability", *FACTORS)


class ImportanceRow(NamedTuple):
    """With S the top and e the event. A factor is None where it would condition on something impossible."""

    model: str
    top: str
    time: float | None
    event: str
    probability: float
    cpr: float | None
    """P(S | e)"""
    mif: float | None
    """P(S | e) - P(S | not e)"""
    cif: float | None
    """P(e) mif / P(S)"""
    dif: float
    """P(e | S)"""
    raw: float | None
    """P(S | e) / P(S)"""
    rrw: float | None
    """P(S) / P(S | not e)"""
    initiator: str
    top_value: float
    """P(S); a frequency, like cpr and mif, where the top has an initiator."""


class Contribution(NamedTuple):
    """One target at one instant."""

    time: float | None
    value: float
    conditionals: dict[str, Conditional]


def importance(
    model: Model,
    tops: Sequence[str] = (),
    *,
    times: Sequence[float] = (),
    gates: bool = False,
    of: Sequence[str] = (),
    sort: str | None = None,
    limit: int | None = None,
    options: Options | None = None,
) -> list[ImportanceRow]:
    """A row for each event below each top, or for each formula in `of`; with `gates`, for each gate as well.

    Rows are sorted by the column `sort`, the greatest first; by default events go by cif and formulas as given.
    """
    study = Study(model, options, folded=())
    targets = study.targets(tops)
    study.require_data(targets)
    formulas = parsed_formulas(study, of)
    rows, impossible = [], []
    for target in targets:
        below = study.builder.structure.gates_below(mentioned_by(target))[::-1] if gates else []
        for part in _contributions(study, target, times, formulas | {gate: gate for gate in below}, not formulas):
            if part.value:
                found = _rows(model.name, target.top, target.initiator, part)
                rows += ranked(found, sort or (None if formulas else "cif"), limit)
            elif target.initiator or not any(other.initiator and other.top == target.top for other in targets):
                impossible.append(_impossible(target.top, part.time))
    if impossible and not rows:
        raise ModelError(impossible[0], model.place_of(targets[0].top))
    for message in impossible:
        study.warn(message)
    return rows


def total_importance(
    models: Iterable[Model],
    tops: Sequence[str] = (),
    *,
    times: Sequence[float] = (),
    sort: str | None = None,
    limit: int | None = None,
    options: Options | None = None,
) -> list[ImportanceRow]:
    """Importance for the summed frequency of all the models' sequences, or of the sequences and end states in `tops`.

    Events are matched by name, and left alone in the models that fix them at 0 or 1.
    """
    parts = [part for model in models for part in plant_contributions(model, tops, times=times, options=options)]
    return plant_rows(parts, tops, sort, limit)


def plant_contributions(
    model: Model, tops: Sequence[str] = (), *, times: Sequence[float] = (), options: Options | None = None
) -> list[Contribution]:
    study = Study(model, options)
    target = study.finder.plant_share(tops)
    if target is None:
        return []
    study.require_data([target])
    return list(_contributions(study, target, times, {}, True))


def plant_rows(
    parts: list[Contribution], tops: Sequence[str], sort: str | None, limit: int | None
) -> list[ImportanceRow]:
    if not parts:
        raise ModelError(f"no model has a sequence or end state {' or '.join(map(repr, tops))}")
    top = tops[0] if len(tops) == 1 else "total"
    rows = []
    for time in list(dict.fromkeys(part.time for part in parts if part.time is not None)) or [None]:  # type: ignore[list-item]
        present = [part for part in parts if part.time in (None, time)]
        absent = [Conditional(0.0, 0.0, None, part.value, None, None) for part in present]
        conditionals = {}
        for name in dict.fromkeys(name for part in present for name in part.conditionals):
            each = [part.conditionals.get(name, fixed) for part, fixed in zip(present, absent, strict=True)]
            total = weighted_sum([1.0] * len(each), each)
            # Where a file leaves the event alone, its frequency counts in P(S | e), and so in dif.
            alone = math.fsum(part.value for part in present if name not in part.conditionals)
            conditionals[name] = total._replace(joint=total.joint + total.probability * alone)
        whole = Contribution(time, math.fsum(part.value for part in present), conditionals)
        if not whole.value:
            raise ModelError(_impossible(top, time))
        rows += ranked(_rows("total", top, "", whole), sort or "cif", limit)
    return rows


def parsed_formulas(study: Study, texts: Sequence[str]) -> dict[str, Formula]:
    model = study.model
    known = {*model.gates, *model.events, *model.houses, *model.initiators}
    known.update(*study.builder.structure.mentions.values())
    texts = [texts] if isinstance(texts, str) else texts
    formulas = {text: text if text in known else parse_formula(text, "--of") for text in texts}
    for name in (name for formula in formulas.values() for name in names_in(formula) if name not in known):
        raise ModelError(f"there is no event or gate '{name}'{did_you_mean(name, sorted(known))}", Place("--of"))
    return formulas


def ranked(rows: list[ImportanceRow], column: str | None, limit: int | None) -> list[ImportanceRow]:
    if column is not None and column not in SORTS:
        raise ModelError(f"cannot sort by '{column}'; choose from {', '.join(SORTS)}")
    if column:
        rows = sorted(rows, key=lambda row: row.event)
    if column and column != "event":
        rows.sort(key=lambda row: -math.inf if getattr(row, column) is None else getattr(row, column), reverse=True)
    return rows[:limit]


def _contributions(
    study: Study, target: Target, times: Sequence[float], formulas: dict[str, Formula], all_events: bool
) -> Iterator[Contribution]:
    events = events_of(study, target) if all_events else {}
    literals = {}
    for name, formula in formulas.items():
        literals[name] = literals_of(study, target, formula)
        first = literals[name][0]
        if set(literals[name]) == {first & ~1} and first >> 1 in study.builder.input_of:
            events[name] = [
                study.builder.input_of[first >> 1]
            ]  # an event has its conditionals even at probability 0 or 1
            del literals[name]
    literals |= {name: literals_of(study, target, name) for name, inputs in events.items() if len(inputs) > 1}
    single = {name: inputs[0] for name, inputs in events.items() if len(inputs) == 1}
    needed = {*study.inputs_of([target]), *single.values()}
    needed.update(study.builder.inputs_below([literal for each in literals.values() for literal in each]))
    points = list(study.points(sorted(needed), times))
    by_formula = dict(of_formulas(study, target, points, literals))
    by_event = of_all_events(study, target, points, list(single.values()))
    for instant, (point, (value, found)) in enumerate(zip(points, by_event, strict=True)):
        conditionals = {name: found[index] for name, index in single.items()}
        conditionals |= {name: at[instant] for name, at in by_formula.items()}
        yield Contribution(point.time, value, {name: conditionals[name] for name in formulas | events})


def _rows(model: str, top: str, initiator: str, part: Contribution) -> list[ImportanceRow]:
    value = part.value

    def relative(figure: float | None) -> float | None:
        return None if figure is None else figure / value + 0.0

    return [
        ImportanceRow(
            *(model, top, part.time, name, one.probability, one.given, one.difference),
            cif=relative(one.critical),
            dif=min(one.joint / value, 1.0),
            raw=relative(one.given),
            rrw=None if one.given_not is None else value / one.given_not if one.given_not else math.inf,
            initiator=initiator,
            top_value=value,
        )
        for name, one in part.conditionals.items()
    ]


def _impossible(top: str, time: float | None) -> str:
    when = "" if time is None else f" at time {time:g}"
    return f"'{top}' has probability 0{when}, so importance relative to it is undefined"
