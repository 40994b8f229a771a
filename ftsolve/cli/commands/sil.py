from ftsolve.analysis.safety.rows import DEMANDS, SafetyIntegrity, SilRow
from ftsolve.analysis.safety.verdicts import misses, verdict_on
from ftsolve.analysis.study.findings import grouped
from ftsolve.cli.figures import band_notes
from ftsolve.cli.line.options import STUDY
from ftsolve.cli.line.syntax import Between, Option, declare
from ftsolve.cli.messages import ABOVE, BAD_INPUT, say
from ftsolve.cli.request import Request
from ftsolve.output.table import without

TARGET = Option("--target", "The SIL that each function of a sheet must meet; else exit 1.", Between(int, 1, 4), "N")
DEMAND = Option("--demand", "The band is that of PFDavg (low) or of PFH (high).", [*DEMANDS], default="low")


@declare("sil", "Verify safety functions from a sheet: PFDavg, PFH, SIL and spurious trips.", TARGET, DEMAND, *STUDY)
def command(request: Request, target: int | None, demand: str) -> None:
    """MODEL is a sheet with a row for each subsystem, and the columns sif, subsystem, voting, lambda_du, lambda_dd,
    lambda_s, beta, beta_d, test_interval, mttr, mrt, ptc, lifetime, pst_interval, pst_coverage and staggered, under
    their usual names and units. Only those that apply are needed.

    The figures are exact means, in hours. Those of IEC 61508-6, annex B, stand beside them where its formulas apply.

    \b
    Examples:
      ftsolve sil examples/functions.csv
      ftsolve sil examples/functions.csv --target 2
      ftsolve sil examples/functions.csv --top SIF-101 --sweep SIF-101.test_interval=4380,17520
    """
    rows = request.run(SafetyIntegrity(target, demand)).rows
    fields = SilRow._fields
    columns = [*fields[: fields.index("model" if target else "target")], *["model"] * (len(request.models) > 1)]
    footer = band_notes(request, (row.sil for row in rows))
    # A terminal has room for the figures alone. The verdicts have the rest.
    hidden = [
        "shutdown_rate",
        "annex_pfd_avg" if demand == "high" else "annex_pfh",
        *fields[fields.index("start") : fields.index("model")],
    ]
    request.write(
        rows, columns + request.case_columns(), lambda table: without(table, hidden)._replace(footer=footer, digits=4)
    )
    judge_targets(request, rows, demand)


def judge_targets(request: Request, rows: list[SilRow], demand: str) -> None:
    """Says why each function misses its target, and sets the exit status."""
    functions = [own for own in grouped(rows, lambda row: (row.model, row.sif, row.case)).values() if own[-1].target]
    for own in (missing := [own for own in functions if misses(own[-1])]):
        say(f"{own[-1].model}: " * (len(request.models) > 1) + " ".join(verdict_on(own[-1], own, demand)))
    if missing:
        request.status = max(request.status, ABOVE)
    elif functions and request.status < BAD_INPUT:
        say(f"every function meets SIL {functions[0][-1].target}")
