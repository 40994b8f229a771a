"""The exact probability of the benchmark trees, beside SCRAM."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import BEYOND_SCRAM, ftsolve, measure, scram_total, scram_usage, shared_trees, table
from benchmarks.shuffling import shuffled_copy

SHUFFLES = 9


def run(corpus: Path) -> None:
    theirs, ours = {}, {}
    for tree in shared_trees(corpus):  # side by side, since the machine's speed drifts
        theirs[tree], ours[tree] = scram_usage(tree), measure(ftsolve("prob", tree), runs=5)
    total = scram_total(corpus)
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
    with TemporaryDirectory() as folder:
        copies = [shuffled_copy(tree, 1, folder) for tree in ours]
        runs["41 trees, one batch, shuffled"] = measure(ftsolve("prob", *copies), runs=5)
        for name in BEYOND_SCRAM:
            tree = corpus / "models" / "aralia" / f"{name}.xml"
            runs[name] = measure(ftsolve("prob", tree), runs=5)
            usages = sorted(measure(ftsolve("prob", shuffled_copy(tree, seed, folder))) for seed in range(SHUFFLES))
            runs[f"{name}, the median of {SHUFFLES} shuffled copies"] = usages[SHUFFLES // 2]
            runs[f"{name}, the slowest of them"] = usages[-1]
    table(
        ["Run", "s", "MB", f"SCRAM's {total:.3g} s for the 41 / this"],
        ([name, seconds, megabytes, total / seconds] for name, (seconds, megabytes) in runs.items()),
    )
