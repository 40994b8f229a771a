import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from ftsolve.analysis.montecarlo.experiment import MonteCarlo
from ftsolve.analysis.montecarlo.settings import Experiment
from ftsolve.api.studies import study_of
from ftsolve.formats import load

HIPPS = str(Path(__file__).parents[2] / "examples" / "hipps.dag")
FTSOLVE = [sys.executable, "-m", "ftsolve"]


def parsed(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.dag")
        path.write_text(text)
        return load(str(path))


def samples(models, tops=(), *, times=(), average=False, cases=None, **how):
    """An array with the trials of each row of `monte_carlo`."""
    blocks = []
    study = study_of(tops, times=times, average=average, cases=cases, total=isinstance(models, list))
    study.run(MonteCarlo(Experiment(**how), lambda _, __, values: blocks.append(values)), models)
    return np.hstack(blocks)


def near(expected, tolerance=1e-12):
    return pytest.approx(expected, rel=tolerance, abs=0)


def command(*arguments):
    return subprocess.run([*FTSOLVE, *map(str, arguments)], capture_output=True, text=True, timeout=120)
