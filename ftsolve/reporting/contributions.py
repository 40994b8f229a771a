"""What each sequence and each initiator adds to a plant's total."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from ftsolve.analysis.methods.figure import Figure, sum_of_figures
from ftsolve.analysis.probability import Probability
from ftsolve.analysis.study.findings import Finding, grouped
from ftsolve.analysis.study.readings import Reading, Readings, Selection
from ftsolve.analysis.study.solver import Scope, Solver, Variant
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.model import Model
from ftsolve.model.event_trees import is_success


class Contributor(NamedTuple):
    """A sequence, or one initiator's part of a gate."""

    model: str
    name: str
    initiator: str
    end_state: str
    failures: str
    """The questions of the event tree at which it takes a branch of failure."""
    initiator_frequency: float | None
    frequency: Figure


class InitiatorShare(NamedTuple):
    name: str
    initiator_frequency: float | None
    """None where the files give it different ones."""
    frequency: Figure
    contributors: int


def plant_targets(solver: Solver, built: BuiltModel) -> list[Target]:
    solver.require_outcomes(built)
    return built.finder.plant_parts(solver.subject.tops)


class Contributions(Probability):
    """A plant's total, with a finding for each contributor."""

    def __init__(self) -> None:
        super().__init__()
        self.selection = Selection(plant_targets)

    def findings(self, solver: Solver) -> Readings:
        """A simulated total has a finding of its own, under no initiator. The contributors then only divide it up."""
        if not solver.method.may_sample:
            return super().findings(solver)
        total, rough = Probability().findings(solver), copy(solver)
        rough.method = solver.method.roughly()
        return total + super().findings(rough)

    def findings_by_case(self, solver: Solver, cases: Sequence[Variant | None]) -> list[Readings]:
        return Probability.findings_by_case(Probability() if solver.method.may_sample else self, solver, cases)

    def total(self, by_model: Sequence[Sequence[Finding[Reading]]], scope: Scope) -> Readings:
        if scope.method.may_sample:
            by_model = [[finding for finding in findings if not finding.initiator] for findings in by_model]
        return super().total(by_model, scope)


def contributors_of(by_model: Sequence[tuple[Model, Readings]]) -> list[Contributor]:
    """The most frequent come first."""
    contributors = []
    for model, readings in by_model:
        sequences = {sequence.name: sequence for sequence in model.sequences}
        for _, top, initiator, _, _, reading in (finding for finding in readings if finding.initiator):
            sequence = sequences.get(top)
            steps = [step for path in sequence.paths for step in path.steps] if sequence else []
            failed = [step.question for step in steps if step.state != "success" and not is_success(step.formula)]
            end_state, failures = sequence.end_state if sequence else "", ", ".join(dict.fromkeys(failed))
            contributors.append(
                Contributor(model.name, top, initiator, end_state, failures, reading.rate, reading.figure)
            )
    return sorted(contributors, key=lambda contributor: -contributor.frequency.value)


def by_initiator(contributors: list[Contributor]) -> list[InitiatorShare]:
    shares = []
    for name, group in grouped(contributors, lambda contributor: contributor.initiator).items():
        rates = {contributor.initiator_frequency for contributor in group}
        frequency = sum_of_figures([contributor.frequency for contributor in group])
        shares.append(InitiatorShare(name, rates.pop() if len(rates) == 1 else None, frequency, len(group)))
    return sorted(shares, key=lambda share: -share.frequency.value)
