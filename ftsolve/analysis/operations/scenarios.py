"""Fires or floods: each is one initiator alone, at a frequency of its own and with some events failed."""

from collections.abc import Sequence
from typing import NamedTuple

from ftsolve.analysis.methods.figure import Figure, sum_of_figures
from ftsolve.analysis.operations.states import (
    States,
    require_initiator,
    solving,
    states_of,
    sum_of_states,
    with_frequencies,
)
from ftsolve.analysis.study.analysis import Analysis, Answer
from ftsolve.analysis.study.cases import case_variants
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.risks import risk_of
from ftsolve.analysis.study.solver import Scope, Solver
from ftsolve.formats.cases import Case, CaseSetting
from ftsolve.formats.operations.scenarios import TOTAL, Scenario


class ScenarioRow(NamedTuple):
    """A scenario, or their sum. Frequencies are per year."""

    case: str
    initiator: str
    initiator_frequency: float
    probability: float | None
    """Of the top, given the scenario."""
    frequency: float
    share: float | None
    method: str
    time: float | None
    lower: float | None
    """A proven bound on the frequency, or None."""
    upper: float | None
    stderr: float | None
    ci_low: float | None
    ci_high: float | None


class Scenarios(Analysis[States]):
    options = ("prob", "--scenarios")

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._scenarios = scenarios

    def findings(self, solver: Solver) -> list[Finding[States]]:
        initiators = solver.model.initiators
        for name, scenario in {one.initiator: one for one in reversed(self._scenarios)}.items():
            require_initiator(solver, name, scenario.place)
        with solving(solver, with_frequencies(solver.model, initiators)) as own:
            # The names of all the scenarios are looked up, since one is unknown only if every model lacks it.
            variants = case_variants(own, [_case(one, one.initiator in initiators) for one in self._scenarios])
            pairs = zip(self._scenarios, variants, strict=True)
            ours = [variant if scenario.initiator in initiators else None for scenario, variant in pairs]
            return states_of(own, ours, [[scenario.initiator] for scenario in self._scenarios])

    def add(self, values: Sequence[States]) -> States:
        return sum_of_states(values)

    def answer(self, findings: Sequence[Finding[States]], scope: Scope) -> Answer:
        rows, risks = [], []
        for finding in findings:
            total = sum_of_figures(finding.value.figures)
            ranked = sorted(zip(self._scenarios, finding.value.figures, strict=True), key=lambda pair: -pair[1].value)
            rows += [_row(one.name, one.initiator, one.frequency, own, total, finding.time) for one, own in ranked]
            rows.append(_row(TOTAL, "", sum(one.frequency for one in self._scenarios), total, total, finding.time))
            risks.append(risk_of(finding, total, "the scenarios' {}"))
        return Answer(rows, risks)


def _case(scenario: Scenario, has_initiator: bool) -> Case:
    """Damage is an outage: it says nothing of a common cause."""
    settings = [CaseSetting(name, True, place) for name, place in scenario.failed.items()]
    frequency = [CaseSetting(scenario.initiator, scenario.frequency, scenario.place)] * has_initiator
    return Case(scenario.name, settings + frequency)


def _row(name: str, initiator: str, rate: float, figure: Figure, total: Figure, time: float | None) -> ScenarioRow:
    given, share = (figure.value / whole if whole else None for whole in (rate, total.value))
    return ScenarioRow(name, initiator, rate, given, figure.value, share, figure.label, time, *figure.errors)
