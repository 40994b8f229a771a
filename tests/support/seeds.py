"""Runs a property on seeded random models. FTSOLVE_MODELS says on how many."""

import os
import random


def for_each_seed(check, default):
    """Call `check` with a generator for each seed, and fail with the number of faults and the first few."""
    faults = []
    for seed in range(int(os.environ.get("FTSOLVE_MODELS", default))):
        try:
            check(random.Random(seed))
        except Exception as error:
            faults.append(f"seed {seed}: {type(error).__name__}: {error}")
    assert not faults, "\n\n".join([f"{len(faults)} models fail", *faults[:8]])
