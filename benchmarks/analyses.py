"""What importance and interval bounds cost beside the probability, and how the interval search grows."""

import re
import statistics
import warnings
from pathlib import Path

import ftsolve as api
from benchmarks.measure import ftsolve, measure, table

INTERVALS = ("[0.005, 0.02]", "[0.001, 0.05]", "[0.001, 0.1]", "[0.001, 0.2]", "[0.001, 0.5]")
PATIENCE = 30


def _ratios(trees: list[Path]) -> None:
    ratios: dict[str, dict[str, float]] = {"importance": {}, "bounds": {}}
    for tree in trees:
        base = measure(ftsolve("prob", tree, "--default-prob", 0.01, "--csv"), runs=3).seconds
        laws = {"importance": 0.01}
        if not api.check(api.load(tree)).sizes[0].negations:
            laws["bounds"] = INTERVALS[0]
        for command, law in laws.items():
            ratios[command][tree.stem] = (
                measure(ftsolve(command, tree, "--default-prob", law, "--csv"), runs=3).seconds / base
            )
    table(
        ["Command", "Trees", "Median time / `prob`", "Worst", "On"],
        (
            [command, len(each), statistics.median(each.values()), max(each.values()), max(each, key=each.get)]
            for command, each in ratios.items()
        ),
    )


def _search(tree: Path, interval: str) -> list[object]:
    lines: list[str] = []
    [row] = api.bounds(api.load(tree, default_prob=interval), options=api.Options(stats=lines.append, timeout=PATIENCE))
    searches = [re.search(r"([\d,]+) boxes so far, ([\d.]+) s", line).groups() for line in lines if "boxes" in line]
    seconds = sum(float(search[1]) for search in searches)
    return [
        tree.stem,
        interval,
        f"{row.lower:.6e}",
        f"{row.upper:.6e}",
        str(row.exact).lower(),
        searches[-1][0],
        seconds,
    ]


def run(corpus: Path) -> None:
    warnings.simplefilter("ignore", api.LimitWarning)  # the table shows it
    folder = corpus / "models" / "aralia"
    _ratios(sorted(folder.glob("*.dag")))
    table(
        ["Tree", "Every event in", "Lower", "Upper", "Exact", "Boxes", "Search s"],
        (_search(folder / f"{name}.dag", interval) for name in ("das9601", "cea9601") for interval in INTERVALS),
    )
