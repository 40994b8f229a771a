"""How often the 99% intervals of a sampled plant's total, deltas and raw hold the exact values.

FTSOLVE_RUNS sets the seeded runs of each plant, and FTSOLVE_PLANTS a pattern for their titles.
"""

import os
import random
import re
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import ftsolve
from benchmarks.hard import generated_plant
from benchmarks.measure import table

RUNS = int(os.environ.get("FTSOLVE_RUNS", 1000))
ONE_JOB = ftsolve.Options(jobs=1)
EVENTS = 3


def deep_plant(folder: str, p: float) -> Path:
    """Nearly all of its risk is in 100,000 cutsets of order 4 and 5, each far less likely than its few short ones."""
    chance, lines = random.Random(1), ["top := t0 | t1 | t2 | t3;"]
    for system in range(8):
        events = [f"e{system}_{i}" for i in range(6)] + [f"shared{(system + i) % 8}" for i in range(2)]
        lines.append(
            f"s{system} := {' | '.join(f'{event} & x{system}' if 'shared' in event else event for event in events)};"
        )
        lines += [f"p({event}) = {p * chance.uniform(0.5, 2):.3g};" for event in events[:7]] + [f"p(x{system}) = 0.02;"]
    for tree in range(4):
        sequences = [" & ".join(f"s{s}" for s in chance.sample(range(8), order)) for order in (4, 4, 5, 5, 5)]
        lines.append(f"t{tree} := ie{tree} & ({' | '.join(sequences)} | short{tree % 2} & e{tree}_0);")
        lines.append(f"initiator ie{tree} = {0.3**tree:.3g};")
    lines += [f"p(short{i}) = {200 * p**3:.3g};" for i in range(2)]
    (path := Path(folder, f"deep-{p}.dag")).write_text("\n".join(lines))
    return path


def _plants(corpus: Path, folder: str) -> Iterator[tuple[str, list[Path]]]:
    """Yields each title, with its files."""
    for flags in ((), ("--successes",), ("--reliable",)):
        yield " ".join(["10 systems", *flags]), [generated_plant(corpus, folder, 10, 1, "--initiators", *flags)]
    for p in (1e-2, 1e-4):
        yield f"Order 4 and 5, p = {p:g}", [deep_plant(folder, p)]
    yield "PWR", sorted((corpus / "models" / "pwr").glob("*.JSInp"))
    yield "MHTGR", [corpus / "models" / "mhtgr-mard" / "MHTGR.MARD"]


def _held(title: str, paths: list[Path]) -> list[object]:
    """Each run asks about a few of the events that matter: it fails one, doubles one and halves one."""
    models = [ftsolve.load(path) for path in paths]
    # The MHTGR's sequences include those that end well, and so their sum says nothing.
    tops = [row.sequence for row in ftsolve.sequences(models[0]) if row.frequency < 1e-3] if title == "MHTGR" else []
    factors = {row.event: row for row in ftsolve.importance(models, tops=tops, total=True, options=ONE_JOB)}
    candidates = sorted(name for name, row in factors.items() if 0 < row.probability < 0.5 and abs(row.raw - 1) > 0.01)
    total, held = next(iter(factors.values())).top_value, {kind: [] for kind in ("total", "delta", "raw")}
    for seed in range(RUNS):
        how = {"tops": tops, "total": True, "method": "simulation", "seed": seed, "tolerance": 0.1, "options": ONE_JOB}
        [row] = ftsolve.probability(models, **how)
        held["total"].append(row.ci_low <= total <= row.ci_high)
        events = random.Random(seed).sample(candidates, EVENTS)
        values = {
            name: min(factors[name].probability * by, 1.0) for name, by in zip(events, (1e300, 2, 0.5), strict=True)
        }
        for row in ftsolve.probability(models, cases={name: {name: p} for name, p in values.items()}, **how)[1:]:
            delta = (values[row.case] - factors[row.case].probability) * factors[row.case].mif
            held["delta"].append(row.delta_low <= delta <= row.delta_high)
        for row in ftsolve.importance(models, of=events, **how):
            held["raw"].append(row.raw_low <= factors[row.event].raw <= row.raw_high)
    return [title, RUNS, *(f"{sum(found) / len(found):.1%}" for found in held.values())]


def run(corpus: Path) -> None:
    with TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        plants = [
            plant for plant in _plants(corpus, folder) if re.search(os.environ.get("FTSOLVE_PLANTS", ""), plant[0])
        ]
        table(["Plant", "Runs", "Totals held", "Deltas held", "Raw held"], pool.map(_held, *zip(*plants, strict=True)))
