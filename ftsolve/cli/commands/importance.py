from functools import partial
from typing import Any

from ftsolve.analysis.accuracy import SIMULATING, simulating_accuracy
from ftsolve.analysis.classification.ranking import (
    Matches,
    Measures,
    model_rows,
    require_matches,
    total_parts,
    total_rows,
)
from ftsolve.analysis.importance.factors import SORTS
from ftsolve.analysis.importance.joint import joint_importance
from ftsolve.cli.accuracy import CUTOFF, CUTOFF_DOUBT, INTERVAL, SIMULATION, with_cutoff_notes
from ftsolve.cli.line.options import ANALYSIS
from ftsolve.cli.line.syntax import FLAG, Between, Option, UsageError, declare
from ftsolve.cli.messages import BAD_INPUT, say
from ftsolve.cli.request import Request
from ftsolve.cli.totals import TOTAL, parts_of_total
from ftsolve.output.table import Table

METHOD_HELP = "auto: exact if in reach, else simulation."


@declare(
    "importance",
    "Which events matter: CPr, MIF, CIF, DIF, RAW and RRW.",
    Option("--gates", "For every gate as well.", FLAG),
    Option("--of", "For this formula over events and gates. Repeatable.", metavar="FORMULA", multiple=True),
    Option("--joint", "Joint importance of each pair of --of formulas, or of events.", FLAG),
    Option("--group", "A row for the events that match. Repeatable.", metavar="LABEL=PATTERN", multiple=True),
    Option("--parameters", "A row for each parameter x: mif is dP/dx, cif is x/P dP/dx.", FLAG),
    Option("--fv", "Add Fussell-Vesely by its definition, from the minimal cutsets.", FLAG),
    TOTAL,
    Option("--sort", "The greatest first. Default: cif.", [*SORTS], any_case=True),
    Option("--limit", "Only the first N rows of each top.", Between(int, 0), "N"),
    Option("--method", METHOD_HELP, ["exact", *SIMULATING], default="exact"),
    Option("--average", "For the mean (PFDavg) over the --time range, or from 0.", FLAG),
    CUTOFF,
    *SIMULATION,
    *ANALYSIS,
)
def command(
    request: Request,
    gates: bool,
    of: tuple[str, ...],
    joint: bool,
    group: tuple[str, ...],
    parameters: bool,
    fv: bool,
    total: bool,
    sort: str | None,
    limit: int | None,
    average: bool,
    **how: Any,
) -> None:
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
    shared: dict[str, Any] = {"tops": request.tops, "times": request.times}
    request.refuse_no_rows(limit)
    accuracy = simulating_accuracy(**how)
    cut = accuracy.cutoff is not None
    if joint:
        if cut or average:
            raise UsageError(f"--joint does not go with {'--cutoff' if cut else '--average'}")
        if group or parameters or fv:
            raise UsageError("--joint does not go with --group, --parameters or --fv")
        if gates or total or sort or request.fail_above is not None or accuracy.method != "exact":
            raise UsageError("--joint does not go with --gates, --total, --sort, --method or --fail-above")
        pairs = request.run(partial(joint_importance, of=of, limit=limit, **shared))
        return request.write(pairs, request.columns("model,top,time,first,second,jri", "initiator"))
    asked = Measures(request.tops, request.times, accuracy, average, _groups(group), parameters, fv)
    asked.check()
    if total:
        if gates or of:
            raise UsageError("--total ranks basic events, and does not go with --gates or --of")
        parts = parts_of_total(request, partial(total_parts, asked=asked))
        if parts is None:
            return None
        rows, request.risks = total_rows(parts, asked, sort, limit)
    else:
        alone = len(request.models) == 1
        found = request.run(partial(model_rows, asked=asked, gates=gates, of=of, sort=sort, limit=limit, alone=alone))
        require_matches([one for one in found if isinstance(one, Matches)] if request.status < BAD_INPUT else [])
        rows = [row for row in found if not isinstance(row, Matches)]
    columns = request.columns("model,top,time,event,probability,cpr,mif,cif,dif,raw,rrw", "" if total else "initiator")
    columns += ["method", *INTERVAL] * (accuracy.method in SIMULATING) + ["method"] * cut
    columns += ["fv"] * fv + ["kind"] * bool(parameters or any(row.kind == "group" for row in rows))
    if parameters and request.status < BAD_INPUT and limit is None and all(row.kind != "parameter" for row in rows):
        say("warning: no parameter lies below the top")
    notes = ["Each probability in a factor is its mean over the span."] * average
    request.write(rows, columns, lambda table: _for_people(table._replace(footer=notes)))
    return request.judge(doubt=CUTOFF_DOUBT * cut)


def _groups(texts: tuple[str, ...]) -> dict[str, str]:
    """The patterns of one label are joined."""
    groups: dict[str, str] = {}
    for text in texts:
        label, sign, pattern = (part.strip() for part in text.partition("="))
        if not sign:
            raise UsageError(f"'{text}' is not LABEL=PATTERN", "--group")
        groups[label] = f"{groups[label]},{pattern}" if label in groups else pattern
    return groups


def _for_people(table: Table) -> Table:
    methods = {str(row[table.columns.index("method")]) for row in table.rows if "method" in table.columns}
    if "simulation" in methods:
        note = "Simulated: every factor is an estimate. ci_low to ci_high is a 99% confidence interval of cif."
        table = table._replace(footer=[*table.footer, note])
    return with_cutoff_notes(table, methods)._replace(digits=4)
