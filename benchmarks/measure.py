"""Time and peak memory of whole processes, and the tables that show them."""

import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

ADDRESS_SPACE = 6_000_000 * 1024
CPU_SECONDS = 900
BEYOND_SCRAM = ("das9701", "nus9601")


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    """Of the largest single process."""


def ftsolve(*arguments: object) -> list[str]:
    return [str(Path(sys.executable).with_name("ftsolve")), *map(str, arguments)]


def scram_probability(tree: Path) -> list[str]:
    """SCRAM's fastest way to an exact probability."""
    return ["scram", "--bdd", "--probability", "true", "-l", "1", str(tree), "-o", os.devnull]


def shared_trees(corpus: Path) -> list[Path]:
    """The 41 benchmark trees that SCRAM can solve."""
    return [tree for tree in sorted((corpus / "models" / "aralia").glob("*.xml")) if tree.stem not in BEYOND_SCRAM]


def measure(command: Sequence[str], runs: int = 1, memory: int = ADDRESS_SPACE) -> Usage:
    """The median of some runs. A command that fails is an error."""
    usages = [_once(command, memory) for _ in range(runs)]
    return Usage(statistics.median(usage.seconds for usage in usages), max(usage.megabytes for usage in usages))


def _once(command: Sequence[str], memory: int) -> Usage:
    # GNU time is small, so the figure is not this Python process's own memory, inherited across the fork.
    started = time.perf_counter()
    done = subprocess.run(
        ["time", "-f", "%M", *command],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=partial(_cap, memory),
    )
    seconds = time.perf_counter() - started
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed: {done.stderr}")
    return Usage(seconds, int(done.stderr.split()[-1]) / 1024)


def _cap(memory: int) -> None:
    for kind, wanted in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, CPU_SECONDS)):
        _, hard = resource.getrlimit(kind)
        resource.setrlimit(kind, (wanted if hard < 0 else min(wanted, hard), hard))


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown."""
    lines = [columns, ["---"] * len(columns), *([_cell(value) for value in row] for row in rows)]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), end="\n\n", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


@cache
def scram_usage(tree: Path) -> Usage:
    """Measured once in a run."""
    return measure(scram_probability(tree), runs=3)


def scram_total(corpus: Path) -> float:
    return sum(scram_usage(tree).seconds for tree in shared_trees(corpus))
