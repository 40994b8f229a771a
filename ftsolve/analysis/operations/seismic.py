"""The plant's frequency over a hazard curve, its fragility, and the uncertainty of that frequency."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import AbstractContextManager
from math import exp, fsum, inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ftsolve.analysis.methods.figure import Figure, sum_of_figures
from ftsolve.analysis.montecarlo.experiment import Functions, MonteCarlo
from ftsolve.analysis.montecarlo.settings import Experiment
from ftsolve.analysis.operations.fragilities import calm, shaken
from ftsolve.analysis.operations.levels import OUTSIDE, LevelPanel, fixed_rule, panels_of
from ftsolve.analysis.operations.states import NOTHING, of_initiators, require_initiator, solving
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.readings import readings_of
from ftsolve.analysis.study.risks import risk_of
from ftsolve.analysis.study.solver import Scope, Solver
from ftsolve.analysis.study.subject import Points
from ftsolve.formats.operations.hazards import Hazard
from ftsolve.model import ModelError, Place
from ftsolve.model.units import HOURS

HCLPF = 0.01
TOLERANCE = 1e-6
"""Panels are halved until the two rules agree to this share of the frequency, or `MAX_ROUNDS` are over."""
MAX_ROUNDS = 20
ROUGH = 1e-3
"""An error above this share of the frequency gets a warning."""
CURVE_POINTS = 200


class HazardRow(NamedTuple):
    """The whole plant, or one interval of the hazard."""

    model: str
    top: str
    start: float | None
    end: float | None
    """The levels at the ends of an interval."""
    method: str
    initiator_frequency: float
    probability: float | None
    """The mean probability of the top, given the hazard."""
    frequency: float
    error: float
    """An estimate of the integral's error, and no bound."""
    hclpf: float | None
    """The level at which the top has the probability 0.01. It is None if that is far outside the curve."""
    other_frequency: float | None
    """The part of `frequency` that other initiators cause."""
    lower: float | None
    upper: float | None
    stderr: float | None
    ci_low: float | None
    ci_high: float | None
    fragility: tuple[tuple[float, float], ...] = ()
    """Levels, each with the probability of the top."""
    case: str = ""
    delta: float | None = None
    ratio: float | None = None


Fragility = dict[LevelPanel, list[float]]
"""One model's probability of the top, at the points of each panel."""


class Shaking(NamedTuple):
    bins: Sequence[Figure]
    """The frequency from each interval, and then that from above the last level."""
    errors: Sequence[float]
    others: Figure
    fragilities: list[Fragility]
    unit: str


class SeismicRisk(Analysis[Shaking]):
    options = ("prob", "--hazard")

    def __init__(self, hazard: Hazard, bins: bool = False) -> None:
        self._hazard, self._bins = hazard, bins

    def findings(self, solver: Solver) -> Iterator[Finding[Shaking]]:
        hazard, model = self._hazard, solver.model
        require_initiator(solver, hazard.initiator, Place("--hazard"))
        found = Shaking([NOTHING] * len(hazard.levels), [0.0] * len(hazard.levels), NOTHING, [], model.frequency_unit)
        if hazard.initiator in model.initiators:
            with _shaking(solver, hazard, Points(), is_sampled=False) as own:
                found = self._integrated(own)
        if model.initiators.keys() != {hazard.initiator}:
            with solving(solver, calm(model, hazard.initiator)) as own:
                readings = readings_of(own, of_initiators(model.initiators.keys() - {hazard.initiator}))
            found = found._replace(others=sum_of_figures([one.value.figure for one in readings] or [NOTHING]))
        yield Finding(model.name, solver.subject.name_of_total, "", None, True, found)

    def _integrated(self, solver: Solver) -> Shaking:
        hazard, rate = self._hazard, solver.model.initiators[self._hazard.initiator]
        assert isinstance(rate, float)
        solver.keep_tapes()
        chances: dict[float, Figure] = {}
        panels = panels_of(hazard)
        for rounds_left in reversed(range(MAX_ROUNDS)):
            levels = {hazard.levels[-1], *(level for panel in panels for level in panel.levels)}
            solver.times = sorted(levels - chances.keys())
            found = {one.time: one.value.probability for one in readings_of(solver, of_initiators([hazard.initiator]))}
            chances |= {level: found.get(level) or found.get(None, NOTHING) for level in solver.times}
            fragility = {panel: [chances[level].value for level in panel.levels] for panel in panels}
            gaps = {one: abs(float((one.shares(hazard) - one.shares(hazard, 2)) @ fragility[one])) for one in panels}
            allowed = TOLERANCE * fsum(one.shares(hazard) @ fragility[one] for one in panels) / len(panels)
            rough = {one for one in panels if gaps[one] > allowed or one.roughness(fragility[one]) > TOLERANCE}
            # Finer panels would only follow the noise of an inexact method.
            if not (rough and rounds_left and all(figure.method == "exact" for figure in chances.values())):
                break
            panels = [part for panel in panels for part in (panel.halves() if panel in rough else [panel])]
        addends: list[list[Figure]] = [[] for _ in hazard.levels]
        addends[-1].append(chances[hazard.levels[-1]].scaled(rate * hazard.exceedances[-1] / hazard.exceedances[0]))
        errors = [0.0] * len(addends)
        for panel in (panel for panel in panels if panel.interval != OUTSIDE):
            shares = zip(panel.levels, panel.shares(hazard).tolist(), strict=True)
            addends[panel.interval] += [chances[level].scaled(rate * share) for level, share in shares]
            errors[panel.interval] += rate * gaps[panel]
        return Shaking(list(map(sum_of_figures, addends)), errors, NOTHING, [fragility], solver.model.frequency_unit)

    def add(self, values: Sequence[Shaking]) -> Shaking:
        return Shaking(
            [sum_of_figures(each) for each in zip(*(value.bins for value in values), strict=True)],
            [fsum(each) for each in zip(*(value.errors for value in values), strict=True)],
            sum_of_figures([value.others for value in values]),
            [fragility for value in values for fragility in value.fragilities],
            max(value.unit for value in values),
        )

    def answer(self, findings: Sequence[Finding[Shaking]], scope: Scope) -> Answer:
        [finding] = findings
        (bins, errors, others, fragilities, unit), (_, levels, yearly) = finding.value, self._hazard
        exceedances = [value * HOURS[unit or "years"] / HOURS["years"] for value in (*yearly, 0.0)]

        def row(figure: Figure, rate: float, error: float, *ends: float | None) -> HazardRow:
            method = f"{figure.method}, numerical integral".removeprefix("exact, ")
            given, limits = figure.value / rate if rate else None, figure._replace(is_mean=True).errors
            return HazardRow(
                *finding[:2], ends[0], ends[1], method, rate, given, figure.value, error, None, None, *limits
            )

        whole, curve = sum_of_figures([*bins, others]), _PlantFragility(fragilities)
        total = row(whole, exceedances[0], fsum(errors), None, None)._replace(
            probability=fsum(one.value for one in bins) / exceedances[0],
            hclpf=curve.level_of(HCLPF),
            other_frequency=others.value,
            fragility=curve.points(),
        )
        if total.error > ROUGH * total.frequency:
            scope.run.warn(f"the integral over the hazard is rough: its error is about {total.error:.2g}")
        rows = [
            row(
                bins[index],
                exceedances[index] - exceedances[index + 1],
                errors[index],
                *(*levels, inf)[index : index + 2],
            )
            for index in range(len(levels) if self._bins else 0)
        ]
        return Answer([*rows, total], [risk_of(finding, whole, "the integrated {}")])

    def compared(self, row: HazardRow) -> tuple[Hashable, float]:
        return row.start, row.frequency


