"""Dynamic fault trees beside Storm. STORM_PYTHON names a Python that has stormpy; without it Storm is left out."""

import csv
import os
from pathlib import Path

from benchmarks.measure import ftsolve, measure, scram_total, table


def run(corpus: Path) -> None:
    folder, yardstick = corpus / "models" / "dynamic", scram_total(corpus)
    with (corpus / "reference" / "dynamic.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    solved = [row for row in rows if row["storm_seconds"][:1].isdigit()]
    batches = [
        measure(ftsolve("prob", *(folder / row["file"] for row in solved if row["time"] == time), *_options(time)), 3)
        for time in sorted({row["time"] for row in solved})
    ]
    ours = sum(batch.seconds for batch in batches)
    lines = [["ftsolve", ours, max(batch.megabytes for batch in batches), 1.0]]
    if python := os.environ.get("STORM_PYTHON"):
        pairs = [part for row in solved for part in (str(folder / row["file"]), row["time"])]
        storm = measure([python, str(Path(__file__).with_name("storm.py")), *pairs], 3)
        lines.append(["Storm", *storm, storm.seconds / ours])
    table([f"{len(solved)} files, one core", "s", "MB", "Ratio"], lines)
    hard = {row["file"]: _options(row["time"]) for row in rows if row["storm_seconds"].startswith("over")}
    hard["dftcalc_ftpp_complex.dft"] = (*_options("1"), "--method", "auto", "--tolerance", "0.01")
    usages = {name: measure(ftsolve("prob", folder / name, *options), 3) for name, options in hard.items()}
    table(["File", "s", "MB", "Yardsticks"], ([name, *use, use.seconds / yardstick] for name, use in usages.items()))


def _options(time: str) -> tuple[str, ...]:
    return "--time", time, "--jobs", "1", "--csv"
