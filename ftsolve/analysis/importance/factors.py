"""Importance factors of events, gates and formulas."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ftsolve.analysis.accuracy import FROM_CUTSETS, Accuracy, weakest
from ftsolve.analysis.methods.conditionals import (
    Conditional,
    Solution,
    by_phase,
    event_names,
    inputs_by_name,
    literals_of,
    of_all_events,
    of_formulas,
    weighted_sum,
)
from ftsolve.analysis.methods.sampling_errors import EventError, SamplingErrors, cif_interval, joined
from ftsolve.analysis.risks import FROM_LEADING_CUTSETS, INTERVAL_END, Risk
from ftsolve.compile.built import CERTAIN, BuiltModel
from ftsolve.compile.targets import Target, mentioned_by
from ftsolve.formats import parse_formula
from ftsolve.laws.inputs import Point
from ftsolve.model import Formula, Model, ModelError, Place, did_you_mean, names_in
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run

FACTORS = ("cpr", "mif", "cif", "dif", "raw", "rrw")
UNTOLD = 0.05  # of cpr
BYTES_PER_ROW = 400
BYTES_PER_INPUT = 64  # of a point; both as Python objects, which many times multiply
SORTS = ("event", "probability", *FACTORS)


class ImportanceRow(NamedTuple):
    """With S the top and e the event. A factor is None where it would condition on something impossible."""

    model: str
    top: str
    time: float | None
    event: str
    probability: float | None
    """Of a parameter, its value. A group has none."""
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
    """Of a simulated cif, as are the ends of its 99% confidence interval."""
    ci_low: float | None = None
    ci_high: float | None = None
    fv: float | None = None
    """P(S, and some minimal cutset with e) / P(S), where it was asked for."""
    kind: str = "event"
    """Beside groups and parameters: `event`, `gate`, `formula`, `group` or `parameter`."""


class Contribution(NamedTuple):
    """One target at one instant."""

    time: float | None
    value: float
    conditionals: dict[str, Conditional]
    errors: SamplingErrors | None = None
    method: str = "exact"
    """Unless it has errors."""


Solver = Callable[[Target, Sequence[Point], Sequence[int]], list[Solution]]


def rows_and_risks(
    model: Model,
    tops: Sequence[str],
    *,
    times: Sequence[float],
    gates: bool,
    of: Sequence[str],
    sort: str | None,
    limit: int | None,
    accuracy: Accuracy,
    options: Options | None,
    average: bool = False,
) -> list[ImportanceRow | Risk]:
    """A top has its risk even where it has no row."""
    require_exact_mean(average, accuracy)
    if accuracy.cutoff is not None and (gates or of):
        raise ModelError("cutsets hold only basic events, so --cutoff does not go with --gates or --of")
    whole = BuiltModel(model, Run(options), () if accuracy.cutoff is None else CERTAIN)
    targets = whole.targets(tops)
    whole.require_data(targets)
    formulas = parsed_formulas(whole, of)
    if accuracy.method != "exact" and (gates or _basic_events(model, formulas) != formulas):
        raise ModelError(f"--method {accuracy.method} ranks basic events; gates and formulas need --method exact")
    solve_whole = solver_for(whole, accuracy)
    rows, risks, hopeless = [], [], []
    prompted = {target.top for target in targets if target.initiator}
    for built, target in whole.each_alone(targets):
        solve = solve_whole if built is whole else solver_for(built, accuracy, f"{target.top} {target.initiator}")
        below = built.builder.structure.gates_below(mentioned_by(target))[::-1] if gates else []
        wanted = formulas | {gate: gate for gate in below}
        for part in contributions(built, target, times, wanted, not formulas, solve, average):
            if part.value:
                found = rows_of(model.name, target.top, target.initiator, part)
                rows += ranked(found, sort or (None if formulas else "cif"), limit)
                if len(times) > 1:
                    whole.run.budget.require(BYTES_PER_ROW * len(rows))
            elif target.initiator or target.top not in prompted:
                hopeless.append(impossible(target.top, part))
            else:
                continue
            risks.append(risk_of(model.name, target.top, target.initiator, part))
    if hopeless and not any(risk.value for risk in risks):
        raise ModelError(hopeless[0], model.place_of(targets[0].top))
    for message in hopeless:
        whole.run.warn(message)
    if not rows and limit != 0:
        whole.run.warn("there is no basic event below the top")
    return [*rows, *under_one_measure(risks)]


def require_exact_mean(average: bool, accuracy: Accuracy) -> None:
    if average and (accuracy.method != "exact" or accuracy.cutoff is not None):
        raise ModelError("--average integrates the exact probability, so it does not go with --method or --cutoff")


def solver_for(built: BuiltModel, accuracy: Accuracy, stream: str = "") -> Solver:
    if accuracy.cutoff is not None:
        from ftsolve.analysis.importance.above_cutoff import of_union

        return partial(of_union, built, accuracy.cutoff)
    if accuracy.method == "exact":
        return partial(of_all_events, built)
    from ftsolve.analysis.methods.sampled_conditionals import Sampler  # it needs NumPy

    return Sampler(built, accuracy, stream)


def risk_of(model: str, top: str, initiator: str, part: Contribution) -> Risk:
    risk = Risk(model, top, part.time, initiator, part.value)
    if part.method in FROM_CUTSETS:
        return risk._replace(measure=FROM_LEADING_CUTSETS)
    return risk._replace(value=part.errors.high, measure=INTERVAL_END) if part.errors else risk


def under_one_measure(risks: list[Risk]) -> list[Risk]:
    """Or else a top's exact parts would not be added to its simulated ones."""
    simulated = any(risk.measure == INTERVAL_END for risk in risks)
    return [risk._replace(measure=INTERVAL_END) for risk in risks] if simulated else risks


