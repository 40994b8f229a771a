"""Runs the benchmarks, or those named, and prints Markdown. Needs SCRAM, GNU time and FTSOLVE_CORPUS."""

import os
import shutil
import sys
from importlib import import_module
from pathlib import Path

PARTS = (
    "trees",
    "kernel",
    "cutsets",
    "truncation",
    "hard",
    "utility",
    "coverage",
    "honesty",
    "analyses",
    "safety",
    "dynamic",
    "plant",
    "operations",
    "montecarlo",
    "python",
    "scaling",
    "reading",
)


def main() -> None:
    corpus = Path(os.environ.get("FTSOLVE_CORPUS", ""))
    if not (corpus / "models" / "aralia").is_dir():
        sys.exit("Set FTSOLVE_CORPUS to the folder of real models; see docs/benchmarks.md.")
    if not (shutil.which("scram") and shutil.which("time")):
        sys.exit("The benchmarks need SCRAM and GNU time: apt-get install scram time")
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}; there are {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        print(f"## {part}\n", flush=True)
        import_module(f"benchmarks.{part}").run(corpus.resolve())


main()
