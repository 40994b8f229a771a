"""The benchmark trees with their reference values."""

import csv
import os
from pathlib import Path

from ftsolve.formats import load


def reference(name):
    """A reference table's rows; none without the corpus."""
    path = Path(os.environ.get("FTSOLVE_CORPUS") or "no corpus", "reference", name)
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


TREES = {row["model"]: row for row in reference("aralia.csv") if row["probability"]}


def tree(corpus, name, probability=0.01):
    return load(corpus / "models" / "aralia" / f"{name}.dag", default_prob=probability)


def tolerance(name):
    return 1e-9 if TREES[name]["digits"] == "11" else 1e-5
