"""Jung, Han and Yang's table for cea9601, with both bounds; and nus9601 to a tolerance."""

import re
from pathlib import Path

import ftsolve as api
from benchmarks.measure import ftsolve, measure, table


def _row(model: api.Model, limit: float) -> list[object]:
    lines: list[str] = []
    [row] = api.probability(model, truncate=limit, options=api.Options(stats=lines.append))
    nodes, seconds = re.search(r"([\d,]+) nodes, ([\d.]+) s", lines[-1]).groups()
    return [f"{limit:g}", f"{row.lower:.6e}", f"{row.upper:.6e}", nodes, float(seconds)]


def run(corpus: Path) -> None:
    folder = corpus / "models" / "aralia"
    columns = ["Limit", "Lower", "Upper", "Nodes of both BDDs", "s"]
    model = api.load(folder / "cea9601.dag", default_prob=0.001)
    table(columns, (_row(model, 10.0**-exponent) for exponent in range(11, 19)))
    table(columns, (_row(api.load(folder / "nus9601.xml"), 10.0**-exponent) for exponent in (6, 8, 10)))
    table(
        ["Run", "s", "MB"],
        [["nus9601, `--tolerance 0.01`", *measure(ftsolve("prob", folder / "nus9601.xml", "--tolerance", 0.01))]],
    )
