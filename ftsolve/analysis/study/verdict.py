"""The one judge of a risk budget. It never passes a figure that cannot show that it is within."""

from collections.abc import Iterator, Sequence
from math import inf, isnan
from typing import Literal, NamedTuple

from ftsolve.analysis.study.analysis import TOTAL
from ftsolve.analysis.study.risks import Risk

MAX_SHOWN = 5


class Verdict(NamedTuple):
    outcome: Literal["within", "above", "unknown"]
    reasons: list[str]


def verdict_of(risks: Sequence[Risk], budget: float) -> Verdict:
    """Each of the risks is a whole top, as `whole_risks` gives it."""
    if breaches := [risk for risk in risks if risk.value > budget or risk.impossible_cutset and not budget]:
        return Verdict("above", list(_breaches(sorted(breaches, key=lambda risk: -risk.value), budget)))
    if doubt := next(_doubts(risks, budget), ""):
        return Verdict("unknown", [f"--fail-above {budget:g} cannot be judged: {doubt}"])
    reasons = []
    for kind in dict.fromkeys(map(_kind, risks)):
        alike = [risk for risk in risks if _kind(risk) == kind]
        worst = max(alike, key=lambda risk: risk.value)
        among = f"; the highest of {len(alike):,}" if len(alike) > 1 else ""
        reasons.append(f"{worst.value:.7g} is within --fail-above {budget:g}: {_described(worst)}{among}")
    return Verdict("within", reasons)


def _breaches(breaches: list[Risk], budget: float) -> Iterator[str]:
    for risk in breaches[:MAX_SHOWN]:
        if risk.value:
            yield f"{risk.value:.7g} exceeds --fail-above {budget:g}: {_described(risk)}"
        else:
            yield f"--fail-above 0 allows no cutset, but {risk.impossible_cutset} is one: {_described(risk)} is 0"
    if len(breaches) > MAX_SHOWN:
        yield f"and {len(breaches) - MAX_SHOWN:,} more exceed it"


def _doubts(risks: Sequence[Risk], budget: float) -> Iterator[str]:
    """The reasons why figures that show no breach still do not rule one out."""
    if not risks:
        yield "there is no result"
    frequencies = {(risk.model, risk.top) for risk in risks if risk.is_frequency}
    for risk in risks:
        if isnan(risk.value):
            yield f"it would pass on nan, which is {_described(risk)}"
        elif risk.doubt:
            yield risk.doubt
        elif risk.unseen == inf:
            yield "what the cutoff left out is not known; `ftsolve prob --method auto` can judge the whole top"
        elif risk.value + risk.unseen > budget:
            yield f"a cutoff or a formula may hide up to {risk.unseen:.7g} of {_described(risk)}; solve more exactly"
        elif risk.initiator and not risk.is_frequency and {(risk.model, risk.top), ("", risk.top)} & frequencies:
            yield f"the frequency of '{risk.top}' lacks a part, since '{risk.initiator}' has no frequency"


def _described(risk: Risk) -> str:
    words = risk.measure.replace("{}", "frequency" if risk.is_frequency else "probability")
    words += f", in the case '{risk.case}'," if risk.case else ""
    words += f" of '{risk.top}'" + (f" in {risk.model}" if risk.model not in ("", TOTAL) else "")
    words += "" if risk.time is None else f" at time {risk.time:g}"
    if risk.initiators > 1:
        return f"{words}, summed over {risk.initiators:,} initiators"
    if risk.initiator and not risk.is_frequency:
        return f"{words}, given '{risk.initiator}', which has no frequency"
    return words


def _kind(risk: Risk) -> tuple[bool, bool, bool]:
    """Frequencies, probabilities, those given an initiator, and what is none of these."""
    return risk.is_frequency, bool(risk.initiator and not risk.is_frequency), "{}" in risk.measure
