"""Listing, counting and ranking cutsets."""

import shlex
import tempfile
from pathlib import Path

from benchmarks.measure import ftsolve, measure, table


def run(corpus: Path) -> None:
    folder = corpus / "models" / "aralia"
    listed, huge = folder / "edfpa14r.xml", folder / "edfpa14b.xml"
    with tempfile.TemporaryDirectory() as scratch:
        scram = measure(["scram", "--bdd", "--probability", "true", str(listed), "-o", f"{scratch}/out.xml"], runs=3)
        listing = measure(ftsolve("cutsets", listed, "-o", f"{scratch}/out.csv"), runs=5)
    count = measure(ftsolve("cutsets", huge, "--count"), runs=5)
    leading = measure(ftsolve("cutsets", huge, "--limit", 100, "--csv"), runs=5)
    head = measure(["sh", "-c", f"{shlex.join(ftsolve('cutsets', huge, '--csv'))} | head"], runs=5)
    hardest = measure(ftsolve("cutsets", folder / "nus9601.xml", "--limit", 100, "--csv"))
    table(
        ["Run", "s", "MB", "Ratio"],
        [
            ["edfpa14r, 380,412 cutsets to a file: SCRAM", *scram, ""],
            ["the same: ftsolve", *listing, f"{scram.seconds / listing.seconds:.3g}× faster"],
            ["edfpa14b, 106 million cutsets: `--count`", *count, ""],
            ["the same: `--limit 100`", *leading, f"{leading.seconds / count.seconds:.2f} of `--count`"],
            ["the same: all, piped to `head`", *head, f"{head.seconds / count.seconds:.2f} of `--count`"],
            ["nus9601: `--limit 100`", *hardest, ""],
        ],
    )
