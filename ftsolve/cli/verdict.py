"""`--fail-above`, for every command: says what was judged, and gives the exit status."""

from ftsolve.analysis.study.risks import whole_risks
from ftsolve.analysis.study.verdict import verdict_of
from ftsolve.cli.messages import ABOVE, BAD_INPUT, DONE, say
from ftsolve.cli.request import Request


def judge(request: Request, budget: float) -> int:
    """Returns the exit status. Each top is judged whole: summed over its initiators, at the upper end of its error."""
    end_states = {outline.name: outline.end_states for outline in request.outlines if not request.tops}
    risks = [whole for whole, _ in whole_risks(request.risks, end_states if request.judges_end_states else {})]
    for name, states in end_states.items():
        tops = [risk.top for risk in risks if risk.model == name]
        if states.by_name and tops and not any(map(states.of, tops)):
            say(f"warning: --fail-above does not judge the event trees of {name}; name an end state with --top")
    outcome, reasons = verdict_of(risks, budget)
    if outcome == "above":
        for reason in reasons:
            say(reason)
        has_choice = len({risk.top for risk in risks}) > 1 or any(states.by_name for states in end_states.values())
        if has_choice and not request.tops:
            say("every result was judged, success states too; name what the budget is for with --top")
        return ABOVE
    if request.status >= BAD_INPUT:
        say("--fail-above gives no verdict on a run that partly failed")
        return DONE
    if outcome == "unknown":
        say(f"error: {reasons[0]}")
        return BAD_INPUT
    if not any(risk.value or risk.unseen or risk.is_rise for risk in risks):
        say("warning: all that --fail-above judged is exactly 0; check the events that are set to 0 or false")
    for reason in reasons:
        say(reason)
    return DONE
