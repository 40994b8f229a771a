"""The figures that a risk budget judges, and how those of one top add up."""

from collections.abc import Iterable, Mapping
from math import fsum, isnan
from typing import Any, NamedTuple

from ftsolve.analysis.methods.figure import FROM_CUTSETS, Figure
from ftsolve.analysis.study.findings import Finding, by_instant
from ftsolve.model import Model

THE_FIGURE = "the {}"


class Risk(NamedTuple):
    """A top's figure, or what one initiator adds to it."""

    model: str
    top: str
    time: float | None
    initiator: str
    value: float
    is_frequency: bool
    measure: str = THE_FIGURE
    """What the value is, with a gap for the word `probability` or `frequency`."""
    unseen: float = 0.0
    """The most that a cutoff may have hidden."""
    doubt: str = ""
    """A reason, besides a cutoff, why the value can show a breach of the budget but cannot rule one out."""
    impossible_cutset: str = ""
    """The leading cutset, if its probability is 0. A budget of 0 allows no cutset at all."""
    event: str = ""
    """It is set for an importance factor, which is judged by itself."""
    case: str = ""
    initiators: int = 1
    """The number of initiators that were added up."""
    is_rise: bool = False
    """It is the difference of two versions, for which 0 is no sign of a mistake."""


def risk_of(finding: Finding[Any], figure: Figure, measure: str = THE_FIGURE) -> Risk:
    """A figure is judged by the upper end of its error."""
    measure = "the mean {}" if figure.is_mean and measure == THE_FIGURE else measure
    if figure.stderr is not None:
        measure = f"the upper end of the 99% confidence interval of {measure}"
    elif figure.method != "exact":
        approximation = (
            "approximation by cutsets" if figure.method == FROM_CUTSETS[0] else f"{figure.method} approximation"
        )
        measure = f"the {approximation} of {measure}" if figure.upper is None else f"the upper bound on {measure}"
    model, top, initiator, time, is_frequency, _ = finding
    return Risk(model, top, time, initiator, figure.ends[1], is_frequency, measure, figure.unseen)


class EndStates(NamedTuple):
    """The end state of each sequence of a model, and each end state as its own."""

    by_name: Mapping[str, str] = {}

    @staticmethod
    def of_model(model: Model) -> "EndStates":
        states = {outcome: outcome for sequence in model.sequences for outcome in sequence.outcomes}
        states |= {sequence.name: sequence.end_state or sequence.name for sequence in model.sequences}
        return EndStates({name: state for name, state in states.items() if name not in model.gates})

    def with_sequences(self) -> set[str]:
        return {state for name, state in self.by_name.items() if name != state}

    def of(self, top: str) -> str:
        """Returns the top's end state, with its `@phase` or `@alignment`. A gate gives an empty string."""
        if top in self.by_name:
            return self.by_name[top]
        name, _, view = top.rpartition("@")
        return f"{self.by_name[name]}@{view}" if name in self.by_name else ""


def whole_risks(risks: Iterable[Risk], end_states: Mapping[str, EndStates]) -> list[tuple[Risk, list[Risk]]]:
    """Each sum with its addends. Frequencies add up over initiators, and probabilities only under one initiator.

    The sequences of the models in `end_states` count as their end states.
    """
    groups: dict[tuple[str, str, str, str, str | None], dict[tuple[str, str, float | None], Risk]] = {}
    for risk in risks:
        top = not risk.event and end_states.get(risk.model, EndStates()).of(risk.top) or risk.top
        given = None if risk.is_frequency else risk.initiator
        addends = groups.setdefault((risk.model, top, risk.case, risk.event, given), {})
        key = risk.top, risk.initiator, risk.time  # What is listed twice counts once.
        addends[key] = max(risk, addends.get(key, risk), key=lambda one: (isnan(one.value), one.value, one.unseen))
    return [
        (_sum(top, time, addends), addends)
        for (_, top, *_), group in groups.items()
        for time, addends in by_instant(list(group.values()))
    ]


def _sum(top: str, time: float | None, addends: list[Risk]) -> Risk:
    initiators = {addend.initiator: addend.initiators for addend in addends}
    return addends[0]._replace(
        top=top,
        time=time,
        initiator=addends[0].initiator if len(initiators) == 1 else "",
        value=fsum(addend.value for addend in addends),
        # Each caveat lengthens a measure, so the longest is that of the least certain addend.
        measure=max((addend.measure for addend in addends), key=len),
        unseen=fsum(addend.unseen for addend in addends),
        doubt=next((addend.doubt for addend in addends if addend.doubt), ""),
        impossible_cutset=max(addend.impossible_cutset for addend in addends),
        initiators=sum(initiators.values()),
    )
