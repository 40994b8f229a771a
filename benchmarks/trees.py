"""The exact probability of the benchmark trees, beside SCRAM."""

from pathlib import Path

from benchmarks.measure import BEYOND_SCRAM, ftsolve, measure, scram_total, scram_usages, table


def run(corpus: Path) -> None:
    theirs, total = scram_usages(corpus), scram_total(corpus)
    ours = {tree: measure(ftsolve("prob", tree), runs=3) for tree in theirs}
    table(
        ["Tree", "ftsolve s", "ftsolve MB", "SCRAM s", "SCRAM MB", "SCRAM / ftsolve"],
        ([tree.stem, *ours[tree], *theirs[tree], theirs[tree].seconds / ours[tree].seconds] for tree in ours),
    )
    native = [tree.with_suffix(".dag") for tree in ours]
    runs = {
        "41 trees, one batch": measure(ftsolve("prob", *ours), runs=5),
        "41 trees, one batch, one core": measure(ftsolve("prob", *ours, "--jobs", 1), runs=3),
        "41 trees, one batch, from .dag": measure(ftsolve("prob", *native, "--default-prob", 0.01), runs=5),
        "41 trees, a process each": (sum(u.seconds for u in ours.values()), max(u.megabytes for u in ours.values())),
    }
    for name in BEYOND_SCRAM:
        runs[name] = measure(ftsolve("prob", corpus / "models" / "aralia" / f"{name}.xml"), runs=3)
    table(
        ["Run", "s", "MB", f"SCRAM's {total:.3g} s for the 41 / this"],
        ([name, seconds, megabytes, total / seconds] for name, (seconds, megabytes) in runs.items()),
    )
