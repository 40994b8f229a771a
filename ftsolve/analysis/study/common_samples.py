"""Reads a model and many edits of it on common samples, so that a small difference has a small error of its own."""

from collections.abc import Mapping

from ftsolve.analysis.methods.figure import Figure, sum_of_figures
from ftsolve.analysis.methods.sampled import NewInputs
from ftsolve.analysis.study.edits import Edit
from ftsolve.analysis.study.lanes import EditEvaluator
from ftsolve.analysis.study.readings import Reading, Readings, possible
from ftsolve.analysis.study.solver import Solver


def sampled_readings(
    solver: Solver, evaluator: EditEvaluator, edits: Mapping[int, Edit]
) -> tuple[Readings, dict[int, Readings]]:
    """Returns those of the base and of each edit. It leaves out the edits that give some law no value."""
    built, sampling = evaluator.built, solver.method.sampling(evaluator.built)
    new_values = {key: new for lot in evaluator.new_values(edits) for key, new in lot.items()}
    base: Readings = []
    by_edit: dict[int, Readings] = {key: [] for key in new_values}
    for target, model in zip(evaluator.targets, sampling.models(evaluator.targets), strict=True):
        below, frequency = set(built.inputs_of([target])), target.terms[0].frequency
        is_timed = built.data.depends_on_time(below)
        for instant, time in enumerate(evaluator.instants if is_timed else [None]):
            point, changes = evaluator.point(evaluator.unchanged, instant), {}
            for key, (inputs, sides) in new_values.items():
                if own := [place for place, index in enumerate(inputs) if index in below]:
                    changes[key] = NewInputs([inputs[place] for place in own], sides[instant][own])
            figure, *changed = sampling.estimator.compared(model, point, list(changes.values()))
            before = Reading(figure, None if frequency is None else point.p[frequency], target.end_state)
            base.append(solver.finding(target, time, before))
            figures = dict(zip(changes, changed, strict=True))
            for key, readings in by_edit.items():
                if key in changes:
                    rates = dict(zip(changes[key].inputs, changes[key].sides[:, 0].tolist(), strict=True))
                    rate = None if frequency is None else rates.get(frequency, before.rate)
                    readings.append(solver.finding(target, time, _changed(before, figures[key], rate)))
                else:
                    readings.append(base[-1])
    sampling.estimator.tell()
    return possible(base), {key: possible(readings) for key, readings in by_edit.items()}


def _changed(before: Reading, figure: Figure, rate: float | None) -> Reading:
    """A frequency changes by the new rate times the probability's difference, plus that of the rate times the old."""
    delta, probability = figure.delta or Figure.of(0.0), figure._replace(delta=None)
    if rate is not None and before.rate is not None:
        delta, by_rate = delta.scaled(rate), before.probability.scaled(abs(rate - before.rate))
        if rate != before.rate:
            delta = sum_of_figures([delta, by_rate]) if rate > before.rate else delta.minus(by_rate)
    return before._replace(probability=probability, rate=rate, delta=delta)