def _basic_events(model: Model, formulas: dict[str, Formula]) -> dict[str, str]:
    return {
        text: one
        for text, one in formulas.items()
        if isinstance(one, str) and one in model.events and one not in model.houses
    }


def parsed_formulas(built: BuiltModel, texts: Sequence[str]) -> dict[str, Formula]:
    model = built.model
    known = {*model.gates, *model.events, *model.houses, *model.initiators}
    known.update(*built.builder.structure.mentions.values())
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


def contributions(
    built: BuiltModel,
    target: Target,
    times: Sequence[float],
    formulas: dict[str, Formula],
    all_events: bool,
    solve: Solver,
    average: bool = False,
) -> Iterator[Contribution]:
    """One for each instant, or with `average` one for their span."""
    model = built.model
    names = event_names(built, target) if all_events else []
    # An event has its conditionals even at probability 0 or 1, unlike a formula.
    plain = _basic_events(model, formulas)
    literals = {text: literals_of(built, target, formula) for text, formula in formulas.items() if text not in plain}
    phases = [
        (one, inputs_by_name(built, one, [*names, *plain.values()])) for one in by_phase(built, target, plain.values())
    ]
    needed = {*built.inputs_of([target]), *(index for _, inputs in phases for index in inputs.values())}
    needed.update(built.builder.inputs_below([literal for each in literals.values() for literal in each]))
    if average and built.data.depends_on_time(needed):
        from ftsolve.analysis.importance.means import mean_conditional, rule_for  # they need NumPy

        instants, weights = rule_for(built, target, sorted(needed), times)
        parts = list(contributions(built, target, instants, formulas, all_events, solve))
        means = {
            name: mean_conditional(weights, (part.conditionals[name] for part in parts))
            for name in parts[0].conditionals
        }
        yield Contribution(None, math.fsum(w * part.value for w, part in zip(weights, parts, strict=True)), means)
        return
    held = BYTES_PER_INPUT * len(built.inputs) + BYTES_PER_ROW * (len(formulas) + len(names)) * len(phases)
    built.run.budget.require(held * (len(built.data.instants(sorted(needed), times)) - 1))
    points = list(built.data.points(sorted(needed), times))
    by_formula = dict(of_formulas(built, target, points, literals))
    solved = [(inputs, solve(one, points, list(inputs.values()))) for one, inputs in phases]
    rows = [*formulas, *(name for name in names if name in phases[0][1])]
    method = weakest(found[0].method for _, found in solved)
    if method in FROM_CUTSETS:  # of an event in no cutset nothing is known, and a factor of 0 would say too much
        rows = [name for name in rows if any(inputs[name] in found[0].in_cutsets for inputs, found in solved)]
    for instant, point in enumerate(points):
        built.run.budget.check()
        conditionals = {}
        for text in rows:
            if text in by_formula:
                conditionals[text] = by_formula[text][instant]
            else:
                each = [found[instant][1][inputs[plain.get(text, text)]] for inputs, found in solved]
                conditionals[text] = each[0] if len(each) == 1 else weighted_sum([1.0] * len(each), each)
        simulated = any(found[instant].errors for _, found in solved)
        errors = joined([_by_name(inputs, found[instant]) for inputs, found in solved]) if simulated else None
        value = math.fsum(found[instant].value for _, found in solved)
        yield Contribution(point.time, value, conditionals, errors, method)


def _by_name(inputs: dict[str, int], solution: Solution) -> Contribution:
    value, conditionals, errors = solution[:3]
    if errors:
        errors = errors._replace(events={name: errors.events.get(i, EventError()) for name, i in inputs.items()})
    return Contribution(None, value, {name: conditionals[index] for name, index in inputs.items()}, errors)


def rows_of(model: str, top: str, initiator: str, part: Contribution) -> list[ImportanceRow]:
    value = part.value

    def relative(figure: float | None) -> float | None:
        return None if figure is None else figure / value + 0.0

    rows = [
        ImportanceRow(
            *(model, top, part.time, name, one.probability, one.given, one.difference),
            cif=relative(one.critical),
            dif=min(one.joint / value, 1.0),
            raw=relative(one.given),
            rrw=None if one.given_not is None else value / one.given_not if one.given_not else math.inf,
            initiator=initiator,
            top_value=value,
            method=part.method,
        )
        for name, one in part.conditionals.items()
    ]
    return [_with_error(row, part.errors) for row in rows] if part.errors else rows


def _with_error(row: ImportanceRow, errors: SamplingErrors) -> ImportanceRow:
    """Where no sample showed what a rare event does, and one that did would matter, three factors are not known."""
    error = errors.events.get(row.event, EventError())
    stderr, low, high = cif_interval(row.cif or 0.0, row.top_value, errors.stderr, error)
    if error.unknown > UNTOLD * (row.cpr or 0.0):
        row = row._replace(cpr=None, mif=None, raw=None)
    return row._replace(method="simulation", stderr=stderr, ci_low=low, ci_high=high)


def impossible(top: str, part: Contribution) -> str:
    when = "" if part.time is None else f" at time {part.time:g}"
    what = "no cutset above the cutoff" if part.method in FROM_CUTSETS else "probability 0"
    return f"'{top}' has {what}{when}, so importance relative to it is undefined"
