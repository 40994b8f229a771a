"""`--fail-above`, for every command: says what was judged, and never passes a figure that cannot show it is within."""

from collections.abc import Iterator, Sequence
from math import inf, isnan

from ftsolve.analysis.study.analysis import TOTAL
from ftsolve.analysis.study.risks import Risk, whole_risks
from ftsolve.cli.messages import ABOVE, BAD_INPUT, DONE, say
from ftsolve.cli.request import Request

MAX_SHOWN = 5


def judge(request: Request, budget: float) -> int:
    """Returns the exit status. Each top is judged whole: summed over its initiators, at the upper end of its error."""
    end_states = {outline.name: outline.end_states for outline in request.outlines if not request.tops}
    risks = [whole for whole, _ in whole_risks(request.risks, end_states if request.judges_end_states else {})]
    for name, states in end_states.items():
        tops = [risk.top for risk in risks if risk.model == name]
        if states.by_name and tops and not any(map(states.of, tops)):
            say(f"warning: --fail-above does not judge the event trees of {name}; name an end state with --top")
    if breaches := [risk for risk in risks if risk.value > budget or risk.impossible_cutset and not budget]:
        _report(sorted(breaches, key=lambda risk: -risk.value), budget)
        has_choice = len({risk.top for risk in risks}) > 1 or any(states.by_name for states in end_states.values())
        if has_choice and not request.tops:
            say("every result was judged, success states too; name what the budget is for with --top")
        return ABOVE
    if request.status >= BAD_INPUT:
        say("--fail-above gives no verdict on a run that partly failed")
        return DONE
    if doubt := next(_doubts(risks, budget), ""):
        say(f"error: --fail-above {budget:g} cannot be judged: {doubt}")
        return BAD_INPUT
    if not any(risk.value or risk.unseen or risk.is_rise for risk in risks):
        say("warning: all that --fail-above judged is exactly 0; check the events that are set to 0 or false")
    for kind in dict.fromkeys(map(_kind, risks)):
        alike = [risk for risk in risks if _kind(risk) == kind]
        worst = max(alike, key=lambda risk: risk.value)
        among = f"; the highest of {len(alike):,}" if len(alike) > 1 else ""
        say(f"{worst.value:.7g} is within --fail-above {budget:g}: {_described(worst)}{among}")
    return DONE


def _report(breaches: list[Risk], budget: float) -> None:
    for risk in breaches[:MAX_SHOWN]:
        if risk.value:
            say(f"{risk.value:.7g} exceeds --fail-above {budget:g}: {_described(risk)}")
        else:
            say(f"--fail-above 0 allows no cutset, but {risk.impossible_cutset} is one: {_described(risk)} is 0")
    if len(breaches) > MAX_SHOWN:
        say(f"and {len(breaches) - MAX_SHOWN:,} more exceed it")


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
