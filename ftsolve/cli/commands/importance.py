from typing import Any

from ftsolve.analysis.importance.factors import Importance
from ftsolve.analysis.importance.rows import SORTS
from ftsolve.analysis.methods.method import SIMULATING
from ftsolve.cli.figures import INTERVAL, cutoff_notes
from ftsolve.cli.line.options import COMPONENTS, STUDY
from ftsolve.cli.line.syntax import FLAG, Between, Option, UsageError, declare
from ftsolve.cli.messages import BAD_INPUT, say
from ftsolve.cli.request import Request

MEAN_NOTE = "Each probability in a factor is its mean over the span."
SIMULATED_NOTE = "Simulated: ci_low to ci_high is a 99% confidence interval of cif, and raw_low to raw_high of raw."
RAW_INTERVAL = ["raw_low", "raw_high"]


@declare(
    "importance",
    "Which events matter: CPr, MIF, CIF, DIF, RAW and RRW.",
    Option("--gates", "For every gate as well.", FLAG),
    Option("--of", "For this formula over events and gates. Repeatable.", metavar="FORMULA", multiple=True),
    Option("--joint", "Joint importance of each pair of --of formulas, or of events.", FLAG),
    Option("--group", "A row for the events that match. Repeatable.", metavar="LABEL=PATTERN", multiple=True),
    Option("--parameters", "A row for each parameter x: mif is dP/dx, cif is x/P dP/dx.", FLAG),
    Option("--fv", "Add Fussell-Vesely by its definition, from the minimal cutsets.", FLAG),
    COMPONENTS,
    Option("--high-cif", "A component is high above this summed cif. Default: 0.005.", Between(float, 0), "X"),
    Option("--high-raw", "Or above this raw. Default: 2.", Between(float, 0), "X"),
    Option("--high-ccf-raw", "Or above this raw of a common cause. Default: 20.", Between(float, 0), "X"),
    Option("--sort", "The greatest first. Default: cif.", [*SORTS], any_case=True),
    Option("--limit", "Only the first N rows of each top.", Between(int, 0), "N"),
    *STUDY,
)
def command(request: Request, joint: bool, group: tuple[str, ...], components: str | None, **own: Any) -> None:
    """Importance factors of each event e for the top S.

    \b
    cpr  P(S|e)                conditional probability
    mif  P(S|e) - P(S|not e)   marginal; Birnbaum
    cif  P(e) mif / P(S)       critical; equals 1 - P(S|not e) / P(S), which
                               most plant software calls Fussell-Vesely
    dif  P(e|S)                diagnostic; Fussell-Vesely in the literature
    raw  P(S|e) / P(S)         risk achievement worth; risk increase factor
    rrw  P(S) / P(S|not e)     risk reduction worth; risk decrease factor
    fv   P(S, a cutset with e) / P(S)
    jri  P(S|a,b) + P(S|not a,not b) - P(S|a,not b) - P(S|not a,b)

    \b
    Examples:
      ftsolve importance examples/cooling.dag --sort raw --limit 5
      ftsolve importance examples/cooling.dag --of 'diesel_1 & diesel_2'
    """
    thresholds = {"cif_sum": own.pop("high_cif"), "raw": own.pop("high_raw"), "ccf_raw": own.pop("high_ccf_raw")}
    factors, parameters, limit = Importance(groups=_groups(group), **own), own["parameters"], own["limit"]
    if components is not None:
        from ftsolve.cli import operations

        others = [*factors.options, *["--joint"] * joint, *["--of"] * bool(own["of"])]
        operations.components(request, components, thresholds, limit, others)
        return
    if any(value is not None for value in thresholds.values()):
        raise UsageError("the thresholds belong to --components")
    if joint:
        from ftsolve.analysis.importance.joint import JointImportance

        pairs = JointImportance(own["of"], limit)
        pairs.options = [*pairs.options, *factors.options]
        rows: list[Any] = pairs.within_limit(request.run(pairs).rows)
        columns = request.columns("model,top,time,first,second,jri", "" if request.total else "initiator")
        columns += ["method"] * (request.cutoff is not None)
    else:
        rows = request.run(factors).rows
        always = "model,top,time,event,probability,cpr,mif,cif,dif,raw,rrw"
        columns = request.columns(always, "" if request.total else "initiator")
        columns += ["method", *INTERVAL] if request.method in SIMULATING else ["method"] * (request.cutoff is not None)
        kinds = {row.kind for row in rows}
        columns += ["fv"] * own["fv"] + ["kind"] * (parameters or "group" in kinds)
        if parameters and request.status < BAD_INPUT and limit is None and "parameter" not in kinds:
            say("warning: no parameter lies below the top")
    methods = {row.method for row in rows}
    footer = [MEAN_NOTE] * request.average + [SIMULATED_NOTE] * ("simulation" in methods)
    footer += cutoff_notes(request, methods)
    request.write(
        rows,
        columns + request.case_columns(compared=joint) + RAW_INTERVAL * (request.method in SIMULATING and not joint),
        lambda table: table._replace(footer=footer, digits=table.digits if joint else 4),
    )


def _groups(texts: tuple[str, ...]) -> dict[str, str]:
    """The patterns of one label are joined."""
    groups: dict[str, str] = {}
    for text in texts:
        label, sign, pattern = (part.strip() for part in text.partition("="))
        if not sign:
            raise UsageError(f"'{text}' is not LABEL=PATTERN", "--group")
        groups[label] = f"{groups[label]},{pattern}" if label in groups else pattern
    return groups
