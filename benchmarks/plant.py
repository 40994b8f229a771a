"""A whole nuclear plant, from its 95 files to CSV."""

from pathlib import Path

from benchmarks.measure import ftsolve, measure, scram_total, table


def run(corpus: Path) -> None:
    files = sorted((corpus / "models" / "pwr").glob("*.JSInp"))
    total = scram_total(corpus)
    runs = {
        "All 1,965 sequences": measure(ftsolve("sequences", *files, "--csv"), runs=3),
        "Importance for the total frequency": measure(ftsolve("importance", "--total", *files, "--csv"), runs=3),
    }
    table(
        ["Run", "s", "MB", f"SCRAM's {total:.3g} s for the 41 trees / this"],
        ([name, *usage, total / usage.seconds] for name, usage in runs.items()),
    )
