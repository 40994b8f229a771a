"""Listing, counting and ranking cutsets."""

import os
import shlex
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.hard import generated_plant
from benchmarks.measure import Usage, ftsolve, measure, scram_total, table
from benchmarks.shuffling import shuffled_copy

SEEDS = (2, 3)


def _past_reach(corpus: Path, scratch: str) -> Iterator[tuple[str, Path, str, float | str]]:
    """Each run's command, model and options, and its target in yardsticks."""
    hard = corpus / "models" / "hard"
    for model in [hard / "plant-100.dag", *(generated_plant(corpus, scratch, 100, seed) for seed in SEEDS)]:
        yield "cutsets", model, "--cutoff 1e-12 --count", 0.5
    larger = [*((100, seed, "--successes") for seed in SEEDS), (1000, 1), (1000, 2, "--successes")]
    for model in [hard / "plant-100-successes.dag", *(generated_plant(corpus, scratch, *one) for one in larger)]:
        yield "cutsets", model, "--cutoff 1e-11 --count", 3
    for model in sorted(hard.iterdir()):
        yield "cutsets", model, "--limit 20", 3
    yield "importance", hard / "plant-100.dag", "--cutoff 1e-10", ""
    yield "mc", hard / "plant-100.dag", "--cutoff 1e-10 --error-factor 3", ""


def run(corpus: Path) -> None:
    _on_benchmark_trees(corpus)
    yardstick, rows = scram_total(corpus), []
    with tempfile.TemporaryDirectory() as scratch:
        for command, model, options, target in _past_reach(corpus, scratch):
            usage = measure(ftsolve(command, model, *options.split()), runs=3)
            rows.append([model.stem, f"`{command} {options}`", *usage, usage.seconds / yardstick, target])
    table(["Model", "Run", "s", "MB", f"Yardsticks of {yardstick:.3g} s", "Target"], rows)


def _listed(tree: Path, scratch: str) -> tuple[Usage, Usage]:
    theirs = measure(["scram", "--bdd", "--probability", "true", str(tree), "-o", f"{scratch}/out.xml"], runs=3)
    os.sync()  # ftsolve waits for the disk, which would still be busy with SCRAM's file
    return theirs, measure(ftsolve("cutsets", tree, "-o", f"{scratch}/out.csv"), runs=9)


def _on_benchmark_trees(corpus: Path) -> None:
    folder = corpus / "models" / "aralia"
    listed, huge = folder / "edfpa14r.xml", folder / "edfpa14b.xml"
    with tempfile.TemporaryDirectory() as scratch:
        scram, listing = _listed(listed, scratch)
        scram_copy, listing_copy = _listed(shuffled_copy(listed, 1, scratch), scratch)
    count = measure(ftsolve("cutsets", huge, "--count"), runs=5)
    leading = measure(ftsolve("cutsets", huge, "--limit", 100, "--csv"), runs=5)
    head = measure(["sh", "-c", f"{shlex.join(ftsolve('cutsets', huge, '--csv'))} | head"], runs=5)
    hardest = measure(ftsolve("cutsets", folder / "nus9601.xml", "--limit", 100, "--csv"))
    table(
        ["Run", "s", "MB", "Ratio"],
        [
            ["edfpa14r, 380,412 cutsets to a file: SCRAM", *scram, ""],
            ["the same: ftsolve", *listing, f"{scram.seconds / listing.seconds:.3g}× faster (target: 40)"],
            ["a shuffled copy: ftsolve", *listing_copy, f"{scram_copy.seconds / listing_copy.seconds:.3g}× faster"],
            ["edfpa14b, 106 million cutsets: `--count`", *count, ""],
            ["the same: `--limit 100`", *leading, f"{leading.seconds / count.seconds:.2f} of `--count`"],
            ["the same: all, piped to `head`", *head, f"{head.seconds / count.seconds:.2f} of `--count`"],
            ["nus9601: `--limit 100`", *hardest, ""],
        ],
    )