class _PlantFragility:
    """The sum of the models' fragilities, as a function of the logarithm of the level."""

    def __init__(self, fragilities: Sequence[Fragility]) -> None:
        self._highs = [[panel.high for panel in each] for each in fragilities]
        self._curves = [[panel.curve(values) for panel, values in each.items()] for each in fragilities]
        self._grid = sorted({float(x) for each in fragilities for panel in each for x in panel.logarithms})

    def _at(self, x: float) -> float:
        pairs = zip(self._highs, self._curves, strict=True)
        return fsum(curves[min(int(np.searchsorted(highs, x)), len(highs) - 1)](x) for highs, curves in pairs)

    def level_of(self, probability: float) -> float | None:
        """The lowest level at which the top reaches that probability."""
        index = next((index for index, x in enumerate(self._grid) if self._at(x) >= probability), 0)
        return exp(brentq(lambda x: self._at(x) - probability, *self._grid[index - 1 : index + 1])) if index else None

    def points(self) -> tuple[tuple[float, float], ...]:
        shown = self._grid[:: 1 + len(self._grid) // CURVE_POINTS]
        return tuple((exp(x), max(self._at(x), 0.0)) for x in shown)


class SeismicMonteCarlo(MonteCarlo):
    """A trial draws each median capacity by its betaU, and integrates the fragilities of betaR over the hazard."""

    def __init__(self, experiment: Experiment, hazard: Hazard) -> None:
        super().__init__(experiment)
        self._hazard = hazard
        self.options = [
            "mc",
            "--hazard",
            *["--error-factor"] * bool(experiment.error_factor),
            *["--importance"] * bool(experiment.importance),
        ]

    def findings(self, solver: Solver) -> Iterator[Finding[Functions]]:
        hazard, model = self._hazard, solver.model
        require_initiator(solver, hazard.initiator, Place("--hazard"))
        if hazard.initiator in model.initiators:
            rule = fixed_rule(hazard)
            with _shaking(solver, hazard, Points([*rule], True, weights=[*rule.values()]), is_sampled=True) as own:
                yield from super().findings(own)
        if model.initiators.keys() != {hazard.initiator}:
            with solving(solver, calm(model, hazard.initiator)) as own:
                yield from super().findings(own)


def _shaking(solver: Solver, hazard: Hazard, levels: Points, is_sampled: bool) -> AbstractContextManager[Solver]:
    if len(solver.times) > 1:
        raise ModelError("a hazard is integrated at one time", Place("--time"))
    time = next(iter(solver.times), solver.model.mission_time)
    return solving(solver, shaken(solver.model, hazard.initiator, hazard.exceedances[0], time, is_sampled), levels)
