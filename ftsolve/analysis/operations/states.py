"""A model's share of the plant's frequency in each of many states, solved side by side."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from ftsolve.analysis.methods.figure import Figure, sum_of_figures
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.readings import Readings, Selection
from ftsolve.analysis.study.solver import Lacking, Solver, Variant
from ftsolve.analysis.study.subject import Points
from ftsolve.analysis.study.variants import VariantSolver
from ftsolve.model import Model, Place
from ftsolve.model.units import HOURS

NOTHING = Figure.of(0.0)


class States(NamedTuple):
    figures: Sequence[Figure]
    """The frequency in each state."""
    unit: str
    """The unit of time that the frequencies are per. It is empty if no file says."""

    @property
    def hours(self) -> float:
        """The length of that unit."""
        return HOURS[self.unit or "years"]


def sum_of_states(parts: Sequence[States]) -> States:
    by_state = zip(*(part.figures for part in parts), strict=True)
    figures = [sum_of_figures([one for one in addends if one != NOTHING] or [NOTHING]) for addends in by_state]
    return States(figures, max(part.unit for part in parts))


def of_initiators(wanted: Collection[str]) -> Selection:
    choose = Selection().choose
    return Selection(
        lambda *of: [part for whole in choose(*of) for part in whole.by_initiator() if part.initiator in wanted]
    )


def states_of(
    solver: Solver,
    variants: Sequence[Variant | None],
    initiators: Sequence[Collection[str]] | None = None,
) -> list[Finding[States]]:
    """A finding for each instant. A variant that is None is the base. Each may count only some `initiators`."""
    selection = Selection(is_summed=True) if initiators is None else of_initiators(set[str]().union(*initiators))
    # In one file of a plant, most states differ only in what that file lacks.
    unique = list(dict.fromkeys(variants))
    solved = dict(zip(unique, VariantSolver(solver, selection, unique).solve(), strict=True))
    by_variant: list[Readings] = [solved[variant] or [] for variant in variants]
    if initiators is not None:
        pairs = zip(by_variant, initiators, strict=True)
        nothing: Readings = []
        by_variant = [[found for found in readings if found.initiator in own] or nothing for readings, own in pairs]
    # Variants that change nothing here share the readings of the base, and so are summed once.
    distinct = {id(readings): readings for readings in by_variant}
    times = dict.fromkeys(found.time for each in distinct.values() for found in each if found.time is not None)
    findings = []
    for time in times or [None]:
        sums = {
            key: sum_of_figures([found.value.figure for found in each if found.time in (None, time)] or [NOTHING])
            for key, each in distinct.items()
        }
        states = States([sums[id(readings)] for readings in by_variant], solver.model.frequency_unit)
        findings.append(Finding(solver.model.name, solver.subject.name_of_total, "", time, True, states))
    return findings


@contextmanager
def solving(solver: Solver, model: Model, points: Points | None = None) -> Iterator[Solver]:
    """The same study of a model that stands in for the solver's, and answers for the names that it lacks."""
    with solver.on(model, points=points) as other:
        other.is_only_model, other.lacking = solver.is_only_model, solver.lacking
        yield other


def with_frequencies(model: Model, initiators: Collection[str]) -> Model:
    """Gives these initiators a frequency of 1. A table brings their frequencies, so the model needs none."""
    return replace(model, initiators={name: 1.0 if name in initiators else f for name, f in model.initiators.items()})


def require_initiator(solver: Solver, name: str, place: Place) -> None:
    if name not in solver.model.initiators:
        solver.lacks(Lacking(name, f"the initiator '{name}' is {{where}}", place), [*solver.model.initiators])
