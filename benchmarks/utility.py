"""A plant of a utility's size, past exact reach, under every question. A yardstick is SCRAM's time for the 41 trees."""

import csv
import random
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.hard import generated_plant
from benchmarks.measure import ADDRESS_SPACE, ftsolve, measure, scram_total, table

CASES = 1000
AUTO = ("--total", "--method", "auto")


def _work(corpus: Path, folder: str) -> Iterator[tuple[str, float, list[object]]]:
    """Yields each run's title, its target in yardsticks, and its command line."""

    def plant(systems: int, *flags: str) -> Path:
        return generated_plant(corpus, folder, systems, 1, "--initiators", *flags)

    for systems, target, kinds in ((100, 0.5, ("--successes", "--reliable")), (1000, 1.5, ("--successes",))):
        for flags in [(), *((kind,) for kind in kinds)]:
            title = " ".join([f"{systems:,} systems", *flags])
            yield f"{title}, to 1%", target, ["prob", plant(systems, *flags), *AUTO, "--tolerance", 0.01]
    large, cases, changed = plant(1000), Path(folder, "cases.csv"), Path(folder, "changed.dag")
    events = random.Random(1).sample(re.findall(r"^p\((\w+)\)", text := large.read_text(), re.MULTILINE), CASES)
    cases.write_text("case,name,value\n" + "".join(f"{event},{event},true\n" for event in events))
    changed.write_text(re.sub(r"p\(GRID\) = .*", "p(GRID) = 0.02;", text))
    yield f"{CASES:,} cases", 5, ["prob", large, *AUTO, "--cases", cases]
    yield "importance", 3, ["importance", large, *AUTO]
    yield "mc, 1,000 trials", 6, ["mc", large, *AUTO, "--error-factor", 3, "--trials", 1000]
    yield "diff of one change", 3, ["diff", large, changed, *AUTO]
    yield "report", 12, ["report", large, *AUTO]
    yield "10,000 systems, to 5%", 15, ["prob", plant(10_000), *AUTO]
    files = sorted((corpus / "models" / "pwr").glob("*.JSInp"))
    yield "The PWR, to 2%", 2, ["prob", *files, "--total", "--method", "simulation", "--tolerance", 0.02]


def _first_figure(output: Path) -> str:
    if output.suffix != ".csv":
        return ""
    with output.open() as file:
        row = next(csv.DictReader(file))
    return next((f"{name} {float(row[name]):.4g}" for name in ("frequency", "q50", "delta", "cif") if name in row), "")


def run(corpus: Path) -> None:
    yardstick, rows = scram_total(corpus), []
    with TemporaryDirectory() as folder:
        for title, target, line in _work(corpus, folder):
            output = Path(folder, "report.html" if line[0] == "report" else "rows.csv")
            memory = ADDRESS_SPACE * (2 if "10,000" in title else 1)
            try:
                usage = measure(ftsolve(*line, "-o", output), memory=memory)
            except RuntimeError:  # One run that reaches a limit must not cost the others their rows.
                rows.append([title, "did not finish", "", "", "", target])
                continue
            rows.append([title, _first_figure(output), *usage, usage.seconds / yardstick, target])
    table(["Run", "First figure", "s", "MB", f"Yardsticks of {yardstick:.3g} s", "Target"], rows)
